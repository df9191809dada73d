"""Find routes for a plan that is given, and say whether it can keep the rules."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from hybrid.arrays import Ints
from hybrid.clock import Clock
from hybrid.data.plan import Corridor, PartialPlan, Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Assessment, Completion, Obstacle, Passage, Result, Status
from hybrid.data.settings import ObjectiveSettings, Settings
from hybrid.diagnose import idle_key_warnings
from hybrid.diagnose.given_plan import (
    broken_harvest_rules,
    closed_periods,
    measure_ways,
    no_route_under_plan,
    unmet_under_plan,
)
from hybrid.diagnose.lists import of_corridor
from hybrid.diagnose.trials import changed, without
from hybrid.diagnose.unreliable import unreachable_reliability
from hybrid.errors import InputError
from hybrid.mip.given_plan import routes_under_plan
from hybrid.model.candidate import Routed
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.tracing import trace_routes
from hybrid.rules.fit import check_fit
from hybrid.rules.instances import build_corridor_space
from hybrid.search.annealing.route_search import RouteSearch
from hybrid.search.annealing.routing import anneal_routes, route_corridor, tidy_routes
from hybrid.solver.compiling import compile_if_needed
from hybrid.solver.completion import complete
from hybrid.solver.recorder import TOO_CLOSE_TO_CALL
from hybrid.verification.verifier import choice_faults, corridor_faults, verify

UNDECIDED = "No route was found that keeps every rule, and none was ruled out. Raise time_limit_s."
RELIABILITY_UNDECIDED = "The plan's reliability is too near its limit for the draws to decide."
COMPLETION_UNDECIDED = (
    "Completed for timber, the list breaks the rules. No other completion was found that keeps them, "
    "and none was ruled out. Raise time_limit_s."
)


def assess(
    problem: Problem,
    plan: Plan,
    settings: Settings | None = None,
    *,
    keep_routes: bool = False,
    elapsed_s: float = 0.0,
) -> Result:
    """Find routes anew for a plan's schedules, which stay as they are.

    `status` is `feasible` if the plan can keep every rule, and `plan` then has the verified routes. It is
    `infeasible` if it is proven that it cannot, with `obstacles`, and otherwise `no_plan`. In any case
    `assessment` says how each period fares. `method` and `objective` play no part.

    A plan that was read from a list of treatments may leave stands a choice. These are first completed for
    the highest NPV under the harvest rules. If that plan cannot keep every rule, a completion that can is
    sought. So `infeasible` then means that no completion can. `assessment.completion` says which was used.

    Args:
        problem: From `read_problem`.
        plan: From `read_plan`, or any other choice of schedules.
        settings: The defaults, if not given.
        keep_routes: Whether to keep those of the plan's own routes that hold, and seek only the others.
        elapsed_s: The part of `time_limit_s` that the caller has spent already.

    Raises:
        InputError: If the settings or the plan do not fit the problem.
    """
    settings = (settings or Settings()).model_copy(
        update={"method": "hybrid", "objective": ObjectiveSettings()}
    )
    check_fit(problem, settings)
    if faults := list(choice_faults(problem, plan.choice)):
        raise InputError(*faults)
    compile_if_needed()
    began = time.monotonic()
    clock = Clock((settings.time_limit_s or math.inf) - elapsed_s)
    if isinstance(plan, PartialPlan) and plan.fits.sum() > problem.schedules.n_stands:
        result = _assess_list(problem, plan, settings, clock)
    else:
        given = Plan(plan.choice, plan.corridors if keep_routes else ())
        result = _assess_whole(problem, given, settings, clock)
    seconds = {"total": elapsed_s + time.monotonic() - began}
    return replace(result, seconds=seconds, warnings=idle_key_warnings(settings, problem.schedules.n_periods))


def _assess_list(problem: Problem, listed: PartialPlan, settings: Settings, clock: Clock) -> Result:
    tuning = settings.tuning.time
    counts = np.bincount(problem.schedules.stand[listed.fits])
    timber_settings = settings.model_copy(update={"method": "no_corridor"})
    timber = complete(problem, listed.fits, timber_settings, clock.share(tuning.completing_share))
    completion = Completion(int((counts > 1).sum()), "timber" if timber.plan else "value")
    result = _assess_whole(
        problem, timber.plan or Plan(listed.choice), settings, clock.share(tuning.completing_share)
    )
    if result.status != "feasible" and not timber.is_impossible:
        assert result.assessment is not None
        other = complete(problem, listed.fits, settings, clock.share(tuning.completing_share))
        if other.plan is not None:
            failing = {each.period for each in result.assessment.passages if each.keeps_rules is False}
            completion = Completion(completion.open_stands, "corridor", tuple(sorted(failing)))
            result = _assess_whole(problem, other.plan, settings, clock)
        elif not other.is_impossible:
            notes = (*(obstacle.message for obstacle in result.obstacles), COMPLETION_UNDECIDED)
            result = replace(result, status="no_plan", stopped_by="time_limit", obstacles=(), notes=notes)
    assert result.assessment is not None
    return replace(
        result,
        assessment=result.assessment._replace(completion=completion),
        notes=(_completion_note(completion, result.status), *result.notes),
    )


def _completion_note(completion: Completion, status: Status) -> str:
    how = {
        "timber": "for the highest NPV under the harvest rules, with no regard for the corridor",
        "corridor": "so that the corridor holds, which it does not if they are managed for timber alone",
        "value": "with their most valuable schedules, as no choice was found that keeps the harvest rules",
    }[completion.way]
    note = f"The list leaves {completion.open_stands:,} of the stands a choice. They were completed {how}."
    if status == "infeasible":
        note += " It is proven that no other completion keeps every rule either."
    return note


def _assess_whole(problem: Problem, plan: Plan, settings: Settings, clock: Clock) -> Result:
    """If the plan has routes, those that hold are kept."""
    obstacles = broken_harvest_rules(problem, Plan(plan.choice), settings)
    allowed = problem.schedules.shares_of(plan.choice) > 0
    rng = np.random.default_rng(settings.seed)
    passages = list[Passage]()
    routes = list[Corridor]()
    for name, own in settings.by_corridor().items():
        trial = _Trial(build_corridor_space(problem.for_corridor(name), own, allowed, name), plan.choice, rng)
        trial.keep(plan)
        trial.run(clock, is_lost=bool(obstacles))
        obstacles += of_corridor(name, trial.obstacles)
        passages += trial.passages
        routes += trial.drawn

    routed = Plan(plan.choice, tuple(routes))
    faults = verify(problem, routed, settings)
    is_valid = not faults
    if not is_valid and plan.corridors and not verify(problem, plan, settings):
        routed = plan
        is_valid = True
        with_route = {(each.name, each.period) for each in plan.corridors}
        passages = [
            each._replace(keeps_rules=True) if (each.corridor, each.period) in with_route else each
            for each in passages
        ]
    if is_valid and obstacles:
        raise RuntimeError(f"a valid plan was held to be impossible: {obstacles[0].message}")
    status: Status = "feasible" if is_valid else "infeasible" if obstacles else "no_plan"
    return Result(
        problem,
        settings,
        status,
        "time_limit" if status == "no_plan" and clock.expired else "proof",
        plan=routed if is_valid else None,
        obstacles=obstacles,
        notes=_why_undecided(faults, clock) if status == "no_plan" else (),
        assessment=Assessment(routed, tuple(passages)),
    )


def _why_undecided(faults: list[str], clock: Clock) -> tuple[str, ...]:
    if all(".min_reliability)" in fault for fault in faults):
        return (*faults, RELIABILITY_UNDECIDED)
    return (UNDECIDED if clock.expired else TOO_CLOSE_TO_CALL,)


def _route_search(corridor: CorridorSpace) -> RouteSearch:
    """The schedules are given, so none costs anything."""
    return RouteSearch(corridor, np.where(corridor.constraints.allowed, 0.0, -np.inf))


class _Trial:
    """One corridor under the plan. With the schedules fixed, corridors have no bearing on each other."""

    def __init__(self, corridor: CorridorSpace, choice: Ints, rng: np.random.Generator) -> None:
        self._corridor = corridor
        self._choice = choice
        self._rng = rng
        self._tuning = corridor.settings.tuning
        self._routes: dict[int, Ints] = {}
        self.obstacles: list[Obstacle] = []
        self.passages: list[Passage] = []
        self.drawn: list[Corridor] = []

    def keep(self, plan: Plan) -> None:
        """Take over those of the plan's routes that keep the rules of their own period."""
        self._routes = dict(trace_routes(self._corridor, plan))
        self._routes = {period: route for period, route in self._routes.items() if self._is_sound(period)}

    def run(self, clock: Clock, is_lost: bool) -> None:
        """Once the plan is known to fail, little time is spent on what else is wrong with it."""
        tuning = self._tuning.time
        corridor = self._corridor
        choice = self._choice
        with ThreadPoolExecutor(1, "hybrid") as pool:
            measuring = pool.submit(measure_ways, corridor, choice, clock.share(tuning.measuring_share))
            self.obstacles += closed_periods(corridor, clock.within(tuning.assessing_s))
            self.obstacles += (unmet := unmet_under_plan(corridor))
            if periods := [period for period, arcs in corridor.arcs.items() if len(arcs)]:
                if unrouted := [period for period in periods if period not in self._routes]:
                    self._search(unrouted, clock)
                hopeless = {period for obstacle in unmet for period in obstacle.facts["periods"]}
                deciding = clock.within(tuning.assessing_s if is_lost or self.obstacles else math.inf)
                self._decide([period for period in periods if period not in hopeless], deciding)
            ways = measuring.result()
        self.obstacles += unreachable_reliability(corridor, is_given_plan=True)

        no_habitat = changed(corridor.settings, "corridor.habitat_ha", {})
        drawn = corridor.drawn(Routed(choice, self._routes))
        self.drawn = [
            each for each in drawn if not any(corridor_faults(corridor.problem, choice, each, no_habitat))
        ]
        kept = {each.period: True for each in self.drawn if self._is_sound(each.period)}
        kept |= {period: False for obstacle in self.obstacles for period in obstacle.facts["periods"]}
        self.passages = [Passage(corridor.name, t, *way, kept.get(t)) for t, way in enumerate(ways)]

    def _in_periods(self, periods: Sequence[int]) -> CorridorSpace:
        """Rules that join periods are left out, unless all are there."""
        whole = self._corridor
        if list(periods) == whole.periods:
            return whole
        network = whole.network
        rules = tuple(rule for rule in whole.rules if not rule.joins_periods)
        settings = without(whole.settings, [rule.key for rule in whole.rules if rule.joins_periods])
        starts = {period: network.starts[period] for period in periods}
        constraints = replace(whole.constraints, never_declining=[], min_stay_share=0.0)
        return replace(
            whole,
            settings=settings,
            rules=rules,
            constraints=constraints,
            network=replace(network, starts=starts),
        )

    def _search(self, periods: list[int], clock: Clock) -> None:
        """Where no route keeps the rules, the one that comes nearest is kept."""
        corridor = self._in_periods(periods)
        rng = self._rng
        search = _route_search(corridor)
        found = Routed(self._choice, route_corridor(search, Routed(self._choice, {}), rng, clock))
        if len(found.routes) == len(periods):
            found = tidy_routes(search, found, None, rng, clock) or found
        elif nearest := anneal_routes(
            search, found, search.goal(), self._tuning.annealing.tidy_effort, rng, clock
        ):
            self._routes |= nearest.routed.routes
        self._routes |= found.routes

    def _is_sound(self, period: int) -> bool:
        corridor = self._in_periods([period])
        routed = Routed(self._choice, {period: self._routes[period]})
        return corridor.serves(self._choice, period, self._routes[period]) and corridor.keeps_route_rules(
            routed
        )

    def _decide(self, periods: list[int], clock: Clock) -> None:
        """Each period that the search did not settle, and then the rules that join them."""
        waiting = [period for period in periods if period not in self._routes or not self._is_sound(period)]
        for done, period in enumerate(waiting):
            own_time = clock.share(1 / (len(waiting) - done))
            if not self._search_harder(period, own_time.share(self._tuning.time.rerouting_share)):
                self._solve(self._in_periods([period]), own_time)
        whole = self._corridor
        is_routed = not self.obstacles and len(self._routes) == len(whole.periods)
        if (
            is_routed
            and whole.joins_periods
            and not whole.keeps_route_rules(Routed(self._choice, self._routes))
        ):
            self._solve(whole, clock)

    def _search_harder(self, period: int, clock: Clock) -> bool:
        """A plan that was optimised has just enough habitat, and only on one route."""
        corridor = self._in_periods([period])
        search = _route_search(corridor)
        for effort in self._tuning.annealing.rerouting_efforts:
            found = anneal_routes(search, Routed(self._choice, {}), search.goal(), effort, self._rng, clock)
            routes = found.routed.routes if found else {}
            if (
                routes
                and corridor.serves(self._choice, period, routes[period])
                and corridor.keeps_route_rules(Routed(self._choice, routes))
            ):
                self._routes |= routes
                return True
        return False

    def _solve(self, corridor: CorridorSpace, clock: Clock) -> None:
        routes = routes_under_plan(corridor, self._choice, clock)
        if routes == {}:
            self.obstacles.append(no_route_under_plan(corridor))
        self._routes |= routes or {}
