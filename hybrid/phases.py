"""The phases of a run. Each returns its outcome, and leaves its plans and bounds with the incumbents."""

import math

import numpy as np

from hybrid.clock import Clock
from hybrid.diagnose import explain_harvest, explain_proof, find_obstacles
from hybrid.geometry import mesh
from hybrid.geometry.ways import count_gate_pairs
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.exact import Ending, ExactSolve
from hybrid.mip.paper import solve_paper
from hybrid.mip.relaxation import Relaxation
from hybrid.model.incumbent import Hint
from hybrid.model.task import Candidate, Task
from hybrid.plan.result import StoppedBy
from hybrid.rules.compile import compile_task, period_geometries, with_npv_floor
from hybrid.run import Outcome, Run
from hybrid.search.baseline import Baseline
from hybrid.search.genetic import GeneticAlgorithm
from hybrid.search.local import LocalSearch
from hybrid.search.routing import find_routes
from hybrid.search.seeding import from_relaxation, seed
from hybrid.search.stopgap import stopgap_plan

EXPLAINING_S = 60
STOPGAP_S = 10

STOPPED_BY: dict[Ending, StoppedBy | None] = {
    "complete": "proof",
    "cut_short": None,
    "out_of_memory": "memory_limit",
}


def build_task(run: Run) -> tuple[Task, Outcome]:
    with run.timing("geometry"):
        geometries = period_geometries(run.problem, run.settings)
        task = compile_task(run.baseline.task, geometries)
        graph, n_units = geometries[task.periods[0]].graph, len(run.problem.landscape.unit_ids)
        counts = {"units": n_units, **graph.counts(), "gate_pairs": count_gate_pairs(graph)}
    with run.timing("check"):
        obstacles = find_obstacles(task, run.clock.within(EXPLAINING_S))
    if obstacles:
        run.best.prove(-math.inf, "obstacle")
    return task, Outcome(graph=counts, obstacles=obstacles)


def solve_without_corridors(run: Run, baseline: Baseline) -> Outcome:
    with run.timing("no_corridor"):
        earlier_plan = None if run.warm_start is None else baseline.take(run.warm_start)
        ending = baseline.solve(run.clock)
    return Outcome(earlier_plan=earlier_plan, stopped_by=STOPPED_BY[ending]).then(_explain_harvest(run))


def estimate_baseline(run: Run, baseline: Baseline) -> Outcome:
    with run.timing("no_corridor"):
        baseline.estimate(run.clock)
    return _explain_harvest(run)


def refine_baseline(run: Run, baseline: Baseline, is_shown: bool = True) -> None:
    """Under another objective the baseline has set the NPV floor, and must stay as it is."""
    if run.settings.objective.name == "npv" and run.best.elite:
        with run.timing("no_corridor", is_shown):
            baseline.refine(run.best, run.clock)


def _explain_harvest(run: Run) -> Outcome:
    if not run.baseline.is_infeasible:
        return Outcome()
    return Outcome(obstacles=explain_harvest(run.baseline.task, run.clock.within(EXPLAINING_S)))


def set_npv_floor(task: Task, baseline_npv: float) -> tuple[Task, Outcome]:
    floor = task.settings.objective.npv_floor(baseline_npv)
    note = f"NPV must be at least {floor:,.0f}, given {baseline_npv:,.0f} without corridors."
    return with_npv_floor(task, baseline_npv), Outcome(notes=(note,))


def take_warm_start(run: Run, search: LocalSearch) -> tuple[Candidate | None, Outcome]:
    mesh.compile_now()
    if run.warm_start is None:
        return None, Outcome()
    with run.timing("warm_start"):
        earlier_plan, candidate = seed(search, run.warm_start, run.clock)
    if candidate is not None:
        run.best.offer(candidate)
    return candidate, Outcome(earlier_plan=earlier_plan)


def plan_while_compiling(run: Run, search: LocalSearch) -> Outcome:
    with run.timing("compile"):
        if candidate := stopgap_plan(search, run.clock.within(STOPGAP_S)):
            run.best.offer(candidate)
    return Outcome(notes=("This run compiled the search, which is needed once per installation.",))


def first_plan(run: Run, ga: GeneticAlgorithm) -> Outcome:
    with run.timing("ga"):
        ga.begin(run.search_clock)
    return _search_outcome(ga)


def next_generation(run: Run, ga: GeneticAlgorithm, is_shown: bool) -> Outcome:
    with run.timing("ga", is_shown):
        ga.step(run.search_clock)
    return _search_outcome(ga)


def _search_outcome(ga: GeneticAlgorithm) -> Outcome:
    counts = {name: dict(counts) for name, counts in ga.outcomes.items()}
    return Outcome(operators=counts, stopped_by="generations" if ga.is_done else None)


def compute_bound(run: Run, search: LocalSearch, clock: Clock, is_shown: bool = True) -> Relaxation:
    with run.timing("bound", is_shown):
        relaxation, has_more = Relaxation(search.task, CorridorCuts(search.task), search.prices), True
        while has_more and not (clock.expired or run.best.is_closed):
            has_more = relaxation.improve(clock)
            if relaxation.proof.bound == -math.inf or run.settings.objective.name == "npv":
                run.best.prove(relaxation.proof.bound, "corridor_lp")
            if relaxation.shares is not None:
                run.best.hint = Hint(relaxation.shares, relaxation.prices)
    return relaxation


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
        known = incumbent.elite[0].candidate.routes if incumbent.elite else {}
        return find_routes(search, candidate.choice, {**known, **candidate.routes}, rng, run.clock)

    if incumbent.is_infeasible:
        return Outcome()
    with run.timing("exact"):
        is_cold = run.settings.method == "exact" and not incumbent.elite
        wants_plan = is_cold and run.settings.search.local_search
        if wants_plan and (rounded := from_relaxation(search, incumbent.hint, run.clock)):
            incumbent.offer(rounded)
        ending = ExactSolve(relaxation, incumbent, router, run.clock).run(first_starts, later_starts)
    return Outcome(stopped_by=STOPPED_BY[ending])


def run_paper(run: Run, task: Task) -> Outcome:
    with run.timing("paper"):
        ending, notes = solve_paper(task, run.best, run.clock)
    return Outcome(stopped_by=STOPPED_BY[ending], notes=notes)


def explain_infeasibility(run: Run, task: Task) -> Outcome:
    if not run.best.is_infeasible:
        return Outcome()
    with run.timing("explain"):
        return Outcome(obstacles=explain_proof(task, run.clock.within(EXPLAINING_S)))
