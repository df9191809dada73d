"""Wishes and answers in the reader's language."""

import math
from collections.abc import Callable
from typing import NamedTuple

import shapely

from hybrid.data.calendar import Calendar
from hybrid.data.problem import M2_PER_HA
from hybrid.language.catalogue import say, say_count
from hybrid.language.rule_names import rule_names
from hybrid.language.wording import (
    Rounding,
    between,
    figure,
    listed,
    money,
    number,
    percent,
    rounded,
    set_share,
    spoken,
    with_currency,
)
from hybrid.output.work import years_in_words
from hybrid.serve.record import Alternative, Outcome
from hybrid.serve.wishes import Schedule, Setting, Shapes, Spare, Wish

PROJECTED_DIGITS = 2  # Exact sums would give a stand's value away as the difference between two answers.


class Verdict(NamedTuple):
    gist: str
    sentences: list[str]


def alternative_name(alternative: Alternative | None) -> str:
    return alternative.name if alternative and alternative.name else say("The opening plan")


def side_names() -> dict[str, str]:
    return {
        "east": say("East of"),
        "west": say("West of"),
        "north": say("North of"),
        "south": say("South of"),
    }


def wish_in_words(wish: Wish, calendar: Calendar) -> str:
    if isinstance(wish, Spare):
        when = years_in_words(calendar, 1, wish.period)
        return say("Spare stand {stand} in {when}", stand=wish.stand, when=when)
    if isinstance(wish, Schedule):
        return say("Let stand {stand} follow schedule {schedule}", stand=wish.stand, schedule=wish.schedule)
    text = _setting(wish) if isinstance(wish, Setting) else _shapes(wish)
    return f"{listed(wish.corridors)}: {text}" if wish.corridors else text


def _setting(wish: Setting) -> str:
    key, _, habitat = wish.key.partition(".")
    value = wish.value or 0.0
    if habitat:
        return say("At least {hectares} ha of {habitat}", hectares=figure(value), habitat=spoken(habitat))
    if key == "min_reliability" and wish.value is None:
        return say("No least reliability")
    return {
        "min_width_m": say("A width of {metres} m", metres=figure(value)),
        "follow_within_m": say("At most {metres} m from the line to follow", metres=figure(value)),
        "min_stay_share": say("{share} of the corridor stays in place", share=set_share(value)),
        "min_reliability": say("A reliability of {share}", share=set_share(value)),
    }[key]


def _shapes(wish: Shapes) -> str:
    if wish.file:
        return {
            "avoid": say("Avoid the areas in {file}", file=wish.file),
            "via": say("Reach the places in {file}", file=wish.file),
            "follow": say("Follow the line in {file}", file=wish.file),
            "barrier": say("Cross no barrier in {file}", file=wish.file),
        }[wish.layer]
    stand = wish.near
    if wish.side:
        return {
            "east": say("Pass east of the place at stand {stand}", stand=stand),
            "west": say("Pass west of the place at stand {stand}", stand=stand),
            "north": say("Pass north of the place at stand {stand}", stand=stand),
            "south": say("Pass south of the place at stand {stand}", stand=stand),
        }[wish.side]
    hectares = number(shapely.area(wish.shapes).sum() / M2_PER_HA, 1)
    km = number(shapely.length(wish.shapes).sum() / 1000, 1)
    return {
        "avoid": say("Avoid {hectares} ha at stand {stand}", hectares=hectares, stand=stand),
        "via": say("Reach the place at stand {stand}", stand=stand),
        "follow": say("Follow a line of {km} km", km=km),
        "barrier": say("A barrier of {km} km at stand {stand}", km=km, stand=stand),
    }[wish.layer]


def verdict(outcome: Outcome | None, is_projected: bool) -> Verdict:
    """What an answer comes to. Each end of a proven range is rounded outwards."""
    if outcome is None or outcome.status == "no_plan":
        return Verdict(say("No plan was found"), [say("It is not proven that none exists.")])
    if outcome.status == "infeasible":
        reasons = [say("No plan can keep {rules}.", rules=rule_names(outcome.rules))] if outcome.rules else []
        return Verdict(say("That is impossible"), reasons)
    if outcome.cost is None or outcome.changed is None:
        return Verdict(say("A plan exists"), [say("There is no plan on the table to compare it with.")])
    changed = say_count("{count} stand changes.", "{count} stands change.", outcome.changed)
    if is_projected and outcome.changed == 1:
        return Verdict(
            say("One stand changes"),
            [say("The cost is not shown, as it would give away that stand's value.")],
        )

    def amount(value: float, rounding: Rounding) -> str:
        if is_projected and value:
            step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - PROJECTED_DIGITS)
            value = rounded(value / step, 0, rounding) * step
        return money(value, rounding, outcome.table_npv)

    gist = _proven_cost(outcome.least, outcome.most, amount)
    proof = [say("No range of the cost is proven.")]
    if gist and outcome.most is not None:
        proof = [say("That is proven for the best possible plans.")]
        if outcome.least is not None and outcome.least < 0 < outcome.most:
            gain = with_currency(amount(-outcome.least, math.ceil))
            proof.append(say("It may instead gain up to {amount}.", amount=gain))
        if outcome.most > 0 and outcome.table_npv and outcome.table_npv > 0:
            share = percent(outcome.most / outcome.table_npv)
            proof.append(say("The cost is at most {share} of the forest's value.", share=share))
    if not outcome.changed:
        return Verdict(say("No stand changes"), [f"{gist}.", *proof] if gist else [])
    cost = with_currency(amount(abs(outcome.cost), round))
    worth = say("This plan is worth {amount} less.", amount=cost)
    if outcome.cost < 0:
        worth = say("This plan is worth {amount} more.", amount=cost)
    return Verdict(gist or say("A plan exists"), [*proof, f"{changed} {worth}"])


def _proven_cost(
    least: float | None, most: float | None, amount: Callable[[float, Rounding], str]
) -> str | None:
    """None where nothing limits it."""
    if most is None:
        return None
    if least is not None and least < 0 and most <= 0:
        gains = between(amount(-most, math.floor), amount(-least, math.ceil))
        return say("It gains {amount}", amount=with_currency(gains))
    if most <= 0:
        return say("It costs nothing")
    if least is None or least < 0:
        return say("It costs at most {amount}", amount=with_currency(amount(most, math.ceil)))
    costs = between(amount(least, math.floor), amount(most, math.ceil))
    return say("It costs {amount}", amount=with_currency(costs))
