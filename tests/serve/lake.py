"""A synthetic forest round a lake, small enough to solve by hand. Each square is 200 m wide.

    +--------------+
    |     end      |
    +----+----+----+
    | W3 | M3 | E3 |
    +----+----+----+
    | W2 |lake| E2 |   the lake is unmapped
    +----+----+----+
    | W1 | M1 |<E1>|
    +----+----+----+
    |    start     |
    +--------------+

Schedule `cut` is worth 10,007 and closes a stand from period 1. Schedule `rest` cuts nothing and opens it,
with lichen. That costs 1,000 in the west, 7,000 in the middle and 3,000 in the east. So the best route runs
along the west side and costs 3,000. One that changes sides over the lake costs 8,000, and one along the
east side costs 9,000.
"""

import geopandas as gpd
import pandas as pd

from tests.cli.tiny import CRS, EAST, NORTH, box

CUT_NPV = 10_007
CUT_M3 = 4321
COSTS = {"W": 1000, "M": 7000, "E": 3000}
E1 = "<b>E1</b>"  # An id that must stay text.
WEST_SIDE = ["W1", "W2", "W3"]
EAST_SIDE = [E1, "E2", "E3"]
BEST_NPV = 8 * CUT_NPV - 3000
SETTINGS = """\
forest: {map: skog.gpkg, schedules: skog.csv, currency: SEK}
corridor: {habitat_ha: {ground_lichen: 0, arboreal_lichen: 0}}
method: exact
target_gap: 0
workers: 1
"""


def at(east, north):
    return [EAST + east, NORTH + north]


LAKE = at(300, 300)
OVER_W2 = [at(-20, 180), at(220, 180), at(220, 420), at(-20, 420)]
ACROSS_W1 = [at(-50, 100), at(220, 100)]
ACROSS = [at(-50, 300), at(650, 300)]


def write_project(folder):
    """Returns the settings file."""
    folder.mkdir(parents=True, exist_ok=True)
    shapes = {}
    rows = []
    for column, (side, cost) in enumerate(COSTS.items()):
        for row in (0, 2) if side == "M" else (0, 1, 2):
            unit_id = f"{side}{row + 1}".replace("E1", E1)
            shapes[unit_id] = box(200 * column, 200 * row, 200 * column + 200, 200 * row + 200)
            for period in range(3):
                is_cut = period > 0
                rows.append(
                    [unit_id, "cut", period, CUT_NPV, CUT_M3 * is_cut, int(not is_cut), int(not is_cut), 0]
                )
                rows.append([unit_id, "rest", period, CUT_NPV - cost, 0, 1, 1, 0])
    units = gpd.GeoDataFrame(
        {"unit_id": list(shapes), "kind": "forest"}, geometry=list(shapes.values()), crs=CRS
    )
    units.to_file(folder / "skog.gpkg", layer="units")
    pastures = [box(0, -100, 600, 0), box(0, 600, 600, 700)]
    terminals = gpd.GeoDataFrame({"role": ["start", "end"]}, geometry=pastures, crs=CRS)
    terminals.to_file(folder / "skog.gpkg", layer="terminals")
    columns = ["unit_id", "schedule_id", "period", "npv", "harvest_volume", "passable"]
    pd.DataFrame(rows, columns=[*columns, "ground_lichen", "arboreal_lichen"]).to_csv(
        folder / "skog.csv", index=False
    )
    (folder / "skog.yaml").write_text(SETTINGS, encoding="utf-8")
    return folder / "skog.yaml"


def resting(result):
    return sorted(
        unit for unit, schedule in result.plan.schedule_ids(result.problem).items() if schedule == "rest"
    )
