"""The phases of a run. Each returns its outcome, and leaves its plans and bounds with the incumbents."""

import math
from collections import Counter
from functools import partial

import numpy as np

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.result import Generation, StoppedBy
from hybrid.diagnose import explain_harvest, explain_proof, find_obstacles
from hybrid.geometry.ways import count_gate_pairs
from hybrid.mip.branching import Ending
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.exact import ExactSolve
from hybrid.mip.first_order import FirstOrderRelaxation
from hybrid.mip.paper.method import solve_paper
from hybrid.mip.relaxation import Relaxation
from hybrid.model.candidate import Candidate
from hybrid.model.incumbent import RelaxedSolution
from hybrid.model.instance import CorridorInstance
from hybrid.rules.instances import build_corridor_instance, with_npv_floor
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.routing import find_routes
from hybrid.search.ga.algorithm import GeneticAlgorithm
from hybrid.search.ga.seeding import from_plan, from_relaxation
from hybrid.solver.baseline import Baseline
from hybrid.solver.run import EXACT_SKIPPED, Outcome, Run
from hybrid.tuning import FIRST_ORDER, TIME

STOPPED_BY: dict[Ending, StoppedBy | None] = {
    "complete": "proof",
    "cut_short": None,
    "out_of_memory": "memory_limit",
}


def build_instance(run: Run) -> tuple[CorridorInstance, Outcome]:
    with run.timing("geometry"):
        instance = build_corridor_instance(run.baseline.instance)
        counts = graph_counts(instance)
    with run.timing("check"):
        obstacles = find_obstacles(instance, run.clock.within(TIME.explaining_s))
    if obstacles:
        run.best.prove(-math.inf, "obstacle")
    return instance, Outcome(graph=counts, obstacles=obstacles)


def graph_counts(instance: CorridorInstance) -> dict[str, int]:
    """In each corridor's first period, summed over the corridors."""
    counts = Counter[str]()
    for corridor in instance.corridors:
        graph = corridor.geometries[corridor.periods[0]].graph
        counts.update({**graph.counts(), "gate_pairs": count_gate_pairs(graph)})
    return {"units": len(instance.problem.landscape.unit_ids), **counts}


def solve_without_corridors(run: Run, baseline: Baseline) -> Outcome:
    with run.timing("no_corridor"):
        earlier_plan = None if run.warm_start is None else baseline.take(run.warm_start)
        ending = baseline.solve(run.clock)
    return Outcome(earlier_plan=earlier_plan, stopped_by=STOPPED_BY[ending]).then(_explain_harvest(run))


def price_harvest(run: Run, baseline: Baseline) -> Outcome:
    with run.timing("no_corridor"):
        baseline.price(run.clock)
        if run.problem.reference is not None and not run.is_stage:
            baseline.take(Plan(run.problem.reference))
    return _explain_harvest(run)


def estimate_baseline(run: Run, baseline: Baseline, is_shown: bool = True) -> Outcome:
    with run.timing("no_corridor", is_shown):
        baseline.estimate(run.clock)
    return _explain_harvest(run)


def refine_baseline(run: Run, baseline: Baseline, is_shown: bool = True) -> None:
    """Under another objective the baseline has set the NPV floor, and must stay as it is."""
    if run.settings.objective.name == "npv" and run.best.elite and not run.is_stage:
        with run.timing("no_corridor", is_shown):
            baseline.refine(run.best, run.clock)


def _explain_harvest(run: Run) -> Outcome:
    if run.is_stage or not run.baseline.is_infeasible:
        return Outcome()
    return Outcome(obstacles=explain_harvest(run.baseline.instance, run.clock.within(TIME.explaining_s)))


def set_npv_floor(instance: CorridorInstance, baseline_npv: float) -> tuple[CorridorInstance, Outcome]:
    floored, given = with_npv_floor(instance, baseline_npv), f"{baseline_npv:,.0f} without corridors"
    if (reference := instance.problem.reference) is not None and instance.npv(reference) <= baseline_npv:
        given = f"{instance.npv(reference):,.0f} in the plan to change"
    return floored, Outcome(notes=(f"NPV must be at least {floored.npv_floor:,.0f}, given {given}.",))


def take_warm_start(run: Run, search: LocalSearch) -> tuple[Candidate | None, Outcome]:
    if run.best.verified:  # From the stage before.
        return run.best.verified.candidate, Outcome()
    if run.warm_start is None:
        return None, Outcome()
    with run.timing("warm_start"):
        earlier_plan, candidate = from_plan(search, run.warm_start, run.clock)
    if candidate is not None:
        run.best.offer(candidate)
    return candidate, Outcome(earlier_plan=earlier_plan)


def first_plan(run: Run, ga: GeneticAlgorithm, earlier: Candidate | None) -> Outcome:
    with run.timing("ga"):
        ga.context.best = next((entry.candidate for entry in run.baseline.elite), None)
        ga.begin(earlier, run.search_clock)
        run.best.verify_best()  # Beside the next generation, the first plan would wait for the GIL.
    return _search_outcome(ga)


def next_generation(run: Run, ga: GeneticAlgorithm, is_shown: bool) -> Outcome:
    with run.timing("ga", is_shown):
        ga.step(run.search_clock)
    return _search_outcome(ga)


def _search_outcome(ga: GeneticAlgorithm) -> Outcome:
    counts = {name: dict(counts) for name, counts in ga.outcomes.items()}
    return Outcome(
        operators=counts,
        generations=tuple(Generation(**row) for row in ga.logbook),
        stopped_by="generations" if ga.is_done else None,
    )


def compute_bound(run: Run, search: LocalSearch, clock: Clock, is_shown: bool = True) -> Relaxation:
    instance = search.instance
    with run.timing("bound", is_shown):
        if run.settings.objective.name == "length":
            run.best.prove(-sum(each.least_km.sum() for each in instance.corridors), "geodesic")
        separator = CorridorCuts(instance)
        if len(instance.credits) < FIRST_ORDER.min_credits:
            relaxation = Relaxation(instance, separator, search.prices)
        else:
            core = search.undominated(search.value(search.prices))
            rough = FirstOrderRelaxation(instance, separator, search.prices, core)
            _tighten(run, rough, clock)
            relaxation = Relaxation(instance, separator, rough.prices)
            relaxation.take_over(
                rough.proof, rough.shares, rough.credit, rough.cuts[rough.binds], rough.is_lazy[rough.binds]
            )
        _tighten(run, relaxation, clock)
    return relaxation


def _tighten(run: Run, relaxation: Relaxation | FirstOrderRelaxation, clock: Clock) -> None:
    has_more = True
    while has_more and not (clock.expired or run.best.is_closed):
        has_more = relaxation.improve(clock)
        if relaxation.proof.bound == -math.inf or relaxation.bounds_the_objective:
            run.best.prove(relaxation.proof.bound, "corridor_lp")
        if relaxation.shares is not None:
            is_ripe = isinstance(relaxation, Relaxation) and relaxation.objective.name == "npv"
            costs = relaxation.proof.loss if is_ripe else None
            run.best.relaxed = RelaxedSolution(
                relaxation.shares, relaxation.prices, relaxation.credit, costs, relaxation.habitat_prices
            )


def heuristic_result(run: Run) -> Outcome:
    best = run.best.verify_best()
    return Outcome(heuristic_npvs=(best.plan.npv(run.problem),) if best else ())


def solve_exactly(
    run: Run, search: LocalSearch, relaxation: Relaxation, first_starts: int, later_starts: int = 1
) -> Outcome:
    """SCIP's own heuristics seldom give a solution that can be routed. So a run that has no plan yet
    first rounds the bound's solution, though SCIP does not start from that."""
    incumbent, rng = run.best, np.random.default_rng(run.settings.seed)

    def router(candidate: Candidate) -> Candidate:
        best = incumbent.elite[0].candidate if incumbent.elite else candidate
        known = ({**old, **new} for old, new in zip(best.routes, candidate.routes, strict=True))
        return find_routes(search, Candidate(candidate.choice, tuple(known)), rng, run.clock)

    if incumbent.is_infeasible:
        return Outcome()
    with run.timing("exact", is_shown=False):  # Until SCIP has a model, it may still be skipped.
        is_cold = run.settings.method == "exact" and not incumbent.elite
        wants_plan = is_cold and run.settings.search.local_search
        if wants_plan and (rounded := from_relaxation(search, incumbent.relaxed, run.clock)):
            incumbent.offer(rounded)
        show = partial(run.stopwatch.show, "exact")
        exact = ExactSolve(relaxation, incumbent, router, search.undominated, run.clock, show)
        ending = exact.run(first_starts, later_starts)
    notes = () if exact.has_started else (EXACT_SKIPPED[ending],)
    return Outcome(stopped_by=STOPPED_BY[ending], notes=notes)


def run_paper(run: Run, instance: CorridorInstance) -> Outcome:
    with run.timing("paper"):
        ending, notes = solve_paper(instance, run.best, run.clock)
    return Outcome(stopped_by=STOPPED_BY[ending], notes=notes)


def explain_infeasibility(run: Run, instance: CorridorInstance) -> Outcome:
    if run.baseline.is_infeasible or not run.best.is_infeasible:
        return Outcome()
    with run.timing("explain"):
        return Outcome(obstacles=explain_proof(instance, run.clock.within(TIME.explaining_s)))
