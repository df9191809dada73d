"""What a count of blocked draws shows about the true reliability."""

import math
from bisect import bisect_left
from functools import cache

from scipy.special import betaincinv

DRAWS = 16_384
RISK = 0.001  # How likely the verifier is to pass a period whose true reliability is just too low.


def lower_limit(blocked: int, risk: float = RISK) -> float:
    """The one-sided Clopper-Pearson limit of the reliability, given so many blocked draws of `DRAWS`."""
    return float(betaincinv(DRAWS - blocked, blocked + 1, risk)) if blocked < DRAWS else 0.0


def upper_limit(blocked: int, risk: float) -> float:
    return 1 - lower_limit(DRAWS - blocked, risk)


@cache
def aim_for(required: float, spare: float) -> float:
    """The reliability at which the verifier's test is passed with `spare` standard errors to spare."""
    passed = bisect_left(range(DRAWS), True, key=lambda blocked: lower_limit(blocked) < required) - 1
    return 1 - max(passed - spare * math.sqrt(passed * (1 - passed / DRAWS)), passed / 4) / DRAWS
