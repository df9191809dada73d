"""Words and numbers as people read them."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from hybrid.language.catalogue import current_reader, localised, say, say_count

UNKNOWN = "\N{EN DASH}"
MONEY_DIGITS = 4
MOST_MONEY_DECIMALS = 9

Rounding = Callable[[float], int]


def spoken(name: str) -> str:
    """A column name as words."""
    lichens = {"ground_lichen": say("ground lichen"), "arboreal_lichen": say("arboreal lichen")}
    return lichens.get(name, name.replace("_", " "))


def capital(text: str) -> str:
    """Unlike `str.capitalize`, this keeps the case of the rest, which may be a user's name for a thing."""
    return text[:1].upper() + text[1:]


def number(value: float | None, decimals: int = 0, rounding: Rounding = round) -> str:
    """A proven figure is given `math.ceil` if the sentence says "at most", and `math.floor` if "at least"."""
    if value is None or math.isnan(value):
        return UNKNOWN
    return localised(f"{rounded(value, decimals, rounding):,.{decimals}f}")


def rounded(value: float, decimals: int, rounding: Rounding) -> float:
    """A thousandth of the last digit is taken for the noise of arithmetic, and is not rounded outwards."""
    if rounding is round or not math.isfinite(value):
        return round(value, decimals) + 0.0  # Adding zero turns -0 into 0.
    return rounding(round(value * 10**decimals, 3)) / 10**decimals


def money_decimals(scale: float) -> int:
    """Enough for four digits of an NPV of this size, since schedules may count in thousands or millions."""
    if not scale or not math.isfinite(scale):
        return 0
    return min(max(MONEY_DIGITS - 1 - math.floor(math.log10(abs(scale))), 0), MOST_MONEY_DECIMALS)


def money(value: float | None, rounding: Rounding = round, scale: float | None = None) -> str:
    """A sum with the decimals that suit `scale`, the forest's NPV. By default they suit the sum itself."""
    if value is None:
        return UNKNOWN
    decimals = money_decimals(value if scale is None else scale)
    digits = f"{rounded(value, decimals, rounding):,.{decimals}f}"
    return localised(digits.rstrip("0").rstrip(".") if decimals else digits)


def with_currency(amount: str) -> str:
    """A sum or a range of sums, followed by the currency if that is known."""
    currency = current_reader().currency
    return f"{amount} {currency}" if currency and amount != UNKNOWN else amount


def money_heading(label: str) -> str:
    """The heading of a column or an axis of sums."""
    currency = current_reader().currency
    return f"{label} ({currency})" if currency else label


def figure(value: float) -> str:
    """A setting, with the decimals that it needs."""
    return localised(f"{value + 0.0:,.4f}".rstrip("0").rstrip("."))


def set_share(share: float) -> str:
    """A setting, as a percentage."""
    return say("{number}%", number=figure(100 * share))


def percent(share: float | None, rounding: Rounding = math.ceil) -> str:
    """Two significant digits, rounded up by default so that "at most" stays true."""
    if share is None:
        return UNKNOWN
    value = round(100 * share, 7)
    decimals = min(4, max(0, 1 - math.floor(math.log10(abs(value))))) if value else 0
    decimals += 99 < value < 100  # Or nearly all would read as all.
    shown = rounding(round(value * 10**decimals, 6)) / 10**decimals
    return say("{number}%", number=number(shown, decimals) if shown else "0")


def chance(probability: float | None) -> str:
    """In whole percent, since it comes from draws and from assumed errors. Only a certainty reads as one."""
    if probability is None:
        return UNKNOWN
    if 0 < probability < 0.01:
        return say("under {share}", share=set_share(0.01))
    if 0.99 < probability < 1:
        return say("over {share}", share=set_share(0.99))
    return set_share(round(probability, 2))


def listed(items: Sequence[str]) -> str:
    if len(items) < 2:
        return "".join(items)
    return say("{first} and {last}", first=", ".join(items[:-1]), last=items[-1])


def period_name(period: int) -> str:
    """Its number, or its year."""
    reader = current_reader()
    return str(period if reader.start_year is None else reader.start_year + period * reader.period_years)


def period_heading() -> str:
    return say("Period") if current_reader().start_year is None else say("Year")


def period_title(period: int) -> str:
    return f"{period_heading()} {period_name(period)}"


def spans(periods: Iterable[int]) -> list[str]:
    """Ascending periods, with each run of three or more as a range."""
    pieces = []
    for _, pairs in groupby(enumerate(periods), key=lambda pair: pair[1] - pair[0]):
        run = [period_name(period) for _, period in pairs]
        pieces += run if len(run) < 3 else [f"{run[0]}\N{EN DASH}{run[-1]}"]
    return pieces


def in_periods(periods: Sequence[int]) -> str:
    names = listed(spans(periods))
    if current_reader().start_year is not None:
        return say("in {years}", years=names)
    return say_count("in period {names}", "in periods {names}", len(periods), names=names)


def from_period(period: int) -> str:
    if current_reader().start_year is not None:
        return say("from {year} on", year=period_name(period))
    return say("from period {period} on", period=period)


def between(least: str, most: str) -> str:
    return most if least == most else say("{least} to {most}", least=least, most=most)


def limit_of(sign: int, amount: str) -> str:
    return say("at least {amount}", amount=amount) if sign > 0 else say("at most {amount}", amount=amount)


def extent(values: Iterable[float], decimals: int = 0) -> str:
    """The lowest to the highest value, or one number where they read the same."""
    ordered = sorted(values)
    return between(number(ordered[0], decimals), number(ordered[-1], decimals))


def hectares_of(amount: str, habitat: str) -> str:
    return say("{amount} ha of {habitat}", amount=amount, habitat=spoken(habitat))


def outcome_name(outcome: str) -> str:
    """A run's status, or what else became of it."""
    names = {
        "optimal": say("optimal"),
        "feasible": say("feasible"),
        "infeasible": say("infeasible"),
        "no_plan": say("no plan"),
        "unfinished": say("unfinished"),
        "failed": say("failed"),
        "unreadable": say("unreadable"),
    }
    return names.get(outcome, outcome)
