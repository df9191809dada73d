"""Lists in plain words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hybrid.data.problem import Problem
from hybrid.data.result import Obstacle
from hybrid.data.settings import in_corridor, keys_of_corridor

MOST_NAMED = 12


def listed(words: Iterable[str], conjunction: str = "and") -> str:
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def periods_named(periods: Sequence[int]) -> str:
    if len(periods) > 2 and periods[-1] - periods[0] == len(periods) - 1:
        return f"periods {periods[0]} to {periods[-1]}"
    return f"period{'s' * (len(periods) > 1)} {listed(map(str, periods))}"


def units_named(problem: Problem, units: Sequence[int], noun: str = "stand") -> str:
    names = [problem.landscape.unit_ids[unit] for unit in units[:MOST_NAMED]]
    if len(units) > MOST_NAMED:
        names.append(f"{len(units) - MOST_NAMED} more")
    return f"{noun}{'s' * (len(units) > 1)} {listed(names)}"


def of_corridor(name: str, obstacles: Iterable[Obstacle]) -> tuple[Obstacle, ...]:
    """Obstacles that were found as if this corridor were the only one."""
    return tuple(
        replace(
            each,
            corridor=name,
            rule=keys_of_corridor(name, each.rule),
            message=in_corridor(name, each.message),
        )
        for each in obstacles
    )
