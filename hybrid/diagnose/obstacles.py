"""The quick checks that come before any optimisation."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from hybrid.clock import Clock
from hybrid.data.result import Obstacle
from hybrid.diagnose.blocked import WIDTH_KEY, Blockage
from hybrid.diagnose.conflicts import with_conflicts
from hybrid.diagnose.demands import unmet_demands
from hybrid.diagnose.follow_distance import with_least_distance
from hybrid.diagnose.lists import of_corridor
from hybrid.diagnose.proof import impossible_periods
from hybrid.diagnose.stranded import stands_without_schedules
from hybrid.diagnose.trials import Trials, allowed_by, changed
from hybrid.diagnose.unreliable import unreachable_reliability
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.rule import Rule
from hybrid.rules.instances import (
    build_corridor_space,
)

EXPLAIN_SECONDS = 12.0
CONFIRM_SECONDS = 5.0
CONFIRM_ARCS = 2500  # A MIP on more decides nothing in that time.


def find_obstacles(instance: HarvestInstance, clock: Clock) -> tuple[Obstacle, ...]:
    """Proven obstacles, earliest first. Only explaining them takes time; finding none proves nothing."""
    if (stranded := stands_without_schedules(instance)) or not isinstance(instance, CorridorInstance):
        return _with_facts(stranded, first_possible_period=None)
    found = (of_corridor(each.name, _in_the_way(each, instance.rules, clock)) for each in instance.corridors)
    return tuple(chain.from_iterable(found))


def _in_the_way(corridor: CorridorSpace, harvest_rules: Sequence[Rule], clock: Clock) -> tuple[Obstacle, ...]:
    blocked = _blocked_periods(corridor)
    found = unmet_demands(corridor)
    unreliable = unreachable_reliability(corridor)
    if not (blocked or found or unreliable):
        return ()
    allowed_by_key = {rule.key: allowed_by(rule) for rule in harvest_rules}
    explaining = clock.within(EXPLAIN_SECONDS)
    found = [with_conflicts(corridor, obstacle, allowed_by_key, explaining) for obstacle in found]
    found += unreliable
    advice = ""
    width = None
    if blocked:
        blockage = Blockage(corridor, harvest_rules)
        found += blockage.obstacles(blocked, clock.within(EXPLAIN_SECONDS))
        if any(obstacle.facts.get("widest_m") for obstacle in found):
            advice, width = _width_advice(
                corridor, blockage.widest_in_all_periods(clock.within(EXPLAIN_SECONDS))
            )

    # The user is about to be sent to a later period, so look harder at those first.
    later = [t for t in corridor.periods if t >= _after(found) and len(corridor.arcs[t]) <= CONFIRM_ARCS]
    found += impossible_periods(
        Trials(corridor.problem), corridor.settings, later, clock.within(CONFIRM_SECONDS)
    )

    first = _after(found)
    first_open = max(blocked, default=corridor.periods[0] - 1) + 1
    found.sort(key=lambda obstacle: obstacle.period or 0)
    if blocked and first_open < first:
        advice += f" From period {first_open} on, the forest has room for a corridor."
    if first in corridor.periods:
        advice += f" No obstacle was found from period {first} on: try corridor.first_period={first}."
    found[0] = replace(found[0], message=found[0].message + advice)
    return _with_facts(
        with_least_distance(corridor, found, clock),
        first_possible_period=first if first in corridor.periods else None,
        first_open_period=first_open if first_open in corridor.periods else None,
        advised_width_m=width,
    )


def _blocked_periods(corridor: CorridorSpace) -> list[int]:
    return [period for period, arcs in corridor.arcs.items() if len(arcs) == 0]


def _width_advice(corridor: CorridorSpace, widest: int | None) -> tuple[str, int | None]:
    """A width is advised only if it passes the same checks."""
    if not widest:
        return " No narrower corridor gets through in all periods." * (widest == 0), None
    settings = changed(corridor.settings, WIDTH_KEY, float(widest))
    narrower = build_corridor_space(corridor.problem, settings, corridor.constraints.allowed)
    if _blocked_periods(narrower) or unmet_demands(narrower) or unreachable_reliability(narrower):
        return f" A corridor of {widest} m has room in all periods, but meets other obstacles.", None
    return f" No obstacle was found for a corridor of {widest} m: try {WIDTH_KEY}={widest}.", widest


def _with_facts(obstacles: Iterable[Obstacle], **facts: int | None) -> tuple[Obstacle, ...]:
    return tuple(replace(obstacle, facts={**obstacle.facts, **facts}) for obstacle in obstacles)


def _after(obstacles: list[Obstacle]) -> int:
    return int(max(obstacle.facts["periods"][-1] for obstacle in obstacles)) + 1
