"""Which phase found each better plan and each tighter bound, and when: a run's trace."""

import math
import threading
import time
from collections.abc import Iterable
from typing import Literal, NamedTuple

from hybrid.data.result import Progress

Phase = Literal["warm_start", "no_corridor", "check", "bound", "rounding", "ga", "exact", "paper"]

# SCIP can tighten its bound many times a second. One bound is kept for each such share of the time so far.
BOUND_RESOLUTION = 0.01


class Origin(NamedTuple):
    at: float  # By `time.monotonic`.
    phase: Phase

    @staticmethod
    def now(phase: Phase) -> "Origin":
        return Origin(time.monotonic(), phase)


class FoundPlan(NamedTuple):
    origin: Origin
    score: float
    npv: float


class ProvenBound(NamedTuple):
    origin: Origin
    value: float


class PlanHistory:
    """The plans that were the best when they were found. Any thread may use it.

    Verifying is slow, so many a plan is beaten before its turn comes. Such a plan counts once a better
    one has been verified, unless the verifier turned down some plan after it was found: the two may
    share the fault.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._earlier: list[FoundPlan] = []  # Under the objective of an earlier stage.
        self._verified: list[FoundPlan] = []
        self._unverified: list[FoundPlan] = []

    def note_found(self, plan: FoundPlan) -> None:
        with self._lock:
            self._unverified.append(plan)

    def note_verified(self, plan: FoundPlan) -> None:
        with self._lock:
            self._verified.append(plan)

    def note_rejection(self) -> None:
        """Forget the plans that no verified plan has beaten yet."""
        with self._lock:
            self._unverified = self._beaten()

    def continue_from(self, earlier: "PlanHistory") -> None:
        self._earlier = earlier.improvements()

    def improvements(self) -> list[FoundPlan]:
        """In the order of their finding. The last one is the best verified plan."""
        with self._lock:
            plans = sorted([*self._verified, *self._beaten()])
        steps: list[FoundPlan] = []
        for plan in plans:
            if not steps or plan.score > steps[-1].score:
                steps.append(plan)
        return [*self._earlier, *steps]

    def _beaten(self) -> list[FoundPlan]:
        best = max((plan.score for plan in self._verified), default=-math.inf)
        return [plan for plan in self._unverified if plan.score < best]


class BoundHistory:
    """The bounds of one model, each tighter than the one before. Its owner must hold a lock to add one."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self.steps: list[ProvenBound] = []  # Replaced, never changed in place.

    def note(self, bound: ProvenBound) -> None:
        """A bound that follows closely on two others of its phase replaces the later of them."""
        kept = self.steps
        if len(kept) >= 2 and kept[-2].origin.phase == kept[-1].origin.phase == bound.origin.phase:
            since = bound.origin.at - kept[-2].origin.at
            if since < BOUND_RESOLUTION * (bound.origin.at - self._began):
                kept = kept[:-1]
        self.steps = [*kept, bound]


def merged_trace(
    plans: Iterable[FoundPlan], bounds: Iterable[ProvenBound], money_unit: float, time_zero: float
) -> tuple[Progress, ...]:
    """A row for each better plan and each tighter bound, under the phase that found it.

    Args:
        plans: Each better than the one before.
        bounds: On NPV, in any order. The caller has held them against the best plan.
        money_unit: What one unit of a bound is worth.
        time_zero: The run's start by `time.monotonic`.
    """
    events: list[FoundPlan | ProvenBound] = [*plans, *bounds]
    rows: list[Progress] = []
    npv = None
    tightest = math.inf
    for event in sorted(events, key=lambda event: event.origin.at):
        if isinstance(event, FoundPlan):
            npv = event.npv
        elif math.isfinite(event.value):
            tightest = min(tightest, event.value * money_unit)
        # As in the summary, a bound that rounding errors leave just below a plan is raised to it.
        bound = None if tightest == math.inf else tightest if npv is None else max(tightest, npv)
        if (npv, bound) != (rows[-1][2:] if rows else (None, None)):
            rows.append(Progress(max(event.origin.at - time_zero, 0.0), event.origin.phase, npv, bound))
    return tuple(rows)
