"""Site index and lichen sites, from the ways in which registers classify a site."""

import re
from collections.abc import Iterable

import numpy as np

from hybrid.arrays import Bools, Floats, Objects
from hybrid.reading.forest_settings import SiteRules
from hybrid.reading.tables import cell_values
from hybrid.reading.tables.table import Table
from hybrid.reading.words import fold

SITE_INDEX = re.compile(r"([a-zåäö]?)\s*([+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?)", re.IGNORECASE)
INDEX_SPECIES = {"t": "pine", "1": "pine", "g": "spruce", "2": "spruce", "c": "contorta", "b": "broadleaf"}
VEGETATION_TYPES = 18
LICHEN_COLUMNS = ("lichen_site", "vegetation_type", "fertility_class")


def site_indices(table: Table, name: str) -> tuple[Floats, Objects]:
    """Metres, and the species whose letter stands before them, as in T20. Both are NaN if not given."""
    column = table.use(name)
    found = [SITE_INDEX.fullmatch(text) for text in column.texts()]
    metres = np.array([float(each[2].replace(",", ".")) if each else np.nan for each in found])[column.codes]
    species = np.array(
        [INDEX_SPECIES.get(fold(each[1]), np.nan) if each else np.nan for each in found], dtype=object
    )
    table.unknown_codes(
        np.isnan(metres) & ~column.blank, name, "is no site index", "Write it as 20 or T20.", "20"
    )
    return np.where(metres == 0, np.nan, metres), species[column.codes]


def index_species(table: Table, name: str) -> Objects:
    return np.array([INDEX_SPECIES.get(fold(text), np.nan) for text in table.texts(name)], dtype=object)


def site_index_by_fertility(table: Table, rules: SiteRules) -> Floats:
    classes = _classes(table, "fertility_class", len(rules.site_index_by_fertility), optional=True)
    return np.array([np.nan, *rules.site_index_by_fertility])[np.nan_to_num(classes).astype(int)]


def lichen_column(table: Table, among: Iterable[str] = LICHEN_COLUMNS) -> str | None:
    return next(filter(table.offers, among), None)


def lichen_sites(table: Table, name: str, rules: SiteRules, optional: Bools | bool) -> Floats:
    """1, 0, or NaN where it is blank."""
    if name == "lichen_site":
        sites = cell_values.flags(table, name, optional=optional)
    elif name == "vegetation_type":
        sites = np.isin(_classes(table, name, np.inf, optional), rules.lichen_vegetation_types)
    else:
        sites = np.isin(_classes(table, name, np.inf, True), rules.lichen_fertility_classes)
    return np.where(table.columns[name].blank, np.nan, sites)


def _classes(table: Table, name: str, most: float, optional: Bools | bool) -> Floats:
    """Whole numbers up to `most`, or NaN."""
    column = table.use(name)
    found = [re.fullmatch(r"(\d+)([.,]0*)?", text, re.ASCII) for text in column.texts()]
    classes = np.array([float(each[1]) if each else np.nan for each in found])[column.codes]
    is_known = classes <= most
    table.fault(
        column.blank & ~np.asarray(optional), name, "is blank", "Fill it in; a blank is not taken for 0."
    )
    example = str(VEGETATION_TYPES if name == "vegetation_type" else 4)
    table.unknown_codes(~is_known & ~column.blank, name, "is not a known class", "Write its number.", example)
    return np.where(is_known, classes, np.nan)
