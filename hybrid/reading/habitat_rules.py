"""Passability and lichen from a stand's state, by the rules of St John et al. (2016), section 2.1."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hybrid.arrays import Bools, Floats
from hybrid.data.section import Section

Threshold = Annotated[float, Field(ge=0)]

# Arrays that broadcast together, by column name. Years since what never happened are infinite.
State = Mapping[str, Any]


class HabitatRules(Section):
    impassable_species: tuple[str, ...] = ("contorta",)
    max_stems: Threshold = 2000.0
    max_stems_when_tall: Threshold = 1500.0
    tall_height_m: Threshold = 3.0
    ground_lichen_species: tuple[str, ...] = ("pine",)
    ground_lichen_basal_area: Threshold = 20.0
    years_after_clearcut: Threshold = 10.0
    years_after_scarification: Threshold = 50.0
    arboreal_lichen_age: Threshold = 120.0


def stem_limit(height: Any, rules: HabitatRules) -> Floats:
    """The most stems per hectare that a stand of this height can have and still be passable."""
    when_tall = min(rules.max_stems_when_tall, rules.max_stems)
    return np.where(height > rules.tall_height_m, when_tall, rules.max_stems)


def passable(state: State, rules: HabitatRules) -> Bools:
    dense = state["stems"] > stem_limit(state["height"], rules)
    return ~(dense | _is_one_of(state["species"], rules.impassable_species))


def ground_lichen(state: State, rules: HabitatRules) -> Bools:
    """Without `lichen_site`, every site can hold lichen."""
    return (
        _is_one_of(state["species"], rules.ground_lichen_species)
        & (state["basal_area"] < rules.ground_lichen_basal_area)
        & (state["years_since_clearcut"] >= rules.years_after_clearcut)
        & (state["years_since_scarification"] >= rules.years_after_scarification)
        & np.asarray(state.get("lichen_site", True), dtype=bool)
    )


def arboreal_lichen(state: State, rules: HabitatRules) -> Bools:
    return np.asarray(state["age"] > rules.arboreal_lichen_age)


RULES: dict[str, Callable[[State, HabitatRules], Bools]] = {
    "passable": passable,
    "ground_lichen": ground_lichen,
    "arboreal_lichen": arboreal_lichen,
}
RULE_COLUMNS = {
    "passable": ("species", "stems", "height"),
    "ground_lichen": ("species", "basal_area", "years_since_clearcut", "years_since_scarification"),
    "arboreal_lichen": ("age",),
}
# The one state of each rule that the inventory is taken to be unsure of.
UNCERTAIN_STATE = {"passable": "stems", "ground_lichen": "basal_area", "arboreal_lichen": "age"}
RULE_KEYS = {
    "passable": ("impassable_species", "max_stems", "max_stems_when_tall", "tall_height_m"),
    "ground_lichen": (
        "ground_lichen_species",
        "ground_lichen_basal_area",
        "years_after_clearcut",
        "years_after_scarification",
    ),
    "arboreal_lichen": ("arboreal_lichen_age",),
}


def flags(state: State, rules: HabitatRules) -> dict[str, Bools]:
    """All three flags, by column name."""
    return {name: rule(state, rules) for name, rule in RULES.items()}


def _is_one_of(species: Any, names: tuple[str, ...]) -> Bools:
    found = np.zeros(np.shape(species), dtype=bool)
    for name in names:
        found |= np.asarray(species == name)
    return found
