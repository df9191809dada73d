"""All the routes that one corridor could take, and what they need and collect."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybrid.arrays import Bools, Floats, Ints, spread, to_bits
from hybrid.clock import checkpoint
from hybrid.data.plan import Corridor
from hybrid.data.problem import Problem, Schedules
from hybrid.data.settings import HABITAT, Settings
from hybrid.geometry.cache import Geometry
from hybrid.geometry.lines import Drawing
from hybrid.model.candidate import Routed
from hybrid.model.constraints import Constraints
from hybrid.model.credits import Credits
from hybrid.model.linear import Rows, matrix_of
from hybrid.model.network import Network
from hybrid.model.objectives import objective_of
from hybrid.model.rule import Rule
from hybrid.tolerances import ROUNDING


@dataclass(frozen=True, eq=False)
class CorridorSpace:
    """`problem`, `settings` and `rules` are this corridor's own, as if it were the only one."""

    name: str
    problem: Problem
    settings: Settings
    rules: tuple[Rule, ...]
    constraints: Constraints
    network: Network

    @property
    def schedules(self) -> Schedules:
        return self.problem.schedules

    @property
    def periods(self) -> list[int]:
        return list(self.network.starts)

    @property
    def geometries(self) -> dict[int, Geometry]:
        return {period: drawer.geometry for period, drawer in self.network.drawers.items()}

    @cached_property
    def arcs(self) -> dict[int, Ints]:
        """The arcs that some allowed schedules could open in each period."""
        return {period: self.arcs_within(period, self.constraints.allowed) for period in self.periods}

    @cached_property
    def least_km(self) -> Floats:
        """For each of `periods`: no route is shorter, whatever the plan."""
        drawers = self.network.drawers
        allowed = self.constraints.allowed
        return np.array(
            [drawers[t].least_length(self.schedules.can_open(t, allowed)) / 1000 for t in self.periods]
        )

    def arcs_within(self, period: int, allowed: Bools) -> Ints:
        arcs = self.network.passable_arcs(self.schedules.can_open(period, allowed))
        if self.is_fixed:
            stays_open = self.schedules.any_by_stand(self.always_passable & allowed)
            usable = np.append(stays_open, True)[self.part_stand[self.network.polygon_parts]]
            usable = np.logical_and.reduceat(usable, self.network.polygon_offsets[:-1])
            arcs &= np.append(usable, True)[self.network.enters]
        return self.network.connected(period, np.flatnonzero(arcs))

    @property
    def joins_periods(self) -> bool:
        return any(rule.joins_periods for rule in self.rules)

    @property
    def is_fixed(self) -> bool:
        """Whether all periods share one corridor. A stand on it must then be passable in all of them."""
        return self.constraints.min_stay_share == 1

    @cached_property
    def always_passable(self) -> Bools:
        return np.logical_and.reduce(self.schedules.passable[:, self.periods], axis=1)

    @cached_property
    def part_stand(self) -> Ints:
        return self.problem.unit_stand[self.network.parts.unit]

    @cached_property
    def weight(self) -> Floats:
        """The hectares that each demand (row) can get from each part (column)."""
        return np.reshape(
            [demand.weight for demand in self.constraints.demands], (-1, len(self.network.parts))
        )

    @cached_property
    def least(self) -> Floats:
        """(demands, periods): the hectares required, less the tolerance."""
        least = np.reshape(
            [demand.least for demand in self.constraints.demands], (-1, self.schedules.n_periods)
        )
        return least * np.isin(np.arange(self.schedules.n_periods), self.periods)

    @cached_property
    def never_declining(self) -> Bools:
        """For each demand, whether its hectares may never fall from one period to the next."""
        keys = [HABITAT + name for name in self.constraints.never_declining]
        return np.array([demand.key in keys for demand in self.constraints.demands], dtype=bool)

    @cached_property
    def pass_bits(self) -> Ints:
        """The corridor periods in which each schedule is passable."""
        return to_bits(self.schedules.passable) & sum(1 << period for period in self.periods)

    @cached_property
    def flag_bits(self) -> Ints:
        """By schedule and demand: the periods in which the schedule is passable and has the flag."""
        bits = np.array([to_bits(demand.flags) for demand in self.constraints.demands], dtype=np.int64)
        usable = self.pass_bits * self.always_passable if self.is_fixed else self.pass_bits
        return np.ascontiguousarray((bits.reshape(-1, len(usable)) & usable).T)

    @cached_property
    def credits(self) -> Credits:
        n_schedules = len(self.schedules.npv)
        demands = np.arange(len(self.weight))
        counts = to_bits(self.weight.T > 0)
        found = []
        for period in self.periods:
            parts = np.unique(self.network.parts_on(self.arcs[period]))
            on_stands = parts[self.part_stand[parts] >= 0]
            on_open = parts[self.part_stand[parts] < 0]
            which, row = spread(self.schedules.offsets, self.part_stand[on_stands])
            flags = to_bits((self.flag_bits[row] >> period & 1) > 0) * self.constraints.allowed[row]
            part = np.concatenate([on_stands[which], on_open])
            flags = np.concatenate([flags, counts[on_open]]) & counts[part]
            row = np.concatenate([row, np.full(len(on_open), -1)])
            found.append(np.column_stack([np.full(len(part), period), part, flags, row])[flags > 0])
        table = np.concatenate(found)
        table = table[np.lexsort(table.T[2::-1])]
        is_first = np.diff(table[:, :3], axis=0, prepend=-1).any(axis=1)
        credit = np.cumsum(is_first) - 1
        row = table[:, 3]
        period, part, flags, first_row = table[is_first].T
        gain = self.weight.T[part] * (flags[:, None] >> demands & 1)
        schedules = matrix_of((len(part), n_schedules), (credit[row >= 0], row[row >= 0], 1))
        return Credits(part, period, gain, schedules, first_row < 0)

    @cached_property
    def demand_rows(self) -> Rows:
        """A row over the credits for each demand and period.

        No coefficient is above its right-hand side, which tightens the LP.
        """
        credits = self.credits
        n_periods = self.schedules.n_periods
        rows = np.arange(len(self.least)) * n_periods + credits.period[:, None]
        gain = np.minimum(credits.gain, self.least.T[credits.period])
        matrix = matrix_of((self.least.size, len(credits)), (rows, np.arange(len(credits))[:, None], gain))
        return Rows(matrix, self.least.ravel())[self.least.ravel() > 0]

    def stands_on(self, arcs: Ints) -> Ints:
        """The stands that the arcs need to be passable, or could take habitat from."""
        entered = self.part_stand[self.network.parts_on(arcs)]
        return np.union1d(self.network.needs_of(arcs), entered[entered >= 0])

    def collected(self, choice: Ints, period: int, route: Ints) -> Floats:
        """The hectares of each demand on a route."""
        return self.habitat_of(choice, period, self.network.parts_on(route)).sum(axis=0)

    def habitat_of(self, choice: Ints, period: int, parts: Ints) -> Floats:
        """The hectares that each of the parts (row) gives each demand (column)."""
        stands = self.part_stand[parts]
        flags = np.where(stands[:, None] < 0, 1, self.flag_bits[choice[stands]] >> period & 1)
        return self.weight.T[parts] * flags

    def serves(self, choice: Ints, period: int, route: Ints) -> bool:
        """Whether a route is open and meets the period's demands."""
        is_open = self.schedules.passable[choice[self.network.needs_of(route)], period].all()
        return bool(
            is_open and (self.collected(choice, period, route) >= self.least[:, period] - ROUNDING).all()
        )

    def compatible_schedules(self, routed: Routed) -> Bools:
        """The schedules that keep the routes open and their habitat in place."""
        network = self.network
        schedules = self.schedules
        needed = np.zeros(schedules.n_stands, dtype=np.int64)
        credited = np.zeros((schedules.n_stands + 1, len(self.weight)), dtype=np.int64)
        for period, route in routed.routes.items():
            needed[network.needs_of(route)] |= 1 << period
            parts = network.parts_on(route)
            np.bitwise_or.at(
                credited, self.part_stand[parts], (self.weight.T[parts] > 0).astype(np.int64) << period
            )
        chosen = self.flag_bits[routed.choice][schedules.stand]
        # Where habitat may never decline, more of it in an early period can break the rule too.
        changed = (
            (chosen ^ self.flag_bits) & credited[schedules.stand] & np.where(self.never_declining, -1, chosen)
        )
        return (
            self.constraints.allowed & (needed[schedules.stand] & ~self.pass_bits == 0) & ~changed.any(axis=1)
        )

    def drawing(self, routed: Routed, period: int) -> Drawing:
        """Where length is the objective, the line uses the width's slack, as the bound assumes."""
        longest = 0.0 if objective_of(self.settings).counts_length else self.constraints.max_length_m
        return self.network.drawers[period].draw(*self._course(routed, period), longest)

    def metres(self, routed: Routed, period: int) -> float:
        """The length of the line as drawn. It proves nothing."""
        line = self.drawing(routed, period).line
        return np.inf if line is None else line.length

    def length_range(self, routed: Routed, period: int) -> tuple[float, float]:
        """A proven least length of the route, in metres, and about the most that its line needs."""
        return self.network.drawers[period].length_range(*self._course(routed, period))

    def can_call(self, routed: Routed, period: int) -> bool:
        """False only if no valid line of the route meets all the areas that it must."""
        return self.network.drawers[period].can_call(*self._course(routed, period))

    def _course(self, routed: Routed, period: int) -> tuple[list[int], Bools]:
        polygons = self.network.polygons_on(routed.routes[period]).tolist()
        return polygons, self.schedules.passable[routed.choice, period]

    def undrawable_arcs(self, routed: Routed) -> Ints:
        """The routes' arcs into, within and out of each polygon in which a line gets stuck."""
        found = [np.zeros(0, dtype=np.int64)]
        network = self.network
        for period, route in routed.routes.items():
            line, n_entered = self.drawing(routed, period)
            if line is None:
                polygon = network.polygons_on(route)[max(n_entered - 1, 0)]
                ends = network.hub_polygon[[network.tail[route], network.head[route]]]
                found.append(route[(ends == polygon).any(axis=0)])
        return np.unique(np.concatenate(found))

    def keeps_route_rules(self, routed: Routed) -> bool:
        """Whether the routes keep the rules on routes, which the annealing only estimates or ignores."""
        return all(rule.holds(self, routed) for rule in self.rules if rule.on_routes)

    def drawn(self, routed: Routed) -> list[Corridor]:
        """The routes whose line can be drawn."""
        network = self.network
        corridors = []
        for period, route in sorted(routed.routes.items()):
            checkpoint()
            if (line := self.drawing(routed, period).line) is not None:
                polygons = tuple(map(network.members, network.polygons_on(route)))
                corridors.append(Corridor(period, polygons, line, self.name))
        return corridors

    @cached_property
    def objective_demand(self) -> int:
        return [demand.key for demand in self.constraints.demands].index(
            HABITAT + self.settings.objective.habitat
        )

    def least_held(self, routed: Routed) -> float:
        """The hectares of the objective's habitat in the worst period."""
        amounts = [self.collected(routed.choice, *item) for item in routed.routes.items()]
        return float(np.min(amounts, axis=0)[self.objective_demand])
