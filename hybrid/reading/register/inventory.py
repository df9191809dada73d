"""Each unit's inventory as the simulator needs it: read where a register has it, and otherwise derived."""

from collections.abc import Callable
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hybrid.arrays import Bools, Floats, Objects
from hybrid.errors import InputError
from hybrid.reading.faults import counted, named
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.maps.units import Units
from hybrid.reading.presets import HISTORY, INVENTORY, SHARES
from hybrid.reading.register import sites
from hybrid.reading.register.trees import FORM_FACTOR, SAPLING_M, tree_area_m2
from hybrid.reading.tables.numbers import numbers, years_if_known
from hybrid.reading.tables.table import Table
from hybrid.reading.words import fold, species_vocabulary

SIMULATED_SPECIES = ("pine", "spruce", "contorta", "broadleaf")
STOCKING = ("stems", "basal_area", "height")
WITHOUT = {
    "years_since_clearcut": "a stand's age stands for it",
    "years_since_scarification": "the soil counts as never scarified",
}


def inventory(units: Units, settings: ForestSettings) -> gpd.GeoDataFrame:
    """What is neither given nor derived stays missing, and the simulator judges all values."""
    stands = _Inventory(units, settings)
    stands.derive_trees()
    stands.derive_species()
    stands.derive_site()
    stands.fill_in_defaults()
    for source in units.sources:
        source.table.note_unused()
    # A column that has nothing at all is better reported as absent.
    given = {
        name: cells for name, cells in stands.values.items() if stands.has(name) or pd.notna(cells).any()
    }
    columns = {"unit_id": units.ids, "kind": stands.kinds, **given}
    others = {name: column for name, column in units.others.items() if name not in columns}
    return gpd.GeoDataFrame(columns | others, geometry=units.shapes, crs=units.crs)


class _Inventory:
    """A column is parsed only when a stand needs it, so that an odd one of no use is no fault."""

    def __init__(self, units: Units, settings: ForestSettings) -> None:
        self._units, self._settings, self._notes = units, settings, units.table.findings.notes
        self.values: dict[str, Any] = {name: self._number(name) for name in ("age", *STOCKING)}
        self.values["species"] = self._read(
            "species", lambda table, name: np.array(table.texts(name), dtype=object)
        )
        for name in HISTORY:
            self.values[name] = self._read(name, years_if_known)
            if not self.has(name) and name not in settings.defaults:
                units.table.note(f"there is no column {name}, so {WITHOUT[name]}.")
        self.kinds = self._kinds() if units.kinds is None else units.kinds
        self._is_forest = self.kinds == "forest"

    def has(self, name: str) -> bool:
        return any(source.table.offers(name) for source in self._units.sources)

    def _read(self, name: str, parse: Callable[[Table, str], Floats | Objects]) -> Any:
        """From the register, and from the map where the register has no value."""
        found = pd.Series(np.nan, range(len(self._units.ids)))
        for source in self._units.sources:
            if source.table.offers(name):
                cells = pd.Series(source.by_unit(parse(source.table, name)))
                found = cells.mask(cells == "").where(found.isna(), found)
        return found.to_numpy(copy=True)

    def _number(self, name: str) -> Floats:
        return self._read(name, partial(numbers, signed=True, optional=True)).astype(float)

    def _derive(self, name: str, lacking: Bools, rule: Callable[[], Any], how: str) -> None:
        if not (lacking := lacking & self._is_forest).any():
            return
        derived = np.broadcast_to(rule(), len(lacking))
        if (filled := lacking & pd.notna(derived)).any():
            self.values[name] = np.where(filled, derived, self.values[name])
            self._notes.append(f"Derived {name} for {counted(int(filled.sum()), 'stand')}: {how}.")

    def _lacks(self, name: str) -> Bools:
        return pd.isna(self.values[name])

    def _kinds(self) -> Objects:
        """A site class alone does not make a stand, since a bog may have one."""
        told = [self.values[name] for name in ("species", "age", *STOCKING)]
        told += [
            self._read(name, lambda table, name: np.where(table.columns[name].blank, np.nan, 1))
            for name in ("site_index", "volume", "mean_height")
        ]
        is_forest = np.any([pd.notna(cells) for cells in told], axis=0)
        if not is_forest.any():  # Then the simulator says which columns it lacks.
            return np.full(len(is_forest), "forest", dtype=object)
        # A shapefile may hold 0 where nothing was measured.
        is_forest &= np.any(
            [pd.notna(cells) & (cells != 0) for cells in [*told[:5], self._site_index("site_index")]], axis=0
        )
        is_forest &= self._number("productive_area") != 0
        if not is_forest.all():
            self._notes.append(
                f"Took {counted(int((~is_forest).sum()), 'unit')} without inventory or productive "
                "area for open land: "
                f"{named('unit', self._units.ids[~is_forest])}."
            )
        return np.where(is_forest, "forest", "open").astype(object)

    def derive_trees(self) -> None:
        values = self.values
        unmeasured = self._lacks("height") | (values["height"] == 0)
        self._derive(
            "height",
            unmeasured,
            lambda: self._number("mean_height"),
            "the mean height stands for the dominant",
        )

        def lacks(name: str, other: str) -> Bools:
            return self._lacks(name) | ((values[name] == 0) & (values[other] > 0))

        diameters = ("diameter", "weighted_diameter")
        for column in diameters:
            self._derive(
                "basal_area",
                lacks("basal_area", "stems"),
                lambda column=column: (
                    _positive(values["stems"]) * tree_area_m2(_positive(self._number(column)))
                ),  # type: ignore[misc]
                f"from stems and {column}",
            )
        self._derive(
            "basal_area",
            lacks("basal_area", "height"),
            lambda: _positive(self._number("volume")) / (FORM_FACTOR * _positive(values["height"])),
            f"from volume and height, with a form factor of {FORM_FACTOR}",
        )
        for column in diameters:
            self._derive(
                "stems",
                lacks("stems", "basal_area"),
                lambda column=column: np.rint(
                    _positive(values["basal_area"]) / tree_area_m2(_positive(self._number(column)))
                ),  # type: ignore[misc]
                f"from basal area and {column}",
            )
        is_sapling = (values["height"] <= SAPLING_M) & (values["stems"] > 0)
        self._derive(
            "basal_area",
            self._lacks("basal_area") & is_sapling,
            lambda: 0.0,
            f"0, as the trees are at most {SAPLING_M:g} m tall",
        )
        stocking = np.array([values[name] for name in STOCKING])
        is_bare = ((stocking == 0).any(axis=0) | (values["age"] == 0)) & ~(stocking > 0).any(axis=0)
        for name in ("age", *STOCKING):
            self._derive(name, self._lacks(name) & is_bare, lambda: 0.0, "0, as the land is bare")

    def derive_species(self) -> None:
        vocabulary = species_vocabulary(self._settings.species)
        written = self.values["species"]
        names = np.array(
            [vocabulary.get(fold(text)) if pd.notna(text) else None for text in written], dtype=object
        )
        is_bare = self.values["stems"] == 0
        names[is_bare & (names == "none")] = None
        unknown = self._is_forest & pd.notna(written) & ~np.isin(names, SIMULATED_SPECIES)
        unknown &= ~(
            is_bare & np.array([vocabulary.get(fold(str(text))) == "none" or text == "0" for text in written])
        )
        for source in self._units.sources:
            if "species" in source.table:
                at_fault = unknown[source.units] & (
                    written[source.units] == np.array(source.table.texts("species"), dtype=object)
                )
                cure = "Write pine, spruce, contorta or broadleaf."
                source.table.unknown_codes(
                    at_fault, "species", "is not one that the simulator has", cure, "pine"
                )
        self.values["species"] = names
        self._derive(
            "species", self._lacks("species") & ~unknown, self._main_species, "the one with the largest share"
        )
        for column, parse in (
            ("site_index_species", sites.index_species),
            ("site_index", lambda *place: sites.site_indices(*place)[1]),
        ):
            self._derive(
                "species",
                self._lacks("species") & is_bare,
                partial(self._read, column, parse),
                "that of the site index, on bare land",
            )

    def _main_species(self) -> Objects:
        shares = np.zeros((len(SIMULATED_SPECIES), len(self.kinds)))
        for column in SHARES:
            name = column.removeprefix("share_")
            shares[SIMULATED_SPECIES.index(name if name in SIMULATED_SPECIES else "broadleaf")] += (
                np.nan_to_num(self._number(column))
            )
        names = np.array(SIMULATED_SPECIES, dtype=object)[shares.argmax(axis=0)]
        names[shares.max(axis=0) <= 0] = None
        return names

    def _site_index(self, column: str) -> Floats:
        return self._read(column, lambda *place: sites.site_indices(*place)[0]).astype(float)

    def derive_site(self) -> None:
        rules, values = self._settings.sites, self.values
        values["site_index"] = self._site_index("site_index")
        letters = self._read("site_index", lambda *place: sites.site_indices(*place)[1])
        self._derive(
            "site_index",
            pd.notna(letters),
            lambda: values["site_index"],
            "the number after the species' letter",
        )
        self._derive(
            "site_index",
            self._lacks("site_index"),
            partial(self._site_index, "site_index_from_height"),
            "from site_index_from_height",
        )
        by_class = partial(
            self._read, "fertility_class", lambda table, _: sites.site_index_by_fertility(table, rules)
        )
        self._derive(
            "site_index", self._lacks("site_index"), by_class, "from the fertility class, by forest.sites"
        )

        values["lichen_site"] = np.full(len(self.kinds), np.nan)
        for source in self._units.sources:
            if (found := sites.lichen_sites(source.table, rules, optional=True)) is None:
                continue
            cells, column = source.by_unit(found), sites.lichen_column(source.table)
            if column == "lichen_site":
                values["lichen_site"] = np.where(self._lacks("lichen_site"), cells, values["lichen_site"])
            else:
                count = int(((cells == 1) & self._is_forest & self._lacks("lichen_site")).sum())
                self._derive(
                    "lichen_site",
                    self._lacks("lichen_site"),
                    cells.copy,
                    f"{count:,} are lichen sites by their {column} and forest.sites",
                )
        if self._lacks("lichen_site").all() and "lichen_site" not in self._settings.defaults:
            how = "no column tells, so every site can hold ground lichen, which overstates it"
            self._derive("lichen_site", self._lacks("lichen_site"), lambda: 1.0, how)

    def fill_in_defaults(self) -> None:
        for name, text in self._settings.defaults.items():
            if name not in INVENTORY:
                raise InputError(
                    f"forest.defaults.{name} is no column of the inventory. Use {', '.join(INVENTORY)}."
                )
            value: Any = species_vocabulary(self._settings.species).get(fold(text), text)
            if name != "species" and np.isnan(value := pd.to_numeric(text, errors="coerce")):
                raise InputError(f"Setting forest.defaults.{name} is {text!r}, but it should be a number.")
            self._derive(
                name,
                self._lacks(name),
                partial(np.array, value, dtype=self.values[name].dtype),
                f"{text}, from forest.defaults",
            )


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
