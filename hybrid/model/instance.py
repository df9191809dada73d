"""A problem and its settings, compiled for the search and the models."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem, Schedules
from hybrid.data.result import npv_floor
from hybrid.data.settings import Settings
from hybrid.data.tuning import Tuning
from hybrid.model.candidate import Candidate, Routed
from hybrid.model.constraints import Constraints
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.credits import CreditColumns
from hybrid.model.linear import Prices, Rows, matrix_of
from hybrid.model.objectives import Objective, objective_of
from hybrid.model.rule import Rule
from hybrid.tolerances import NPV_TOLERANCE, ROUNDING, relaxed

# The solvers' tolerances suit money in which a stand's choice of schedule matters by about so much.
SPREAD_RANGE = (2.0**3, 2.0**20)


@dataclass(frozen=True, eq=False)
class HarvestInstance:
    """The choice of schedules under the harvest rules, without corridors."""

    problem: Problem
    settings: Settings
    rules: tuple[Rule, ...]
    constraints: Constraints
    scores: Floats | None = field(default=None, kw_only=True)  # By schedule, to maximise in place of NPV.
    # The logs of SCIP's solves, each with the name of its group of settings. Any thread may append one.
    scip_logs: list[tuple[str, str]] = field(default_factory=list, kw_only=True)

    @property
    def schedules(self) -> Schedules:
        return self.problem.schedules

    @property
    def tuning(self) -> Tuning:
        return self.settings.tuning

    @cached_property
    def money_unit(self) -> float:
        """The money that the solver counts as 1, so that no result depends on the currency.

        It is a power of two, which makes the conversion exact.
        """
        spread = self._spread_of(self.schedules.npv)
        return 2.0 ** round(math.log2(spread / np.clip(spread, *SPREAD_RANGE)))

    @cached_property
    def value(self) -> Floats:
        """What the LPs and the search maximise, by schedule: `scores`, or else NPV in the money unit."""
        return self.schedules.npv / self.money_unit if self.scores is None else self.scores

    @cached_property
    def value_spread(self) -> float:
        """How much a stand's choice of schedule typically matters."""
        return self._spread_of(self.value)

    def _spread_of(self, value: Floats) -> float:
        firsts = self.schedules.offsets[:-1]
        spread = np.mean(np.maximum.reduceat(value, firsts) - np.minimum.reduceat(value, firsts))
        return float(spread) or float(abs(value).mean()) or 1.0

    @property
    def has_lazy_rows(self) -> bool:
        return any(rule.lazy for rule in self.rules)

    @cached_property
    def without_lazy_rows(self) -> "HarvestInstance":
        return self._harvest_under(())

    def _harvest_under(self, rules: tuple[Rule, ...]) -> "HarvestInstance":
        return HarvestInstance(
            self.problem, self.settings, rules, self.constraints, scores=self.scores, scip_logs=self.scip_logs
        )

    def npv(self, choice: Ints) -> float:
        return float(self.schedules.npv[choice].sum())

    def value_of(self, choice: Ints) -> float:
        return float(self.value[choice].sum())

    def score(self, candidate: Candidate) -> float:
        return self.value_of(candidate.choice)

    def plan(self, candidate: Candidate) -> Plan:
        return Plan(candidate.choice)

    def keeps_rows(self, choice: Ints) -> bool:
        """Whether the choice keeps all rules on schedules alone."""
        slack = self.constraints.rows.matrix[:, choice].sum(axis=1) - self.constraints.rows.rhs
        is_allowed = self.constraints.allowed[choice].all()
        return bool(is_allowed and (slack >= -ROUNDING).all() and not self.broken_rows(choice))

    def priced_value(self, prices: Prices, allowed: Bools) -> Floats:
        """Each allowed schedule's value with the rows priced in, and minus infinity for the others."""
        value = self.value + self.constraints.rows.matrix.T @ prices.listed
        if prices.lazy_rows:
            value += prices.lazy_rows.matrix.T @ prices.lazy
        return np.where(allowed, value, -np.inf)

    def dual_constant(self, prices: Prices) -> float:
        """The prices times the right-hand sides. A valid plan is worth at most its priced value less this."""
        return float(prices.listed @ self.constraints.rows.rhs + prices.lazy @ prices.lazy_rows.rhs)

    def no_prices(self) -> Prices:
        return Prices(np.zeros(len(self.constraints.rows)), Rows.none(len(self.schedules.npv)), np.zeros(0))

    def separate(self, shares: Floats, margin: float) -> Rows:
        """Lazy rows whose slack at these shares of the schedules is under the margin."""
        found = [rule.separate(shares, margin) for rule in self.rules]
        return sum((rows for rows in found if rows), Rows.none(len(shares)))

    def broken_rows(self, choice: Ints) -> Rows:
        """The lazy rows that this choice breaks."""
        return self.separate(self.schedules.shares_of(choice), -0.5)

    def undominated(self, allowed: Bools) -> Ints:
        """Of a stand's allowed schedules that weigh the same in every row, the most valuable one."""
        ranked = self._by_effect[0][allowed[self._by_effect[0]]]
        return np.sort(ranked[np.diff(self._by_effect[1][ranked], prepend=-1) != 0])

    @property
    def effects(self) -> Ints:
        """A number for each schedule, shared by those of its stand that weigh the same in every row."""
        return self._by_effect[1]

    @cached_property
    def _by_effect(self) -> tuple[Ints, Ints]:
        """The schedules in order of effect and then of falling value, and the number of each one's effect."""
        matrices = [self.constraints.rows.matrix, *(rule.lazy_terms() for rule in self.rules)]
        rng = np.random.default_rng(0)
        schedules = self.schedules
        marks = sum(m.T @ rng.random(m.shape[0]) for m in matrices if m is not None)
        effect = np.unique(np.column_stack([schedules.stand, marks]), axis=0, return_inverse=True)[1].ravel()
        return np.lexsort((-self.value, effect)), effect

    def safe_schedules(self, ranked: Ints) -> Bools:
        """A large subset of the ranked schedules, among which no choice can break a lazy row.

        Schedules early in the ranking are kept first.
        """
        for rule in self.rules:
            if (safe := rule.safe_schedules(ranked)) is not None:
                ranked = ranked[safe[ranked]]
        return np.bincount(ranked, minlength=len(self.schedules.npv)) > 0


@dataclass(frozen=True, eq=False)
class CorridorInstance(HarvestInstance):
    """The full problem: the harvest, and for each corridor a route in each period that needs one."""

    corridors: tuple[CorridorSpace, ...]
    baseline_npv: float | None = None  # Of the best plan found without corridors, if that sets an NPV floor.
    floor_row: int | None = None  # Which of the rows holds the NPV floor.

    @property
    def objective(self) -> Objective:
        return objective_of(self.settings)

    def with_npv_floor(self, baseline_npv: float) -> "CorridorInstance":
        """The instance with a row for the least NPV, if its objective has such a floor."""
        floored = replace(self, baseline_npv=baseline_npv)
        if floored.npv_floor is None:
            return self
        row = npv_floor_row(self.schedules, floored.npv_floor).times(1 / self.money_unit)
        constraints = replace(self.constraints, rows=self.constraints.rows + row)
        return replace(floored, constraints=constraints, floor_row=len(self.constraints.rows))

    @property
    def rows_but_floor(self) -> Ints:
        return np.flatnonzero(np.arange(len(self.constraints.rows)) != self.floor_row)

    def with_floor_price(self, prices: Prices) -> Prices:
        """Prices for all rows, from those of an LP that may have lacked the NPV floor."""
        if self.floor_row is None or len(prices.listed) == len(self.constraints.rows):
            return prices
        return replace(prices, listed=np.insert(prices.listed, self.floor_row, 0.0))

    @property
    def npv_floor(self) -> float | None:
        """The least NPV allowed, in the user's money."""
        return (
            None if self.baseline_npv is None else npv_floor(self.problem, self.settings, self.baseline_npv)
        )

    @cached_property
    def needs_routes(self) -> bool:
        """Whether more than the existence of each period's corridor matters."""
        on_routes = any(rule.on_routes for corridor in self.corridors for rule in corridor.rules)
        return self.objective.counts_length or on_routes

    @cached_property
    def without_corridors(self) -> HarvestInstance:
        return self._harvest_under(self.rules)

    @property
    def arcs(self) -> list[dict[int, Ints]]:
        return [corridor.arcs for corridor in self.corridors]

    @cached_property
    def passability(self) -> sparse.csr_array:
        """Maps schedule shares to passability; stand s in period t is row `t * n_stands + s`.

        Each fixed corridor adds one more period, which stands for all of its own.
        """
        schedules = self.schedules
        always = [corridor.always_passable for corridor in self.corridors if corridor.is_fixed]
        passable = np.column_stack([schedules.passable, *always])
        row, period = np.nonzero(passable & self.constraints.allowed[:, None])
        shape = (passable.shape[1] * schedules.n_stands, len(schedules.npv))
        return matrix_of(shape, (period * schedules.n_stands + schedules.stand[row], row, 1))

    def fixed_period(self, corridor: int) -> int:
        """The period of `passability` that a fixed corridor adds."""
        return self.schedules.n_periods + sum(other.is_fixed for other in self.corridors[:corridor])

    @cached_property
    def credits(self) -> CreditColumns:
        return CreditColumns.of([corridor.credits for corridor in self.corridors])

    @cached_property
    def demand_rows(self) -> Rows:
        """The rows that ask for habitat, over the credits of all corridors."""
        return Rows.diagonal([corridor.demand_rows for corridor in self.corridors])

    def shares_networks_with(self, other: "CorridorInstance") -> bool:
        """Whether the corridors of both were cut from the same networks, so that hubs and parts agree."""
        return len(self.corridors) == len(other.corridors) and all(
            mine.network.hub_points is theirs.network.hub_points
            for mine, theirs in zip(self.corridors, other.corridors, strict=True)
        )

    def is_valid(self, candidate: Candidate) -> bool:
        """Whether the candidate keeps every rule, as far as the solver can tell."""
        if not self._has_whole_routes(candidate):
            return False
        serve = all(
            corridor.serves(candidate.choice, period, route)
            for corridor, routed in self.parts_of(candidate)
            for period, route in routed.routes.items()
        )
        keeps_rules = serve and self.keeps_rows(candidate.choice) and self.keeps_route_rules(candidate)
        return keeps_rules and self.admits(candidate.choice)

    @property
    def has_rules_on_ways(self) -> bool:
        return any(rule.on_ways for corridor in self.corridors for rule in corridor.rules)

    def admits(self, choice: Ints) -> bool:
        """Whether the schedules seem to keep the rules on ways, such as a least reliability."""
        return all(rule.admits(choice) for corridor in self.corridors for rule in corridor.rules)

    def _has_whole_routes(self, candidate: Candidate) -> bool:
        """Whether each period has a route that leads from terminal to terminal without a gap."""
        return self.is_routed(candidate) and all(
            corridor.network.is_route(period, route)
            for corridor, routed in self.parts_of(candidate)
            for period, route in routed.routes.items()
        )

    def parts_of(self, candidate: Candidate) -> list[tuple[CorridorSpace, Routed]]:
        return [(corridor, candidate.of(index)) for index, corridor in enumerate(self.corridors)]

    def is_routed(self, candidate: Candidate) -> bool:
        return all(len(routed.routes) == len(each.periods) for each, routed in self.parts_of(candidate))

    def compatible_schedules(self, candidate: Candidate) -> Bools:
        """The schedules that keep the candidate's routes open and their habitat in place."""
        each = [c.compatible_schedules(routed) for c, routed in self.parts_of(candidate) if routed.routes]
        return np.logical_and.reduce([self.constraints.allowed, *each])

    def keeps_route_rules(self, candidate: Candidate) -> bool:
        return all(corridor.keeps_route_rules(routed) for corridor, routed in self.parts_of(candidate))

    def plan(self, candidate: Candidate) -> Plan:
        """A period whose line cannot be drawn is left without a corridor, for the verifier to find."""
        drawn = [each for corridor, routed in self.parts_of(candidate) for each in corridor.drawn(routed)]
        return Plan(candidate.choice, tuple(drawn), self.baseline_npv)

    def budget_used(self, choice: Ints) -> float:
        """The share that this choice gives up of the NPV between the baseline and the floor."""
        baseline = self.baseline_npv or 0.0
        budget = self.settings.objective.max_npv_loss * abs(baseline)
        return min((baseline - self.npv(choice)) / budget, 1.0) if budget else 1.0

    def score(self, candidate: Candidate) -> float:
        """The objective, with more being better: NPV, hectares on the worst route, or minus the km."""
        return self.objective.score(self, candidate)


def npv_floor_row(schedules: Schedules, floor: float) -> Rows:
    """NPV is counted from each stand's best, so that a solver's relative tolerance stays small in money."""
    best = np.maximum.reduceat(schedules.npv, schedules.offsets[:-1])
    return Rows.dense(
        (schedules.npv - best[schedules.stand])[None], relaxed(floor, NPV_TOLERANCE) - best.sum()
    )
