"""The best plans of one model so far, shared by all workers."""

import logging
import math
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from hybrid.clock import Cancelled, Clock, watching
from hybrid.data.plan import Plan
from hybrid.data.result import rounding
from hybrid.model.bounds import Bounds, Model, Source
from hybrid.model.candidate import Candidate
from hybrid.model.history import FoundPlan, Origin, Phase, PlanHistory
from hybrid.model.instance import HarvestInstance

KEPT = 10

log = logging.getLogger(__name__)
verifier_lock = threading.RLock()  # The verifier's survey of a map is for one thread at a time.


class Entry(NamedTuple):
    score: float
    candidate: Candidate
    origin: Origin = Origin(0.0, "ga")


class Verified(NamedTuple):
    score: float
    candidate: Candidate
    origin: Origin
    plan: Plan


def _are_twins(one: Entry | Verified, other: Entry | Verified) -> bool:
    """Plans are distinct only if they differ in some stand's schedule."""
    return np.array_equal(one.candidate.choice, other.candidate.choice)


class Incumbent:
    """Scores and `bound` are in the objective's terms, more being better.

    `faults` is the verifier. Drawing and verifying a plan is slow, so it is put off until it matters.
    """

    def __init__(
        self, instance: HarvestInstance, faults: Callable[[Plan], list[str]], bounds: Bounds, model: Model
    ) -> None:
        self.instance = instance
        self.bounds = bounds
        self.model = model
        self.faults = faults
        self._lock = threading.Lock()
        self.target_gap = instance.settings.target_gap
        self.target_distance = 0.0  # The same, in the objective's own terms.
        self.elite: list[Entry] = []  # Distinct plans, best first. Replaced, never changed in place.
        self.verified: Verified | None = None
        self.passed: list[Verified] = []  # The best distinct plans that the verifier has passed, best first.
        self.history = PlanHistory()
        self.rejected = SimpleQueue[Candidate]()  # By the verifier, for the search to learn from.
        self.kept = max(KEPT, instance.settings.search.warm_starts, instance.tuning.genetic.elite_plans)
        self.patience = Clock()  # Once this has run out, no more plans are verified.
        self.verifying_s = 0.0  # About what the next plan will take to draw and verify.
        self.starts_offered = self.starts_accepted = 0  # To and by an exact solve.
        self.nodes = 0  # Of all its branch-and-bound trees.

    @property
    def score(self) -> float:
        elite = self.elite
        return elite[0].score if elite else -math.inf

    @property
    def bound(self) -> float:
        return self.bounds[self.model].value

    @property
    def is_infeasible(self) -> bool:
        return self.bound == -math.inf and self.verify_best() is None

    @property
    def is_closed(self) -> bool:
        """Whether nothing is left to prove: no plan exists, or a verified one is within the target gap."""
        if self.bound > -math.inf and not self.is_close(self.score):
            return False
        if self.verified and self.is_close(self.verified.score):  # A better plan can be verified later.
            self.test_bounds()
            return self.is_close(self.verified.score)
        best = self.verify_best()
        return self.bound == -math.inf if best is None else self.is_close(best.score)

    def is_close(self, score: float) -> bool:
        return math.isfinite(score) and self.bound <= self.good_enough(score) + 1e-9 * abs(score) + 1e-5

    def good_enough(self, score: float) -> float:
        """The bound at which a plan with this score meets the target."""
        return score + self.target_gap * abs(score) + self.target_distance

    def offer(self, candidate: Candidate, phase: Phase) -> None:
        """Keep a candidate if it is among the best. It must seem valid, but is verified only later."""
        self._enter(Entry(self.instance.score(candidate), candidate, Origin.now(phase)))

    def _enter(self, entry: Entry) -> None:
        if not math.isfinite(entry.score):  # A length, where the line cannot be drawn.
            return self.rejected.put(entry.candidate)
        with self._lock:
            if entry.score > self.score:
                self.history.note_found(self._as_found(entry))
            twins = [e for e in self.elite if _are_twins(e, entry)]
            if all(entry.score > twin.score for twin in twins):
                others = [e for e in self.elite if all(e is not twin for twin in twins)]
                self.elite = sorted([*others, entry], key=lambda e: -e.score)[: self.kept]

    def _as_found(self, entry: Entry) -> FoundPlan:
        return FoundPlan(entry.origin, entry.score, self.instance.npv(entry.candidate.choice))

    def take_over(self, earlier: "Incumbent") -> None:
        """Go on from the verified plan that another objective led to."""
        self.starts_offered = earlier.starts_offered
        self.starts_accepted = earlier.starts_accepted
        self.patience = earlier.patience
        self.nodes = earlier.nodes
        if best := earlier.verify_best():
            entry = Entry(self.instance.score(best.candidate), best.candidate, best.origin)
            self.history.continue_from(earlier.history)
            self._enter(entry)
            self._crown(Verified(*entry, best.plan))

    def prove(self, bound: float, source: Source) -> None:
        self.bounds.prove(self.model, bound, source)

    def count_start(self, is_accepted: bool) -> None:
        self.starts_offered += 1
        self.starts_accepted += is_accepted

    def verify_best(self) -> Verified | None:
        """The best plan that the verifier passes, with the bounds held against it."""
        with verifier_lock:
            for entry in self.elite:
                if (self.verified and entry.score <= self.verified.score) or self.adopt(entry):
                    break
                if self.patience.expired:  # The plan was not judged.
                    break
                self.rejected.put(entry.candidate)
                self.history.note_rejection()
                with self._lock:
                    self.elite = [e for e in self.elite if e is not entry]
        self.test_bounds()
        return self.verified

    def adopt(self, entry: Entry, plan: Plan | None = None) -> bool:
        """Make this the verified plan, if it is valid."""
        with verifier_lock:
            if verified := self._verify(entry, plan):
                self._crown(verified)
        return verified is not None

    def verify_elite(self, clock: Clock) -> None:
        """Verify the next best plans for `passed`, as long as one more fits in the time."""
        wanted = self.instance.tuning.genetic.elite_plans
        with verifier_lock:
            for entry in self.elite:
                is_full = len(self.passed) >= wanted and entry.score <= self.passed[-1].score
                if is_full or clock.left <= self.verifying_s or self.verified is None:
                    return
                is_new = not any(_are_twins(entry, each) for each in self.passed)
                if is_new and entry.score <= self.verified.score and (verified := self._verify(entry)):
                    self._keep([*self.passed, verified])

    def _crown(self, best: Verified) -> None:
        self.history.note_verified(self._as_found(Entry(*best[:3])))
        self._keep([best, *(each for each in self.passed if not _are_twins(each, best))])
        self.verified = best

    def _keep(self, passed: list[Verified]) -> None:
        self.passed = sorted(passed, key=lambda e: -e.score)[: self.instance.tuning.genetic.elite_plans]

    def _verify(self, entry: Entry, plan: Plan | None = None) -> Verified | None:
        with verifier_lock:
            began = time.monotonic()
            try:
                with watching(self.patience):
                    plan = plan or self.instance.plan(entry.candidate)
                    faults = self.faults(plan)
            except Cancelled:
                return None
            # The first plan also fills the caches, which doubles its time.
            self.verifying_s = (time.monotonic() - began) / (1 if self.verified else 2)
            if faults:
                log.debug("The verifier turned down a plan: %s", faults[0])
                return None
        return Verified(*entry, plan)

    def test_bounds(self) -> None:
        if best := self.verified:
            self.bounds.test(self.model, best.score)
            self.bounds.test("no_corridor", self.instance.value_of(best.plan.choice))

    def reported_bound(self) -> float | None:
        """The bound, raised to the verified plan's score if only rounding errors keep it below that."""
        self.test_bounds()
        bound = self.bound
        best = self.verified
        if best and 0 < best.score - bound <= rounding(best.score):
            return best.score
        return bound if math.isfinite(bound) else None
