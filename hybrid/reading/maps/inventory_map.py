"""A map's units with their inventory, from which schedules can be simulated."""

import geopandas as gpd
import numpy as np

from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.maps.units import Units
from hybrid.reading.presets import HISTORY, INVENTORY_NUMBERS
from hybrid.reading.tables import cell_values
from hybrid.reading.tables.numbers import numbers, years_if_known
from hybrid.reading.words import fold, species_vocabulary

WITHOUT = {
    "years_since_clearcut": "a stand's age stands for it",
    "years_since_scarification": "the soil counts as never scarified",
}


def inventory(units: Units, settings: ForestSettings) -> gpd.GeoDataFrame:
    """Blank cells stay missing and unknown species stay as written: the simulator judges them."""
    table = units.table
    columns = {"unit_id": units.ids}
    if units.kinds is not None:
        columns["kind"] = units.kinds
    if "species" in table:
        column, vocabulary = table.use("species"), species_vocabulary(settings.species)
        names = [vocabulary.get(fold(text), text or None) for text in column.texts()]
        columns["species"] = np.array(names, dtype=object)[column.codes]
    for name in INVENTORY_NUMBERS:
        if table.offers(name):
            columns[name] = numbers(table, name, signed=True, optional=True)
    if table.offers("lichen_site"):
        sites = cell_values.flags(table, "lichen_site", optional=True)
        columns["lichen_site"] = np.where(table.columns["lichen_site"].blank, np.nan, sites)
    for name in HISTORY:
        if table.offers(name):
            columns[name] = years_if_known(table, name)
        else:
            table.note(f"there is no column {name}, so {WITHOUT[name]}.")
    table.note_unused()
    others = {name: column for name, column in units.others.items() if name not in columns}
    return gpd.GeoDataFrame(columns | others, geometry=units.shapes, crs=units.crs)
