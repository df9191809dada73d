"""The method from end to end. Each phase leaves its plans, bounds and other findings with the run."""

import math

from hybrid.clock import Clock
from hybrid.mip.relaxation import Relaxation
from hybrid.model.candidate import Candidate
from hybrid.model.instance import CorridorInstance
from hybrid.resources import usable_cores
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.algorithm import GeneticAlgorithm
from hybrid.search.rounding.balance import rounds_slowly
from hybrid.solver import phases
from hybrid.solver.baseline import Baseline
from hybrid.solver.change_count import ChangeCount
from hybrid.solver.run import Outcome, Run
from hybrid.solver.scheduler import Scheduler


def run_pipeline(run: Run) -> None:
    sets_floor = not run.objective.is_npv
    baseline = Baseline(run.baseline, sets_floor)
    if run.settings.method == "no_corridor":
        phases.solve_without_corridors(run, baseline)
        return

    # 1. Build the graph, and look for obstacles.
    instance = phases.build_instance(run)
    if run.outcome.obstacles:
        return

    # 2. Price the harvest rules. The plan without corridors can wait, unless it sets an NPV floor.
    phases.price_harvest(run, baseline)
    if not run.baseline.is_infeasible and (sets_floor or run.settings.method in ("exact", "paper")):
        phases.estimate_baseline(run, baseline)
    if run.clock.expired or run.baseline.is_infeasible:
        return
    if sets_floor:
        if run.baseline.verified is None:
            return
        instance = phases.set_npv_floor(run, instance, run.baseline.verified.plan.npv(run.problem))

    # 3. Search, with the bound beside it, and 4. solve exactly from the best plans.
    if run.objective.counts_changes:
        _fewest_changes(run, instance)
    else:
        _optimise(run, instance, baseline)
    phases.explain_infeasibility(run, instance)
    phases.refine_baseline(run, baseline)


def _optimise(run: Run, instance: CorridorInstance, baseline: Baseline) -> None:
    run.best.instance = instance
    search = LocalSearch(instance, baseline.pricing.prices)
    earlier = phases.take_warm_start(run, search)
    if run.settings.method == "paper":
        phases.run_paper(run, instance)
    elif run.settings.method == "exact":
        bound_time = run.search_clock.share(run.settings.tuning.time.cold_bound_share)
        relaxation = phases.compute_bound(run, search, bound_time)
        phases.note_heuristic_result(run)
        starts = min(len(run.best.elite), max(len(run.warm_starts), 1))
        phases.solve_exactly(run, search, relaxation, first_starts=starts)
    else:
        _search_and_solve(run, search, baseline, earlier)


def _search_and_solve(run: Run, search: LocalSearch, baseline: Baseline, earlier: list[Candidate]) -> None:
    ga = GeneticAlgorithm(search, run.best, run.hints, run.customise_toolbox, run.stopwatch.time_zero)
    ga.begin(earlier, next((entry.candidate for entry in run.baseline.elite), None), run.search_clock)
    workers = run.settings.workers or usable_cores()
    with Scheduler(ga, workers, run.search_clock, lambda: phases.note_search(run, ga)) as scheduler:
        _alternate(run, scheduler, baseline)
    run.memory.keep_population(ga.instance, ga.best_candidates())
    ga.log_generation()
    phases.note_search(run, ga)


def _alternate(run: Run, scheduler: Scheduler, baseline: Baseline) -> None:
    """The search has every worker that the proof leaves free: first for the bound, then the exact solve."""
    ga = scheduler.ga
    search = ga.snapshot.search
    is_shared = scheduler.works_side_by_side
    handover = _Handover(run, is_shared, rounds_slowly(ga.instance))

    def bound() -> Relaxation:
        phases.estimate_baseline(run, baseline, is_shown=not is_shared)
        return phases.compute_bound(run, search, handover.bound_time(), is_shown=not is_shared)

    with run.timing("ga"):
        # Setting up the bound would slow the first plan, and an earlier solve's bound is often enough.
        scheduler.breed_first(is_awaited=run.is_warm)
    if run.is_settled:
        phases.estimate_baseline(run, baseline)
        phases.skip_exact_solve(run)
        return
    with run.timing("ga", is_counted=is_shared):
        relaxation = scheduler.run_job(bound)
    if is_shared:
        ga.renew()
    with run.timing("ga"):
        scheduler.breed(lambda: handover.is_due(ga))

    def prove() -> Outcome:
        if not ga.is_repeatable:
            phases.refine_baseline(run, baseline, is_shown=False)
        if run.settings.method == "ga":
            return Outcome()
        starts = run.settings.search.warm_starts
        return phases.solve_exactly(run, search, relaxation, starts, starts)

    if run.settings.method != "ga":
        phases.note_heuristic_result(run)
    with run.timing("ga", is_shown=False, is_counted=is_shared):
        is_proven = scheduler.run_job(prove).stopped_by == "proof"
    # After the exact solve, the search goes on for as long as it may be of use.
    if run.settings.time_limit_s is not None or run.settings.method == "ga":
        with run.timing("ga"):
            scheduler.breed(lambda: is_proven and ga.has_stalled)


class _Handover:
    """When the bound's LP and the search must give way to the exact solve."""

    def __init__(self, run: Run, is_shared: bool, has_slow_children: bool) -> None:
        self._clock = run.search_clock
        self._tuning = run.settings.tuning.time
        self._is_shared = is_shared
        self._is_repeatable = run.settings.search.generations is not None
        chosen = run.settings.search.time_share
        self._is_chosen = chosen is not None and math.isfinite(self._clock.left)
        # Where children are slow, the gap is mostly the plan's, so the search needs the time more than SCIP.
        starts_early = is_shared and not has_slow_children
        usual = self._tuning.search_share if starts_early else self._tuning.long_search_share
        self._search_time = self._clock.share(usual if chosen is None else chosen)

    def bound_time(self) -> Clock:
        """With one worker, the bound leaves some of the time before the handover to the search."""
        if self._is_repeatable:
            return self._clock
        whole = self._search_time if self._is_chosen else self._clock
        if not self._is_shared:
            return whole.share(self._tuning.lone_bound_share)
        return whole if self._is_chosen else whole.share(self._tuning.bound_share)

    def is_due(self, ga: GeneticAlgorithm) -> bool:
        """A repeatable run has all its generations first, and a chosen share is kept even after a stall."""
        if self._is_repeatable:
            return False
        return self._search_time.expired or (ga.has_stalled and not self._is_chosen)


def _fewest_changes(run: Run, instance: CorridorInstance) -> None:
    """First the fewest changes, and then the most NPV with that many."""
    changes = ChangeCount(instance)
    run.changes = changes
    fewest = changes.for_fewest()
    for share in (run.settings.tuning.time.fewest_changes_share, 1.0):  # Until there is a plan, try again.
        stage = run.begin_stage(fewest, run.clock.share(share))
        stage.best.target_distance = changes.target_distance
        changes.bounds = stage.bounds
        _run_stage(stage, fewest)
        best = run.best.verify_best()
        if best or run.best.is_infeasible or not stage.clock.expired:
            break
    if best is None or run.clock.expired:
        return
    count = changes.count(best.plan.choice)
    if count == 0 and run.problem.reference_fits is None:  # Only the given plan itself has no changes.
        return
    first_ending = run.outcome.stopped_by
    richest = changes.for_most_npv(count)
    _run_stage(run.begin_stage(richest, run.clock), richest)
    if count != changes.least(best.plan.choice):
        run.note(Outcome(stopped_by=first_ending or "time_limit"))


def _run_stage(stage: Run, instance: CorridorInstance) -> None:
    baseline = Baseline(stage.baseline, sets_floor=False)
    phases.price_harvest(stage, baseline)
    if not stage.baseline.is_infeasible:
        _optimise(stage, instance, baseline)
