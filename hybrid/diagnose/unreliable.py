"""Periods that cannot reach the least reliability, and what they can reach."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from hybrid.clock import checkpoint
from hybrid.data.result import Obstacle
from hybrid.data.settings import RELIABILITY
from hybrid.diagnose.lists import listed, periods_named
from hybrid.model.corridor_space import CorridorSpace
from hybrid.reliability.confidence import DRAWS, lower_limit, upper_limit
from hybrid.rules.reliability import ways_of

PROOF_RISK = 1e-12  # Draws are taken as proof only if they are this unlikely to mislead.


class Reach(NamedTuple):
    """The reliability of a period in which every stand has the safest of its allowed schedules."""

    period: int
    required: float
    estimate: float
    at_least: float
    at_most: float


def short_reaches(corridor: CorridorSpace) -> Iterator[Reach]:
    """Those of the periods in which the verifier is unlikely to pass even the safest plan."""
    for ways in ways_of(corridor):
        best = ways.best_chance(corridor.constraints.allowed)
        for period, least in ways.required.items():
            checkpoint()
            if (exact := ways.exact(period, best[:, period])) is not None:
                reach = Reach(period, least, exact, exact, exact)
            else:
                blocked = ways.blocked_draws(period, best[:, period])
                limits = lower_limit(blocked), upper_limit(blocked, PROOF_RISK)
                reach = Reach(period, least, 1 - blocked / DRAWS, *limits)
            if reach.at_least < ways.for_proof(period):
                yield reach


def unreachable_reliability(corridor: CorridorSpace, is_given_plan: bool = False) -> list[Obstacle]:
    """One obstacle for all periods that are proven to fall short, except those that are blocked anyway."""
    short = [each for each in short_reaches(corridor) if len(corridor.arcs[each.period])]
    proven = [each for each in short if each.at_most < ways_of(corridor)[0].for_proof(each.period)]
    if not proven:
        return []
    periods = [each.period for each in proven]
    weakest = min(proven, key=lambda each: each.estimate - each.required)
    required = weakest.required
    advised = _rounded_down(min(each.at_least for each in short))
    if is_given_plan:
        message = f"This plan breaks {RELIABILITY}={required:g}. Some way is passable with a probability of "
        message += f"{_figures(proven)}."
    else:
        message = (
            f"No plan reaches {RELIABILITY}={required:g} in {periods_named(periods)}. Even with the safest "
            f"schedules, some way is passable with a probability of only {_figures(proven)}. "
        )
        lower = f"Lower {RELIABILITY} to {advised:g} or less, as other rules may cost some more, or measure"
        message += (
            f"{lower if advised else 'Measure'} the stands in the way, and give them as measured_stems."
        )
        if periods == [0]:
            message += " To leave today's forest out, give the key a list by period that begins with 0."
    facts = {
        "periods": periods,
        "rules": [RELIABILITY],
        "required_reliability": required,
        "attainable_reliability": weakest.estimate,
        "weakest_period": weakest.period,
    }
    return [Obstacle(RELIABILITY, periods[0], message, facts)]


def reliability_warnings(corridor: CorridorSpace) -> list[str]:
    """For a corridor without obstacles: the periods that come too near the limit for the draws to decide."""
    if not (short := list(short_reaches(corridor))):
        return []
    advised = _rounded_down(min(each.at_least for each in short))
    return [
        f"Even with the safest schedules, some way is passable with a probability of only {_figures(short)}. "
        f"That is too near {RELIABILITY} for the verifier to pass it with confidence. "
        f"Lower that key to {advised:g} or less."
    ]


def _figures(reaches: list[Reach]) -> str:
    return listed(f"{each.estimate:.3f} in period {each.period}" for each in reaches)


def _rounded_down(reliability: float) -> float:
    return math.floor(100 * reliability + 1e-9) / 100
