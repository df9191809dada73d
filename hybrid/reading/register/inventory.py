"""Each unit's inventory as the simulator needs it: read where a register has it, and otherwise derived."""

from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hybrid.arrays import Objects
from hybrid.errors import InputError
from hybrid.reading.faults import counted, named
from hybrid.reading.forest_settings import ForestSettings, SiteRules
from hybrid.reading.maps.units import Units
from hybrid.reading.presets import HISTORY, INVENTORY
from hybrid.reading.register import sites
from hybrid.reading.register.stand_values import StandValues
from hybrid.reading.register.trees import STOCKING, derive_measures, derive_species
from hybrid.reading.tables.numbers import years_if_known
from hybrid.reading.words import fold, species_vocabulary

WITHOUT = {
    "years_since_clearcut": "a stand's age stands for it",
    "years_since_scarification": "the soil counts as never scarified",
}


def inventory(units: Units, settings: ForestSettings) -> gpd.GeoDataFrame:
    """What is neither given nor derived stays missing, and the simulator judges all values."""
    stands = StandValues(units)
    stands.update({name: stands.number(name) for name in ("age", *STOCKING)})
    stands.update(species=stands.words("species"), site_index=stands.site_index("site_index"))
    kinds = _kinds(stands, units.ids) if units.kinds is None else units.kinds
    stands.is_forest = kinds == "forest"
    for name in HISTORY:
        stands[name] = stands.read(name, years_if_known)
        if not stands.has_column(name) and name not in settings.defaults:
            units.table.note(f"there is no column {name}, so {WITHOUT[name]}.")

    derive_measures(stands)
    derive_species(stands, species_vocabulary(settings.species))
    _derive_site_index(stands, settings.sites)
    _derive_lichen_sites(stands, settings.sites)
    _fill_in_defaults(stands, settings)
    if stands.lacks("lichen_site").all():
        how = "no column tells, so every site can hold ground lichen, which overstates it"
        stands.derive("lichen_site", lambda: 1.0, how)

    for source in units.sources:
        source.table.note_unused()
    # A column that has nothing at all is better reported as absent.
    given = {
        name: stands[name] for name in INVENTORY if stands.has_column(name) or not stands.lacks(name).all()
    }
    columns = {"unit_id": units.ids, "kind": kinds, **given}
    others = {name: column for name, column in units.others.items() if name not in columns}
    return gpd.GeoDataFrame(columns | others, geometry=units.shapes, crs=units.crs)


def _kinds(stands: StandValues, ids: Objects) -> Objects:
    """A site class alone does not make a stand, since a bog may have one."""
    # A shapefile may hold 0 where nothing was measured.
    is_forest = np.any([pd.notna(cells) & (cells != 0) for cells in stands.values()], axis=0)
    if not is_forest.any():  # Then the simulator says which columns it lacks.
        return np.full(len(ids), "forest", dtype=object)
    if stands.has_column("fertility_class") or stands.has_column("site_index_from_height"):
        is_forest |= stands["age"] == 0  # Bare land, whose site index is yet to be derived.
    is_forest &= stands.number("productive_area") != 0
    if len(rest := ids[~is_forest]):
        stands.notes.append(
            f"Took {counted(len(rest), 'unit')} without inventory or productive area for open land: "
            f"{named('unit', rest)}."
        )
    return np.where(is_forest, "forest", "open").astype(object)


def _derive_site_index(stands: StandValues, rules: SiteRules) -> None:
    has_letter = pd.notna(stands.site_index_letters())
    stands.derive("site_index", stands["site_index"].copy, "the number after the species' letter", has_letter)
    stands.derive(
        "site_index", partial(stands.site_index, "site_index_from_height"), "from site_index_from_height"
    )
    by_class = partial(
        stands.read, "fertility_class", lambda table, _: sites.site_index_by_fertility(table, rules)
    )
    stands.derive("site_index", by_class, "from the fertility class, by forest.sites")


def _derive_lichen_sites(stands: StandValues, rules: SiteRules) -> None:
    stands["lichen_site"] = np.full(len(stands.is_forest), np.nan)
    for source in stands.sources:
        if (column := sites.lichen_column(source.table)) is None:
            continue
        cells = source.by_unit(sites.lichen_sites(source.table, column, rules, optional=True))
        if column == "lichen_site":
            stands["lichen_site"] = np.where(stands.lacks("lichen_site"), cells, stands["lichen_site"])
        else:
            count = int(((cells == 1) & stands.is_forest & stands.lacks("lichen_site")).sum())
            stands.derive(
                "lichen_site", cells.copy, f"{count:,} are lichen sites by their {column} and forest.sites"
            )


def _fill_in_defaults(stands: StandValues, settings: ForestSettings) -> None:
    for name, text in settings.defaults.items():
        if name not in INVENTORY:
            raise InputError(
                f"forest.defaults.{name} is no column of the inventory. Use {', '.join(INVENTORY)}."
            )
        value: Any = species_vocabulary(settings.species).get(fold(text), text)
        if name != "species" and np.isnan(value := pd.to_numeric(text, errors="coerce")):
            raise InputError(f"Setting forest.defaults.{name} is {text!r}, but it should be a number.")
        stands.derive(
            name, partial(np.array, value, dtype=stands[name].dtype), f"{text}, from forest.defaults"
        )
