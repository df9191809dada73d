"""How likely a finished plan is to let the herd through, and which stands that hangs on."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from hybrid.arrays import Bools, Floats, Ints
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.reliability.chances import is_known
from hybrid.reliability.confidence import DRAWS
from hybrid.reliability.judging import Draws, Judgement
from hybrid.reliability.percolation import Bits, count, unpacked
from hybrid.tolerances import HABITAT_TOLERANCE, WIDTH_SLACK_M
from hybrid.verification.survey import Track, survey_of

SIGNIFICANT = 4.0  # Standard errors. A weaker link between a stand and the outcome is taken for noise.


class Chances(NamedTuple):
    """The probabilities of one corridor in one period. Without a route, only `way` is known."""

    route: float | None  # That the drawn route is passable.
    way: float  # That any way of the width is.
    habitat: float | None  # That the route's polygons hold the habitat that was asked for.


@dataclass(frozen=True, eq=False)
class Reliability:
    """One corridor under a plan.

    Attributes:
        periods: The probabilities in each period from 0.
        needed: The periods that need a corridor.
        throughout: The probability that some way is passable in all of those.
        passable: By stand and period, the stand's own probability of being passable.
        on_route: By stand and period, whether the drawn route's width touches the stand.
        importance: By stand and period, the probability of a way if the stand is passable, less that if it
            is not. It is 0 where the draws cannot tell it from 0.
    """

    periods: tuple[Chances, ...]
    needed: range
    throughout: float
    passable: Floats
    on_route: Bools
    importance: Floats

    @property
    def weakest_period(self) -> int:
        return min(self.needed, key=lambda period: self.periods[period].way)

    @property
    def gain(self) -> Floats:
        """By stand and period: how much likelier a way would be if that stand were sure to be passable."""
        return self.importance * (1 - self.passable)


class _Measured(NamedTuple):
    problem: Problem
    corridors: list[object]
    by_name: dict[str, Reliability]


_measured: WeakKeyDictionary[Plan, _Measured] = WeakKeyDictionary()


def measure_reliability(
    problem: Problem, plan: Plan, settings: Settings | None = None
) -> dict[str, Reliability]:
    """How likely the plan is to hold under the errors of `forest.error`, by the name of each corridor.

    The name of a sole corridor is "". The result is empty if the schedules have only flags and no states.
    Each value has `periods`, with the probabilities `route`, `way` and `habitat` for each period from 0, and
    `throughout`, the probability of some way in all periods that need a corridor.
    """
    if not is_known(problem.schedules):
        return {}
    by_corridor = (settings or Settings()).by_corridor()
    corridors: list[object] = [(name, own.corridor) for name, own in by_corridor.items()]
    known = _measured.get(plan)  # The summary, the tables and the report ask in turn.
    if known is None or known.problem is not problem or known.corridors != corridors:
        by_name = {
            name: _measure(problem.for_corridor(name), plan.for_corridor(name), own)
            for name, own in by_corridor.items()
            if own.corridor.periods(problem.schedules.n_periods)
        }
        known = _Measured(problem, corridors, by_name)
        _measured[plan] = known
    return known.by_name


def _measure(problem: Problem, plan: Plan, settings: Settings) -> Reliability:
    n_periods = problem.schedules.n_periods
    widths = settings.corridor.widths(n_periods).tolist()
    needed = settings.corridor.periods(n_periods)
    routes = {corridor.period: corridor for corridor in plan.corridors}
    draws = Draws(problem, plan.choice)
    habitat = _Habitat(problem, plan.choice, settings)
    on_route = np.zeros(draws.chance.shape, dtype=bool)
    importance = np.zeros(draws.chance.shape)
    periods = []
    through = []
    for period, width in enumerate(widths):
        judged = draws.judge(period, width)
        if period in needed:
            importance[:, period] = _importance(judged)
            through.append(judged.through)
        if period not in routes:
            periods.append(Chances(None, judged.estimate, None))
            continue
        on_route[_touched_stands(problem, routes[period], width), period] = True
        route = float(draws.chance[on_route[:, period], period].prod())
        # The route is one of the ways, and its probability has no sampling error.
        periods.append(Chances(route, max(judged.estimate, route), habitat.chance_on(routes[period])))
    throughout = min(_share(np.bitwise_and.reduce(through)), *(periods[period].way for period in needed))
    return Reliability(tuple(periods), needed, throughout, draws.chance, on_route, importance)


def _share(draws: Bits) -> float:
    return int(count(draws)) / DRAWS


def _touched_stands(problem: Problem, corridor: Corridor, width_m: float) -> Ints:
    survey = survey_of(problem.landscape)
    stand = problem.unit_stand[survey.unit]
    return stand[Track(survey, corridor.line).parts_within(width_m / 2 - WIDTH_SLACK_M, stand >= 0)[0]]


def _importance(judged: Judgement) -> Floats:
    """The slope of the outcome on each stand's draws. Stands are independent, so each can be taken alone."""
    way = _share(judged.through)
    own = count(judged.passable) / DRAWS
    covariance = count(judged.passable & judged.through) / DRAWS - own * way
    variance = own * (1 - own)
    # Where only a few draws are behind it, a single one must not make a stand stand out.
    noise = np.sqrt(variance * way * (1 - way) / DRAWS) + 1 / DRAWS
    is_clear = covariance > SIGNIFICANT * noise
    return np.divide(covariance, variance, out=np.zeros(len(own)), where=is_clear)


class _Habitat:
    """The habitats that a corridor must hold, under one choice of schedules."""

    def __init__(self, problem: Problem, choice: Ints, settings: Settings) -> None:
        schedules = problem.schedules
        self._problem = problem
        self._minima = settings.corridor.minima(schedules.n_periods)
        known = [name for name in self._minima if name in schedules.habitat and is_known(schedules, name)]
        self._draws = {name: Draws(problem, choice, name) for name in known}

    def chance_on(self, corridor: Corridor) -> float | None:
        """None if the table gives one of the habitats as a flag alone."""
        if len(self._draws) < len(self._minima):
            return None
        survey = survey_of(self._problem.landscape)
        parts = np.unique(survey.numbers(corridor.parts))
        stands = self._problem.unit_stand[survey.unit[parts]]
        hectares = survey.habitat_ha[parts[stands >= 0]]
        holds = np.ones(DRAWS, dtype=bool)
        for name, draws in self._draws.items():
            held = hectares @ unpacked(draws.of(corridor.period, stands[stands >= 0]))
            holds &= held >= self._minima[name][corridor.period] * (1 - HABITAT_TOLERANCE)
        return float(holds.mean())
