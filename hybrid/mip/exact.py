"""The exact solve: branch-and-cut in SCIP on the full model.

Most of that model is its routes, arc by arc, and the corridor cuts nearly always make them needless. So it
starts without them, and each solution is routed afterwards. A period for which that fails gets its arcs, and
the solve is repeated. Each stage is a relaxation of the next, so each stage's bound holds for the full model.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.relaxation import LagrangianBound, Relaxation
from hybrid.mip.scip import OutOfTime, Scip
from hybrid.model.bounds import Source
from hybrid.model.formulation import Formulation
from hybrid.model.incumbent import Entry, Incumbent
from hybrid.model.instance import Candidate, HarvestInstance
from hybrid.model.linear import Prices, Rows
from hybrid.model.schedule_model import ScheduleModel
from hybrid.resources import memory_limit_mb
from hybrid.tuning import BOUND

Router = Callable[[Candidate], Candidate]  # Adds the routes that it can find.
Ending = Literal["complete", "cut_short", "out_of_memory"]
MOST_CHECKED = 200_000  # Schedules in a model that is built only to check starts, the gap being closed.
MB_PER_ARC = MB_PER_SCHEDULE = 0.02  # Roughly, in SCIP.


def surviving(
    instance: HarvestInstance, proof: LagrangianBound | None, cutoff: float, starts: list[Entry]
) -> Ints:
    """The schedules that a plan better than the cutoff could use, and those of the starts."""
    keep = instance.constraints.allowed.copy()
    if proof is not None and math.isfinite(cutoff):
        keep &= proof.loss <= proof.bound - cutoff + 1e-9 * abs(cutoff) + 1e-6
        keep |= proof.loss == 0
    for start in starts:
        keep[start.candidate.choice] = True
    return np.flatnonzero(keep)


def solve_harvest(
    instance: HarvestInstance, incumbent: Incumbent, prices: Prices, clock: Clock, nodes: int = -1
) -> Ending:
    """The model without corridors."""
    starts, cutoff = incumbent.elite[:1], incumbent.score
    kept = surviving(instance, LagrangianBound.from_prices(instance, prices), cutoff, starts)
    kept = np.intersect1d(kept, instance.undominated(instance.constraints.allowed))
    model = ScheduleModel(
        instance, np.union1d(kept, starts[0].candidate.choice) if starts else kept, instance.schedules.npv
    )
    model.add_schedule_rows(instance.constraints.rows + prices.lazy_rows)
    model.add_felling_columns()

    def offer(values: Floats) -> None:
        incumbent.offer(Candidate(model.choice(values)))

    try:
        with Scip(model, clock, instance.settings.seed) as solver:
            if _has_good_start(incumbent) and not instance.has_lazy_rows:
                _favour_the_bound(solver)
            solver.scip.setParam("limits/nodes", nodes)
            if instance.has_lazy_rows:
                solver.enforce(model.lazy_rows)
            for start in starts:
                solver.offer(model.values_of_choice(start.candidate.choice))
            return _branch_and_cut(solver, incumbent, "harvest_mip", cutoff, offer)
    except OutOfTime:
        return "cut_short"


class ExactSolve:
    """Takes over the cuts of a relaxation, and fixes schedules by its proof."""

    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, router: Router, clock: Clock) -> None:
        self.relaxation, self.instance = relaxation, relaxation.instance
        self.incumbent, self.router, self.clock = incumbent, router, clock
        self._explicit_periods: set[int] = set()
        self._unrouted: set[int] = set()  # In SCIP's best solution.

    def run(self, first_starts: int, later_starts: int) -> Ending:
        """The first stage, and each later one, is offered so many of the best plans."""
        instance, n_starts = self.instance, first_starts
        if self.incumbent.is_closed and len(instance.schedules.npv) > MOST_CHECKED:
            return "complete"
        while not self.clock.expired:
            n_arcs = sum(len(instance.arcs[period]) for period in self._explicit_periods)
            if len(instance.schedules.npv) * MB_PER_SCHEDULE + n_arcs * MB_PER_ARC > memory_limit_mb(
                instance.settings.memory_limit_gb
            ):
                return "out_of_memory"
            try:
                ending = self._solve_stage(self.incumbent.elite[:n_starts])
            except OutOfTime:
                break
            if (
                ending != "complete"
                or self.incumbent.is_closed
                or len(self._explicit_periods) == len(instance.periods)
            ):
                return ending
            missing, n_starts = self._unrouted - self._explicit_periods, later_starts
            self._explicit_periods |= (
                missing if missing and not instance.needs_routes else set(instance.periods)
            )
        return "cut_short"

    def _solve_stage(self, starts: list[Entry]) -> Ending:
        instance, separator, incumbent = self.instance, self.relaxation.separator, self.incumbent
        cutoff = starts[0].score if starts else -math.inf
        proof = self.relaxation.proof if self.relaxation.bounds_the_objective else None
        schedules = surviving(instance, proof, cutoff, starts)
        kept = np.isin(np.arange(len(instance.schedules.npv)), schedules)
        arcs = {period: instance.arcs_within(period, kept) for period in sorted(self._explicit_periods)}
        model = Formulation(instance, schedules, instance.schedules.npv, arcs)
        model.add_schedule_rows(instance.constraints.rows)
        model.add(model.over_corridors(self.relaxation.pool.binding))
        model.pursue_objective()
        model.add_felling_columns()

        def point(values: Floats) -> Floats:
            return separator.point(model.shares(values), values[model.credit])

        def broken(values: Floats) -> Rows:
            rows = separator.separate(point(values), Clock(), tolerance=1e-3, deep=False)
            return model.over_corridors(rows) or model.lazy_rows(values)

        def cutting(values: Floats) -> Rows:
            return model.over_corridors(
                separator.separate(point(values), self.clock, BOUND.tree_violation, deep=False)
            )

        def route_and_offer(values: Floats) -> None:
            candidate = self.router(model.candidate(values))
            self._unrouted = set(instance.periods) - set(candidate.routes)
            if not self._unrouted:
                incumbent.offer(candidate)

        with Scip(model, self.clock, instance.settings.seed) as solver:
            for start in starts:
                incumbent.count_start(solver.offer(model.values_of(start.candidate)))
            if incumbent.is_closed:
                return "complete"
            if starts and not arcs and proof is not None and _has_good_start(incumbent):
                _favour_the_bound(solver)
            solver.enforce(broken, cutting)
            return _branch_and_cut(solver, incumbent, "exact", cutoff, route_and_offer, follow=bool(starts))


def _has_good_start(incumbent: Incumbent) -> bool:
    return bool(incumbent.elite) and incumbent.bound - incumbent.score < BOUND.good_start_gap * abs(
        incumbent.score
    )


def _favour_the_bound(solver: Scip) -> None:
    """With a good start, SCIP's own heuristics, cuts and dives cost more than they bring."""
    solver.scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    solver.scip.setSeparating(SCIP_PARAMSETTING.OFF)
    solver.scip.setPresolve(SCIP_PARAMSETTING.FAST)
    solver.scip.setParams(
        {
            "nodeselection/bfs/stdpriority": 10**6,
            "nodeselection/bfs/minplungedepth": 0,
            "nodeselection/bfs/maxplungedepth": 0,
            "branching/relpscost/maxreliable": 2,
            "branching/relpscost/inititer": 40,
            "presolving/donotmultaggr": True,  # That would take away the columns made for branching.
        }
    )


def _branch_and_cut(
    solver: Scip, incumbent: Incumbent, source: Source, cutoff: float,
    on_solution: Callable[[Floats], None], follow: bool = True,
) -> Ending:  # fmt: skip
    """What was fixed or pruned may be as good as the cutoff, so no lower bound than that is proven."""
    settings = incumbent.instance.settings

    def on_bound(bound: float) -> None:
        nonlocal cutoff
        incumbent.prove(max(bound, cutoff), source)
        if settings.search.generations is not None:  # What follows depends on timing.
            return
        if incumbent.is_closed:
            solver.interrupt()
        elif follow and incumbent.score > cutoff:
            cutoff = incumbent.score  # The search has found better meanwhile.
            solver.prune_below(cutoff)

    solver.watch(on_solution, on_bound)
    result = solver.solve(gap=incumbent.target_gap, memory=memory_limit_mb(settings.memory_limit_gb))
    incumbent.prove(max(result.bound, cutoff), source)
    if result.status == "memlimit":
        return "out_of_memory"
    return "complete" if result.is_complete or incumbent.is_closed else "cut_short"
