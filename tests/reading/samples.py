"""A forest of three 2 ha stands in a row from south to north, small enough to check by eye."""

import geopandas as gpd
import pytest
import shapely

from hybrid.errors import InputError
from hybrid.reading.forest import read_problem

X, Y = 500_000, 7_050_000
IDS = ["0012", "Åsen", "7"]
PLAIN = """\
unit_id,schedule_id,period,npv,harvest_volume,passable,ground_lichen,arboreal_lichen
0012,1,0,63766,0,1,1,0
0012,1,1,63766,1234.5,0,0,0
0012,2,0,-250.5,0,1,1,0
0012,2,1,-250.5,0,1,1,1
Åsen,1,0,1200000,0,0,0,1
Åsen,1,1,1200000,12.125,1,0,0
7,1,0,0,0,1,0,0
7,1,1,0,0,1,1,0
"""


def strip(south, north, west=0, east=200):
    return shapely.box(X + west, Y + south, X + east, Y + north)


def units(shapes=None, crs=3006, **columns):
    columns = {"unit_id": IDS, "kind": "forest"} | columns
    shapes = shapes or [strip(0, 100), strip(100, 200), strip(200, 300)]
    return gpd.GeoDataFrame({k: v for k, v in columns.items() if v is not None}, geometry=shapes, crs=crs)


def terminals(shapes=None, roles=("start", "end")):
    return gpd.GeoDataFrame({"role": roles}, geometry=shapes or [strip(-100, 0), strip(300, 400)], crs=3006)


def write_map(folder, stands=None, ends=None):
    path = folder / "skog (1) [Väst].gpkg"
    (units() if stands is None else stands).to_file(path, layer="units")
    (terminals() if ends is None else ends).to_file(path, layer="terminals")
    return path


def write_table(folder, content=PLAIN, name="schedules.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def faults_of(*files, **keys):
    with pytest.raises(InputError) as caught:
        read_problem(*files, **keys)
    return str(caught.value)


def assert_plain(problem):
    """The problem is the one that PLAIN and the default map describe."""
    schedules = problem.schedules
    assert problem.landscape.unit_ids == tuple(IDS)
    assert list(problem.landscape.kinds) == ["forest"] * 3
    assert problem.landscape.hectares == pytest.approx([2, 2, 2], rel=2e-3)
    assert schedules.stand_units.tolist() == [0, 1, 2]
    assert schedules.offsets.tolist() == [0, 2, 3, 4]
    assert schedules.ids.tolist() == ["1", "2", "1", "1"]
    assert schedules.npv.tolist() == [63766, -250.5, 1200000, 0]
    assert schedules.harvest.tolist() == [[0, 1234.5], [0, 0], [0, 12.125], [0, 0]]
    assert schedules.passable.tolist() == [[1, 0], [1, 1], [0, 1], [1, 1]]
    assert schedules.habitat["ground_lichen"].tolist() == [[1, 0], [1, 1], [0, 0], [0, 1]]
    assert schedules.habitat["arboreal_lichen"].tolist() == [[0, 0], [0, 1], [1, 0], [0, 0]]
