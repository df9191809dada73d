"""The phases of a run. They work in the background and leave what they find in the incumbent."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from hybrid.clock import Clock
from hybrid.diagnose import explain_harvest, explain_proof, find_obstacles
from hybrid.geometry.ways import count_gate_pairs
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.exact import ExactOutcome, solve_full
from hybrid.mip.paper import solve_paper
from hybrid.mip.relaxation import Relaxation
from hybrid.model.incumbent import Hint, Incumbent
from hybrid.model.task import Candidate, Harvesting, Task
from hybrid.plan.plan import Plan
from hybrid.plan.result import Obstacle
from hybrid.resources import usable_cores
from hybrid.rules.compile import compile_task, period_geometries, with_npv_floor
from hybrid.search.baseline import Baseline
from hybrid.search.genetic import GeneticAlgorithm
from hybrid.search.local import LocalSearch
from hybrid.search.routing import find_routes
from hybrid.search.seeding import Fate, seed

BASELINE_SHARE = 0.03  # Of the time, for the plan without corridors.
BOUND_SHARE = 0.75  # Of the time, at most, before the exact solve takes over from the bound.
SEARCH_SHARE = 0.2  # Of the time, before the search's plans warm-start the exact solve,
PATIENCE = 6  # unless this many generations bring nothing.
EXPLAINING_S = 60


class Pipeline:
    def __init__(self, harvesting: Harvesting, warm_start: Plan | None, clock: Clock) -> None:
        self.settings = settings = harvesting.settings
        self.warm_start, self.clock = warm_start, clock
        self.workers = settings.workers or usable_cores()
        self.baseline = Baseline(harvesting)
        self.incumbent = self.baseline.incumbent
        if settings.method != "no_corridor":
            self.incumbent = Incumbent(lambda candidate: self.task.score(candidate), settings.target_gap)
        self.task: Task
        self.search: LocalSearch | None = None
        self.ga: GeneticAlgorithm | None = None
        self.exact = ExactOutcome()
        self.graph: dict[str, int] | None = None
        self.heuristic: Candidate | None = None
        self.fate: Fate | None = None
        self.obstacles: tuple[Obstacle, ...] = ()
        self.notes: list[str] = []
        self.phase = "start"
        self.seconds: dict[str, float] = {}
        self._stalled = 0

    def run(self) -> None:
        harvesting, method = self.baseline.task, self.settings.method
        if method == "no_corridor":
            with self._phase("no_corridor"):
                self._plan_harvest(self.clock)
            return
        with self._phase("geometry"):
            geometries = period_geometries(harvesting.problem, self.settings)
            self.task = compile_task(harvesting, geometries)
            graph = geometries[self.task.periods[0]].graph
            counts = graph.counts()
            self.graph = {"units": len(harvesting.problem.landscape.unit_ids), **counts}
            self.graph["gate_pairs"] = count_gate_pairs(graph)
        with self._phase("check"):
            self.obstacles = find_obstacles(self.task, self.clock.within(EXPLAINING_S))
        if self.obstacles:
            return self.incumbent.prove(-math.inf)
        with self._phase("no_corridor"):
            self._plan_harvest(self.clock)
        if self.obstacles or self.clock.expired or not self._set_objective():
            return
        if method == "paper":
            self._run_paper()
        else:
            self._run_hybrid()
        if self.incumbent.is_infeasible:
            with self._phase("explain"):
                self.obstacles = explain_proof(self.task, self.clock.within(EXPLAINING_S))

    @contextmanager
    def _phase(self, name: str) -> Iterator[None]:
        self.phase, began = name, time.monotonic()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0) + time.monotonic() - began

    def _plan_harvest(self, clock: Clock) -> None:
        if self.settings.method == "no_corridor":
            self.fate = self.baseline.solve(clock, self.warm_start)
        else:
            self.baseline.estimate(clock, BASELINE_SHARE)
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
            self.notes.append(f"NPV must be at least {floor:,.0f}, given {baseline.score:,.0f} without corridors.")
        return bool(baseline.elite)

    def _run_paper(self) -> None:
        if self.warm_start is not None:
            self._seed(self._local_search())
        with self._phase("paper"):
            outcome = solve_paper(self.task, self.clock, self.incumbent.offer, self.incumbent.prove)
        self.exact = ExactOutcome(outcome.offered, outcome.accepted, outcome.stopped_by == "memory_limit")
        self.notes += outcome.notes
        if outcome.infeasible:
            self.incumbent.prove(-math.inf)

    def _local_search(self) -> LocalSearch:
        prices = self.baseline.pricing.prices
        self.prices = np.pad(prices, (0, len(self.task.terms.rows) - len(prices)))
        self.search = LocalSearch(self.task, self.prices)
        return self.search

    def _seed(self, search: LocalSearch) -> Candidate | None:
        if self.warm_start is None:
            return None
        with self._phase("warm_start"):
            self.fate, candidate = seed(search, self.prices, self.warm_start, self.clock)
        if candidate is not None:
            self.incumbent.offer(candidate)
        return candidate

    def _run_hybrid(self) -> None:
        """The search takes the workers that the proof, which is one task in the same pool, leaves free."""
        method, clock = self.settings.method, self.clock
        search = self._local_search()
        earlier = self._seed(search)
        if method == "exact":
            return self._finish_exactly(self._bound(clock.share(BOUND_SHARE)), n_starts=1)
        is_counted = self.settings.search.generations is not None
        n_starts = self.settings.search.warm_starts
        with ThreadPoolExecutor(self.workers, "hybrid") as pool:
            self.ga = GeneticAlgorithm(search, self.prices, self.incumbent, pool, self.workers)
            if self.workers == 1 or is_counted:
                self._evolve_first(earlier)
                relaxation = self._bound(clock.share(0.4))
                with self._phase("ga"):
                    self._evolve(clock if is_counted or method == "ga" else clock.share(0.5), not is_counted and method != "ga")
                if method == "hybrid":
                    self._finish_exactly(relaxation, n_starts)
                    self._evolve(clock)
                return
            search_time = clock.share(SEARCH_SHARE)
            proving = pool.submit(self._bound, clock.share(BOUND_SHARE))
            self._evolve_first(earlier)
            with self._phase("ga"):
                while not (proving.done() or self._is_over(clock)):
                    self._step(clock)
                relaxation = proving.result()
                self._evolve(clock, until=None if method == "ga" else search_time)
            if method == "hybrid":
                exact = pool.submit(self._finish_exactly, relaxation, n_starts)
                while not (self._is_over(clock) or (exact.done() and (exact.exception() or clock.left == math.inf))):
                    self._step(clock)
                exact.result()

    def _evolve_first(self, earlier: Candidate | None) -> None:
        assert self.ga is not None
        with self._phase("ga"):
            self.ga.begin(earlier.routes if earlier else {}, self.clock)

    def _is_over(self, clock: Clock) -> bool:
        assert self.ga is not None
        return clock.expired or self.incumbent.is_closed or self.ga.is_done

    def _step(self, clock: Clock) -> None:
        assert self.ga is not None
        before = self.incumbent.score
        self.ga.step(clock)
        self._stalled = 0 if self.incumbent.score > before else self._stalled + 1

    def _evolve(self, clock: Clock, impatient: bool = False, until: Clock | None = None) -> None:
        while not self._is_over(clock):
            if (until and until.expired) or ((impatient or until) and self._stalled >= PATIENCE):
                break
            self._step(clock)

    def _bound(self, clock: Clock) -> Relaxation:
        began = time.monotonic()
        relaxation = Relaxation(self.task, CorridorCuts(self.task), self.prices)
        if self.ga is None or self.workers == 1:
            self.phase = "bound"
        more = True
        while more and not (clock.expired or self.incumbent.is_closed):
            more = relaxation.improve(clock)
            if relaxation.proof.bound == -math.inf or self.settings.objective.name == "npv":
                self.incumbent.prove(relaxation.proof.bound)
            if relaxation.shares is not None:
                self.incumbent.hint = Hint(relaxation.shares, relaxation.prices)
        self.seconds["bound"] = time.monotonic() - began
        return relaxation

    def _finish_exactly(self, relaxation: Relaxation, n_starts: int) -> None:
        search, incumbent = self.search, self.incumbent
        assert search is not None
        self.heuristic = incumbent.elite[0].candidate if incumbent.elite else None
        if incumbent.is_infeasible:
            return
        rng = np.random.default_rng(self.settings.seed)

        def router(candidate: Candidate) -> Candidate:
            known = incumbent.elite[0].candidate.routes if incumbent.elite else {}
            return find_routes(search, candidate.choice, {**known, **candidate.routes}, rng, self.clock)

        proof = relaxation.proof if self.settings.objective.name == "npv" else None
        with self._phase("exact"):
            solve_full(self.task, incumbent, relaxation.separator, relaxation.cuts, proof, router, n_starts, self.clock, self.exact)
