"""The page's controls that depend on the forest: the numbers to set, and the sides to keep to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.data.result import Result
from hybrid.language.catalogue import say
from hybrid.language.wording import capital, spoken
from hybrid.reliability.chances import is_known
from hybrid.report.subject import Subject
from hybrid.serve.wishes import Setting, Shapes, Wish

LEAST_COURSE_SHARE = (
    0.3  # A route whose course has less than this along an axis hardly passes a place that way.
)


class NumberField(NamedTuple):
    key: str  # Of a `Setting`.
    label: str
    unit: str
    least: float
    most: float | None = None
    hint: str = ""
    is_possible: bool = True


def fields_of(opening: Result) -> list[NumberField]:
    has_states = is_known(opening.problem.schedules)
    reliability = (
        say("The least chance of a way through in each period, if the inventory is wrong.")
        if has_states
        else say("This needs schedules with stem counts and other states.")
    )
    steadiness = say("The share of the corridor that stays from one period to the next.")
    return [
        NumberField("min_width_m", say("Width"), "m", 2, 5000),
        *(
            NumberField(f"habitat_ha.{name}", capital(spoken(name)), "ha", 0)
            for name in Subject.of(opening).habitats
        ),
        NumberField("min_stay_share", say("Steadiness"), "%", 0, 100, steadiness),
        NumberField("min_reliability", say("Reliability"), "%", 0, 99.9, reliability, has_states),
        NumberField("follow_within_m", say("Distance from the line"), "m", 1, 100_000),
    ]


def values_of(opening: Result, wishes: Sequence[Wish]) -> dict[str, dict[str, float | None]]:
    """By corridor, and under "" for all of them. None where a value differs between periods or corridors.

    `follow_within_m` is left out where there is no line to follow.
    """
    values = {}
    for name, own in opening.settings.by_corridor().items():
        corridor = own.corridor
        found = {key: getattr(corridor, key) for key in ("min_width_m", "min_stay_share", "follow_within_m")}
        found["min_reliability"] = corridor.min_reliability or 0
        found |= {
            f"habitat_ha.{each}": corridor.habitat_ha.get(each, 0) for each in Subject.of(opening).habitats
        }
        own_wishes = [
            each
            for each in wishes
            if isinstance(each, Setting | Shapes) and name in (each.corridors or [name])
        ]
        found |= {each.key: each.value or 0 for each in own_wishes if isinstance(each, Setting)}
        if not (
            corridor.follow or any(isinstance(each, Shapes) and each.layer == "follow" for each in own_wishes)
        ):
            del found["follow_within_m"]
        values[name] = {key: None if isinstance(value, tuple) else value for key, value in found.items()}
    by_key = {key: {own.get(key) for own in values.values()} for each in values.values() for key in each}
    return values | {"": {key: alike.pop() if len(alike) == 1 else None for key, alike in by_key.items()}}


def sides_of(opening: Result) -> list[str]:
    """East and west for routes that run north or south, and the other way round."""
    sides = []
    for name in opening.settings.by_corridor():
        start, end = opening.problem.for_corridor(name).landscape.centres
        eastward, northward = abs(end - start) >= LEAST_COURSE_SHARE * np.hypot(*(end - start))
        sides += ["west", "east"] * bool(northward) + ["north", "south"] * bool(eastward)
    return list(dict.fromkeys(sides))
