"""Limits on heading and turning.

The step at a gate runs from the centroid of the polygon left to that of the polygon entered.
The gates at the terminals have no step.
"""

import cmath
import math
from itertools import pairwise

import numpy as np
import shapely

from hybrid.arrays import Bools, Floats, Ints, spread
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Landscape
from hybrid.language.catalogue import say
from hybrid.language.wording import figure
from hybrid.model.candidate import Routed
from hybrid.model.constraints import Constraints
from hybrid.model.corridor_columns import CorridorColumns
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.network import Network
from hybrid.model.rule import Rule
from hybrid.rules.hairlines import without_hairlines
from hybrid.tolerances import ANGLE_TOLERANCE_DEG, LEAST_STEP_M, for_proof


def _measured_steps(landscape: Landscape, corridor: Corridor) -> list[complex]:
    shapes = [shapely.MultiPolygon([landscape.shape_of(p) for p in parts]) for parts in corridor.polygons]
    centres = [complex(*shape.centroid.coords[0]) for shape in shapes]
    return [later - earlier for earlier, later in pairwise(centres)]


def _measured_angle(one: complex, other: complex) -> float:
    if min(abs(one), abs(other)) < LEAST_STEP_M:
        return 0.0
    return abs(math.degrees(cmath.phase(other / one)))


def _steps(network: Network, arcs: Ints) -> Floats:
    """Zero within a polygon and at the terminals."""
    left = network.hub_polygon[network.tail[arcs]]
    entered = network.hub_polygon[network.head[arcs]]
    centres = network.polygon_centres
    return (centres[entered] - centres[left]) * ((left >= 0) & (entered >= 0))[:, None]


def _wider(one: Floats, other: Floats, degrees: float) -> Bools:
    """Whether the angle between two steps is so wide that the verifier surely refuses it."""
    across = one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
    angle = np.degrees(np.arctan2(abs(across), (one * other).sum(axis=-1)))
    shorter = np.minimum(np.linalg.norm(one, axis=-1), np.linalg.norm(other, axis=-1))
    return (angle > degrees + for_proof(ANGLE_TOLERANCE_DEG)) & (shorter >= for_proof(LEAST_STEP_M))


class Heading(Rule):
    """Each step against the line from the start terminal's centroid to the end terminal's."""

    key = "corridor.max_heading_deg"

    @property
    def most(self) -> float:
        return self.settings.corridor.max_heading_deg or 0.0

    def describe(self) -> str:
        return say(
            "No step of a route heads more than {angle}° away from the start-to-end direction.",
            angle=figure(self.most),
        )

    def faults(self, plan: Plan) -> list[str]:
        landscape = self.problem.landscape
        start, end = landscape.centres
        course = complex(*end) - complex(*start)
        return [
            f"Period {corridor.period}: step {index + 1} of the route heads {angle:.1f}° off course"
            for corridor in without_hairlines(landscape, plan)
            for index, step in enumerate(_measured_steps(landscape, corridor))
            if (angle := _measured_angle(course, step)) > self.most + ANGLE_TOLERANCE_DEG
        ]

    def banned_arcs(self, network: Network) -> Bools:
        start, end = self.problem.landscape.centres
        return _wider(_steps(network, np.arange(len(network.tail))), end - start, self.most)


class Turn(Rule):
    """Each step against the step before it."""

    key = "corridor.max_turn_deg"
    on_routes = True

    @property
    def most(self) -> float:
        return self.settings.corridor.max_turn_deg or 0.0

    def describe(self) -> str:
        return say("No route turns more than {angle}° from one gate to the next.", angle=figure(self.most))

    def faults(self, plan: Plan) -> list[str]:
        return [
            f"Period {corridor.period}: the route turns {angle:.1f}° at step {index + 2}"
            for corridor in without_hairlines(self.problem.landscape, plan)
            for index, steps in enumerate(pairwise(_measured_steps(self.problem.landscape, corridor)))
            if (angle := _measured_angle(*steps)) > self.most + ANGLE_TOLERANCE_DEG
        ]

    def add_constraints(self, constraints: Constraints) -> None:
        constraints.max_turn_deg = self.most + ANGLE_TOLERANCE_DEG

    def holds(self, corridor: CorridorSpace, routed: Routed) -> bool:
        network = corridor.network
        centres = (network.polygon_centres[network.polygons_on(route)] for route in routed.routes.values())
        steps = (np.diff(points, axis=0) for points in centres)
        return not any(_wider(each[:-1], each[1:], self.most).any() for each in steps)

    def constrain(self, columns: CorridorColumns) -> None:
        """An arc into a polygon excludes the arcs out of it that turn too sharply."""
        network = columns.corridor.network
        for route in columns.routes.values():
            steps = _steps(network, route.arcs)
            gates = np.flatnonzero(steps.any(axis=1))
            left = network.hub_polygon[network.tail[route.arcs[gates]]]
            order = np.argsort(left, kind="stable")
            offsets = np.searchsorted(left[order], np.arange(len(network.polygon_offsets)))
            row, index = spread(offsets, network.enters[route.arcs[gates]])
            exits = gates[order[index]]
            sharp = _wider(steps[gates[row]], steps[exits], self.most)
            entries = (np.arange(len(gates)), route.used[gates], 1)
            columns.model.add_rows(
                len(gates),
                entries,
                (row[sharp], route.used[exits[sharp]], 1),
                upper=1,
                name="max_turn_deg",
                period=route.period,
            )
