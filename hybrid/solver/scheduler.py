"""Share the workers between the search's children and the proof."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple, Self, TypeVar

from hybrid.clock import Clock
from hybrid.search.ga.algorithm import GeneticAlgorithm
from hybrid.search.ga.individual import Individual

POLL_S = 0.05

Answer = TypeVar("Answer")


class Unborn(NamedTuple):
    child: Individual
    clock: Clock
    fitness: Future[tuple[float, float]]


class Scheduler:
    """A worker gets a new child as soon as it is free. The `with` block ends only when all have stopped.

    A timed run admits each child when it is ready. A repeatable run admits them in the order of their
    conception, and keeps one population's worth under way, however many workers there are. So each child
    sees the same population in every run.
    """

    def __init__(
        self, ga: GeneticAlgorithm, workers: int, clock: Clock, on_admission: Callable[[], None]
    ) -> None:
        self.ga = ga
        self._workers = workers
        self._clock = clock
        self._on_admission = on_admission
        self._pool = ThreadPoolExecutor(workers, "hybrid")
        self._unborn: list[Unborn] = []
        self._job: Future | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure and self._job is not None:
                self._stop(self._clock, self._job)
            for each in self._unborn:
                each.clock.stop()
            for each in self._unborn:
                self._stop(each.clock, each.fitness)
            while self._unborn and not failure:  # A child that was cut short may still be a good plan.
                self._admit(self._unborn[0])
        finally:
            self._pool.shutdown()

    @property
    def works_side_by_side(self) -> bool:
        """Whether the search goes on beside a job. In a repeatable run, that would depend on timing."""
        return self._workers > 1 and not self.ga.is_repeatable

    def breed_first(self, is_awaited: bool) -> None:
        """Start on the first child. Wait for it if so asked, or if the search cannot go on beside a job."""
        self._conceive()
        while self._unborn and (is_awaited or not self.works_side_by_side):
            self._collect()

    def breed(self, is_enough: Callable[[], bool]) -> None:
        """Keep the free workers on children until there is enough. Those under way then carry on."""
        while not (self._clock.expired or self.ga.is_done or self._is_closed() or is_enough()):
            while self._has_room() and self._conceive():
                pass
            if not self._unborn and self._job is None:
                return  # No operator has anything to do.
            self._collect()

    def run_job(self, job: Callable[[], Answer]) -> Answer:
        """Give a part of the proof a worker at once, and let the search have the others meanwhile."""
        if len(self._unborn) >= self._workers:
            self._unborn[-1].clock.stop()  # The youngest child has the least to lose.
        self._job = running = self._pool.submit(job)
        if self.works_side_by_side:
            self.breed(running.done)
        while not running.done():
            self._collect()
        self._job = None
        return running.result()

    def _is_closed(self) -> bool:
        return self.ga.incumbent.is_closed

    def _has_room(self) -> bool:
        if self.ga.is_repeatable:
            return len(self._unborn) < self.ga.settings.population
        return len(self._unborn) + (self._job is not None) < self._workers

    def _conceive(self) -> bool:
        clock = self._clock.share(1)
        child = self.ga.conceive(clock)
        if child is not None:
            self._unborn.append(Unborn(child, clock, self._pool.submit(self.ga.toolbox.evaluate, child)))
        return child is not None

    def _collect(self) -> None:
        """Wait a moment for a child or the job, and admit a child if one is ready."""
        awaited = self._unborn[:1] if self.ga.is_repeatable else self._unborn
        futures = [each.fitness for each in awaited] + ([self._job] if self._job else [])
        wait(futures, POLL_S, FIRST_COMPLETED)
        if ready := next((each for each in awaited if each.fitness.done()), None):
            self._admit(ready)

    def _admit(self, ready: Unborn) -> None:
        self._unborn = [each for each in self._unborn if each is not ready]
        self.ga.admit(ready.child, ready.fitness.result(), ready.clock.expired)
        self._on_admission()

    @staticmethod
    def _stop(clock: Clock, future: Future) -> None:
        """A solver that is just starting can miss one request to stop."""
        while not future.done():
            clock.stop()
            wait([future], POLL_S)
