"""Write a study's tables and figures."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator, NullLocator, PercentFormatter

from hybrid.arrays import Floats
from hybrid.output.plan_tables import Table, write_csv
from hybrid.report.charts import chart, series_style, svg_of
from hybrid.report.compare.comparison_tables import inert
from hybrid.report.compare.groups import short_label
from hybrid.report.compare.statistics import COMPARED, PairedTest, paired_tests, performance_ratios
from hybrid.report.compare.study import Study
from hybrid.report.compare.study_tables import (
    TESTS_CAPTION,
    latex_table,
    study_caption,
    study_grid,
    tests_grid,
)
from hybrid.report.convergence import Course, convergence_chart, gap_chart

TABLES = ("study.csv", "study.tex", "traces.csv", "paired_tests.csv", "paired_tests.tex", "profiles.csv")
FIGURE = re.compile(rf"(profile_({'|'.join(COMPARED)})|(convergence|gap)_[0-9]+)\.svg")


def study_names(out: Path) -> list[str]:
    """All that a study would replace in this folder."""
    return [*TABLES, *(path.name for path in out.glob("*.svg") if FIGURE.fullmatch(path.name))]


def write_study(study: Study, folder: Path) -> None:
    """A test or a profile that the runs give no ground for is left out."""
    tables = {"study.csv": study.table(), "traces.csv": study.traces()}
    texts = {"study.tex": latex_table(study_grid(study), study_caption(study), "study")}
    figures = _convergence_figures(study)
    if tests := paired_tests(study):
        tables["paired_tests.csv"] = Table(PairedTest._fields, tests)
        texts["paired_tests.tex"] = latex_table(tests_grid(tests), TESTS_CAPTION, "paired-tests")
    profiles = {measure: ratios for measure in COMPARED if (ratios := performance_ratios(study, measure))}
    if profiles:
        tables["profiles.csv"] = _profile_table(profiles)
    figures |= {f"profile_{name}.svg": _profile_chart(name, ratios) for name, ratios in profiles.items()}

    for name, table in tables.items():
        columns, *rows = ([inert(cell) for cell in row] for row in (table.columns, *table.rows))
        write_csv(Table(columns, rows), folder / name)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", errors="replace")
    for name, picture in figures.items():
        if picture is not None:
            (folder / name).write_bytes(svg_of(picture))


def _convergence_figures(study: Study) -> dict[str, str | None]:
    figures = {}
    for group, rows in study.by_problem().items():
        courses = [
            Course(short_label(row.variant), run.trace, run["seconds.total"])
            for row in rows
            for run in row.runs
        ]
        figures[f"convergence_{group.number}.svg"] = convergence_chart(courses)
        if group.objective == "npv" and group.common_bound is not None:
            figures[f"gap_{group.number}.svg"] = gap_chart(courses, group.common_bound)
    return figures


def _profile_steps(ratios: Floats) -> list[tuple[float, float]]:
    """Each ratio at which the profile rises, from 1, with the share of all runs that are within it."""
    corners = np.unique([1.0, *ratios[np.isfinite(ratios)]])
    return [(float(corner), float((ratios <= corner).mean())) for corner in corners]


def _profile_table(profiles: Mapping[str, Mapping[str, Floats]]) -> Table:
    rows = [
        (measure, variant, *step)
        for measure, by_variant in profiles.items()
        for variant, ratios in by_variant.items()
        for step in _profile_steps(ratios)
    ]
    return Table(("measure", "variant", "ratio", "share"), rows)


def _profile_chart(measure: str, by_variant: Mapping[str, Floats]) -> str:
    steps = {variant: _profile_steps(ratios) for variant, ratios in by_variant.items()}
    end = max(2.0, *(own[-1][0] for own in steps.values())) ** 1.1
    name = measure.replace("_", " ").capitalize()
    with chart(f"{name}, as a multiple of the best variant's", "Runs within that multiple") as drawn:
        axes = drawn.axes
        for index, (variant, own) in enumerate(steps.items()):
            ratios, shares = zip(*own, (end, own[-1][1]), strict=True)
            style = series_style(index)
            style.update(markevery=slice(-1), clip_on=False)
            axes.step(ratios, shares, where="post", label=short_label(variant), **style)
        axes.set(xscale="log", xlim=(1, end), ylim=(0, 1.03))
        ticks = (1, 1.5, 2, 3, 5, 7) if end < 10 else (1, 2, 5) if end < 1000 else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=ticks))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:g}"))
        axes.yaxis.set_major_locator(MultipleLocator(0.25))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return drawn.uri
