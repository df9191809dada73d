"""The phases of a run. They work in the background and leave what they find in the incumbent."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from hybrid.clock import Clock
from hybrid.diagnose import explain_harvest, explain_proof, find_obstacles
from hybrid.geometry import mesh
from hybrid.geometry.ways import count_gate_pairs
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.exact import ExactOutcome, ExactSolve
from hybrid.mip.paper import solve_paper
from hybrid.mip.relaxation import Relaxation
from hybrid.model.incumbent import Hint, Incumbent
from hybrid.model.task import Candidate, Harvesting, Task
from hybrid.plan.plan import Plan
from hybrid.plan.result import Obstacle
from hybrid.resources import usable_cores
from hybrid.rules.compile import compile_task, period_geometries, with_npv_floor
from hybrid.search.annealing import is_compiled
from hybrid.search.baseline import Baseline
from hybrid.search.genetic import GeneticAlgorithm
from hybrid.search.local import LocalSearch
from hybrid.search.routing import find_routes
from hybrid.search.seeding import Fate, from_relaxation, seed
from hybrid.search.stopgap import stopgap_plan

# Shares of the time that is left.
BASELINE_SHARE = 0.03  # For the plan without corridors.
BOUND_SHARE = 0.75  # At most, before the exact solve takes over from the bound.
LONE_BOUND_SHARE = 0.4  # The same where the search must wait meanwhile.
SEARCH_SHARE = 0.25  # Before the search's plans warm-start the exact solve,
PATIENCE = 8  # unless this many generations in a row bring nothing.
EXPLAINING_S = 60
STOPGAP_S = 10


class Pipeline:
    task: Task
    search: LocalSearch

    def __init__(self, harvesting: Harvesting, warm_start: Plan | None, clock: Clock) -> None:
        self.settings = settings = harvesting.settings
        self.warm_start, self.clock = warm_start, clock
        self.baseline = Baseline(harvesting)
        self.incumbent = self.baseline.incumbent
        if settings.method != "no_corridor":
            self.incumbent = Incumbent(lambda candidate: self.task.score(candidate), settings.target_gap)
        self.ga: GeneticAlgorithm | None = None
        self.exact = ExactOutcome()
        self.graph: dict[str, int] | None = None
        self.before_exact: list[Candidate] | None = None  # The best plan at that point, if any.
        self.fate: Fate | None = None
        self.obstacles: tuple[Obstacle, ...] = ()
        self.notes: list[str] = []
        self.phase = "start"
        self.seconds: dict[str, float] = {}

    def run(self) -> None:
        method = self.settings.method
        if method != "no_corridor":
            self._survey()
        if not self.obstacles:
            self._plan_harvest()
        if self.obstacles:
            return self.incumbent.prove(-math.inf)
        if method == "no_corridor" or self.clock.expired or not self._set_objective():
            return
        self.search = LocalSearch(self.task, self.baseline.pricing.prices)
        mesh.compile_now()
        earlier = self._seed()
        if method == "paper":
            self._run_paper()
        elif method == "exact":
            self._solve_exactly(
                self._bound(self.clock.share(BOUND_SHARE)), n_starts=1, is_cold=earlier is None
            )
        else:
            self._run_hybrid(earlier)
        if self.incumbent.is_infeasible:
            with self._phase("explain"):
                self.obstacles = explain_proof(self.task, self.clock.within(EXPLAINING_S))

    @contextmanager
    def _phase(self, name: str, is_shown: bool = True) -> Iterator[None]:
        began = time.monotonic()
        if is_shown:
            self.phase = name
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0) + time.monotonic() - began

    def _survey(self) -> None:
        harvesting = self.baseline.task
        with self._phase("geometry"):
            geometries = period_geometries(harvesting.problem, self.settings)
            self.task = compile_task(harvesting, geometries)
            graph = geometries[self.task.periods[0]].graph
            units = len(harvesting.problem.landscape.unit_ids)
            self.graph = {"units": units, **graph.counts(), "gate_pairs": count_gate_pairs(graph)}
        with self._phase("check"):
            self.obstacles = find_obstacles(self.task, self.clock.within(EXPLAINING_S))

    def _plan_harvest(self) -> None:
        with self._phase("no_corridor"):
            if self.settings.method == "no_corridor":
                self.fate = self.baseline.solve(self.clock, self.warm_start)
            else:
                self.baseline.estimate(self.clock, BASELINE_SHARE)
        if self.baseline.incumbent.is_infeasible:
            self.incumbent.prove(-math.inf)
            self.obstacles = explain_harvest(self.baseline.task, self.clock.within(EXPLAINING_S))

    def _set_objective(self) -> bool:
        objective, baseline = self.settings.objective, self.baseline.incumbent
        if objective.name == "npv":
            self.incumbent.prove(baseline.bound)
            return True
        if not baseline.elite:
            self.baseline.solve(self.clock.share(0.3), None)
        if baseline.elite:
            floor = baseline.score - objective.max_npv_loss * abs(baseline.score)
            self.task = with_npv_floor(self.task, floor)
            self.notes.append(
                f"NPV must be at least {floor:,.0f}, given {baseline.score:,.0f} without corridors."
            )
        return bool(baseline.elite)

    def _seed(self) -> Candidate | None:
        if self.warm_start is None:
            return None
        with self._phase("warm_start"):
            self.fate, candidate = seed(self.search, self.warm_start, self.clock)
        if candidate is not None:
            self.incumbent.offer(candidate)
        return candidate

    def _run_paper(self) -> None:
        with self._phase("paper"):
            outcome = solve_paper(self.task, self.clock, self.incumbent.offer, self.incumbent.prove)
        self.exact = ExactOutcome(outcome.offered, outcome.accepted, outcome.stopped_by == "memory_limit")
        self.notes += outcome.notes
        if outcome.infeasible:
            self.incumbent.prove(-math.inf)

    def _run_hybrid(self, earlier: Candidate | None) -> None:
        workers, is_counted = (
            self.settings.workers or usable_cores(),
            self.settings.search.generations is not None,
        )
        if not (is_compiled() or is_counted or earlier):
            self.notes.append(
                "This run compiled the search, which takes about half a minute once per installation."
            )
            with self._phase("compile"):
                if candidate := stopgap_plan(self.search, self.clock.within(STOPGAP_S)):
                    self.incumbent.offer(candidate)
        with ThreadPoolExecutor(workers, "hybrid") as pool:
            self.ga = ga = GeneticAlgorithm(self.search, self.incumbent, pool, workers, earlier)
            try:
                if workers == 1 or is_counted:
                    self._take_turns(ga, is_counted)
                else:
                    self._work_side_by_side(ga, pool)
            except Exception:
                self.clock.stop()  # Or the pool would wait for its other tasks to use up the time.
                raise

    def _take_turns(self, ga: GeneticAlgorithm, is_counted: bool) -> None:
        with self._phase("ga"):
            ga.begin(self.clock)
        relaxation = self._bound(self.clock if is_counted else self.clock.share(LONE_BOUND_SHARE))
        if self.settings.method == "hybrid":
            search_time = self.clock.share(0.5)
            self._evolve(ga, lambda: not is_counted and (search_time.expired or ga.stalled >= PATIENCE))
            self._solve_exactly(relaxation, self.settings.search.warm_starts)
        if self.settings.method == "ga" or self.clock.left < math.inf:
            self._evolve(ga, lambda: False)

    def _work_side_by_side(self, ga: GeneticAlgorithm, pool: ThreadPoolExecutor) -> None:
        """The proof is one task in the pool, and the search takes all workers that it leaves free."""
        search_time = self.clock.share(SEARCH_SHARE)
        bounding = pool.submit(self._bound, self.clock.share(BOUND_SHARE), False)
        with self._phase("ga"):
            ga.begin(self.clock)
        self._evolve(ga, bounding.done)
        relaxation = bounding.result()
        if self.settings.method == "ga":
            return self._evolve(ga, lambda: False)
        self._evolve(ga, lambda: search_time.expired or ga.stalled >= PATIENCE)
        exact: Future = pool.submit(self._solve_exactly, relaxation, self.settings.search.warm_starts)
        self._evolve(
            ga, lambda: exact.done() and (bool(exact.exception()) or self.clock.left == math.inf), False
        )
        exact.result()

    def _evolve(self, ga: GeneticAlgorithm, is_enough: Callable[[], bool], is_shown: bool = True) -> None:
        while not (self.clock.expired or self.incumbent.is_closed or ga.is_done or is_enough()):
            with self._phase("ga", is_shown):
                ga.step(self.clock)

    def _bound(self, clock: Clock, is_shown: bool = True) -> Relaxation:
        with self._phase("bound", is_shown):
            relaxation, has_more = Relaxation(self.task, CorridorCuts(self.task), self.search.prices), True
            while has_more and not (clock.expired or self.incumbent.is_closed):
                has_more = relaxation.improve(clock)
                if relaxation.proof.bound == -math.inf or self.settings.objective.name == "npv":
                    self.incumbent.prove(relaxation.proof.bound)
                if relaxation.shares is not None:
                    self.incumbent.hint = Hint(relaxation.shares, relaxation.prices)
        return relaxation

    def _solve_exactly(self, relaxation: Relaxation, n_starts: int, is_cold: bool = False) -> None:
        incumbent, rng = self.incumbent, np.random.default_rng(self.settings.seed)
        self.before_exact = [entry.candidate for entry in incumbent.elite[:1]]

        def router(candidate: Candidate) -> Candidate:
            known = incumbent.elite[0].candidate.routes if incumbent.elite else {}
            return find_routes(self.search, candidate.choice, {**known, **candidate.routes}, rng, self.clock)

        if not incumbent.is_infeasible:
            with self._phase("exact"):
                wants_plan = is_cold and self.settings.search.local_search
                if wants_plan and (rounded := from_relaxation(self.search, incumbent.hint, self.clock)):
                    incumbent.offer(rounded)
                ExactSolve(relaxation, incumbent, router, self.clock, self.exact).run(n_starts, is_cold)
