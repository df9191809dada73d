"""The best answer so far to one question of a `WhatIf`: a plan near the earlier one, and the true bounds."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hybrid import rules
from hybrid.arrays import Ints
from hybrid.clock import Cancelled, Clock, watching
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Part, Problem
from hybrid.data.result import Progress, Result, Status, StoppedBy, relative_gap, rounding
from hybrid.data.settings import Settings
from hybrid.language.wording import money
from hybrid.model.incumbent import verifier_lock
from hybrid.rules.guides import Avoid, Follow, Via
from hybrid.rules.instances import build_harvest_instance
from hybrid.solver.known_bounds import KnownBounds
from hybrid.solver.memory import Memory
from hybrid.solver.mending import mend
from hybrid.solver.stand_in import Setup
from hybrid.verification.verifier import corridor_faults, harvest_faults, verify

FALSE_BOUND = (
    "A verified plan is worth more than a bound allows, so all bounds are withdrawn. Please report this."
)


class Answer:
    """A plan's score is its NPV, less `min_gain` for each stand that leaves its schedule in `near`."""

    def __init__(
        self, problem: Problem, settings: Settings, near: Result, min_gain: float, known: KnownBounds,
        report: Callable[[Result], None],
    ) -> None:  # fmt: skip
        assert near.plan is not None
        earlier = plan_on(problem, near.plan, near.problem)
        self.problem = problem
        self.settings = settings
        self.plan: Plan | None = None
        self._earlier = earlier
        self._start = (near.plan, near.problem)
        self._min_gain = min_gain
        self._known = known
        self._report = report
        self._scores = problem.schedules.npv - min_gain * (1 - problem.schedules.shares_of(earlier.choice))
        self._began = time.monotonic()
        self._inherited = known.on_npv(problem, settings)
        self._timber = known.without_corridors(problem, settings)
        self._proof: Result | None = None  # The latest result for the true NPVs,
        self._proven: float | None = None  # and the latest bound of that solve.
        self._refutation: Result | None = None
        self._is_withdrawn = False
        self._trace: list[Progress] = []

    @property
    def is_infeasible(self) -> bool:
        return self._refutation is not None and self.plan is None

    @property
    def gap(self) -> float:
        """Infinite while there is no plan or no bound."""
        gap = relative_gap(self.plan.npv(self.problem) if self.plan else None, self._bound())
        return math.inf if gap is None else gap

    def priced(self, problem: Problem) -> Problem:
        """The forest with scores in place of NPVs. It has the same valid plans."""
        return replace(problem, schedules=replace(problem.schedules, npv=self._scores))

    def start_on(self, problem: Problem) -> Plan:
        """The plan to go on from, for this map or a stand-in's."""
        return plan_on(problem, self.plan, self.problem) if self.plan else plan_on(problem, *self._start)

    def begin_from(self, warm_start: Result | None) -> None:
        """Take the earlier plan, or else the warm start, if it is valid as it is."""
        plans = [self._earlier]
        if warm_start and warm_start.plan:
            self._start = (warm_start.plan, warm_start.problem)
            plans.append(self.start_on(self.problem))
        for plan in plans:
            if self._is_better(plan) and self._is_valid(plan):
                self._adopt(plan, "warm_start")

    def mend(self, setup: Setup, clock: Clock) -> None:
        """Try a quick repair, unless there is a plan already. The networks must have been built."""
        if self.plan is not None or clock.expired:
            return
        harvest = build_harvest_instance(setup.problem, setup.settings)
        instance = replace(Memory(setup.networks).instance(harvest), scores=self._scores / harvest.money_unit)
        holds = partial(_holds, setup.problem, setup.settings)
        with suppress(Cancelled), watching(clock):
            if mended := mend(instance, self.start_on(setup.problem), holds, clock):
                plan = plan_on(self.problem, mended, setup.problem)
                if self._is_verified(plan):
                    self._adopt(plan, "warm_start")

    def offer(self, plan: Plan | None, problem: Problem) -> None:
        """A plan that has been verified for this problem, or for a stand-in's."""
        if plan is None or not self._is_better(plan):
            return
        plan = plan_on(self.problem, plan, problem)
        steadier = self._with_earlier_routes(plan)
        if steadier.corridors != plan.corridors and self._is_verified(steadier):
            self._adopt(steadier, "ga")
        elif problem is self.problem or self._is_verified(plan):
            self._adopt(plan, "ga")

    def take_proof(self, result: Result) -> None:
        """A result for the forest as it is."""
        self._proof = result
        if result.status == "infeasible":
            self._refutation = result
        self.offer(result.plan, self.problem)
        self.take_bound(result.bound)

    def take_bound(self, bound: float | None) -> None:
        before = self._bound()
        self._proven = bound
        if self.plan is not None and self._bound() != before:
            self._announce("bound")

    def result(self, stopped_by: StoppedBy) -> Result:
        problem = self.problem
        proof = self._proof or Result(problem, self.settings, "no_plan", stopped_by)
        npv = self.plan.npv(problem) if self.plan else None
        timber_plan, timber_bound = self._without_corridors()
        timber_npv = timber_plan.npv(problem) if timber_plan else None
        self._test_bounds(npv, timber_bound)
        bound = self._bound()
        status: Status = "infeasible" if self.is_infeasible else "no_plan"
        if npv is not None:
            # Only the solvers' rounding can leave a bound below the plan, or it would have been withdrawn.
            bound = bound if bound is None else max(bound, npv)
            timber_bound = timber_bound if timber_bound is None else max(timber_bound, npv)
            is_close = bound is not None and bound - npv <= self.settings.target_gap * abs(npv) + rounding(
                npv
            )
            status = "optimal" if is_close else "feasible"
        endings: dict[Status, StoppedBy] = {"optimal": "target_gap", "infeasible": "proof"}
        source = self._inherited if self._inherited and self._bound() != self._proven else proof
        return Result(
            problem,
            self.settings,
            status,
            stopped_by if stopped_by == "running" else endings.get(status, stopped_by),
            plan=self.plan and replace(self.plan, baseline_npv=timber_npv),
            bound=bound,
            no_corridor_plan=timber_plan,
            no_corridor_bound=None if self._is_withdrawn else timber_bound,
            objective_value=npv,
            objective_bound=bound,
            seconds={
                "total": time.monotonic() - self._began,
                "geometry": None,
                "first_plan": self._trace[0].seconds if self._trace else None,
            },
            graph=proof.graph,
            trace=tuple(row._replace(bound=None) if self._is_withdrawn else row for row in self._trace),
            obstacles=self._refutation.obstacles if self._refutation and self.is_infeasible else (),
            notes=(
                "The plan was sought near an earlier one. A stand was to change only if the rules needed "
                f"it, or for a gain of at least {money(self._min_gain)}. The bound holds for all plans.",
            ),
            warnings=(*proof.warnings, *[FALSE_BOUND] * self._is_withdrawn),
            bound_sources=source.bound_sources,
        )

    def _score(self, plan: Plan) -> float:
        return float(self._scores[plan.choice].sum())

    def _is_better(self, plan: Plan) -> bool:
        return self.plan is None or self._score(plan) > self._score(self.plan)

    def _adopt(self, plan: Plan, phase: str) -> None:
        self.plan = plan
        self._announce(phase)

    def _announce(self, phase: str) -> None:
        assert self.plan is not None
        seconds = time.monotonic() - self._began
        self._trace.append(Progress(seconds, phase, self.plan.npv(self.problem), self._bound()))
        self._report(self.result("running"))

    def _bound(self) -> float | None:
        bounds = [self._proven, self._inherited.bound if self._inherited else None]
        known = [bound for bound in bounds if bound is not None]
        return None if self._is_withdrawn else min(known, default=None)

    def _test_bounds(self, npv: float | None, timber_bound: float | None) -> None:
        """A verified plan above a bound, or one that was proven not to exist, shows a proof to be false."""
        limits = [self._bound(), timber_bound, -math.inf if self._refutation else None]
        if npv is not None and any(limit is not None and limit < npv - rounding(npv) for limit in limits):
            self._is_withdrawn = True
            self._known.forget()

    def _without_corridors(self) -> tuple[Plan | None, float | None]:
        """An earlier bound holds under stricter harvest rules, but its plan only under the same ones."""
        results = [each for each in (self._proof, self._timber) if each]
        bounds = [each.no_corridor_bound for each in results if each.no_corridor_bound is not None]
        same = [each for each in results if each.settings.harvest == self.settings.harvest]
        plans = [each.no_corridor_plan for each in same if each.no_corridor_plan]
        if plans and self.plan:
            plans.append(Plan(self.plan.choice))
        return max(plans, key=lambda plan: plan.npv(self.problem), default=None), min(bounds, default=None)

    def _is_valid(self, plan: Plan) -> bool:
        """The verifier lists every fault, which is slow, so the likely ones are looked for first."""
        holds = partial(_holds, self.problem, self.settings, plan.choice)
        is_likely = not harvest_faults(self.problem, plan, self.settings) and all(map(holds, plan.corridors))
        return is_likely and self._is_verified(plan)

    def _is_verified(self, plan: Plan) -> bool:
        with verifier_lock:
            return not verify(self.problem, plan, self.settings)

    def _with_earlier_routes(self, plan: Plan) -> Plan:
        """The search moves routes wherever that is free. Here they go back, in each period where they can:
        to the earlier plan's, or else to those that have been shown."""
        known = [*self._earlier.corridors, *(self.plan.corridors if self.plan else ())]
        holds = partial(_holds, self.problem, self.settings, plan.choice)

        def steadiest(own: Corridor) -> Corridor:
            rivals = (each for each in known if (each.name, each.period) == (own.name, own.period))
            return next(filter(holds, rivals), own)

        return replace(plan, corridors=tuple(map(steadiest, plan.corridors)))


def _holds(problem: Problem, settings: Settings, choice: Ints, corridor: Corridor) -> bool:
    """Whether one route has its width and its habitat under these schedules, and keeps to the layers."""
    own = settings.by_corridor().get(corridor.name)
    if own is None:
        return False
    view = problem.for_corridor(corridor.name)
    layers = [kind(view, own) for kind in (Avoid, Via, Follow) if kind.in_force(own)]
    with verifier_lock:
        faults = corridor_faults(view, choice, corridor, own)
        return not rules.faults(layers, Plan(choice, (corridor,))) and not any(faults)


def plan_on(problem: Problem, plan: Plan, made_for: Problem) -> Plan:
    """The plan for a map that may have other barriers, without the routes through units that those cut."""
    old = made_for.landscape
    new = problem.landscape
    if old.geometries is new.geometries:
        return plan
    units = np.array([new.unit_index.get(unit_id, -1) for unit_id in old.unit_ids])
    is_whole = (units >= 0) & (old.geometries == new.geometries[units])

    def renumbered(polygon: tuple[Part, ...]) -> tuple[Part, ...]:
        return tuple(Part(int(units[part.unit]), part.piece) for part in polygon)

    corridors = [each for each in plan.corridors if is_whole[[part.unit for part in each.parts]].all()]
    return Plan(
        plan.choice,
        tuple(replace(each, polygons=tuple(map(renumbered, each.polygons))) for each in corridors),
    )
