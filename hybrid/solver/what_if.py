"""Answer "what if?" with a plan that stays near an earlier one, and with a proven bound.

A quick repair gives the first plan. Then two sessions take turns. One solves the forest as it is, and gives
the bound. The other solves a copy in which leaving the earlier plan has a price, and gives better plans.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Self

from hybrid.clock import Cancelled, Clock, watching
from hybrid.data.problem import Problem
from hybrid.data.result import Progress, Result, StoppedBy
from hybrid.data.settings import Settings
from hybrid.model.tracing import trace
from hybrid.rules.instances import build_harvest_instance
from hybrid.solver.answer import Answer, plan_on
from hybrid.solver.compiling import compile_if_needed
from hybrid.solver.known_bounds import KnownBounds
from hybrid.solver.memory import Memory
from hybrid.solver.networks import Networks
from hybrid.solver.session import Session, check_settings
from hybrid.solver.stand_in import Setup, stand_in_for

MIN_GAIN_SHARE = 0.02  # Of the mean NPV of a stand.
MENDING_S = 10.0  # After this, the search takes over from the quick repair.
FIRST_TURN_S = 5.0
TURN_GROWTH = 3
# While the gap is wider than this, the proof comes first, and gets turns long enough to finish its LP.
PRESSING_GAP = 0.001
PRESSING_TURN_S = 30.0
NEARNESS_GAP_SHARE = 0.1  # Of `target_gap`. The cost of one wish is often less than the whole of that gap.
KEPT_SESSIONS = 2


class WhatIf:
    """Solve one forest under changing settings and layers, each time near a plan, as a `with` block.

    It reuses networks and bounds as a `Session` does, and also across the problems that `read_layers` makes.
    """

    def __init__(self) -> None:
        self._networks = Networks()
        self._bounds = KnownBounds()
        self._proving = deque[Session]()  # One for each of the latest problems.
        self._stragglers: list[threading.Thread] = []  # Each finishes a step of geometry that was cancelled.
        self._solving = threading.Lock()
        self._clock = Clock()  # Of the running solve.
        self._running: Session | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def cancel(self) -> None:
        """From any thread: make the running solve, if there is one, return the best plan verified so far."""
        self._clock.stop()
        if session := self._running:
            session.cancel()

    def close(self) -> None:
        """Cancel the running solve, wait for all threads, and let go of all that was kept."""
        self.cancel()
        with self._solving:
            while self._proving:
                self._proving.pop().close()
            while self._stragglers:
                self._stragglers.pop().join()
            self._networks = Networks()
            self._bounds.forget()

    def prepare(self, result: Result, stop: threading.Event | None = None) -> None:
        """For a result that was not solved here: do now what the first solve near it would have to."""
        with self._alone(stop, None) as clock:
            self._bounds.add(result)
            self._build_networks(Setup(result.problem, result.settings, self._networks), clock)
            if result.plan is not None and not clock.expired:
                # Drawing its routes leaves their meshes with the networks, for any route that shares them.
                instance = Memory(self._networks).instance(
                    build_harvest_instance(result.problem, result.settings)
                )
                with suppress(Cancelled), watching(clock):
                    instance.plan(trace(instance, result.plan))

    def solve(
        self,
        problem: Problem,
        settings: Settings | None = None,
        *,
        near: Result | None = None,
        warm_start: Result | None = None,
        min_gain: float | None = None,
        on_result: Callable[[Result], None] | None = None,
        stop: threading.Event | None = None,
    ) -> Result:
        """The best plan that time allows, with a bound that holds for all plans, near to `near` or not.

        Args:
            problem: From `read_problem` or `read_layers`, always with the same stands and schedules.
            settings: The defaults, if not given.
            near: The result whose plan is to be kept as far as possible. Without one, or under another
                objective than NPV, this is an ordinary solve.
            warm_start: An earlier result to start from, if not from `near`.
            min_gain: The NPV that a stand must earn by leaving its schedule in `near`. By default it is
                2% of a stand's mean NPV.
            on_result: Gets a `Result` for each better plan or bound, on the calling thread.
            stop: Setting it returns the best result so far.

        Raises:
            InputError: If the settings do not fit the problem.
        """
        settings = settings or Settings()
        check_settings(problem, settings)
        setup = Setup(problem, settings, self._networks)
        report = on_result or (lambda _: None)
        with self._alone(stop, settings.time_limit_s) as clock:
            if near is not None:
                self._bounds.add(near)
            if near is None or near.plan is None or settings.objective.name != "npv":
                result = self._solve_freely(setup, warm_start or near, report, clock)
            else:
                if min_gain is None:
                    min_gain = MIN_GAIN_SHARE * float(abs(problem.schedules.npv[near.plan.choice]).mean())
                answer = Answer(problem, settings, near, min_gain, self._bounds, report)
                answer.begin_from(warm_start)
                self._begin(answer, setup, near, clock)
                result = answer.result(self._take_turns(answer, setup, clock))
            self._bounds.add(result)
            return result

    @contextmanager
    def _alone(self, stop: threading.Event | None, time_limit_s: float | None) -> Iterator[Clock]:
        """Hold the lock, and yield the clock of a solve. It starts once the search is compiled."""
        if not self._solving.acquire(blocking=False):
            raise RuntimeError("A solve is running already. Cancel it, and let it return first.")
        try:
            clock = self._clock = _StoppableClock(stop)
            compile_if_needed(lambda: clock.expired, clock.stop, lambda: None)
            yield clock.within(time_limit_s or math.inf)
        finally:
            self._running = None
            self._solving.release()

    def _solve_freely(
        self, setup: Setup, start: Result | None, report: Callable[[Result], None], clock: Clock
    ) -> Result:
        latest: list[Result] = []

        def on_plan(result: Result) -> None:
            latest[:] = [result]
            report(result)

        def on_progress(progress: Progress) -> None:
            is_npv = setup.settings.objective.name == "npv"
            if is_npv and latest and progress.npv == latest[0].npv and progress.bound != latest[0].bound:
                on_plan(replace(latest[0], bound=progress.bound, objective_bound=progress.bound))

        session = self._running = self._session_of(setup.problem)
        plan = plan_on(setup.problem, start.plan, start.problem) if start and start.plan else None
        stop = _Turn(lambda: clock.is_stopped)
        return session.solve(
            setup.settings, warm_start=plan, on_plan=on_plan, on_progress=on_progress, stop=stop
        )

    def _begin(self, answer: Answer, setup: Setup, near: Result, clock: Clock) -> None:
        """Find a first plan, and build the networks. Until they are there, plans are sought on stand-ins."""
        by_corridor = setup.settings.by_corridor().items()
        if not all(
            self._networks.find(setup.problem.for_corridor(name), own, name) for name, own in by_corridor
        ):
            stand_in = stand_in_for(setup, [near.problem, *(each.problem for each in self._proving)])
            if stand_in:
                answer.mend(stand_in, clock.within(MENDING_S))
            with ThreadPoolExecutor(1, "hybrid") as pool:
                building = pool.submit(self._build_networks, setup, clock)
                if stand_in and not clock.expired:
                    with Session(answer.priced(stand_in.problem), _networks=stand_in.networks) as session:
                        self._seek(answer, session, stand_in, _Turn(building.done), clock)
                building.result()
        answer.mend(setup, clock.within(MENDING_S))

    def _build_networks(self, setup: Setup, clock: Clock) -> None:
        with suppress(Cancelled), watching(clock, self._stragglers):
            for name, own in setup.settings.by_corridor().items():
                self._networks.get(setup.problem.for_corridor(name), own, name)

    def _take_turns(self, answer: Answer, setup: Setup, clock: Clock) -> StoppedBy:
        """Each goes on, for longer every time, until it ends by itself. Returns why it all stopped."""
        endings: dict[str, StoppedBy] = {"proving": "interrupt", "seeking": "interrupt"}
        turn_s = FIRST_TURN_S
        with Session(answer.priced(setup.problem), _networks=self._networks) as seeking:
            while "interrupt" in endings.values() and not (clock.expired or answer.is_infeasible):
                is_pressing = answer.gap > PRESSING_GAP
                if endings["proving"] == "interrupt" and (is_pressing or turn_s > FIRST_TURN_S):
                    turn = _Turn(lambda: clock.is_stopped, max(turn_s, PRESSING_TURN_S * is_pressing))
                    endings["proving"] = self._prove(answer, setup, turn, clock).stopped_by
                if endings["seeking"] == "interrupt" and not (clock.expired or answer.is_infeasible):
                    turn = _Turn(lambda: clock.is_stopped, turn_s)
                    endings["seeking"] = self._seek(answer, seeking, setup, turn, clock).stopped_by
                turn_s *= TURN_GROWTH
        if clock.is_stopped:
            return "interrupt"
        return "time_limit" if clock.expired or "time_limit" in endings.values() else "proof"

    def _seek(self, answer: Answer, session: Session, setup: Setup, turn: "_Turn", clock: Clock) -> Result:
        """The result's NPVs and bounds are those of the priced forest, and say nothing of the true ones."""

        def on_plan(result: Result) -> None:
            turn.begin()
            answer.offer(result.plan, setup.problem)

        settings = _within(setup.settings, clock)
        # No time is spent on the plan without corridors, or on why there is no plan.
        idle = {"baseline_roundings": 1, "baseline_share": 0.0, "refine_share": 0.0, "explaining_s": 0.0}
        tuning = settings.tuning.model_copy(update={"time": settings.tuning.time.model_copy(update=idle)})
        effort = {"target_gap": NEARNESS_GAP_SHARE * settings.target_gap, "tuning": tuning}
        self._running = session
        found = session.solve(
            settings.model_copy(update=effort),
            warm_start=answer.start_on(setup.problem),
            on_plan=on_plan,
            stop=turn,
        )
        if not clock.is_stopped:
            answer.offer(found.plan, setup.problem)
        return found

    def _prove(self, answer: Answer, setup: Setup, turn: "_Turn", clock: Clock) -> Result:
        def on_plan(result: Result) -> None:
            turn.begin()
            answer.take_proof(result)

        session = self._running = self._session_of(setup.problem)
        result = session.solve(
            _within(setup.settings, clock),
            warm_start=answer.start_on(setup.problem),
            on_plan=on_plan,
            on_progress=lambda progress: answer.take_bound(progress.bound),
            stop=turn,
        )
        answer.take_proof(result)
        return result

    def _session_of(self, problem: Problem) -> Session:
        if session := next((each for each in self._proving if each.problem is problem), None):
            self._proving.remove(session)
        elif len(self._proving) == KEPT_SESSIONS:
            self._proving.popleft().close()
        self._proving.append(session or Session(problem, _networks=self._networks))
        return self._proving[-1]


class _StoppableClock(Clock):
    """It has no deadline, and also counts as stopped once the caller's event is set."""

    def __init__(self, stop: threading.Event | None) -> None:
        super().__init__()
        self._stop = stop or threading.Event()

    @property
    def is_stopped(self) -> bool:
        return self._stop.is_set() or super().is_stopped

    @property
    def left(self) -> float:
        return 0.0 if self.is_stopped else math.inf


class _Turn(threading.Event):
    """A session's `stop`. It counts as set once `is_over` says so, or some seconds after the first plan.

    So a turn is never too short to find a plan, or to explain why there is none.
    """

    def __init__(self, is_over: Callable[[], bool], seconds: float = math.inf) -> None:
        super().__init__()
        self._is_over = is_over
        self._seconds = seconds
        self._deadline = math.inf

    def begin(self) -> None:
        self._deadline = min(self._deadline, time.monotonic() + self._seconds)

    def is_set(self) -> bool:
        return self._is_over() or time.monotonic() >= self._deadline


def _within(settings: Settings, clock: Clock) -> Settings:
    """For one turn, which has no use for the next best plans."""
    left = clock.left
    genetic = settings.tuning.genetic.model_copy(update={"elite_plans": 1})
    tuning = settings.tuning.model_copy(update={"genetic": genetic})
    time_limit_s = None if math.isinf(left) else max(left, 1e-3)
    return settings.model_copy(update={"time_limit_s": time_limit_s, "tuning": tuning})
