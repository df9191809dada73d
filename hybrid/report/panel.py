"""Draw one period's map with Matplotlib, with all polygons of a colour as a single path."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Bools
from hybrid.data.result import Obstacle
from hybrid.language.wording import figure
from hybrid.report import palette
from hybrid.report.findings import Findings
from hybrid.report.outlines import Outlines, frame, label_point
from hybrid.report.payload import guide_shapes, terminals_of
from hybrid.report.views import DENSE, View, covers

CUTTING: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": palette.HATCH,
    "hatch": "////////",
    "linewidth": 0,
}
BLOCKING: dict[str, Any] = {"facecolor": palette.BLOCKING, "edgecolor": "white", "linewidth": 0.5}
TO_OPEN: dict[str, Any] = {"facecolor": palette.TO_OPEN, "edgecolor": palette.INK, "linewidth": 1.0}
TERMINAL: dict[str, Any] = {"facecolor": palette.TERMINAL, "linewidth": 0}
GUIDES: dict[str, dict[str, Any]] = {
    "follow": {"color": palette.GUIDE, "linewidth": 1.6, "linestyle": (0, (3, 1))},
    "via": {"facecolor": palette.GUIDE + "66", "edgecolor": palette.GUIDE, "linewidth": 1.2},
    "avoid": {"facecolor": "none", "edgecolor": palette.GUIDE, "linewidth": 1.2, "hatch": "xxxxxx"},
}
PLACE: dict[str, Any] = {
    "marker": "o",
    "markersize": 16,
    "markeredgewidth": 2.5,
    "fillstyle": "none",
    "linestyle": "none",
    "color": palette.BLOCKING,
}
PLATE = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "boxstyle": "round,pad=0.2"}
MOST_PARTS_OUTLINED = 1500  # Beyond this, borders would hide the colours.


class Painter:
    """Draws maps of one run that are about `pixels` along their longer side."""

    def __init__(self, findings: Findings, pixels: float) -> None:
        self._findings, self._landscape = findings, findings.result.problem.landscape
        self._covers, self._named_terminals = covers(findings.subject), terminals_of(findings)
        self._box = west, south, east, north = frame(self._landscape.geometries)
        self._tolerance_m = max(east - west, north - south) / pixels / 2
        self._units = Outlines.of(self._landscape.geometries, self._tolerance_m)
        self._terminals = Outlines.of([shape for _, shape in self._named_terminals], self._tolerance_m)

    def land(self, axes: Axes, view: View, period: int) -> None:
        west, south, east, north = self._box
        axes.set(xlim=(west, east), ylim=(south, north))
        axes.set_axis_off()
        fill(axes, self._terminals, np.ones(len(self._named_terminals), dtype=bool), **TERMINAL)
        border = 0.25 if len(self._units.part_shape) <= MOST_PARTS_OUTLINED else 0
        for index, cover in enumerate(self._covers):
            chosen = view.cover[:, period] == index
            fill(axes, self._units, chosen, facecolor=cover.colour, edgecolor="#00000040", linewidth=border)
        cut, dense = view.harvest[:, period] > 0, view.cover[:, period] == DENSE
        fill(axes, self._units, cut & ~dense, **CUTTING)
        fill(axes, self._units, cut & dense, **CUTTING | {"edgecolor": palette.HATCH_ON_DENSE})
        for follow, via, avoid in map(guide_shapes, self._findings.guides()):
            for areas, style in ((via, GUIDES["via"]), (avoid, GUIDES["avoid"])):
                fill(axes, Outlines.of(areas, self._tolerance_m), np.ones(len(areas), dtype=bool), **style)
            for line in follow:
                axes.plot(*shapely.get_coordinates(line).T, **GUIDES["follow"])
        for corridor in view.routes(period):
            _route(axes, corridor.line, "-", self._findings.corridor(corridor.name).colour)

    def obstacle(self, axes: Axes, obstacle: Obstacle) -> None:
        units = np.arange(len(self._landscape.unit_ids))
        fill(axes, self._units, np.isin(units, obstacle.barrier_units), **BLOCKING)
        fill(axes, self._units, np.isin(units, obstacle.units_to_open), **TO_OPEN)
        for line in shapely.get_parts(obstacle.route):
            _route(axes, line, (0, (2, 1)), palette.CORRIDOR)
        for x, y in obstacle.places:
            axes.plot(x, y, clip_on=False, **PLACE)
        # One stand among thousands is too small to find without a ring round it.
        stands = self._landscape.geometries[list(obstacle.units_to_open)]
        rings = shapely.buffer(shapely.minimum_bounding_circle(stands), 0.015 * (self._box[3] - self._box[1]))
        for ring in shapely.get_exterior_ring(rings):
            for colour, width in (("white", 3), (palette.INK, 1.5)):
                axes.plot(*shapely.get_coordinates(ring).T, color=colour, linewidth=width)

    def labels(self, axes: Axes) -> None:
        """The terminals' names and a scale bar."""
        for name, terminal in self._named_terminals:
            axes.text(*label_point(terminal, self._box), name, ha="center", va="center", size=8, bbox=PLATE)
        metres = round_length((self._box[2] - self._box[0]) / 4)
        label = f"{figure(metres / 1000)} km" if metres >= 1000 else f"{figure(metres)} m"
        right = 0.06 + metres / (self._box[2] - self._box[0])
        below = axes.transAxes + ScaledTranslation(0, -0.08, axes.figure.dpi_scale_trans)
        axes.plot(
            [0.06, right], [0, 0], color=palette.INK, solid_capstyle="butt", transform=below, clip_on=False
        )
        axes.text(right, 0, f"  {label}", transform=below, va="center", size=8)


def round_length(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that fits."""
    power = 10 ** math.floor(math.log10(most))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= most)


def fill(axes: Axes, outlines: Outlines, shapes: Bools, **style: Any) -> None:
    chosen = shapes[outlines.part_shape][outlines.ring_part][outlines.point_ring]
    if chosen.any():
        starts = np.diff(outlines.point_ring[chosen], prepend=-1) != 0
        path = Path(outlines.points[chosen], np.where(starts, Path.MOVETO, Path.LINETO))
        # add_patch would walk every vertex in Python to update the limits.
        axes.add_artist(PathPatch(path, snap=False, **style))


def _route(axes: Axes, line: BaseGeometry, dashes: str | tuple[int, Sequence[int]], colour: str) -> None:
    x, y = shapely.get_coordinates(line).T
    # Thinner on a small map, where it would hide the habitat that it passes through.
    width = 1.2 if axes.get_position().width < 0.3 else 1.8
    axes.plot(x, y, color="white", linewidth=1.8 * width)
    axes.plot(x, y, color=colour, linewidth=width, linestyle=dashes)
