"""The phases of a run. Each leaves its plans and bounds with the incumbents, and notes the rest."""

import math
from collections import Counter
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.result import StoppedBy
from hybrid.data.settings import in_corridor
from hybrid.diagnose import explain_harvest, explain_proof, find_obstacles
from hybrid.diagnose.unreliable import reliability_warnings
from hybrid.errors import WARNING
from hybrid.geometry.graph import Graph
from hybrid.geometry.ways import count_gate_pairs
from hybrid.language.wording import money
from hybrid.mip.branching import Ending
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.exact import ExactSolve
from hybrid.mip.first_order import FirstOrderRelaxation
from hybrid.mip.paper.method import solve_paper
from hybrid.mip.relaxation import Relaxation
from hybrid.model.candidate import Candidate
from hybrid.model.hints import RelaxedSolution
from hybrid.model.instance import CorridorInstance
from hybrid.model.tracing import trace
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.routing import find_routes
from hybrid.search.ga.algorithm import GeneticAlgorithm
from hybrid.search.ga.seeding import from_relaxation, repaired, unchanged
from hybrid.solver.baseline import Baseline
from hybrid.solver.run import EXACT_SKIPPED, Outcome, Run

STOPPED_BY: dict[Ending, StoppedBy | None] = {
    "complete": "proof",
    "cut_short": None,
    "out_of_memory": "memory_limit",
    "user_limit": "scip_limit",
}

_counted = WeakKeyDictionary[Graph, dict[str, int]]()


def build_instance(run: Run) -> CorridorInstance:
    with run.timing("geometry"):
        instance = run.memory.instance(run.baseline.instance)
        run.note(Outcome(graph=graph_counts(instance)))
    with run.timing("check"):
        obstacles = find_obstacles(instance, _explaining_time(run))
    run.note(Outcome(obstacles=obstacles))
    if obstacles:
        run.best.prove(-math.inf, "obstacle")
    for corridor in () if obstacles else instance.corridors:
        warnings = (WARNING + in_corridor(corridor.name, text) for text in reliability_warnings(corridor))
        run.note(Outcome(notes=tuple(warnings)))
    return instance


def graph_counts(instance: CorridorInstance) -> dict[str, int]:
    """In each corridor's first period, summed over the corridors."""
    counts = Counter[str]()
    for corridor in instance.corridors:
        counts.update(_counts_of(corridor.geometries[corridor.periods[0]].graph))
    return {"units": len(instance.problem.landscape.unit_ids), **counts}


def _counts_of(graph: Graph) -> dict[str, int]:
    """Counting the gate pairs takes a noticeable part of a warm solve, so it is done once."""
    if graph not in _counted:
        _counted[graph] = {**graph.counts(), "gate_pairs": count_gate_pairs(graph)}
    return _counted[graph]


def solve_without_corridors(run: Run, baseline: Baseline) -> None:
    with run.timing("no_corridor"):
        if outcomes := [baseline.take(plan) for plan in run.warm_starts]:
            run.note(Outcome(earlier_plan="kept" if "kept" in outcomes else "unusable"))
        run.note(Outcome(stopped_by=STOPPED_BY[baseline.solve(run.clock)]))
    _explain_harvest(run)


def price_harvest(run: Run, baseline: Baseline) -> None:
    with run.timing("no_corridor"):
        baseline.price(run.clock)
        if run.recalls and run.memory.timber is not None and not run.is_stage:
            baseline.take(run.memory.timber, is_settled=run.memory.timber_rules == run.settings.harvest)
        if run.problem.reference is not None and not run.is_stage:
            baseline.take(Plan(run.problem.reference))
    _explain_harvest(run)


def estimate_baseline(run: Run, baseline: Baseline, is_shown: bool = True) -> None:
    with run.timing("no_corridor", is_shown):
        baseline.estimate(run.clock)
    _explain_harvest(run)


def refine_baseline(run: Run, baseline: Baseline, is_shown: bool = True) -> None:
    """Under another objective the baseline has set the NPV floor, and must stay as it is."""
    if run.objective.is_npv and run.best.elite and not run.is_stage:
        with run.timing("no_corridor", is_shown):
            baseline.refine(run.best, run.clock)


def _explain_harvest(run: Run) -> None:
    if not run.is_stage and run.baseline.is_infeasible:
        run.note(Outcome(obstacles=explain_harvest(run.baseline.instance, _explaining_time(run))))


def _explaining_time(run: Run) -> Clock:
    return run.clock.within(run.settings.tuning.time.explaining_s)


def set_npv_floor(run: Run, instance: CorridorInstance, baseline_npv: float) -> CorridorInstance:
    floored = instance.with_npv_floor(baseline_npv)
    given = f"{money(baseline_npv)} without corridors"
    reference = instance.problem.reference
    if reference is not None and instance.npv(reference) <= baseline_npv:
        given = f"{money(instance.npv(reference))} in the plan to change"
    run.note(Outcome(notes=(f"NPV must be at least {money(floored.npv_floor, math.floor)}, given {given}.",)))
    return floored


def take_warm_start(run: Run, search: LocalSearch) -> list[Candidate]:
    """The candidates that the search starts from. The valid ones are offered to the incumbent."""
    if run.best.verified:  # From the stage before.
        return [run.best.verified.candidate]
    instance = search.instance
    earlier = run.memory.recall_population(instance) if run.recalls else []
    with run.timing("warm_start", is_counted=bool(earlier or run.warm_starts)):
        for candidate in filter(instance.is_valid, earlier):
            run.best.offer(candidate, "warm_start")
        if run.warm_starts:
            earlier = [*_take_given_plans(run, search), *earlier]
    if not earlier and run.recalls and run.memory.plan is not None:  # It was made on other networks.
        earlier = [trace(instance, run.memory.plan)]
    return earlier


def _take_given_plans(run: Run, search: LocalSearch) -> list[Candidate]:
    """Offer each warm start that is still valid. If none is, repair the most valuable one.

    Returns the valid candidates, and after them the others, which the search can mend.
    """
    run.best.kept = max(run.best.kept, len(run.warm_starts))
    later_time = run.clock.share(run.settings.tuning.genetic.repair_share)
    valid: list[Candidate] = []
    broken: list[Candidate] = []
    for place, plan in enumerate(run.warm_starts):
        clock = later_time if place else run.clock
        if place and clock.expired:
            break
        traced = trace(search.instance, plan)
        if candidate := unchanged(search, traced, clock):
            run.best.offer(candidate, "warm_start")
            valid.append(candidate)
        else:
            broken.append(traced)
    if len(run.warm_starts) > 1:
        untried = len(run.warm_starts) - len(valid) - len(broken)
        note = f"Of {len(run.warm_starts)} warm starts, {len(valid)} were valid as they were."
        run.note(Outcome(notes=(note + f" No time was left to try {untried}." * bool(untried),)))
    if valid:
        run.note(Outcome(earlier_plan="kept"))
        return [*valid, *broken]
    mended = repaired(search, broken[0], run.clock)
    run.note(Outcome(earlier_plan="repaired" if mended else "unusable"))
    if mended is None:
        return broken[1:]
    run.best.offer(mended, "warm_start")
    return [mended, *broken[1:]]


def note_search(run: Run, ga: GeneticAlgorithm) -> None:
    counts = {name: dict(counts) for name, counts in ga.outcomes.items()}
    is_last_word = ga.is_done and run.outcome.heuristic_npvs is None
    stopped_by: StoppedBy | None = "generations" if is_last_word else None
    run.note(Outcome(operators=counts, generations=tuple(ga.logbook), stopped_by=stopped_by))


def compute_bound(run: Run, search: LocalSearch, clock: Clock, is_shown: bool = True) -> Relaxation:
    instance = search.instance
    with run.timing("bound", is_shown):
        run.best.prove(instance.objective.geometric_bound(instance), "geodesic")
        separator = CorridorCuts(instance)
        warm = run.memory.recall_lp(instance) if run.recalls else None
        prices = search.prices
        proof = None
        has_basis = warm is not None and warm.basis is not None
        if len(instance.credits) >= instance.tuning.first_order.min_credits and not has_basis:
            rough = FirstOrderRelaxation(
                instance, separator, prices, search.undominated(search.value(prices))
            )
            if warm is not None:
                rough.start_from(warm)
            _tighten(run, rough, clock)
            warm = rough.state()
            prices = rough.prices
            proof = rough.proof
        relaxation = Relaxation(instance, separator, prices)
        if warm is not None:
            relaxation.start_from(warm, proof)
        _tighten(run, relaxation, clock)
        if relaxation.shares is not None:
            state = relaxation.state()
            run.memory.keep_lp(state if state.basis or warm is None else warm)
    return relaxation


def _tighten(run: Run, relaxation: Relaxation | FirstOrderRelaxation, clock: Clock) -> None:
    has_more = True
    while has_more and not (clock.expired or run.best.is_closed):
        has_more = relaxation.improve(clock)
        if relaxation.proof.bound == -math.inf or relaxation.bounds_the_objective:
            run.best.prove(relaxation.proof.bound, "corridor_lp")
        if relaxation.shares is not None:
            is_ripe = isinstance(relaxation, Relaxation) and relaxation.objective.is_value
            costs = relaxation.proof.loss if is_ripe else None
            run.hints.relaxed.put(
                RelaxedSolution(
                    relaxation.shares, relaxation.prices, relaxation.credit, costs, relaxation.habitat_prices
                )
            )


def note_heuristic_result(run: Run) -> None:
    best = run.best.verify_best()
    run.note(Outcome(heuristic_npvs=(best.plan.npv(run.problem),) if best else ()))


def solve_exactly(
    run: Run, search: LocalSearch, relaxation: Relaxation, first_starts: int, later_starts: int = 1
) -> Outcome:
    """The first stage of the exact solve, and each later one, is offered so many of the best plans.

    SCIP's own heuristics seldom give a solution that can be routed. So a run that has no plan yet first
    rounds the solution of the bound's LP, though SCIP does not start from that.
    """
    incumbent = run.best
    rng = np.random.default_rng(run.settings.seed)

    def router(candidate: Candidate) -> Candidate:
        best = incumbent.elite[0].candidate if incumbent.elite else candidate
        known = ({**old, **new} for old, new in zip(best.routes, candidate.routes, strict=True))
        return find_routes(search, Candidate(candidate.choice, tuple(known)), rng, run.clock)

    if incumbent.is_infeasible:
        return Outcome()
    if run.is_settled:
        return skip_exact_solve(run)
    with run.timing("exact", is_shown=False):  # Until SCIP has a model, it may still be skipped.
        is_cold = run.settings.method == "exact" and not incumbent.elite
        wants_plan = is_cold and run.settings.search.local_search
        if wants_plan and (rounded := from_relaxation(search, run.hints.relaxed.take(), run.clock)):
            incumbent.offer(rounded, "rounding")
        show = partial(run.stopwatch.show, "exact")
        exact = ExactSolve(relaxation, incumbent, router, search.undominated, run.clock, show, run.hints)
        ending = exact.run(first_starts, later_starts)
    outcome = Outcome(
        stopped_by=STOPPED_BY[ending], notes=() if exact.has_started else (EXACT_SKIPPED[ending],)
    )
    run.note(outcome)
    return outcome


def skip_exact_solve(run: Run) -> Outcome:
    """For a solve whose gap is closed."""
    is_missed = run.settings.method != "ga"
    outcome = Outcome(stopped_by="proof", notes=(EXACT_SKIPPED["complete"],) * is_missed)
    run.note(outcome)
    return outcome


def run_paper(run: Run, instance: CorridorInstance) -> None:
    with run.timing("paper"):
        ending, notes = solve_paper(instance, run.best, run.clock)
    run.note(Outcome(stopped_by=STOPPED_BY[ending], notes=notes))


def explain_infeasibility(run: Run, instance: CorridorInstance) -> None:
    if not run.baseline.is_infeasible and run.best.is_infeasible:
        with run.timing("explain"):
            run.note(Outcome(obstacles=explain_proof(instance, _explaining_time(run))))
