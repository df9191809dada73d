"""The study: one row for each problem and variant, across all forests."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from statistics import median
from typing import Any

from hybrid.output.plan_tables import Table
from hybrid.report.compare.groups import Group, as_typed, bucket, differing, variant_keys
from hybrid.report.compare.names import PLAIN_FILE_NAMES
from hybrid.report.compare.runs import Run

# Less is better in each. A finished run that lacks one is worse than any that has it.
MEASURES = ("heuristic_gap", "gap", "primal_integral", "time_to_target")
SUMMARY_COLUMNS = {
    "npv": "npv",
    "bound": "bound",
    "heuristic_npv": "heuristic_npv",
    "warm_starts": "warm_starts.accepted",
    "nodes": "nodes",
    "first_plan_s": "seconds.first_plan",
    "total_s": "seconds.total",
}
STATISTICS: dict[str, Callable[[list[float]], float]] = {"min": min, "median": median, "max": max}


@dataclass(frozen=True, eq=False)
class Row:
    """The runs of one variant on one problem, which differ only in seed."""

    group: Group
    forest: str
    variant: str
    keys: dict[str, Any]  # Its value of each key that varies in the study.
    runs: list[Run]

    @property
    def finished(self) -> list[Run]:
        return [run for run in self.runs if run.finished]

    @property
    def median_run(self) -> Run | None:
        return self.group.median_run(self.finished)

    @property
    def skipped(self) -> str:
        """Such as "exact in 2 of 3 runs"."""
        counts = Counter(phase for run in self.finished for phase in run.skipped)
        return "; ".join(
            f"{phase} in {count} of {len(self.finished)} runs" for phase, count in counts.items()
        )

    def by_seed(self, measure: str) -> dict[int, float]:
        """Of the finished runs, with infinity for one that lacks the figure. A repeated seed counts once."""
        runs = bucket(self.finished, lambda run: run["seed"])
        return {seed: _or_worst(self.group.measure(own[0], measure)) for seed, own in runs.items()}


@dataclass(frozen=True)
class Study:
    rows: list[Row]
    problem_keys: list[str]  # The settings in which the problems differ.
    variant_keys: list[str]  # The keys that set a problem's variants apart, besides the method.
    other_keys: list[str]  # Those that vary too, but follow from the problem or from the variant's keys.

    @classmethod
    def of(cls, groups: Sequence[Group]) -> "Study":
        """An assessment judges a given plan and runs no method, so it has no place in a study."""
        groups = [group for group in groups if not group.is_assessed]
        named = list(dict.fromkeys(key for group in groups for key in variant_keys(group.runs)))
        varying = differing([run.choices for group in groups for run in group.runs])
        problem_keys = differing([group.settings for group in groups])
        forests = _forest_names(groups)
        rows = []
        for group in groups:
            for label, runs in group.variants(named).items():
                keys = {key: group.settings.get(key) for key in problem_keys}
                keys |= {key: runs[0].choices.get(key) for key in varying}
                keys["warm_start"] = keys.get("warm_start") or runs[0]["earlier_plan"]
                rows.append(Row(group, forests[group.forest], label, keys, runs))
        if any(row.keys["warm_start"] for row in rows) and "warm_start" not in named:
            named.append("warm_start")
        return cls(rows, problem_keys, named, [key for key in varying if key not in named])

    @property
    def keys(self) -> list[str]:
        return [*self.problem_keys, *self.variant_keys, *self.other_keys]

    def by_problem(self) -> dict[Group, list[Row]]:
        return bucket(self.rows, lambda row: row.group)

    def table(self) -> Table:
        """study.csv. Every figure without a statistic in its name is that of the row's median run."""
        columns = ["forest", "problem", "variant", "method", *self.keys, "runs", "finished", "with_plan"]
        columns += ["skipped", "run", "seed", "status", "start", *MEASURES, "gap_to_best_bound"]
        columns += [*SUMMARY_COLUMNS, *(f"{name}_{each}" for name in MEASURES for each in STATISTICS)]
        return Table(columns, [[cells.get(name) for name in columns] for cells in map(_cells, self.rows)])

    def traces(self) -> Table:
        """traces.csv: the rows of every run's trace, with what tells the runs apart."""
        rows = [
            [row.forest, row.group.number, row.variant, run["method"], run["seed"], run.folder, *step]
            for row in self.rows
            for run in row.runs
            for step in run.trace
        ]
        columns = [
            "forest",
            "problem",
            "variant",
            "method",
            "seed",
            "run",
            "seconds",
            "phase",
            "npv",
            "bound",
        ]
        return Table(columns, rows)


def start_of(run: Run) -> str | None:
    """Whether the run's exact solve began `warm` or `cold`, if it had one."""
    had_no_model = "exact" in run.skipped and run["nodes"] is None
    if run["method"] not in ("hybrid", "exact", "paper") or had_no_model:
        return None
    return "warm" if run["warm_starts.accepted"] else "cold"


def cell_of(value: Any) -> Any:
    """A setting's value for a table."""
    return as_typed(value) if isinstance(value, list | dict) else value


def _cells(row: Row) -> dict[str, Any]:
    group = row.group
    cells = {
        "forest": row.forest,
        "problem": group.number,
        "variant": row.variant,
        "method": row.runs[0]["method"],
        **{key: cell_of(value) for key, value in row.keys.items()},
        "runs": len(row.runs),
        "finished": len(row.finished),
        "with_plan": sum(run["npv"] is not None for run in row.finished),
        "skipped": row.skipped or None,
    }
    run = row.median_run
    if run is None:
        return cells | {"status": row.runs[0].outcome}
    cells |= {"run": run.folder, "seed": run["seed"], "status": run.outcome, "start": start_of(run)}
    cells |= {name: run[key] for name, key in SUMMARY_COLUMNS.items()}
    cells["gap_to_best_bound"] = group.gap_to_best_bound(run)
    for name in MEASURES:
        cells[name] = group.measure(run, name)
        values = [_or_worst(group.measure(each, name)) for each in row.finished]
        for statistic, function in STATISTICS.items():
            cells[f"{name}_{statistic}"] = value if math.isfinite(value := function(values)) else None
    return cells


def _or_worst(value: float | None) -> float:
    return math.inf if value is None else value


def _forest_names(groups: Sequence[Group]) -> dict[str, str]:
    """By `Group.forest`: the name of the map, or of its folder, with a number where two would be alike."""
    names: dict[str, str] = {}
    for group in groups:
        path = PureWindowsPath(group.runs[0]["settings.forest.map"] or "")
        is_plain = path.stem.lower() in PLAIN_FILE_NAMES
        names.setdefault(group.forest, (path.parent.name if is_plain else path.stem) or "forest")
    counts = Counter(names.values())
    return {
        forest: name if counts[name] == 1 else f"{name} ({place})"
        for place, (forest, name) in enumerate(names.items(), start=1)
    }
