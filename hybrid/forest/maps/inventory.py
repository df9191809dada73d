"""A map's units with their inventory, from which schedules can be simulated."""

import geopandas as gpd
import numpy as np

from hybrid.forest.maps.units import Units
from hybrid.forest.presets import INVENTORY_NUMBERS
from hybrid.forest.settings import ForestSettings
from hybrid.forest.tables import cells
from hybrid.forest.tables.numbers import numbers
from hybrid.forest.words import fold, species_vocabulary


def inventory(units: Units, settings: ForestSettings) -> gpd.GeoDataFrame:
    """Blank cells stay missing and unknown species stay as written: the simulator judges them."""
    table = units.table
    columns = {"unit_id": units.ids}
    if units.kinds is not None:
        columns["kind"] = units.kinds
    if "species" in table:
        column, vocabulary = table.columns["species"], species_vocabulary(settings.species)
        names = [vocabulary.get(fold(text), text or None) for text in column.texts()]
        columns["species"] = np.array(names, dtype=object)[column.codes]
    for name in INVENTORY_NUMBERS:
        if name in table:
            columns[name] = numbers(table, name, signed=True, optional=True)
    if "lichen_site" in table:
        sites = cells.flags(table, "lichen_site", optional=True)
        columns["lichen_site"] = np.where(table.columns["lichen_site"].blank, np.nan, sites)
    others = {name: column for name, column in units.others.items() if name not in columns}
    return gpd.GeoDataFrame(columns | others, geometry=units.shapes, crs=units.crs)
