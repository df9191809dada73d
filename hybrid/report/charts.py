"""Charts as SVG images to embed in a page."""

import base64
import io
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hybrid.language.catalogue import localised, say
from hybrid.language.wording import figure, period_heading, period_name
from hybrid.report import palette

WIDTH_IN = 6.2
SMALL_WIDTH_IN = 4.2  # For three charts side by side.
PLOT_HEIGHT_IN = 2.7
LEGEND_CHARACTERS_PER_IN = 13.3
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


class Sheet(Figure):
    """A figure that a notebook can show although pyplot, with its global state, does not know of it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", facecolor="white")
        return picture.getvalue()


class Chart:
    """Draw on `axes` inside `with chart(...)`; afterwards `uri` holds the picture."""

    def __init__(self, sheet: Sheet, axes: Axes) -> None:
        self.sheet = sheet
        self.axes = axes
        self.uri = ""


@contextmanager
def chart(x_label: str, y_label: str, width_in: float = WIDTH_IN) -> Iterator[Chart]:
    with matplotlib.rc_context(STYLE):
        sheet = Sheet()
        axes = sheet.add_subplot(xlabel=x_label, ylabel=y_label)
        axes.grid(axis="y")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: figure(value)))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: localised(f"{round(value, 9) + 0.0:,.12g}"))
        )
        drawn = Chart(sheet, axes)
        yield drawn
        _lay_out(sheet, axes, width_in)
        svg = io.BytesIO()
        sheet.savefig(svg, format="svg", transparent=True, metadata={"Date": None, "Creator": None})
    drawn.uri = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode("ascii")


def svg_of(uri: str) -> bytes:
    """A chart's picture as the content of a file."""
    return base64.b64decode(uri.partition(",")[2])


def series_style(index: int) -> dict[str, Any]:
    """A colour and a marker for this series. Where the colours run out, they pair with other markers."""
    lap, place = divmod(index, len(palette.SERIES))
    return {
        "color": palette.SERIES[place],
        "marker": palette.MARKERS[(place + lap) % len(palette.MARKERS)],
        "ms": 5,
    }


def _lay_out(sheet: Figure, axes: Axes, width_in: float) -> None:
    """Margins in inches, from the labels' lengths. A layout engine would draw everything twice."""
    room = int(LEGEND_CHARACTERS_PER_IN * width_in)
    handles, names = axes.get_legend_handles_labels()
    names = [textwrap.fill(name, room - 7) for name in names]
    lines = [line for name in names for line in name.splitlines()]
    columns = max(1, room // (max(map(len, lines), default=0) + 7))
    sheet.legend(handles, names, loc="upper center", ncols=columns, fontsize=9, columnspacing=1.2)
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    left = 0.4 + 0.085 * max(map(len, ticks))
    bottom = 0.5
    height = bottom + PLOT_HEIGHT_IN + 0.2 + 0.2 * math.ceil(len(lines) / columns)
    sheet.set_size_inches(width_in, height)
    axes.set_position((left / width_in, bottom / height, 0.97 - left / width_in, PLOT_HEIGHT_IN / height))


def bar_chart(periods: Sequence[int], series: Mapping[str, Sequence[float]], y_label: str) -> str:
    """Bars by period. The last series is the one in focus, and any before it is grey."""
    with chart(period_heading(), y_label) as drawn:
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
    with chart(period_heading(), say("On the corridor (ha)")) as drawn:
        for index, (label, values) in enumerate(held.items()):
            colour = palette.HABITAT_LINES[index % len(palette.HABITAT_LINES)]
            marker = palette.MARKERS[index % len(palette.MARKERS)]
            drawn.axes.plot(periods, values, color=colour, marker=marker, label=label)
            if label in asked:
                drawn.axes.step(periods, asked[label], where="mid", color=colour, linestyle=":")
        if asked:
            drawn.axes.plot([], [], color=palette.MUTED, linestyle=":", label=say("Least asked"))
        drawn.axes.set_ylim(bottom=0)
        _whole_periods(drawn.axes)
    return drawn.uri


def area_chart(periods: Sequence[int], series: Mapping[str, Sequence[float]], y_label: str) -> str:
    """Lines from zero. The first series is the one in focus, and any after it is grey and dashed."""
    with chart(period_heading(), y_label, SMALL_WIDTH_IN) as drawn:
        for index, (label, values) in enumerate(series.items()):
            if index:
                drawn.axes.plot(periods, values, color=palette.MUTED, linestyle="--", label=label, zorder=1)
            else:
                drawn.axes.plot(periods, values, color=palette.SERIES[0], marker="o", ms=4, label=label)
        drawn.axes.set_ylim(0, 1.05 * max(map(max, series.values())))
        _whole_periods(drawn.axes, most_ticks=6)
    return drawn.uri


def _whole_periods(axes: Axes, most_ticks: int = 13) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(most_ticks, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda period, _: period_name(round(period))))
