"""The steps by which a child becomes a plan. Each operator puts some of them together.

As in a hybrid genetic search, the child keeps what its education finds.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hybrid.arrays import Bools, Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.prices import regrets
from hybrid.mip.scip import OutOfTime
from hybrid.mip.subproblems import RouteLimits
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.linear import Prices
from hybrid.model.objectives import Lineage
from hybrid.search.annealing.route_search import Annealed, RouteSearch
from hybrid.search.annealing.routing import stretch_of
from hybrid.search.annealing.state import Goal
from hybrid.search.ga.detours import cheapest_choice, mix_detours
from hybrid.search.ga.individual import BROKEN_ROUTES, NO_ROUTES, UNBALANCED, VALID, Individual, is_plan
from hybrid.search.ga.snapshot import Snapshot
from hybrid.search.rounding.balance import Balanced, balance, rounds_slowly
from hybrid.search.rounding.reliable import balance_reliably, with_reinforcements_paid

UNMEASURED = 1e-9  # The violation of a rule that the annealing only estimates, and took to hold.

# For each corridor to rework, in turn: arcs for its routes to follow. What is missing is found anew.
Fragments = Mapping[int, Routes]


class NoRoutes(Exception):
    """Some period has no way for this child, or its time ran out."""


@dataclass(frozen=True, eq=False)
class Task:
    """All that a worker needs besides the child. Each has its own random stream, so results can repeat."""

    snapshot: Snapshot
    rng: np.random.Generator
    clock: Clock
    seconds: float = np.inf  # The child's time, from when its worker starts on it.


@dataclass(frozen=True, eq=False)
class Course:
    """One annealing of a child's routes."""

    temperature: float
    effort: float  # Per arc of route.
    choice: Ints | None = None  # The schedules whose habitat the stands begin with.
    cost_factors: Floats | None = (
        None  # If given, a first annealing multiplies each schedule's cost by these.
    )
    core: Bools | None = None  # If given, routes may ask only for these schedules and for each stand's best.


class Education:
    """One child on its worker. `standing` and `score` say how far it has come."""

    def __init__(self, child: Individual, parents: Sequence[Individual], task: Task) -> None:
        self.child = child
        self.parents = parents
        self.snapshot = task.snapshot
        self.search = task.snapshot.search
        self.instance = self.search.instance
        self.tuning = self.instance.tuning
        self.rng = task.rng
        self.standing = NO_ROUTES
        self.score = 0.0
        self.allowed = self.instance.constraints.allowed
        self.inherited_prices = child.prices or self.search.prices
        self._task = task
        self._clock = self._fresh_clock()
        self._valid_parents = [parent.candidate for parent in parents if parent.is_valid]
        self._annealed: dict[int, Annealed] = {}
        self._begun_from: list[Ints] = []  # The schedules that the annealing was given, if any.

    def keep(self, schedules: Ints) -> None:
        """Before any other step: the stands of these schedules may have no others."""
        stand = self.instance.schedules.stand
        self.allowed = self.allowed & ~np.isin(stand, stand[schedules])
        self.allowed[schedules] = True

    def choose_from_menu(self, *known: Candidate) -> bool:
        """In a small forest: choose schedules first, with any routes that they open. False if that fails."""
        menu = self.snapshot.menu
        if menu is None or self._task.clock.expired:
            return False
        plans = (*known, *self._valid_parents)
        found = menu.plan(plans, self.allowed, self.snapshot.effort.is_urgent, self.rng, self._fresh_clock())
        if found is None or not self.instance.admits(found.choice):
            self._clock = self._fresh_clock()
            return False
        self._succeed(found)
        return True

    def anneal(self, fragments: Fragments, course: Course) -> None:
        """Anneal the corridors one by one, each among the schedules that keep the others as they are."""
        value = self._value
        self._begun_from = [] if course.choice is None else [course.choice]
        if course.core is not None:
            value = np.where(course.core | (regrets(self.instance.schedules, value) == 0), value, -np.inf)
        own = self.child.candidate
        kept = (
            {} if index in fragments else own.routes[index] for index in range(len(self.search.corridors))
        )
        candidate = Candidate(own.choice, tuple(kept))
        for done, (index, routes) in enumerate(fragments.items()):
            usable = np.where(self.instance.compatible_schedules(candidate), value, -np.inf)
            clock = self._clock.share(1 / (len(fragments) - done))
            self._annealed[index] = self._anneal_until_rules_hold(index, routes, course, usable, clock)
            candidate = candidate.replacing(index, self._annealed[index].routed)
        self.child.become(candidate, self.instance)
        self.standing = BROKEN_ROUTES
        self.score = -sum(annealed.violation for annealed in self._annealed.values())

    def mix_detours(self, samples: int, *donors: Candidate) -> None:
        """Let SCIP mix the annealed routes with the donors', the parent's, and so many passing states'."""
        is_enough = self.score == 0 and self.snapshot.effort.is_urgent
        if not self.instance.settings.search.subproblems or is_enough:
            return
        for index, annealed in self._annealed.items():
            mixed = self._mixed(index, annealed, samples, donors)
            if mixed is not None and self.instance.keeps_route_rules(mixed):
                self.child.become(mixed, self.instance)
                self.score = 0.0

    def balance_harvest(self) -> None:
        """Choose whole schedules that keep the harvest rules and the routes, if those are sound."""
        if self.score < 0:
            return
        instance = self.instance
        routed = self.child.candidate
        usable = self.allowed & instance.compatible_schedules(routed)
        if instance.has_rules_on_ways:
            value = np.where(usable, self._true_value, -np.inf)
            balanced = balance_reliably(
                instance, value, self._known_choices, self._balance, self.rng, self._task.clock
            )
        else:
            balanced = self._balance(usable)
        candidate = replace(routed, choice=balanced.choice)
        self.child.prices = balanced.prices
        if balanced.is_valid and instance.keeps_route_rules(candidate):  # Other flanks can lengthen a line.
            self._succeed(candidate)
            self.child.rounding_loss = balanced.bound - instance.value_of(candidate.choice)
        elif not self.choose_from_menu(routed):
            self.standing = UNBALANCED
            self.score = float(self._value[routed.choice].sum())

    def _balance(self, usable: Bools) -> Balanced:
        instance = self.instance
        # A slow rounding gets time of its own, or routes that took most of the child's would be thrown away.
        clock = self._fresh_clock() if rounds_slowly(instance) else self._clock
        effort = self.snapshot.effort
        return balance(instance, usable, self.rng, clock, self.inherited_prices, effort, self._known_choices)

    @property
    def _known_choices(self) -> list[Ints]:
        """Where a rounding can start: from the parents, or from the plan that is being mended."""
        return [parent.choice for parent in self._valid_parents] or self._begun_from

    def _succeed(self, candidate: Candidate) -> None:
        self.child.become(candidate, self.instance)
        self.child.budget_used = self.instance.budget_used(candidate.choice)
        self.standing = VALID
        self.score = self.instance.score(candidate)

    def _fresh_clock(self) -> Clock:
        return self._task.clock.within(self._task.seconds)

    @cached_property
    def _prices(self) -> Prices:
        relaxed = self.snapshot.relaxed
        self.child.prices = self.inherited_prices.blend(relaxed.prices) if relaxed else self.inherited_prices
        return self.child.prices

    @cached_property
    def _value(self) -> Floats:
        """What each schedule is worth to this child's routes."""
        if not (self.instance.has_rules_on_ways and self._valid_parents):
            return self._true_value
        return with_reinforcements_paid(self.instance, self._true_value, self._valid_parents[0], self.rng)

    @cached_property
    def _true_value(self) -> Floats:
        """What each schedule is worth to this child, with the harvest rows priced in."""
        near = self._valid_parents[0] if self._valid_parents else self.snapshot.best
        trust = self.rng.uniform(*self.tuning.genetic.conflict_trust)
        prices = self.instance.objective.steering_prices(self.instance, self._prices, self._pressure)
        return np.where(self.allowed, self.search.value(prices, near, trust), -np.inf)

    @cached_property
    def _pressure(self) -> float:
        child = self.child
        parent = child.parent_fitness
        if parent.valid:
            lineage = Lineage(
                child.pressure, parent.values[1] if is_plan(parent) else None, child.budget_used
            )
            step_ha = self.search.corridors[0].graph.step_ha
            child.pressure = self.instance.objective.next_pressure(
                lineage, step_ha, self.tuning.pressure, self.rng
            )
        return child.pressure

    def _goal(self, index: int, search: RouteSearch) -> Goal:
        objective = self.instance.objective
        goal = search.goal(self.child.stretch.get(index, 1.0))
        return goal._replace(
            least=objective.demands(search.corridor, self._pressure),
            metre_cost=goal.metre_cost * objective.length_weight(self._pressure, self.tuning.pressure),
        )

    def _anneal_until_rules_hold(
        self, index: int, routes: Routes, course: Course, value: Floats, clock: Clock
    ) -> Annealed:
        """A line that is too long or misses an area gets another try, with more caution."""
        child = self.child
        tuning = self.tuning.genetic
        search = self.search.corridors[index]
        for _ in range(tuning.length_tries):
            annealed = self._anneal_once(index, routes, course, value, search, clock)
            routed = annealed.routed
            child.penalties = {**child.penalties, index: annealed.weights}
            child.stretch = {
                **child.stretch,
                index: tuning.length_margin * stretch_of(search.corridor, routed),
            }
            if not annealed.is_valid or search.corridor.keeps_route_rules(routed):
                return annealed
            if clock.expired:
                break
            search = search.cautious()
            routes = routed.routes
            course = Course(self.tuning.annealing.cool, tuning.length_effort, routed.choice)
        return replace(annealed, violation=UNMEASURED)

    def _anneal_once(
        self, index: int, routes: Routes, course: Course, value: Floats, search: RouteSearch, clock: Clock
    ) -> Annealed:
        goal = self._goal(index, search)
        penalties = self.child.penalties.get(index)
        choice = course.choice
        effort = course.effort if self.instance.settings.search.local_search else 0
        temperatures = (course.temperature, self.tuning.annealing.cold)
        passes: list[tuple[Floats | None, float]] = [(None, 1.0)]
        if course.cost_factors is not None:
            passes.insert(0, (course.cost_factors, self.tuning.genetic.biased_share))
        for factors, share in passes:
            options = search.options(value, factors)
            state = search.construct_routes(routes, options, goal, self.rng, clock, penalties, choice)
            if state is None:
                raise NoRoutes
            annealed = search.anneal(
                state, options, goal, effort * share, temperatures, self.rng, clock.share(share)
            )
            choice, routes = annealed.routed
            penalties = annealed.weights
        return annealed

    def _mixed(
        self, index: int, annealed: Annealed, samples: int, donors: Sequence[Candidate]
    ) -> Candidate | None:
        plans = [self.child.candidate, *self._valid_parents[:1]]
        if len(plans) > 1 and self._parent_is_better_start(annealed.is_valid):
            plans.reverse()
        start, *others = plans
        offered = [each.of(index) for each in (*donors, *others)] + annealed.samples(samples)
        if not offered:
            return None
        goal = self._goal(index, self.search.corridors[index])
        metre_cost = goal.metre_cost if self.instance.objective.counts_length else 0.0
        limits = RouteLimits(goal.least, goal.max_metres, metre_cost)
        clock = self._clock.share(self.tuning.subproblems.time_share)
        try:
            return mix_detours(self.instance, start, index, offered, self._value, limits, self.rng, clock)
        except OutOfTime:
            return None

    def _parent_is_better_start(self, child_is_valid: bool) -> bool:
        """Under pressure the child asks for more than its parent has, so the parent is then no start."""
        if not self.instance.objective.is_linear:
            return False
        if not child_is_valid:
            return self._cheapest(self._valid_parents[0]) > -np.inf
        return self._cheapest(self._valid_parents[0]) > self._cheapest(self.child.candidate)

    def _cheapest(self, candidate: Candidate) -> float:
        return float(self._value[cheapest_choice(self.instance, candidate, self._value)].sum())
