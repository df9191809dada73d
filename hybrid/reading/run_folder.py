"""The names in a run folder."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

SUMMARY = "summary.json"
PLAN = "plan.csv"
NO_CORRIDOR_PLAN = "no_corridor_plan.csv"
REFERENCE_PLAN = "reference_plan.csv"
WORK_LIST = "changes.csv"
REFERENCE_FITS = "reference_fits.csv"
TREATMENTS = "treatments.csv"
COMMITMENTS = "commitments.csv"
FIELD_CHECKS = "field_checks.csv"
EARLIER_COMMITMENTS = "earlier_commitments.csv"
RESCUED_PLAN = "rescued_plan.csv"
CORRIDOR_UNITS = "corridor_units.csv"
LAYERS = "plan.gpkg"
BARRIER = "barrier.gpkg"
TRACE = "trace.csv"
GENERATIONS = "generations.csv"
WORKBOOK = "plan.xlsx"
ASSESSED_WORKBOOK = "assessed.xlsx"
REPORT = "report.html"
MAPS = "maps"
ELITE = "elite"
SWEPT = "swept.json"  # In the folder of a sweep's job: its value of each swept key.
LOG = "run.log"
SCIP_LOGS = {"exact": "scip.log", "subproblem": "scip_subproblems.log"}  # By group of settings.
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
    REFERENCE_FITS,
    WORK_LIST,
    TREATMENTS,
    COMMITMENTS,
    FIELD_CHECKS,
    EARLIER_COMMITMENTS,
    ASSESSED_WORKBOOK,
    *ASSESSED,
    *SCIP_LOGS.values(),
)

# A set of files that is written whole waits here until it has moved into place. If an earlier set is
# still waiting, because a file is open in another program, the next is .ready-1, and so on.
READY = ".ready"
REMOVED = ".removed"  # Ends the name of an empty file that stands for one which the set removes.
_PENDING = re.compile(rf"{re.escape(READY)}(?:-([0-9]+))?")


def locate(folder: str | Path, name: str) -> Path:
    """A file of the newest whole set, even if it has not moved into place. It need not exist."""
    for ready in pending_sets(folder):
        if (ready / name).exists() or (ready / f"{name}{REMOVED}").exists():
            return ready / name
    return Path(folder) / name


def pending_sets(folder: str | Path) -> list[Path]:
    """The folders of the sets that are waiting, the newest first."""
    found = [path for path in Path(folder).glob(f"{READY}*") if _PENDING.fullmatch(path.name)]
    return sorted(found, key=set_number, reverse=True)


def set_number(ready: Path) -> int:
    return int(ready.name.partition("-")[2] or 0)


def subfolders(names: Iterable[str]) -> list[str]:
    """Those that may hold runs, with numbered jobs in their order."""
    return sorted((name for name in names if name[0] != "."), key=lambda name: (len(name), name))


def is_run_folder(path: str | Path) -> bool:
    return Path(path).is_dir() and locate(path, SUMMARY).exists()
