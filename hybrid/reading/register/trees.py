"""A stand's measures and species, from those that a register has."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from hybrid.arrays import Bools, Floats, Objects
from hybrid.reading.presets import SHARES
from hybrid.reading.register import sites
from hybrid.reading.register.measures import FORM_FACTOR, SAPLING_M, tree_area_m2
from hybrid.reading.register.stand_values import StandValues
from hybrid.reading.words import fold

SIMULATED_SPECIES = ("pine", "spruce", "contorta", "broadleaf")
STOCKING = ("stems", "basal_area", "height")
DIAMETERS = ("diameter", "weighted_diameter")


def derive_measures(stands: StandValues) -> None:
    def unmeasured(name: str, other: str) -> Bools:
        """A 0 cannot be true if the other measure shows trees."""
        return stands.lacks(name) | ((stands[name] == 0) & (stands[other] > 0))

    def basal_area_by(diameter: str) -> Floats:
        return _positive(stands["stems"]) * tree_area_m2(_positive(stands.number(diameter)))

    def basal_area_by_volume() -> Floats:
        return _positive(stands.number("volume")) / (FORM_FACTOR * _positive(stands["height"]))

    def stems_by(diameter: str) -> Floats:
        return np.rint(_positive(stands["basal_area"]) / tree_area_m2(_positive(stands.number(diameter))))

    no_height = stands.lacks("height") | (stands["height"] == 0)
    stands.derive("height", partial(stands.number, "mean_height"), "it is the mean height", no_height)
    for name in DIAMETERS:
        how = f"from stems and {name}"
        stands.derive("basal_area", partial(basal_area_by, name), how, unmeasured("basal_area", "stems"))
    how = f"from volume and height, with a form factor of {FORM_FACTOR}"
    stands.derive("basal_area", basal_area_by_volume, how, unmeasured("basal_area", "height"))
    for name in DIAMETERS:
        how = f"from basal area and {name}"
        stands.derive("stems", partial(stems_by, name), how, unmeasured("stems", "basal_area"))

    is_sapling = (stands["height"] <= SAPLING_M) & (stands["stems"] > 0)
    how = f"0, as the trees are at most {SAPLING_M:g} m tall"
    stands.derive("basal_area", lambda: 0.0, how, stands.lacks("basal_area") & is_sapling)
    stocking = np.array([stands[name] for name in STOCKING])
    is_bare = ((stocking == 0).any(axis=0) | (stands["age"] == 0)) & ~(stocking > 0).any(axis=0)
    for name in ("age", *STOCKING):
        stands.derive(name, lambda: 0.0, "0, as the land is bare", stands.lacks(name) & is_bare)


def derive_species(stands: StandValues, vocabulary: Mapping[str, str]) -> None:
    """What is written is put into our words. One that the simulator does not have is a fault."""
    written, is_bare = stands["species"], stands["stems"] == 0
    names = np.array([vocabulary.get(fold(text)) if pd.notna(text) else None for text in written], object)
    says_none = is_bare & ((names == "none") | (written == "0"))
    names[says_none] = None
    is_unknown = stands.is_forest & pd.notna(written) & ~says_none & ~np.isin(names, SIMULATED_SPECIES)
    for source in (each for each in stands.sources if "species" in each.table):
        is_own = written[source.units] == np.array(source.table.texts("species"), dtype=object)
        problem, cure = "is not one that the simulator has", "Write pine, spruce, contorta or broadleaf."
        source.table.unknown_codes(is_unknown[source.units] & is_own, "species", problem, cure, "pine")

    stands["species"] = names
    is_blank = stands.lacks("species") & ~is_unknown
    stands.derive("species", partial(_largest_share, stands), "the one with the largest share", is_blank)
    for rule in (partial(stands.read, "site_index_species", sites.index_species), stands.site_index_letters):
        stands.derive(
            "species", rule, "that of the site index, on bare land", stands.lacks("species") & is_bare
        )


def _largest_share(stands: StandValues) -> Objects:
    shares = np.zeros((len(SIMULATED_SPECIES), len(stands.is_forest)))
    for column in SHARES:
        name = column.removeprefix("share_")
        row = SIMULATED_SPECIES.index(name if name in SIMULATED_SPECIES else "broadleaf")
        shares[row] += np.nan_to_num(stands.number(column))
    names = np.array(SIMULATED_SPECIES, dtype=object)[shares.argmax(axis=0)]
    names[shares.max(axis=0) <= 0] = None
    return names


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
