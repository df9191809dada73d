"""A forest small enough to solve by hand, as a user's files, with ids that spreadsheets like to spoil.

    +-------------+
    |     end     |
    +-------------+  +--+
    |   Åsen, 1   |  |  |   a second part of the same stand
    +-------------+  +--+   an unmapped road, 10 m wide
    +------+------+
    | 0012 | =1+1 |
    +------+------+
    |    start    |
    +-------------+

Schedule 01 closes a stand from period 1, and 02 keeps it open with lichen. Opening costs 10 for 0012,
30 for =1+1 and 50 for Åsen, so the best plan is worth 400 - 10 - 50 = 340.
"""

import geopandas as gpd
import pandas as pd
import shapely

CRS = "EPSG:3006"
EAST, NORTH = 600_000, 7_000_000
NPV = {"0012": (100, 90), "=1+1": (100, 70), "Åsen, 1": (200, 150)}
BEST = {"0012": "02", "=1+1": "01", "Åsen, 1": "02"}
BEST_NPV, NO_CORRIDOR_NPV = 340, 400
KEYS = ["corridor.habitat_ha.ground_lichen=10", "corridor.habitat_ha.arboreal_lichen=0"]


def box(west, south, east, north):
    return shapely.box(EAST + west, NORTH + south, EAST + east, NORTH + north)


def write_forest(folder, name="forest", blocked_today=False):
    """Write the two files and return the keys that name them."""
    folder.mkdir(parents=True, exist_ok=True)
    map_file, table = folder / f"{name}.gpkg", folder / f"{name}.csv"
    ridge = shapely.MultiPolygon([box(600, 210, 700, 410), box(0, 210, 400, 410)])
    shapes = [box(0, 0, 200, 200), box(200, 0, 400, 200), ridge]
    units = gpd.GeoDataFrame({"unit_id": list(NPV), "kind": "forest"}, geometry=shapes, crs=CRS)
    units.to_file(map_file, layer="units")
    pastures = [box(0, -200, 400, 0), box(0, 410, 400, 610)]
    gpd.GeoDataFrame({"role": ["start", "end"]}, geometry=pastures, crs=CRS).to_file(
        map_file, layer="terminals"
    )
    rows = [
        {
            "unit_id": unit_id,
            "schedule_id": schedule_id,
            "period": period,
            "npv": npv,
            "harvest_volume": 10 if period else 0,
            "passable": int(schedule_id == "02" if period else not (blocked_today and unit_id == "Åsen, 1")),
            "ground_lichen": int(schedule_id == "02" or not period),
            "arboreal_lichen": 0,
        }
        for unit_id, values in NPV.items()
        for schedule_id, npv in zip(("01", "02"), values, strict=True)
        for period in range(3)
    ]
    pd.DataFrame(rows).to_csv(table, index=False)
    return [f"forest.map={map_file}", f"forest.schedules={table}"]
