"""Small inventories for the simulator's tests."""

import geopandas as gpd
import numpy as np
from shapely import box

from hybrid.simulate.inventory import read_inventory
from hybrid.simulate.simulation_settings import SimulationSettings

RIPE_PINE = {
    "species": "pine",
    "age": 100,
    "stems": 600,
    "basal_area": 25,
    "height": 20,
    "site_index": 20,
    "lichen_site": 0,
}
BARE = {"age": 0, "stems": 0, "basal_area": 0, "height": 0}
SEEDLINGS = {"age": 6, "stems": 6000, "basal_area": 0, "height": 1.5}


def inventory(*changes):
    """A two-hectare stand of ripe pine near 64° north for each dictionary of changes, with ids from 0."""
    rows = [{"unit_id": str(number)} | RIPE_PINE | change for number, change in enumerate(changes)]
    shapes = [box(600_000 + 200 * n, 7_100_000, 600_200 + 200 * n, 7_100_100) for n in range(len(rows))]
    return gpd.GeoDataFrame(rows, geometry=shapes, crs="EPSG:3006")


def stands(*changes):
    return read_inventory(inventory(*changes), SimulationSettings())[1]


def everywhere(stands):
    return np.ones(len(stands), dtype=bool)
