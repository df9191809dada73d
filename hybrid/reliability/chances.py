"""The error model: the probability that one stand truly has a flag.

The true value of a state is the table's value times exp(error * z), where z is standard normal. Each habitat
rule compares one such state with a threshold, so the probability has a closed form.
"""

import numpy as np
from scipy.special import ndtr

from hybrid.arrays import Floats, Ints
from hybrid.data.problem import Schedules
from hybrid.reading.habitat_rules import RULE_COLUMNS, RULES, UNCERTAIN_STATE, stem_limit

PASSABLE = "passable"
NEGLIGIBLE = 1e-11  # A probability this near to 0 or 1 is taken to be that.


def is_known(schedules: Schedules, flag: str = PASSABLE) -> bool:
    """Whether the table says how likely the flag is. A habitat of the user's own is taken as certain."""
    return flag not in UNCERTAIN_STATE or UNCERTAIN_STATE[flag] in schedules.errors


def chances(schedules: Schedules, flag: str = PASSABLE, rows: Ints | slice = slice(None)) -> Floats:
    """The probability of the flag, for these schedules (rows) in each period (columns)."""
    stated = (schedules.passable if flag == PASSABLE else schedules.habitat[flag])[rows]
    if flag not in UNCERTAIN_STATE:
        return stated.astype(float)
    rules = schedules.habitat_rules
    assert rules is not None
    uncertain = UNCERTAIN_STATE[flag]
    state = {name: _column(schedules, name, rows) for name in RULE_COLUMNS[flag]}
    if schedules.lichen_site is not None:
        state["lichen_site"] = schedules.lichen_site[rows]
    with np.errstate(divide="ignore", invalid="ignore"):
        if flag == PASSABLE:
            margin = np.log(stem_limit(state["height"], rules) / state["stems"])
        elif flag == "ground_lichen":
            margin = np.log(rules.ground_lichen_basal_area / state["basal_area"])
        else:
            margin = np.log(state["age"] / rules.arboreal_lichen_age)
        error = schedules.errors[uncertain][rows]
        chance = ndtr(margin / error)
    # The rest of the rule, such as the species, must hold whatever the uncertain state is.
    at_best = RULES[flag](state | {uncertain: np.inf if uncertain == "age" else 0.0}, rules)
    chance = np.where((error > 0) & ~np.isnan(margin), chance * at_best, stated)
    return np.where(np.minimum(chance, 1 - chance) < NEGLIGIBLE, np.round(chance), chance)


def _column(schedules: Schedules, name: str, rows: Ints | slice) -> np.ndarray:
    if name != "species":
        return schedules.states[name][rows].astype(float)
    assert schedules.species is not None
    return np.array([*schedules.species.labels, ""])[schedules.species.codes[rows]]
