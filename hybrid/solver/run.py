"""What the phases of a run share, and what each of them returns."""

import copy
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import partial

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.result import Generation, Obstacle, StoppedBy, WarmStartStatus
from hybrid.model.bounds import Bounds
from hybrid.model.hints import Hints
from hybrid.model.incumbent import Incumbent
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.objectives import objective_of
from hybrid.search.ga.toolbox import Customiser
from hybrid.solver.change_count import ChangeCount
from hybrid.solver.memory import Memory
from hybrid.verification.verifier import verify

_SKIPPED = "The exact solve was skipped, since "
EXACT_SKIPPED = {
    "complete": _SKIPPED + "the target gap was already proven.",
    "cut_short": _SKIPPED + "no time was left for it. Raise time_limit_s to let it run.",
    "out_of_memory": _SKIPPED + "its model would not fit in memory. Raise memory_limit_gb to let it run.",
}


@dataclass(frozen=True)
class Outcome:
    """What a phase found besides plans and bounds. None is for what it has nothing to say about."""

    graph: Mapping[str, int] | None = None
    obstacles: tuple[Obstacle, ...] | None = None
    earlier_plan: WarmStartStatus | None = None
    heuristic_npvs: tuple[float, ...] | None = None  # When the exact solve began: the best one, if any.
    operators: Mapping[str, Mapping[str, int]] | None = None
    generations: tuple[Generation, ...] | None = None
    stopped_by: StoppedBy | None = None
    notes: tuple[str, ...] = ()

    def then(self, later: "Outcome") -> "Outcome":
        """Both together. Where both speak, the later one holds."""
        news = {f.name: value for f in fields(later) if (value := getattr(later, f.name)) is not None}
        return replace(replace(self, **news), notes=(*self.notes, *later.notes))


class Stopwatch:
    """The seconds of each phase, and the phase to show."""

    def __init__(self) -> None:
        self.phase = "start"
        self.begun = set[str]()
        self.seconds = dict[str, float]()
        self.time_zero = time.monotonic()  # The trace and the logbook count their seconds from this.
        self.uncounted_s = 0.0  # Spent before the time limit began.

    def show(self, phase: str) -> None:
        self.phase = phase

    @contextmanager
    def timing(self, phase: str, is_shown: bool = True, is_counted: bool = True) -> Iterator[None]:
        """Unless `is_counted`, the phase only waits, and is neither shown nor timed."""
        if not is_counted:
            yield
            return
        began = time.monotonic()
        self.begun.add(phase)
        if is_shown:
            self.show(phase)
        try:
            yield
        finally:
            self.seconds[phase] = self.seconds.get(phase, 0) + time.monotonic() - began


class Journal:
    """The outcomes of all phases so far. Any thread may add to it."""

    def __init__(self) -> None:
        self.outcome = Outcome()
        self._lock = threading.Lock()

    def note(self, outcome: Outcome) -> None:
        with self._lock:
            self.outcome = self.outcome.then(outcome)


class Run:
    """`best` holds the plans of the method asked for, and `baseline` those without corridors."""

    def __init__(
        self,
        harvest_instance: HarvestInstance,
        warm_starts: Sequence[Plan],
        clock: Clock,
        customise_toolbox: Customiser | None = None,
        memory: Memory | None = None,
    ) -> None:
        self.memory = memory or Memory()
        problem = harvest_instance.problem
        settings = harvest_instance.settings
        self.problem = problem
        self.settings = settings
        self.warm_starts = sorted(warm_starts, key=lambda plan: -plan.npv(problem))
        self.clock = clock
        self.customise_toolbox = customise_toolbox
        self.search_clock = clock.within(clock.left)  # Also stopped once the gap is closed.
        self.objective = objective_of(settings)
        self.money_unit = harvest_instance.money_unit
        self.bounds = Bounds(self.objective.is_npv)
        # A repeatable run must not depend on earlier ones.
        self.recalls = settings.search.generations is None
        self.is_warm = self.recalls and self.memory.plan is not None
        if self.recalls:
            self.memory.recall_bounds(settings, self.bounds)
        self.hints = Hints()
        self._journal = Journal()
        self.note = self._journal.note
        no_corridor = settings.model_copy(update={"method": "no_corridor"})
        faults = partial(verify, problem, settings=no_corridor)
        self.best = self.baseline = Incumbent(harvest_instance, faults, self.bounds, "no_corridor")
        if settings.method != "no_corridor":
            self.best = Incumbent(
                harvest_instance, partial(verify, problem, settings=settings), self.bounds, "full"
            )
        self.stopwatch = Stopwatch()
        self.timing = self.stopwatch.timing
        self.changes: ChangeCount | None = None
        self.is_stage = False
        self._all_bounds = [self.bounds]

    @property
    def outcome(self) -> Outcome:
        return self._journal.outcome

    @property
    def is_settled(self) -> bool:
        """Whether a warm solve has closed its gap. A model built only to check starts would delay it."""
        return self.is_warm and self.best.is_closed

    @property
    def fault(self) -> str | None:
        """Why bounds were withdrawn."""
        return next(filter(None, (bounds.fault for bounds in self._all_bounds)), None)

    def begin_stage(self, instance: CorridorInstance, clock: Clock) -> "Run":
        """A run within this one, for the most of the instance's `value`. Its best plan is this run's.

        It has bounds of its own, which say nothing of the true NPV.
        """
        stage = copy.copy(self)
        harvest = instance.without_corridors
        stage.settings = instance.settings
        stage.is_stage = True
        stage.bounds = Bounds()
        stage.hints = Hints()
        stage.clock = clock
        stage.search_clock = clock.within(clock.left)
        stage.baseline = Incumbent(harvest, self.baseline.faults, stage.bounds, "no_corridor")
        stage.best = Incumbent(instance, self.best.faults, stage.bounds, "full")
        stage.best.take_over(self.best)
        self._all_bounds.append(stage.bounds)
        self.best = stage.best
        self.search_clock = stage.search_clock
        return stage
