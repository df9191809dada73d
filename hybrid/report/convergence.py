"""How the best plan and the bound closed in on each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.plan.result import Progress
from hybrid.report import palette
from hybrid.report.charts import chart


class Course(NamedTuple):
    """One run's trace. Runs with the same label share a colour."""

    label: str
    trace: Sequence[Progress]
    seconds: float | None


def convergence_chart(courses: Sequence[Course]) -> str | None:
    """Best NPV as solid steps and bounds as dashed ones, or None if no run has either."""
    labels = list(dict.fromkeys(course.label for course in courses))
    steps = [
        (course, field, points)
        for course in courses
        for field in ("npv", "bound")
        if (points := _steps(course, field)).size
    ]
    if not steps:
        return None
    with chart("Seconds", "Net present value") as drawn:
        axes, unnamed = drawn.axes, set(labels)
        for course, field, points in steps:
            index = labels.index(course.label)
            lap, colour = divmod(index, len(palette.SERIES))
            marker = palette.MARKERS[(colour + lap) % len(palette.MARKERS)]
            style = {"marker": marker, "markevery": [0, -1]} if field == "npv" else {"ls": "--"}
            (line,) = axes.step(*points.T, where="post", color=palette.SERIES[colour], ms=5, **style)
            if course.label in unnamed:
                line.set_label(course.label if field == "npv" else f"{course.label}: bound")
                unnamed.remove(course.label)
        if any(field == "bound" for _, field, _ in steps):
            axes.plot([], [], color=palette.MUTED, linestyle="--", label="Proven bound")
        axes.set_xlim(left=0)
    return drawn.uri


def _steps(course: Course, field: str) -> np.ndarray:
    """Seconds and values, carried on to the end of the run."""
    points = [(row.seconds, value) for row in course.trace if (value := getattr(row, field)) is not None]
    if points:
        points.append((max(course.seconds or 0, points[-1][0]), points[-1][1]))
    return np.array(points, dtype=float)
