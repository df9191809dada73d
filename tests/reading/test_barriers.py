import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid.reading.cutting import with_barriers
from hybrid.reading.forest import read_problem
from hybrid.reading.landscape import build_landscape
from tests.reading.samples import IDS, X, Y, faults_of, strip, units, write_map

FENCE = shapely.LineString([(X - 500, Y + 125), (X + 700, Y + 125)])


def layer(*shapes):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=3006)


@pytest.mark.parametrize("depth", [20, 2])
def test_a_pasted_barrier_is_cut_out_and_values_stay(depth, tmp_path, plain_table):
    shapes = [strip(0, 100), strip(100, 200), strip(200, 300), strip(0, 300, 50, 50 + depth)]
    stands = units(shapes, unit_id=[*IDS, "wall"], kind=["forest"] * 3 + ["barrier"])
    problem = read_problem(write_map(tmp_path, stands), plain_table, per_hectare=True)
    assert problem.landscape.hectares == pytest.approx([2 - depth / 100] * 3 + [0.03 * depth])
    assert problem.schedules.npv.tolist() == [2 * 63766, -501, 2_400_000, 0]
    assert "cut out of units 0012, Åsen and 7" in "".join(problem.notes)


def test_a_sliver_with_a_neighbouring_barrier_changes_nothing(tmp_path, plain_table):
    shapes = [strip(0, 100), strip(100, 200), strip(200, 300), strip(0, 300, 199, 300)]
    stands = units(shapes, unit_id=[*IDS, "lake"], kind=["forest"] * 3 + ["barrier"])
    assert read_problem(write_map(tmp_path, stands), plain_table).landscape.hectares[:3].tolist() == [2] * 3


def test_an_unread_layer_is_named_and_can_be_the_barriers(tmp_path, plain_table):
    path = write_map(tmp_path)
    layer(strip(90, 210)).to_file(path, layer="Sjöar")
    assert "did not read the layer Sjöar" in "".join(read_problem(path, plain_table).notes)
    assert "no layer lakes" in faults_of(path, plain_table, barriers="lakes")
    assert "forest.barriers_layer" in faults_of(path, plain_table, barriers=path)

    for keys in ({"barriers": "sjöar"}, {"barriers": path, "barriers_layer": "Sjöar"}):
        problem = read_problem(path, plain_table, **keys)
        assert problem.landscape.unit_ids == (*IDS, "barrier-1")
        assert problem.landscape.hectares == pytest.approx([1.8, 0, 1.8, 2.4], abs=1e-6)
        assert problem.schedules.stand_units.tolist() == [0, 1, 2]
        assert "did not read" not in "".join(problem.notes)


def test_a_line_in_another_file_and_system_splits_a_stand(plain_map, plain_table, tmp_path):
    layer(FENCE.segmentize(50)).to_crs(4326).to_file(tmp_path / "stängsel.geojson")
    problem = read_problem(plain_map, plain_table, barriers=tmp_path / "stängsel.geojson")
    pieces = shapely.area(shapely.get_parts(problem.landscape.geometries[1]))
    assert sorted(pieces) == pytest.approx([5_000, 15_000], abs=5)
    assert "barriers" in problem.input_hashes


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (shapely.Point(X, Y), "feature 1: the barrier is a point"),
        (strip(50_300, 50_400), "50 km from the forest"),
    ],
)
def test_barriers_that_cannot_be_meant(shape, message, plain_map, plain_table, tmp_path):
    layer(shape).to_file(tmp_path / "b.shp")
    assert message in faults_of(plain_map, plain_table, barriers=tmp_path / "b.shp")


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(*[st.integers(-5, 30)] * 2, *[st.integers(1, 15)] * 2), min_size=1, max_size=3))
def test_each_unit_keeps_its_id_and_all_its_ground_outside_the_barriers(boxes):
    stands = [strip(0, 100), strip(120, 200), strip(230, 300)]
    whole = build_landscape(["a", "barrier-1", "c"], ["forest"] * 3, stands, strip(-100, 0), strip(300, 400))
    barriers = np.array([strip(10 * y, 10 * (y + h), 10 * x, 10 * (x + w)) for x, y, w, h in boxes])
    cut = with_barriers(whole, np.empty(0, dtype=int), barriers)

    assert len(set(cut.unit_ids)) == len(cut.unit_ids)
    assert cut.is_fill.tolist() == sorted(cut.is_fill)
    for unit_id, shape in zip(whole.unit_ids, whole.geometries, strict=True):
        left = cut.geometries[cut.unit_index[unit_id]] if unit_id in cut.unit_index else shapely.Polygon()
        assert left.symmetric_difference(shape.difference(shapely.union_all(barriers))).area < 0.001
