"""The exact solve: branch-and-cut in SCIP, in stages that each relax the next.

1. The harvest rows are replaced by their prices. Few schedules then matter, and the tree works on the
   corridors alone. Its bound is Lagrangian.
2. The harvest rows are back, but cuts still stand in for the routes, which nearly always is enough. Each
   solution is routed afterwards.
3. A period for which that fails gets its arcs, and the solve is repeated.

So each stage's bound holds for the full model.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.branching import Ending, branch_and_cut, favour_the_bound, has_good_start, surviving
from hybrid.mip.relaxation import Relaxation
from hybrid.mip.scip import OutOfTime, Scip
from hybrid.model.candidate import Candidate
from hybrid.model.formulation import Formulation
from hybrid.model.hints import Hints, RelaxedSolution
from hybrid.model.incumbent import Entry, Incumbent
from hybrid.model.linear import Rows
from hybrid.resources import memory_limit_mb

WHOLE_VIOLATION = 1e-3  # A whole solution breaks a cut by much, or not at all.

Router = Callable[[Candidate], Candidate]  # Adds the routes that it can find.
Filter = Callable[[Floats], Ints]  # The schedules that no other beats on both this value and their flags.


class TooLarge(Exception):
    """A stage's model would not fit in memory."""


class ExactSolve:
    """Branch-and-cut that starts from a relaxation's cuts, and drops schedules by their reduced costs.

    Args:
        relaxation: The bound's LP, as far as it was solved.
        incumbent: Gives the starts, and gets each plan and bound.
        router: Finds routes for a solution that has only schedules.
        undominated: Picks the schedules that the priced stage needs.
        clock: The time for all stages together.
        on_start: Called whenever SCIP has got a model.
        hints: Where the search is told of nodes and of good routes.
    """

    def __init__(
        self, relaxation: Relaxation, incumbent: Incumbent, router: Router, undominated: Filter, clock: Clock,
        on_start: Callable[[], None], hints: Hints,
    ) -> None:  # fmt: skip
        self.relaxation = relaxation
        self.instance = relaxation.instance
        self.incumbent = incumbent
        self.router = router
        self.undominated = undominated
        self.clock = clock
        self.on_start = on_start
        self.hints = hints
        self.has_started = False  # Whether SCIP got a model.
        # Each route is known by its corridor and its period.
        self._routes = {
            (c, t) for c, corridor in enumerate(self.instance.corridors) for t in corridor.periods
        }
        self._explicit: set[tuple[int, int]] = set()
        self._unrouted: set[tuple[int, int]] = set()  # In SCIP's best solution.

    def run(self, first_starts: int, later_starts: int) -> Ending:
        """The first stage, and each later one, is offered so many of the best plans."""
        instance = self.instance
        incumbent = self.incumbent
        n_starts = first_starts
        if incumbent.is_closed and len(instance.schedules.npv) > self.instance.tuning.exact.most_checked:
            return "complete"
        try:
            if n_starts and incumbent.elite and self._suits_prices():
                ending = self._solve_priced(incumbent.elite[:n_starts])
                if ending != "complete" or incumbent.is_closed:
                    return ending
                n_starts = later_starts
            while not self.clock.expired:
                ending = self._solve_stage(incumbent.elite[:n_starts])
                if ending != "complete" or incumbent.is_closed or self._explicit == self._routes:
                    return ending
                missing = self._unrouted - self._explicit
                n_starts = later_starts
                self._explicit |= missing if missing and not instance.needs_routes else self._routes
        except TooLarge:
            return "out_of_memory"
        except OutOfTime:
            pass
        return "cut_short"

    def _suits_prices(self) -> bool:
        """Whether to run the priced stage. It cannot close a small forest's gap, which rounding causes."""
        instance = self.instance
        return (
            instance.objective.is_linear
            and not instance.has_rules_on_ways  # It keeps only the schedules that are best for their flags.
            and instance.schedules.n_stands >= self.instance.tuning.exact.priced_stands
        )

    def _solve_priced(self, starts: list[Entry]) -> Ending:
        instance = self.instance
        incumbent = self.incumbent
        pool = self.relaxation.pool
        prices = self.relaxation.prices
        cutoff = incumbent.good_enough(starts[0].score)
        kept = np.isin(np.arange(len(instance.schedules.npv)), self._surviving(cutoff, starts))
        value = instance.priced_value(prices, kept)
        schedules = np.unique(
            np.concatenate([self.undominated(value), *(s.candidate.choice for s in starts)])
        )
        model = self._formulation(schedules, value, [{} for _ in instance.corridors])
        model.offset -= instance.dual_constant(prices)
        model.integer[model.credit] = True  # Whole credits let SCIP cut and branch on the habitat.
        model.add(model.over_corridors(pool.rows[pool.binds & ~pool.is_lazy]))

        def suggest(values: Floats) -> None:
            self.hints.routes.put(self.router(model.candidate(values)))

        def share_and_cut(values: Floats) -> Rows:
            self.hints.node.put(RelaxedSolution(model.shares(values), prices, values[model.credit]))
            return self._cuts(model, values)

        with Scip(model, self.clock, instance.settings.seed) as solver:
            self._offer(solver, model, starts)
            if incumbent.is_closed:
                return "complete"
            favour_the_bound(solver)
            solver.scip.setSeparating(SCIP_PARAMSETTING.DEFAULT)
            solver.enforce(
                partial(self._broken, model),
                share_and_cut,
                tree_rounds=self.instance.tuning.exact.tree_rounds,
            )
            return branch_and_cut(solver, incumbent, "exact", cutoff, suggest, gap=0.0)

    def _solve_stage(self, starts: list[Entry]) -> Ending:
        instance = self.instance
        incumbent = self.incumbent
        cutoff = starts[0].score + incumbent.target_distance if starts else -math.inf
        schedules = self._surviving(cutoff, starts)
        kept = np.isin(np.arange(len(instance.schedules.npv)), schedules)
        arcs = [
            {t: corridor.arcs_within(t, kept) for t in corridor.periods if (index, t) in self._explicit}
            for index, corridor in enumerate(instance.corridors)
        ]
        model = self._formulation(schedules, instance.value, arcs)
        model.add_schedule_rows(instance.constraints.rows)
        model.add(model.over_corridors(self.relaxation.pool.binding))
        model.pursue_objective()
        model.add_felling_columns()

        def route_and_offer(values: Floats) -> None:
            candidate = self.router(model.candidate(values))
            self._unrouted = {(c, t) for c, t in self._routes if t not in candidate.routes[c]}
            if self._unrouted:
                return
            if instance.admits(candidate.choice):
                incumbent.offer(candidate, "exact")
            else:  # The cuts could not rule it out, but the search may reinforce it.
                self.hints.routes.put(candidate)

        with Scip(model, self.clock, instance.settings.seed) as solver:
            self._offer(solver, model, starts)
            if incumbent.is_closed:
                return "complete"
            if (
                starts
                and not any(arcs)
                and self.relaxation.bounds_the_objective
                and has_good_start(incumbent)
            ):
                favour_the_bound(solver)
            solver.enforce(
                lambda values: self._broken(model, values) or model.lazy_rows(values),
                lambda values: self._cuts(model, values),
            )
            return branch_and_cut(
                solver, incumbent, "exact", cutoff, route_and_offer, incumbent.target_gap, follow=bool(starts)
            )

    def _surviving(self, cutoff: float, starts: list[Entry]) -> Ints:
        proof = self.relaxation.proof if self.relaxation.bounds_the_objective else None
        return surviving(self.instance, proof, cutoff, starts)

    def _formulation(self, schedules: Ints, value: Floats, arcs: list[dict[int, Ints]]) -> Formulation:
        n_arcs = sum(len(some) for own in arcs for some in own.values())
        n_columns = len(schedules) + len(self.instance.credits) + n_arcs
        if n_columns * self.instance.tuning.exact.mb_per_column > memory_limit_mb(
            self.instance.settings.memory_limit_gb
        ):
            raise TooLarge
        return Formulation(self.instance, schedules, value, arcs)

    def _offer(self, solver: Scip, model: Formulation, starts: list[Entry]) -> None:
        """Only the first stage's starts are counted, or the same plans would count again."""
        for start in starts:
            is_accepted = solver.offer(model.values_of(start.candidate))
            if not self.has_started:
                self.incumbent.count_start(is_accepted)
        solver.configure(self.instance, "exact")
        self.has_started = True
        self.on_start()

    def _broken(self, model: Formulation, values: Floats) -> Rows:
        return self._separate(model, values, Clock(), WHOLE_VIOLATION)

    def _cuts(self, model: Formulation, values: Floats) -> Rows:
        return self._separate(model, values, self.clock, self.instance.tuning.bound.tree_violation)

    def _separate(self, model: Formulation, values: Floats, clock: Clock, tolerance: float) -> Rows:
        separator = self.relaxation.separator
        point = separator.point(model.shares(values), values[model.credit])
        return model.over_corridors(separator.separate(point, clock, tolerance, deep=False))
