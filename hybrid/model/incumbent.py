"""The best plans and bounds so far, shared by all workers."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.arrays import Floats
from hybrid.model.task import Candidate

KEPT = 10


class Entry(NamedTuple):
    score: float
    candidate: Candidate


class Hint(NamedTuple):
    """A relaxed solution, for the search to follow."""

    shares: Floats  # Of each schedule.
    prices: Floats


class Incumbent:
    """Scores and `bound` are in the objective's terms, more being better."""

    def __init__(self, score: Callable[[Candidate], float], target_gap: float) -> None:
        self._score, self._target_gap, self._lock = score, target_gap, threading.Lock()
        self.elite: list[Entry] = []  # Distinct plans, best first. Replaced, never changed in place.
        self.bound = math.inf
        self.hint: Hint | None = None

    @property
    def score(self) -> float:
        elite = self.elite
        return elite[0].score if elite else -math.inf

    @property
    def is_infeasible(self) -> bool:
        return self.bound == -math.inf

    @property
    def is_closed(self) -> bool:
        """Whether nothing is left to prove."""
        return self.is_infeasible or self.is_close(self.score)

    def is_close(self, score: float) -> bool:
        return math.isfinite(score) and self.bound - score <= (self._target_gap + 1e-9) * abs(score) + 1e-5

    def offer(self, candidate: Candidate) -> None:
        """The candidate must be believed valid."""
        entry = Entry(self._score(candidate), candidate)
        with self._lock:
            twins = [e for e in self.elite if np.array_equal(e.candidate.choice, candidate.choice)]
            if all(entry.score > twin.score for twin in twins):
                others = [e for e in self.elite if all(e is not twin for twin in twins)]
                self.elite = sorted([*others, entry], key=lambda e: -e.score)[:KEPT]

    def withdraw(self, entry: Entry) -> None:
        with self._lock:
            self.elite = [e for e in self.elite if e is not entry]

    def prove(self, bound: float) -> None:
        with self._lock:
            self.bound = min(self.bound, bound)
