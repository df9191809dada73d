"""Words and numbers as people read them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from hybrid.data.result import Result

LICHENS = ("ground_lichen", "arboreal_lichen")
UNKNOWN = "\N{EN DASH}"


@dataclass(frozen=True)
class Subject:
    """What the corridor is for. Only a run about lichen speaks of reindeer and pastures."""

    reindeer: bool
    habitats: tuple[str, ...]

    @classmethod
    def of(cls, result: Result) -> "Subject":
        available = result.problem.schedules.habitat
        asked = result.settings.habitats()
        reindeer = any(name in LICHENS for name in asked or available)
        names = dict.fromkeys([*LICHENS, *asked] if reindeer else asked)
        return cls(reindeer, tuple(name for name in names if name in available))

    @property
    def terminal(self) -> str:
        return "pasture" if self.reindeer else "area"


def spoken(name: str) -> str:
    """A column name as words."""
    return name.replace("_", " ")


def capital(text: str) -> str:
    """Unlike `str.capitalize`, this keeps the case of the rest, which may be a user's name for a thing."""
    return text[:1].upper() + text[1:]


def number(value: float | None, decimals: int = 0) -> str:
    if value is None:
        return UNKNOWN
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"  # Adding zero turns -0 into 0.


def percent(share: float | None, rounding: Callable[[float], int] = math.ceil) -> str:
    """Two significant digits, rounded up by default so that "at most" stays true."""
    if share is None:
        return UNKNOWN
    value = round(100 * share, 7)
    if value == 0:
        return "0%"
    decimals = min(4, max(0, 1 - math.floor(math.log10(abs(value)))))
    rounded = rounding(round(value * 10**decimals, 6)) / 10**decimals
    return f"{rounded:.{decimals}f}%" if rounded else "0%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def spans(periods: Iterable[int]) -> list[str]:
    """Ascending periods, with each run of three or more as a range."""
    pieces = []
    for _, pairs in groupby(enumerate(periods), key=lambda pair: pair[1] - pair[0]):
        run = [str(period) for _, period in pairs]
        pieces += run if len(run) < 3 else [f"{run[0]}\N{EN DASH}{run[-1]}"]
    return pieces


def in_periods(periods: Sequence[int]) -> str:
    return f"in period{'' if len(periods) == 1 else 's'} {listed(spans(periods))}"


def extent(values: Iterable[float], decimals: int = 0) -> str:
    """The lowest to the highest value, or one number where they read the same."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(number(ordered[end], decimals) for end in (0, -1)))
