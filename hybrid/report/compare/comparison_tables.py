"""The comparison's tables."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from hybrid.data.settings import ReportSettings
from hybrid.language.catalogue import say
from hybrid.language.wording import UNKNOWN, money, number, outcome_name, percent
from hybrid.output.plan_tables import Table
from hybrid.report.compare.groups import Group, known, short_label
from hybrid.report.compare.runs import Run
from hybrid.report.compare.study import Study, cell_of
from hybrid.report.obstacles import obstacle_gist
from hybrid.report.privacy import HERDERS_KEY, may_quote
from hybrid.report.render import Grid

SUMMARY_COLUMNS = {
    "method": "method",
    "seed": "seed",
    "stopped_by": "stopped_by",
    "npv": "npv",
    "bound": "bound",
    "gap": "gap",
    "heuristic_npv": "heuristic_npv",
    "heuristic_gap": "heuristic_gap",
    "no_corridor_npv": "no_corridor.npv",
    "no_corridor_bound": "no_corridor.bound",
    "objective": "objective.name",
    "objective_value": "objective.value",
    "objective_bound": "objective.bound",
    "objective_gap": "objective.gap",
    "first_plan_s": "seconds.first_plan",
    "total_s": "seconds.total",
    "peak_memory_mb": "peak_memory_mb",
    "units": "graph.units",
    "map": "settings.forest.map",
    "forest_key": "forest_key",
    "problem_key": "problem_key",
}
MAP_FILE = re.compile(r"\.(gpkg|shp|geojson|json|gpx|kml|kmz|gml|zip|gdb|tab|fgb|dxf)\b", re.IGNORECASE)
GROUP_COLUMNS = ("problem", "variant", "best_bound", "gap_to_best_bound", "problem_settings")


def method_table(group: Group) -> Grid:
    """The median run among the finished ones that have a plan. The other runs are only counted."""
    objectives = {
        "habitat": say("Habitat (ha)"),
        "length": say("Length (km)"),
        "changes": say("Changed stands"),
    }
    objective = objectives.get(group.objective)
    head = [say("Method"), say("Runs"), *filter(None, [objective]), say("NPV"), say("Spread")]
    head += [say("Own gap"), say("Gap to best bound")]
    rows = []
    for label, runs in group.variants().items():
        planned = [run for run in runs if run.finished and run["npv"] is not None]
        values = known(group.figure(run, "value") for run in planned)
        middle = group.median_run(planned)
        outcomes = Counter(outcome_name(run.outcome) for run in runs)
        figures = [UNKNOWN] * (len(head) - 1)
        if middle is not None:
            figures = [
                *([number(group.figure(middle, "value"), group.decimals)] if objective else []),
                money(middle["npv"]),
                _spread(group, values),
                percent(middle.gap),
                percent(group.gap_to_best_bound(middle)),
                number(middle["seconds.first_plan"], 1),
            ]
        rows.append(
            [
                short_label(label),
                ", ".join(f"{count} {outcome}" for outcome, count in outcomes.items()),
                *figures,
            ]
        )
    return Grid([*head, say("First plan (s)")], rows, text_columns=2)


def _spread(group: Group, values: Sequence[float]) -> str:
    if len(values) < 2:
        return UNKNOWN
    spread = max(values) - min(values)
    return money(spread, scale=max(values)) if group.objective == "npv" else number(spread, group.decimals)


def _message(run: Run, groups: Sequence[Group]) -> str:
    return " ".join(filter(None, [run.message, *(group.refuted.get(run.folder) for group in groups)]))


def _fit_for_page(message: str, run: Run, options: ReportSettings) -> str:
    """A failure does not say whose file it names, so any map file counts as the herders'."""
    for each in run.obstacles:
        if not may_quote(each.rule, each.facts, options):
            message = message.replace(each.message, f"{obstacle_gist(each)}.")
    may_name_layer = not run.obstacles and (HERDERS_KEY.search(message) or MAP_FILE.search(message))
    return say("See the run's folder.") if may_name_layer and not options.herders_layers else message


def trouble_table(runs: Sequence[Run], groups: Sequence[Group], page: ReportSettings | None = None) -> Grid:
    """Every run that did not simply finish with a plan. With `page`, only what such a page may show."""
    rows = [
        [run.folder, outcome_name(run.outcome), _fit_for_page(message, run, page) if page else message]
        for run in runs
        if (message := _message(run, groups)) or run.outcome not in ("optimal", "feasible")
    ]
    return Grid([say("Run"), say("Outcome"), say("Why")], rows, text_columns=3)


def run_rows(runs: Sequence[Run], groups: Sequence[Group], study: Study) -> Table:
    """comparison.csv: a row per run, with unrounded numbers."""
    placed = {
        run.folder: (
            group.number,
            label,
            group.best_bound(run),
            group.gap_to_best_bound(run),
            group.differences,
        )
        for group in groups
        for label, members in group.variants().items()
        for run in members
    }
    later_columns = ["primal_integral", "time_to_target", "nodes", "skipped", *study.keys]
    later = {
        run.folder: [
            row.group.measure(run, "primal_integral"),
            run.time_to_target,
            run["nodes"],
            " ".join(run.skipped),
            *(cell_of(row.keys[key]) for key in study.keys),
        ]
        for row in study.rows
        for run in row.runs
    }
    rows = [
        [
            run.folder,
            run.outcome,
            *placed.get(run.folder, [None] * len(GROUP_COLUMNS)),
            *(run[key] for key in SUMMARY_COLUMNS.values()),
            _message(run, groups),
            *later.get(run.folder, [None] * len(later_columns)),
        ]
        for run in runs
    ]
    columns = ["run", "status", *GROUP_COLUMNS, *SUMMARY_COLUMNS, "message", *later_columns]
    return Table(list(map(inert, columns)), [[inert(cell) for cell in row] for row in rows])


def inert(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Where the list separator is a semicolon, as in Sweden, a spreadsheet starts a new cell after each one.
    """
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@])", r"\1'", cell) if isinstance(cell, str) else cell
