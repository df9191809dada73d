"""A run's best distinct plans, each in a folder of its own below elite/."""

from collections.abc import Sequence
from pathlib import Path

from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.output import layers, plan_tables
from hybrid.reading.run_folder import ELITE, VERIFIED


def write_elite(problem: Problem, plans: Sequence[Plan], settings: Settings, run: Path) -> None:
    """Only what a warm start reads is written, since writing counts towards the time limit."""
    for rank, plan in enumerate(plans, start=1):
        folder = run / ELITE / str(rank)
        folder.mkdir(parents=True)
        plan_tables.write_csv(plan_tables.schedule_table(problem, plan), folder / VERIFIED.schedules)
        plan_tables.write_csv(plan_tables.corridor_table(problem, plan), folder / VERIFIED.corridor_units)
        layers.write_routes(problem, plan, settings, folder / VERIFIED.layers)


def elite_folders(run: Path) -> list[Path]:
    """The best plan's folder first."""
    found = [path for path in (run / ELITE).glob("*") if path.name.isdecimal() and path.is_dir()]
    return sorted(found, key=lambda path: int(path.name))


def elite_files(run: Path) -> list[str]:
    """The names, within the run folder, that a new run replaces."""
    return [f"{ELITE}/{folder.name}/{name}" for folder in elite_folders(run) for name in VERIFIED]


def run_of_elite(folder: Path) -> Path | None:
    """The run folder, if this is the folder of one of its elite plans."""
    folder = folder.absolute()
    return folder.parents[1] if folder.parent.name == ELITE and folder.name.isdecimal() else None
