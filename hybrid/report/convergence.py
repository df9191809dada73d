"""How the best plan and the bound closed in on each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from hybrid.arrays import Floats
from hybrid.data.result import Progress
from hybrid.language.catalogue import say
from hybrid.language.wording import money_heading, set_share
from hybrid.report import palette
from hybrid.report.charts import Chart, chart, series_style

LEAST_GAP_PERCENT = 0.001  # A logarithmic axis has no zero, so smaller gaps are drawn here.


class Course(NamedTuple):
    """One run's trace. Runs with the same label share a colour."""

    label: str
    trace: Sequence[Progress]
    seconds: float | None


def convergence_chart(courses: Sequence[Course]) -> str | None:
    drawn = draw_convergence(courses)
    return None if drawn is None else drawn.uri


def draw_convergence(courses: Sequence[Course]) -> Chart | None:
    """Best NPV as solid steps and bounds as dashed ones, or None if no run has either."""
    plans, bounds = ([_steps(course, field) for course in courses] for field in ("npv", "bound"))
    if not any(map(len, plans + bounds)):
        return None
    with chart(say("Seconds"), money_heading(say("Net present value"))) as drawn:
        _draw(drawn.axes, courses, plans, bounds)
        if any(map(len, bounds)):
            drawn.axes.plot([], [], color=palette.MUTED, linestyle="--", label=say("Proven bound"))
    return drawn


def gap_chart(courses: Sequence[Course], bound: float) -> str | None:
    """On a logarithmic axis, late small gains show beside early large ones."""
    plans = [steps[steps[:, 1] != 0] for steps in (_steps(course, "npv") for course in courses)]
    if not any(map(len, plans)):
        return None
    for steps in plans:
        steps[:, 1] = np.maximum(100 * (bound - steps[:, 1]) / np.abs(steps[:, 1]), LEAST_GAP_PERCENT)
    gaps = np.concatenate(plans)[:, 1]
    with chart(say("Seconds"), say("Gap to the best bound")) as drawn:
        axes = drawn.axes
        axes.set(yscale="log", ylim=(gaps.min() / 2, gaps.max() * 2))
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if gaps.max() < 1000 * gaps.min() else (1,)))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(FuncFormatter(_gap_label))
        _draw(axes, courses, plans, [np.empty((0, 2))] * len(courses))
    return drawn.uri


def _gap_label(percent: float, _: int) -> str:
    return (
        "≤ " * bool(np.isclose(percent, LEAST_GAP_PERCENT)) + set_share(percent / 100)
        if percent > 0.9 * LEAST_GAP_PERCENT
        else ""
    )


def _draw(axes: Axes, courses: Sequence[Course], plans: list[Floats], bounds: list[Floats]) -> None:
    for index, label in enumerate(dict.fromkeys(course.label for course in courses)):
        style = series_style(index)
        runs = [number for number, course in enumerate(courses) if course.label == label]
        for run in runs:
            axes.step(*bounds[run].T, where="post", color=style["color"], linestyle="--")
            if len(plans[run]):
                axes.step(*plans[run].T, where="post", markevery=[0, -1], **style)
        axes.plot([], [], label=label, **style)
    axes.set_xlim(left=0)


def _steps(course: Course, field: str) -> Floats:
    """Rows of seconds and value, carried on to the end of the run."""
    points = [(row.seconds, value) for row in course.trace if (value := getattr(row, field)) is not None]
    if points:
        points.append((max(course.seconds or 0, points[-1][0]), points[-1][1]))
    return np.array(points, dtype=float).reshape(-1, 2)
