"""What is wrong with a plan that was given. Its corridors allow that plan's schedules alone."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from hybrid.arrays import Ints
from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Obstacle
from hybrid.data.settings import RELIABILITY, Settings
from hybrid.diagnose import ground
from hybrid.diagnose.blocked import WIDTH_KEY, Blockage
from hybrid.diagnose.conflicts import with_conflicts
from hybrid.diagnose.demands import unmet_demands
from hybrid.diagnose.lists import listed, periods_named
from hybrid.diagnose.trials import corridor_keys
from hybrid.model.corridor_space import CorridorSpace
from hybrid.rules import harvest_rules
from hybrid.verification.measure import open_periods
from hybrid.verification.verifier import harvest_faults_by_key

MEASURED_WIDTHS = 8  # The widest way is measured up to so many times the width that is asked.


def broken_harvest_rules(problem: Problem, plan: Plan, settings: Settings) -> tuple[Obstacle, ...]:
    found = []
    for key, faults in harvest_faults_by_key(problem, plan, settings).items():
        periods = {int(match[1]) for fault in faults if (match := re.match(r"Period (\d+)", fault))}
        facts = {"periods": [], "faults": faults, "broken_in": sorted(periods)}
        found.append(Obstacle(key, None, f"This plan breaks {key}. {_first_of(faults)}", facts))
    return tuple(found)


def defeats_every_plan(obstacle: Obstacle) -> bool:
    """Whether an obstacle to the given plan is known to stop all other plans too."""
    facts = obstacle.facts
    return bool(facts.get("no_schedule_opens")) or facts.get("cause") == "map" or "clash" in facts


def advice_on_changes(obstacles: Iterable[Obstacle], source: str) -> str:
    """For a plan that cannot keep every rule. The fewest changes are advised only where they may exist."""
    if any(map(defeats_every_plan, obstacles)):
        return "No other choice of schedules keeps every rule either. hybrid check says what else to change."
    return f"For the fewest stands to change, solve with objective.name=changes objective.reference={source}."


def _first_of(faults: list[str]) -> str:
    more = f" It does so in {len(faults):,} places in all." * (len(faults) > 1)
    return f"{faults[0].rstrip('.')}.{more}"


def measure_ways(corridor: CorridorSpace, choice: Ints, clock: Clock) -> list[tuple[bool, int | None]]:
    """For every period: whether the width gets through, and the widest disc that does, if time allows."""
    problem = corridor.problem
    n_periods = corridor.schedules.n_periods
    widths = corridor.settings.corridor.widths(n_periods)
    units = problem.passable_units
    is_open = open_periods(problem, choice, widths, range(n_periods))
    ways = []
    for period, width in enumerate(widths.tolist()):
        least, most = (math.floor(width) - 1, MEASURED_WIDTHS * width + 1) if is_open[period] else (0, width)
        ways.append(
            (
                is_open[period],
                ground.widest_disc(problem.landscape, units(choice, period), most, clock, least),
            )
        )
    return ways


def closed_periods(corridor: CorridorSpace, clock: Clock) -> list[Obstacle]:
    """Each period in which the graph has no way, with the barrier."""
    periods = [period for period, arcs in corridor.arcs.items() if not len(arcs)]
    blockage = Blockage(corridor, harvest_rules(corridor.problem, corridor.settings))
    found = []
    for done, period in enumerate(periods):
        place, keys = blockage.under_plan(period, clock.share(1 / (len(periods) - done)))
        width = blockage.widths[period]
        under = f" under {listed(keys)}" if keys else ""
        message = f"This plan leaves no corridor {width:g} m wide in period {period}{under}.{place.message}"
        facts = {"periods": [period], "width_m": float(width), "rules": list(keys), **place.facts}
        found.append(replace(place, rule=keys[0] if keys else WIDTH_KEY, message=message, facts=facts))
    return found


def unmet_under_plan(corridor: CorridorSpace) -> list[Obstacle]:
    found = []
    for obstacle in unmet_demands(corridor):
        if "clash" in (explained := with_conflicts(corridor, obstacle, {}, Clock(0))).facts:
            found.append(explained)
            continue
        facts = obstacle.facts
        message = f"Under this plan no route meets {obstacle.rule} in {periods_named(facts['periods'])}."
        if "required_ha" in facts:
            message += (
                f" Period {obstacle.period} requires {facts['required_ha']:g} ha, "
                f"and at most {facts['attainable_ha']:g} ha lie where a route could pass."
            )
        else:
            noun = "area" if "area" in facts else "unit"
            message += f" It cannot get to {noun} {facts[noun]}."
        found.append(replace(obstacle, message=message))
    return found


def no_route_under_plan(corridor: CorridorSpace) -> Obstacle:
    """For periods in which SCIP has proven that there is none."""
    keys = [key for key in corridor_keys(corridor.settings) if key != RELIABILITY]  # No route changes that.
    periods = corridor.periods
    lack = f"meets {listed(keys)}{' together' * (len(keys) > 1)}" if keys else "enters each unit only once"
    message = f"Under this plan the width gets through in {periods_named(periods)}, but no route {lack}."
    return Obstacle(keys[0] if keys else WIDTH_KEY, periods[0], message, {"periods": periods, "rules": keys})
