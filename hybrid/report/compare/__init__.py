"""Tables and plots over finished runs."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from textwrap import fill

import pandas as pd
from rich import box
from rich.console import Group as Stack
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from hybrid.data.result import Result
from hybrid.data.settings import ReportSettings
from hybrid.errors import InputError
from hybrid.language.catalogue import say
from hybrid.output.folder import staged
from hybrid.output.plan_tables import write_csv
from hybrid.report.cautions import simulator_caution
from hybrid.report.compare import comparison_tables
from hybrid.report.compare.alternatives import side_by_side
from hybrid.report.compare.groups import Group, group_runs
from hybrid.report.compare.lone_stands import lone_stand_warnings
from hybrid.report.compare.names import group_names
from hybrid.report.compare.runs import Run, find_runs
from hybrid.report.compare.study import Study
from hybrid.report.compare.study_files import study_names, write_study
from hybrid.report.compare.study_tables import study_caption, study_grid
from hybrid.report.compare.sweeps import find_sweeps, sweep_chart, sweep_table
from hybrid.report.convergence import convergence_chart, gap_chart
from hybrid.report.notebook import as_frame
from hybrid.report.render import Grid, in_language, write_page

__all__ = ["compare", "compare_runs", "compared_names"]

Source = str | Path | Result


def compare(
    runs: Source | Iterable[Source], out: str | Path | None = None, *, overwrite: bool = False
) -> pd.DataFrame:
    """Compare runs as `hybrid compare` does, and return the rows of study.csv.

    Args:
        runs: Folders of runs or of sweeps, or results, or one of these.
        out: A folder for the study's tables and figures. Without it nothing is written.
        overwrite: Whether to replace an earlier study there.
    """
    found = find_runs([runs] if isinstance(runs, Source) else list(runs))
    study = Study.of(group_runs(found))
    if out is not None:
        out = Path(out).expanduser()
        if not overwrite and (taken := [name for name in study_names(out) if (out / name).exists()]):
            raise InputError(
                f"{out} already holds {taken[0]}. Choose another folder, or pass overwrite=True."
            )
        with staged(out, replaces=study_names(out)) as stage:
            _write_in_english(study, stage, _with_stored(ReportSettings(), found))
    return as_frame(study.table())


def compared_names(out: Path) -> list[str]:
    """All that `compare_runs` would replace in this folder."""
    return ["comparison.csv", "comparison.html", *study_names(out)]


def compare_runs(
    folders: Sequence[str | Path], out: str | Path, options: ReportSettings | None = None
) -> RenderableType:
    """Write the comparison and the study of the runs below `folders`, and return tables to print."""
    runs = find_runs(folders)
    options = _with_stored(options or ReportSettings(), runs)
    with in_language(options):
        return _compare(runs, Path(out), options)


def _with_stored(options: ReportSettings, runs: Sequence[Run]) -> ReportSettings:
    """What the options leave open comes from the runs, if they agree. One private run makes all so."""
    stored: dict[str, object] = {}
    for name in ("start_year", "period_years", "currency"):
        default = ReportSettings.model_fields[name].default
        values = {
            next(
                (
                    value
                    for group in ("report", "forest")
                    if (value := run[f"settings.{group}.{name}"]) not in (None, default)
                ),
                default,
            )
            for run in runs
            if run.summary
        }
        if len(values) == 1 and getattr(options, name) == default:
            stored[name] = values.pop()
    if any(run["settings.report.stand_values"] is False for run in runs):
        stored["stand_values"] = False
    return options.model_copy(update=stored)


def _compare(runs: list[Run], out: Path, options: ReportSettings) -> RenderableType:
    groups = group_runs(runs, options.herders_layers)
    alternatives = side_by_side(groups)
    problems = [(group, comparison_tables.method_table(group), _plots(group)) for group in groups]
    sweeps = [(sweep, sweep_table(sweep), sweep_chart(sweep)) for sweep in find_sweeps(groups)]
    troubles = comparison_tables.trouble_table(runs, groups)
    study = Study.of(groups)
    with staged(out, replaces=compared_names(out)) as stage:
        write_csv(comparison_tables.run_rows(runs, groups, study), stage / "comparison.csv")
        _write_in_english(study, stage, options)
        page = stage / "comparison.html"
        write_page(
            "comparison.html",
            page,
            runs=runs,
            problems=problems,
            caution=simulator_caution() if any(run["illustrative_schedules"] for run in runs) else None,
            has_several_forests=len({group.forest for group in groups}) > 1,
            names=dict(zip(groups, group_names(groups), strict=True)),
            sweeps=sweeps,
            troubles=comparison_tables.trouble_table(runs, groups, options),
            alternatives=alternatives,
        )
    return Stack(
        *(
            _printed(f"{say('Problem {number}', number=group.number)}: {group.title}", grid)
            for group, grid, _ in problems
        ),
        *(
            _printed(f"{say('The price of {key}', key=sweep.key)}: {sweep.title}", grid)
            for sweep, grid, _ in sweeps
        ),
        *([_printed(say("Runs to look into"), troubles)] if troubles.rows else []),
        *([_printed(say("The alternatives side by side"), alternatives.grid)] if alternatives else []),
        *([Text(alternatives.baseline)] if alternatives else []),
        *([] if options.stand_values else map(Text, lone_stand_warnings(groups))),
        *([_printed_study(study)] if any(len(group.runs) > 1 for group in groups) else []),
    )


def _write_in_english(study: Study, folder: Path, options: ReportSettings) -> None:
    """A study is for a paper, whatever the language of the page."""
    with in_language(options.model_copy(update={"language": "en"})):
        write_study(study, folder)


def _printed_study(study: Study) -> Stack:
    with in_language(ReportSettings()):
        return Stack(_printed("The study", study_grid(study)), Text(study_caption(study)))


def _plots(group: Group) -> tuple[str | None, str | None]:
    """Traces hold NPV alone, so no other objective has a gap to plot."""
    courses = group.courses()
    bound = group.common_bound
    gaps = gap_chart(courses, bound) if group.objective == "npv" and bound is not None else None
    return convergence_chart(courses), gaps


def _printed(title: str, grid: Grid) -> Stack:
    """Cells are `Text`, so that brackets in a name are not read as markup."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(grid.head):
        table.add_column(
            fill(name, 9, break_long_words=False),
            justify="left" if index < grid.text_columns else "right",
            overflow="fold",
        )
    for row in grid.rows:
        table.add_row(*map(Text, row))
    return Stack(Text(title, style="bold"), table)
