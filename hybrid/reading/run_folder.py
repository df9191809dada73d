"""The names in a run folder."""

from pathlib import Path
from typing import NamedTuple

SUMMARY = "summary.json"
PLAN = "plan.csv"
NO_CORRIDOR_PLAN = "no_corridor_plan.csv"
REFERENCE_PLAN = "reference_plan.csv"
WORK_LIST = "changes.csv"
RESCUED_PLAN = "rescued_plan.csv"
CORRIDOR_UNITS = "corridor_units.csv"
LAYERS = "plan.gpkg"
BARRIER = "barrier.gpkg"
TRACE = "trace.csv"
GENERATIONS = "generations.csv"
WORKBOOK = "plan.xlsx"
REPORT = "report.html"
MAPS = "maps"
LOG = "run.log"
LAST_ATTEMPT = "last_attempt"


class PlanFiles(NamedTuple):
    schedules: str
    corridor_units: str
    layers: str


VERIFIED = PlanFiles(PLAN, CORRIDOR_UNITS, LAYERS)
# A plan that was assessed and not shown to keep the rules must not be taken for one that does.
ASSESSED = PlanFiles("assessed_plan.csv", "assessed_corridor_units.csv", "assessed.gpkg")
RUN_FILES = (
    SUMMARY,
    PLAN,
    NO_CORRIDOR_PLAN,
    CORRIDOR_UNITS,
    LAYERS,
    BARRIER,
    TRACE,
    GENERATIONS,
    WORKBOOK,
    REPORT,
    RESCUED_PLAN,
    REFERENCE_PLAN,
    WORK_LIST,
    *ASSESSED,
)

READY = ".ready"


def locate(folder: str | Path, name: str) -> Path:
    """A file of the newest whole set, even if the writer was killed while moving that set into place."""
    pending = Path(folder) / READY / name
    return pending if pending.exists() else Path(folder) / name


def is_run_folder(path: str | Path) -> bool:
    return Path(path).is_dir() and locate(path, SUMMARY).exists()
