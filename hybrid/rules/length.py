"""A longest route, measured on the line that is written."""

import numpy as np
import shapely

from hybrid.arrays import Bools, Floats
from hybrid.data.plan import Plan
from hybrid.model.constraints import Constraints
from hybrid.model.formulation import Formulation
from hybrid.model.instance import Candidate, CorridorInstance
from hybrid.model.linear import Rows
from hybrid.model.network import Network
from hybrid.model.rule import Rule

ROUNDING_M = 0.01


class LongestRoute(Rule):
    """A taut line's length is no sum over arcs, so the models meet it by excluding routes one by one."""

    key = "corridor.max_length_km"
    on_routes = True
    cuts_off = True

    @property
    def most_m(self) -> float:
        return 1000 * (self.settings.corridor.max_length_km or np.inf)

    def describe(self) -> str:
        return f"No route is longer than {self.most_m / 1000:g} km."

    def faults(self, plan: Plan) -> list[str]:
        return [
            f"Period {corridor.period}: the route is {corridor.line.length / 1000:.3f} km long"
            for corridor in plan.corridors
            if corridor.line.length > self.most_m + ROUNDING_M
        ]

    def add_constraints(self, constraints: Constraints) -> None:
        constraints.max_length_m = self.most_m

    def banned_arcs(self, network: Network) -> Bools:
        """Those into polygons so far aside that even straight lines to both terminals are too long."""
        landscape, firsts = self.problem.landscape, network.polygon_offsets[:-1]
        least = sum(
            np.minimum.reduceat(
                shapely.distance(network.parts.shapes, terminal)[network.polygon_parts], firsts
            )
            for terminal in (landscape.start, landscape.end)
        )
        least = np.maximum(least, landscape.start.distance(landscape.end))
        return np.isin(network.enters, np.flatnonzero(least > self.most_m + 2))  # Lines have some slack.

    def holds(self, instance: CorridorInstance, candidate: Candidate) -> bool:
        for period in candidate.routes:
            least, most = instance.length_range(candidate, period)
            if least > self.most_m or (
                most > self.most_m and instance.metres(candidate, period) > self.most_m + ROUNDING_M
            ):
                return False
        return True

    def cut_off(self, model: Formulation, values: Floats) -> Rows:
        """Only where no valid line is short enough, so that what the solve proves is true."""
        candidate = model.candidate(values)
        too_long = [t for t in candidate.routes if model.instance.length_range(candidate, t)[0] > self.most_m]
        return sum((model.departure(candidate, period) for period in too_long), Rows.none(model.n_columns))
