"""Charts as SVG images to embed in a page."""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hybrid.report import palette

STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A name with dollar signs stays text.
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "hybrid",
    "font.family": "sans-serif",
    "font.size": 10,
    "text.color": palette.INK,
    "axes.edgecolor": palette.BASELINE,
    "axes.labelcolor": palette.MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "grid.color": palette.GRID,
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "ytick.left": False,
    "legend.frameon": False,
}


class Chart:
    """Draw on `axes` inside `with chart(...)`; afterwards `uri` holds the picture."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self.uri = ""


@contextmanager
def chart(x_label: str, y_label: str) -> Iterator[Chart]:
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(6.2, 3.5))
        # Fixed margins: a layout engine would draw everything twice.
        axes = figure.add_axes((0.19, 0.14, 0.79, 0.72), xlabel=x_label, ylabel=y_label)
        axes.grid(axis="y")
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0.0:,.12g}"))
        drawn = Chart(axes)
        yield drawn
        if axes.get_legend_handles_labels()[1]:
            axes.legend(loc="lower left", bbox_to_anchor=(-0.02, 1), ncols=3, fontsize=9, columnspacing=1.2)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", transparent=True, metadata={"Date": None, "Creator": None})
    drawn.uri = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode("ascii")


def bar_chart(periods: Sequence[int], series: Mapping[str, Sequence[float]], y_label: str) -> str:
    """Bars by period. The last series is the one in focus, and any before it is grey."""
    with chart("Period", y_label) as drawn:
        width = 0.76 / len(series)
        for index, (label, values) in enumerate(series.items()):
            places = np.add(periods, width * (index - (len(series) - 1) / 2))
            colour = palette.SERIES[0] if index == len(series) - 1 else palette.BASELINE
            drawn.axes.bar(places, values, width, color=colour, label=label)
        _whole_periods(drawn.axes)
    return drawn.uri


def habitat_chart(
    periods: Sequence[int], held: Mapping[str, Sequence[float]], asked: Mapping[str, Sequence[float]]
) -> str:
    with chart("Period", "On the corridor (ha)") as drawn:
        for index, (label, values) in enumerate(held.items()):
            colour = palette.HABITAT_LINES[index % len(palette.HABITAT_LINES)]
            marker = palette.MARKERS[index % len(palette.MARKERS)]
            drawn.axes.plot(periods, values, color=colour, marker=marker, label=label)
            if label in asked:
                drawn.axes.step(periods, asked[label], where="mid", color=colour, linestyle=":")
        if asked:
            drawn.axes.plot([], [], color=palette.MUTED, linestyle=":", label="Least asked")
        drawn.axes.set_ylim(bottom=0)
        _whole_periods(drawn.axes)
    return drawn.uri


def _whole_periods(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(13, integer=True, min_n_ticks=1))
