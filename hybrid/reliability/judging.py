"""The verifier's judgement of a plan's reliability, on draws that the search never sees."""

import zlib
from typing import NamedTuple

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.data.problem import Problem
from hybrid.reliability import percolation
from hybrid.reliability.chances import PASSABLE, chances
from hybrid.reliability.confidence import DRAWS, lower_limit
from hybrid.reliability.free_space import free_space
from hybrid.reliability.percolation import WORD, Bits
from hybrid.tolerances import RELIABILITY_TOLERANCE


class Judgement(NamedTuple):
    """How likely it is that some way of the width is passable in one period."""

    estimate: float
    at_least: float  # The lower confidence limit. If every outcome was listed, the estimate is exact.
    passable: Bits  # The draws of each stand,
    through: Bits  # and those that leave a way.

    def meets(self, reliability: float) -> bool:
        return self.at_least >= reliability - RELIABILITY_TOLERANCE


class Draws:
    """One flag of every stand under a plan, in each of `DRAWS` forests that the inventory could stand for.

    They depend on the stands' ids and on no seed, so a plan gets the same verdict wherever it is verified.
    """

    def __init__(self, problem: Problem, choice: Ints, flag: str = PASSABLE) -> None:
        schedules = problem.schedules
        names = (f"{flag} {problem.landscape.unit_ids[unit]}" for unit in schedules.stand_units)
        stand_streams = np.array([zlib.crc32(name.encode(errors="replace")) for name in names])
        self.problem = problem
        self.chance: Floats = chances(schedules, flag, choice)  # By stand and period.
        # A stand keeps its error until it is clear-cut.
        self._streams = (stand_streams[:, None] << 8 | schedules.rotation[choice]).astype(np.uint64)

    def of(self, period: int, stands: Ints | slice = slice(None)) -> Bits:
        chance = self.chance[stands, period].copy()
        return percolation.draw(chance, self._streams[stands, period].copy(), DRAWS // WORD)

    def judge(self, period: int, width_m: float) -> Judgement:
        links = free_space(self.problem, width_m)
        passable = self.of(period)
        through = percolation.gets_through(links, passable)
        if (exact := percolation.exact_reliability(links, self.chance[:, period])) is not None:
            return Judgement(exact, exact, passable, through)
        blocked = DRAWS - int(percolation.count(through))
        return Judgement(1 - blocked / DRAWS, lower_limit(blocked), passable, through)
