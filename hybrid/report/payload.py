"""The data that the page's map draws, as compact JSON."""

from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Floats
from hybrid.data.result import Obstacle
from hybrid.report import palette
from hybrid.report.findings import Findings
from hybrid.report.outlines import Box, Outlines, frame, label_point
from hybrid.report.views import DENSE, View, covers
from hybrid.report.wording import spoken

STEPS_ACROSS = 40_000  # Coordinates are whole steps: 0.4 m on a map of 16 km.
TOLERANCE_STEPS = 2
USES = {
    "route": "It is on the corridor in some period",
    "flank": "It gives the corridor width in some period",
    "elsewhere": "Its change only rebalances the harvest",
}


class Lattice:
    """Whole steps from the frame's north-west corner, with y running down as on a screen."""

    def __init__(self, box: Box) -> None:
        west, south, east, north = box
        self.step_m = max(east - west, north - south) / STEPS_ACROSS
        self.tolerance_m = TOLERANCE_STEPS * self.step_m
        self._corner = np.array([west, north])
        self.size = self.place(np.array([east, south])).tolist()

    def place(self, points: Floats) -> np.ndarray:
        return np.rint((points - self._corner) * (1, -1) / self.step_m).astype(np.int64)

    def line(self, line: BaseGeometry) -> list[int]:
        """The first point, then each move: x, y, dx, dy and so on."""
        return np.diff(self.place(shapely.get_coordinates(line)), axis=0, prepend=0).ravel().tolist()

    def parts(self, outlines: Outlines) -> list[list[list[int]]]:
        """For each part, its rings in the form of `line`."""
        places = self.place(outlines.points)
        starts = np.searchsorted(outlines.point_ring, np.arange(len(outlines.ring_part)))
        moves = np.diff(places, axis=0, prepend=0)
        moves[starts] = places[starts]
        flat = moves.ravel().tolist()
        parts: list[list[list[int]]] = [[] for _ in outlines.part_shape]
        for part, start, end in zip(outlines.ring_part, starts, [*starts[1:], len(places)], strict=True):
            parts[part].append(flat[2 * start : 2 * end - 2])
        return parts


def map_payload(findings: Findings, views: list[View]) -> dict[str, Any]:
    result, subject = findings.result, findings.subject
    landscape = result.problem.landscape
    box = frame(landscape)
    lattice = Lattice(box)
    outlines = Outlines.of(landscape.geometries, lattice.tolerance_m)
    terminals = [
        {
            "label": f"{role} {subject.terminal}",
            "at": lattice.place(np.array(label_point(shape, box))).tolist(),
            "parts": lattice.parts(Outlines.of([shape], lattice.tolerance_m)),
        }
        for role, shape in (("Start", landscape.start), ("End", landscape.end))
    ]
    return {
        "size": lattice.size,
        "stepM": lattice.step_m,
        "parts": lattice.parts(outlines),
        "partUnit": outlines.part_shape.tolist(),
        "ids": landscape.unit_ids,
        "hectares": landscape.hectares.round(2).tolist(),
        "terminals": terminals,
        "covers": covers(subject),
        "denseCover": DENSE,
        "habitats": [spoken(name) for name in subject.habitats],
        "widthsM": result.settings.corridor.widths(findings.n_periods).tolist(),
        "views": [_view(findings, view, outlines, lattice) for view in views],
        "obstacles": [_obstacle(obstacle, lattice) for obstacle in result.obstacles],
        "changes": {
            c.unit: [USES[c.role], round(c.forgone), c.role != "elsewhere"] for c in findings.changes
        },
        "colours": {
            name.lower(): getattr(palette, name)
            for name in ("INK", "CORRIDOR", "TERMINAL", "HATCH", "HATCH_ON_DENSE", "BLOCKING", "TO_OPEN")
        },
    }


def _view(findings: Findings, view: View, outlines: Outlines, lattice: Lattice) -> dict[str, Any]:
    """Lists run by period, then by unit."""
    problem = findings.result.problem
    schedules = problem.schedules
    chosen = []
    if view.plan is not None:
        rows = view.plan.choice
        by_stand = [
            [str(id_), round(npv)] for id_, npv in zip(schedules.ids[rows], schedules.npv[rows], strict=True)
        ]
        chosen = [by_stand[stand] if stand >= 0 else 0 for stand in problem.unit_stand]
    return {
        "label": view.label,
        "schedules": chosen,
        "cover": view.cover.T.tolist(),
        "habitat": [flags.T.astype(int).tolist() for flags in view.habitat.values()],
        # The smallest cutting must not round to none.
        "harvest": np.maximum(np.rint(view.harvest), view.harvest > 0).astype(np.int64).T.tolist(),
        "corridors": {
            int(period): {"line": lattice.line(corridor.line), "parts": outlines.indices(corridor.parts)}
            for period, corridor in view.corridors.items()
        },
        "captions": [findings.caption(view, period) for period in range(findings.n_periods)],
    }


def _obstacle(obstacle: Obstacle, lattice: Lattice) -> dict[str, Any]:
    return {
        "period": None if obstacle.period is None else int(obstacle.period),
        "blocking": [int(unit) for unit in obstacle.barrier_units],
        "toOpen": [int(unit) for unit in obstacle.units_to_open],
        "lines": [lattice.line(line) for line in shapely.get_parts(obstacle.route)],
    }
