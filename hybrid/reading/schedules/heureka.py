"""What the habitat and harvest rules need and a Heureka-style table does not say outright."""

import numpy as np
import pandas as pd

from hybrid.arrays import Bools, Floats, Objects
from hybrid.reading.faults import listing
from hybrid.reading.schedules.states import States
from hybrid.reading.words import fold

CLEARCUT_SHARE = 0.7  # More than any thinning takes, and less than a felling that leaves seed trees.
MAIN_SPECIES_SHARE = 0.5
SPECIES = np.array(["none", "other", "pine", "contorta"], dtype=object)


def complete(states: States, harvest: Floats, needs_species: bool) -> None:
    """Adds to `states`. Volumes are still per hectare, and states are those before the period's treatment."""
    table, values = states.table, states.values
    if "standing_volume" not in states:
        return
    standing = states["standing_volume"]
    values["standing_volume"] = np.maximum(standing - harvest, 0)
    if "clearcut" in table:
        values["clearcut"] = states.flag("clearcut")
    else:
        values["clearcut"] = (harvest > 0) & (harvest >= CLEARCUT_SHARE * standing)
        table.note(
            f"a harvest of at least {CLEARCUT_SHARE:.0%} of the standing volume counts as a clear-cut."
        )

    if "passable" in table and "ground_lichen" in table and not needs_species:
        return
    is_named = "species" in table and (
        "species" in states.settings.columns or fold(table.columns["species"].header) == "species"
    )
    if not is_named and "volume_pine" in table and "volume_contorta" in table:
        values["species"] = _main_species(states["volume_pine"], states["volume_contorta"], standing)
        table.note("a stand is pine or contorta where that is over half of its volume.")
    if "ground_lichen" in table or "age" not in table:
        return
    if not table.offers("years_since_clearcut"):
        values["years_since_clearcut"] = states["age"]
        table.note("a stand's age stands for the years since it was clear-cut.")
    if not table.offers("years_since_scarification"):
        cut_earlier = np.cumsum(values["clearcut"], axis=1) > values["clearcut"]
        scarified = cut_earlier & ~_spared(states)[:, np.newaxis]
        values["years_since_scarification"] = np.where(scarified, states["years_since_clearcut"], np.inf)
        table.note(
            "today's ground counts as unscarified, and each planned clear-cut as scarified "
            "unless its category is in forest.unscarified_categories."
        )


def _main_species(pine: Floats, contorta: Floats, standing: Floats) -> Objects:
    most = MAIN_SPECIES_SHARE * standing
    codes = np.select([standing == 0, contorta > most, pine > most], [0, 3, 2], 1)
    for period in reversed(range(codes.shape[1] - 1)):  # Seedlings have no volume: see what they grow into.
        codes[:, period] = np.where(codes[:, period] == 0, codes[:, period + 1], codes[:, period])
    return SPECIES[codes]


def _spared(states: States) -> Bools:
    codes, ids = pd.factorize(states.layout.ids)
    categories = [text.rpartition("/")[0] for text in ids]
    folded, chosen = [fold(category) for category in categories], states.settings.unscarified_categories
    if unknown := [name for name in chosen if fold(name) not in folded]:
        states.table.findings.faults.append(
            f"forest.unscarified_categories: {listing(unknown)} is not in {states.table.file}. "
            f"Choose among {listing(dict.fromkeys(categories), shown=15)}."
        )
    return np.isin(folded, [fold(name) for name in chosen])[codes]
