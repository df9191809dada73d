"""One corridor in a model: its routes, its credits and its rules."""

from collections.abc import Mapping

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.model.candidate import Routed
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.linear import Rows, matrix_of
from hybrid.model.route_columns import RouteColumns
from hybrid.model.schedule_model import ScheduleModel
from hybrid.tolerances import ROUNDING


class CorridorColumns:
    """Spells out a route over `arcs[period]` for the periods given.

    Other periods have only their credits, which cuts must tie to a corridor.
    """

    def __init__(
        self, model: ScheduleModel, corridor: CorridorSpace, arcs: Mapping[int, Ints], passable: Ints
    ) -> None:
        """`passable` has the column of each stand's passability, by period."""
        self.model = model
        self.corridor = corridor
        self._passable = passable
        credits = corridor.credits
        self.routes = {
            period: RouteColumns(model, corridor.network, period, period_arcs, passable[period])
            for period, period_arcs in arcs.items()
        }
        self._visit = np.full(len(credits), -1)
        for period, route in self.routes.items():
            here = (credits.period == period) & np.isin(credits.part, route.parts)
            self._visit[here] = route.visited[np.searchsorted(route.parts, credits.part[here])]

        self._giving = credits.schedules[:, model.schedules]
        possible = (np.diff(self._giving.indptr) > 0) | credits.free
        reachable = (self._visit >= 0) | ~np.isin(credits.period, list(arcs))
        self.credit = model.add_columns(len(credits), upper=possible & reachable, name="credit")
        model.tie(self.credit, self._giving, lower=-np.inf, upper=credits.free, name="credit_schedule")
        routed = np.flatnonzero(self._visit >= 0)
        visits, row = np.unique(self._visit[routed], return_inverse=True)
        model.add_rows(
            len(visits),
            (row, self.credit[routed], 1),
            (np.arange(len(visits)), visits, -1),
            upper=0,
            name="credit_visit",
        )
        demands = corridor.demand_rows
        entries = demands.matrix.tocoo()
        model.add_rows(
            len(demands),
            (entries.row, self.credit[entries.col], entries.data),
            lower=demands.rhs,
            name="demand",
        )

        self.km = np.zeros(0, dtype=np.int64)
        self._products: list[tuple[Ints, Ints, Ints]] = []
        # Rules on routes join periods, so they wait until all are spelt out.
        self._is_whole = len(arcs) == len(corridor.periods)
        self._rules = corridor.rules if self._is_whole else ()
        for rule in self._rules:
            rule.constrain(self)

    def add_products(self, first: Ints, second: Ints) -> Ints:
        """New columns that can be 1 only where both of the given ones are."""
        products = self.model.add_columns(len(first), name="both")
        each = np.arange(len(first))
        for factor in (first, second):
            self.model.add_rows(len(each), (each, products, 1), (each, factor, -1), upper=0, name="both_need")
        self._products.append((products, first, second))
        return products

    def add_lengths(self) -> Ints:
        """A column for each period's km, which lazy rows hold up."""
        self.km = self.model.add_columns(
            len(self.corridor.periods), self.corridor.least_km, np.inf, name="length_km"
        )
        return self.km

    def claim_all_credit(self) -> None:
        """Make credits equal to what the routes hold, where they may otherwise be less."""
        routed = np.flatnonzero(self._visit >= 0)
        each = np.arange(len(routed))
        entries = self._giving[routed].tocoo()
        terms = (each, self.credit[routed], 1), (each, self._visit[routed], -1)
        given = entries.row, self.model.x[entries.col], -1
        self.model.add_rows(
            len(each), *terms, given, lower=self.corridor.credits.free[routed] - 1.0, name="credit_in_full"
        )

    def collected(self, demand: int, period: int) -> tuple[Ints, Floats]:
        """The columns and coefficients of a demand's hectares."""
        here = self.corridor.credits.period == period
        return self.credit[here], self.corridor.credits.gain[here, demand]

    def routed(self, values: Floats) -> Routed:
        return Routed(self.model.choice(values), {t: each.route(values) for t, each in self.routes.items()})

    def write(self, routed: Routed, values: Floats) -> None:
        """Set this corridor's columns in `values`, which has the schedules' already."""
        corridor = self.corridor
        credits = self.corridor.credits
        given = self._giving @ values[self.model.x] + credits.free
        for period, route in routed.routes.items():
            here = (credits.period == period) & np.isin(credits.part, corridor.network.parts_on(route))
            values[self.credit[here]] = given[here]
            if period in self.routes:
                self.routes[period].write(route, values)
        for products, first, second in self._products:
            values[products] = values[first] * values[second]
        if len(self.km):
            values[self.km] = [corridor.metres(routed, period) / 1000 for period in corridor.periods]

    def departure(self, routed: Routed, period: int) -> Rows:
        """A row that holds unless the route takes the same polygons with no more room for its line."""
        network = self.corridor.network
        route = routed.routes[period]
        same, steps = self.routes[period].through_same_gates(route)
        flanks = network.drawers[period].flanks(network.polygons_on(route).tolist())
        closed = flanks[~self.corridor.schedules.passable[routed.choice[flanks], period]]
        matrix = matrix_of((1, self.model.n_columns), (0, same, -1), (0, self._passable[period, closed], 1))
        return Rows(matrix, np.array([1.0 - steps]))

    def _near_misses(self, routed: Routed, period: int) -> Rows:
        """A route that meets a demand only by SCIP's tolerance must earn a credit that it now lacks."""
        corridor = self.corridor
        credits = corridor.credits
        route = routed.routes[period]
        is_short = corridor.collected(routed.choice, period, route) < corridor.least[:, period] - ROUNDING
        if not is_short.any():
            return Rows.none(self.model.n_columns)
        is_given = (credits.schedules @ corridor.schedules.shares_of(routed.choice) > 0) | credits.free
        is_earned = is_given & np.isin(credits.part, corridor.network.parts_on(route))
        lacking = (credits.period == period) & ~is_earned
        row, credit = np.nonzero((credits.gain[:, is_short].T > 0) & lacking)
        count = int(is_short.sum())
        return Rows(matrix_of((count, self.model.n_columns), (row, self.credit[credit], 1)), np.ones(count))

    def lazy_rows(self, values: Floats) -> Rows:
        """The unlisted rows that a whole solution breaks."""
        rows = Rows.none(self.model.n_columns)
        if not self._is_whole:
            return rows
        routed = self.routed(values)
        for period in routed.routes:
            rows += self._near_misses(routed, period)
        for rule in self._rules:
            for period in rule.cut_off(self.corridor, routed):
                rows += self.departure(routed, period)
        for period, column in zip(self.corridor.periods, self.km, strict=False):
            # No line at all counts as a very long one.
            km = min(self.corridor.length_range(routed, period)[0] / 1000, 1e5)
            if values[column] < km - 1e-5:
                # The length is at least km, less the most it could drop for each departure.
                change = self.departure(routed, period)
                drop = km - self.model.lower[column]
                length = matrix_of((1, self.model.n_columns), (0, column, 1))
                rows += Rows(length + drop * change.matrix, km + drop * (change.rhs - 1))
        return rows
