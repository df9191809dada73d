"""Schedules and corridors in one model. The full model and every subproblem are instances of it."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints
from hybrid.model.instance import Candidate, CorridorInstance
from hybrid.model.linear import Rows, matrix_of
from hybrid.model.route_columns import RouteColumns
from hybrid.model.schedule_model import ScheduleModel


class Formulation(ScheduleModel):
    """Spells out a route over `arcs[period]` for the periods given.

    Other periods have only their passability and credits, which cuts must tie to a corridor.
    The harvest rows are left to the caller, since subproblems put prices in their place.
    """

    def __init__(
        self,
        instance: CorridorInstance,
        schedules: Ints,
        value: Floats,
        arcs: Mapping[int, Ints],
    ) -> None:
        super().__init__(instance, schedules, value)
        self.instance = instance
        n_stands, credits = instance.schedules.n_stands, instance.credits

        self._passability = instance.passability[:, schedules]
        ways = np.diff(self._passability.indptr)
        always = ways == np.tile(np.diff(self._offsets), len(ways) // n_stands)
        self.passable = self.add_columns(len(ways), always, ways > 0, integer=True).reshape(-1, n_stands)
        self._tie(self.passable.ravel(), self._passability, lower=0, upper=0)

        self.routes = {
            period: RouteColumns(self, instance.network, period, period_arcs, self.passable[period])
            for period, period_arcs in arcs.items()
        }
        self._visit = np.full(len(credits), -1)
        for period, route in self.routes.items():
            here = (credits.period == period) & np.isin(credits.part, route.parts)
            self._visit[here] = route.visited[np.searchsorted(route.parts, credits.part[here])]

        self._giving = credits.schedules[:, schedules]
        possible = (np.diff(self._giving.indptr) > 0) | credits.free
        reachable = (self._visit >= 0) | ~np.isin(credits.period, list(arcs))
        self.credit = self.add_columns(len(credits), upper=possible & reachable)
        self._tie(self.credit, self._giving, lower=-np.inf, upper=credits.free)
        routed = np.flatnonzero(self._visit >= 0)
        visits, row = np.unique(self._visit[routed], return_inverse=True)
        self.add_rows(
            len(visits), (row, self.credit[routed], 1), (np.arange(len(visits)), visits, -1), upper=0
        )
        demands = instance.demand_rows
        entries = demands.matrix.tocoo()
        self.add_rows(
            len(demands), (entries.row, self.credit[entries.col], entries.data), lower=demands.least
        )

        self._goal = np.zeros(0, dtype=np.int64)
        self._products: list[tuple[Ints, Ints, Ints]] = []
        # Rules on routes join periods, so they wait until all are spelt out.
        self._is_whole = len(arcs) == len(instance.periods)
        self._rules = instance.rules if self._is_whole else ()
        for rule in self._rules:
            rule.constrain(self)

    def _tie(self, columns: Ints, matrix: sparse.csr_array, lower: float, upper: float | Bools) -> None:
        """Bound each column less its row of `matrix @ x`."""
        entries = matrix.tocoo()
        own = (np.arange(len(columns)), columns, 1)
        self.add_rows(len(columns), own, (entries.row, self.x[entries.col], -1), lower=lower, upper=upper)

    def add_products(self, first: Ints, second: Ints) -> Ints:
        """New columns that can be 1 only where both of the given ones are."""
        products, each = self.add_columns(len(first)), np.arange(len(first))
        for factor in (first, second):
            self.add_rows(len(each), (each, products, 1), (each, factor, -1), upper=0)
        self._products.append((products, first, second))
        return products

    def claim_all_credit(self) -> None:
        """Make credits equal to what the routes hold, where they may otherwise be less."""
        routed = np.flatnonzero(self._visit >= 0)
        each, entries = np.arange(len(routed)), self._giving[routed].tocoo()
        terms = (each, self.credit[routed], 1), (each, self._visit[routed], -1)
        self.add_rows(
            len(each),
            *terms,
            (entries.row, self.x[entries.col], -1),
            lower=self.instance.credits.free[routed] - 1.0,
        )

    def collected(self, demand: int, period: int) -> tuple[Ints, Floats]:
        """The columns and coefficients of a demand's hectares."""
        here = self.instance.credits.period == period
        return self.credit[here], self.instance.credits.gain[here, demand]

    def pursue_objective(self) -> None:
        """Maximise `CorridorInstance.score` where that is not NPV."""
        instance, name = self.instance, self.instance.settings.objective.name
        if name == "npv":
            return
        self.objective[:], self.offset = 0, 0.0
        if name == "habitat":
            self._goal = self.add_columns(1, upper=instance.weight[instance.objective_demand].sum())
            for period in instance.periods:
                self.add_rows(
                    1, (0, *self.collected(instance.objective_demand, period)), (0, self._goal, -1), lower=0
                )
            self.objective[self._goal] = 1
        else:
            self._goal = self.add_columns(len(instance.periods), instance.least_km, np.inf)
            self.objective[self._goal] = -1

    def over_corridors(self, cuts: Rows) -> Rows:
        """Rows over passabilities, credits and all schedules, as rows over this model's columns."""
        columns = np.concatenate([self.passable.ravel(), self.credit])
        places = (np.arange(len(columns)), columns, 1), (len(columns) + self.schedules, self.x, 1)
        return Rows(cuts.matrix @ matrix_of((cuts.matrix.shape[1], self.n_columns), *places), cuts.least)

    def candidate(self, values: Floats) -> Candidate:
        return Candidate(
            self.choice(values), {t: columns.route(values) for t, columns in self.routes.items()}
        )

    def values_of(self, candidate: Candidate) -> Floats:
        """A complete solution. The candidate's schedules and arcs must be in the model."""
        instance, credits = self.instance, self.instance.credits
        values = self.values_of_choice(candidate.choice)
        values[self.passable.ravel()] = self._passability @ values[self.x]
        given = self._giving @ values[self.x] + credits.free
        for period, route in candidate.routes.items():
            here = (credits.period == period) & np.isin(credits.part, instance.network.parts_on(route))
            values[self.credit[here]] = given[here]
            if period in self.routes:
                self.routes[period].write(route, values)
        for products, first, second in self._products:
            values[products] = values[first] * values[second]
        if len(self._goal) and instance.settings.objective.name == "habitat":
            values[self._goal] = instance.score(candidate)
        elif len(self._goal):
            values[self._goal] = [instance.metres(candidate, period) / 1000 for period in instance.periods]
        return values

    def departure(self, candidate: Candidate, period: int) -> Rows:
        """A row that holds unless the route takes the same polygons with no more room for its line."""
        instance, route = self.instance, candidate.routes[period]
        same, steps = self.routes[period].through_same_gates(route)
        flanks = instance.network.drawers[period].flanks(instance.network.polygons_on(route).tolist())
        closed = flanks[~instance.schedules.passable[candidate.choice[flanks], period]]
        matrix = matrix_of((1, self.n_columns), (0, same, -1), (0, self.passable[period, closed], 1))
        return Rows(matrix, np.array([1.0 - steps]))

    def lazy_rows(self, values: Floats) -> Rows:
        found = [rule.cut_off(self, values) for rule in self._rules]
        rows = sum((rows for rows in found if rows), super().lazy_rows(values))
        if self._is_whole and len(self._goal) and self.instance.settings.objective.name == "length":
            candidate = self.candidate(values)
            for period, column in zip(self.instance.periods, self._goal, strict=True):
                # No line at all counts as a very long one.
                km = min(self.instance.length_range(candidate, period)[0] / 1000, 1e5)
                if values[column] < km - 1e-5:
                    # The length is at least km, less the most it could drop for each departure.
                    change, drop = self.departure(candidate, period), km - self.lower[column]
                    length = matrix_of((1, self.n_columns), (0, column, 1))
                    rows += Rows(length + drop * change.matrix, km + drop * (change.least - 1))
        return rows
