"""How hard a child's rounding and annealing should try."""

import math
from typing import NamedTuple

from hybrid.data.tuning import RoundingTuning


class Effort(NamedTuple):
    to_beat: float = math.inf  # It works harder if its LP is above this NPV.
    is_urgent: bool = False  # Any valid choice will do, as the run has no plan yet.
    is_thorough: bool = False  # All stands are whole in the MIP of the lazy rows.
    share: float = 1.0  # Of the annealing's effort and of the thorough restarts. Early children get less.

    def restarts(self, lp_value: float, tuning: RoundingTuning) -> int:
        if self.is_urgent:
            return 1
        thorough = round(self.share * tuning.thorough_restarts) if lp_value > self.to_beat else 0
        return max(thorough, tuning.quick_restarts)
