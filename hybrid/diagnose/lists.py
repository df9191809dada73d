"""Lists in plain words."""

from collections.abc import Iterable, Sequence

from hybrid.data.problem import Problem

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
