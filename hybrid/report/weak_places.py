"""The stands on which a plan's reliability hangs most, and a map of them."""

import base64
import io
from typing import NamedTuple

import matplotlib
import numpy as np
import shapely
from matplotlib.figure import Figure

from hybrid.report import palette
from hybrid.report.charts import STYLE
from hybrid.report.findings import Findings
from hybrid.report.lettering import Lettering
from hybrid.report.outlines import Outlines, centres, frame, label_point
from hybrid.report.panel import TERMINAL, TO_OPEN, fill
from hybrid.report.payload import terminals_of

MOST_PLACES = 12
LEAST_GAIN = 0.005
SIZE_IN = 5.0
DPI = 150
RING_POINTS = (6, 20)  # The diameters of the rings for no gain and for the largest.
FOREST = "#dde5d8"


class WeakPlace(NamedTuple):
    """A stand, in the corridor and period in which it matters most."""

    unit: int
    period: int
    passable: float  # The stand's own chance.
    way: float  # The chance of some way,
    gain: float  # and what that would gain if the stand were sure to be passable.


def weak_places(findings: Findings) -> list[WeakPlace]:
    """The one with the largest gain first."""
    corridors = list(findings.reliability.values())
    gains = np.stack([each.gain for each in corridors], axis=1)
    largest = gains.max(axis=(1, 2))
    places = []
    for stand in np.argsort(-largest, kind="stable")[:MOST_PLACES]:
        if largest[stand] >= LEAST_GAIN:
            index, period = map(int, np.unravel_index(gains[stand].argmax(), gains[stand].shape))
            measured = corridors[index]
            unit = int(findings.result.problem.schedules.stand_units[stand])
            way = measured.periods[period].way
            places.append(WeakPlace(unit, period, measured.passable[stand, period], way, largest[stand]))
    return places


def weak_places_map(findings: Findings, places: list[WeakPlace]) -> str:
    """A picture to embed in a page: the routes of all periods, and a ring round each weak place."""
    landscape = findings.result.problem.landscape
    box = frame(landscape.geometries)
    west, south, east, north = box
    longest_m = max(east - west, north - south)
    tolerance_m = longest_m / SIZE_IN / DPI / 2
    size = np.maximum(np.array([east - west, north - south]) / longest_m, 0.5) * SIZE_IN
    units = [place.unit for place in places]
    terminals = terminals_of(findings)
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=tuple(size), dpi=DPI, facecolor="white")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(west, east), ylim=(south, north), aspect="equal")
        axes.set_axis_off()
        axes.apply_aspect()
        outlines = Outlines.of(landscape.geometries, tolerance_m)
        for kind, colour in (("open", palette.OPEN), ("forest", FOREST), ("barrier", palette.BARRIER)):
            fill(axes, outlines, landscape.kinds == kind, facecolor=colour, linewidth=0)
        ends = Outlines.of([shape for _, shape in terminals], tolerance_m)
        fill(axes, ends, np.ones(len(terminals), dtype=bool), **TERMINAL)
        fill(axes, outlines, np.isin(np.arange(len(landscape.kinds)), units), **TO_OPEN | {"linewidth": 0.4})
        for route in findings.plan.corridors if findings.plan else ():
            colour = findings.corridor(route.name).colour
            axes.plot(*shapely.get_coordinates(route.line).T, color=colour, linewidth=0.6, alpha=0.5)
        points = centres(landscape.geometries[units])
        diameters = np.interp([place.gain for place in places], (0, places[0].gain), RING_POINTS)
        x, y = points.T
        axes.scatter(x, y, s=diameters**2, facecolors="none", edgecolors=palette.BLOCKING, zorder=3)
        lettering = Lettering(axes)
        lettering.footer()
        for label, shape in terminals:
            lettering.terminal(label, label_point(shape, box))
        lettering.tags([landscape.unit_ids[unit] for unit in units], points)
        png = io.BytesIO()
        figure.savefig(png, format="png", metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode("ascii")
