import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from hybrid.reading.landscape import build_landscape

SOUTH, NORTH = box(0, -100, 1000, 0), box(0, 1000, 1000, 1100)
SQUARE = box(0, 0, 1000, 1000)


def landscape_of(shapes, start=SOUTH, end=NORTH, **keys):
    return build_landscape(map(str, range(len(shapes))), ["forest"] * len(shapes), shapes, start, end, **keys)


@pytest.mark.parametrize(
    ("shapes", "gap_m", "fill_ha"),
    [
        ([box(0, 0, 1000, 400), box(0, 410, 1000, 1000)], 50, [0.1] * 10),
        ([box(0, 0, 1000, 400), box(0, 410, 1000, 1000)], 0, []),
        ([box(0, 0, 1000, 400), box(0, 449, 1000, 1000)], 50, [2.45] * 2),
        ([box(0, 0, 1000, 400), box(0, 451, 1000, 1000)], 50, []),
        ([SQUARE - box(300, 300, 700, 700)], 50, [4] * 4),
    ],
    ids=["road", "no filling", "river", "too wide", "lake"],
)
def test_unmapped_land(shapes, gap_m, fill_ha):
    landscape = landscape_of(shapes, fill_gaps_m=gap_m)
    assert landscape.hectares[landscape.is_fill] == pytest.approx(fill_ha)
    assert set(landscape.kinds[landscape.is_fill]) <= {"open"}
    assert landscape.land.area / 1e4 == pytest.approx(landscape.hectares.sum() + 20)


def test_a_bow_tie_keeps_both_halves():
    shape = landscape_of([shapely.Polygon([(0, 0), (1000, 1000), (0, 1000), (1000, 0)])]).geometries[0]
    assert shape.is_valid
    assert shape.area == 500_000


def test_a_side_follows_a_ragged_edge_but_not_a_deep_bay():
    forest = box(0, 0, 2000, 2000) - box(200, 1900, 400, 2000) - box(800, 500, 1200, 2000)
    landscape = landscape_of([forest], "north", "south")
    assert landscape.start.area == pytest.approx(2000 * 300 + 200 * 100 + 400 * 300)
    assert not landscape.land.intersects(shapely.Point(1000, 1000))


def test_a_long_line_does_not_run_down_the_flanks():
    line = shapely.LineString([(-500, 1020), (1500, 1020)])
    end = landscape_of([SQUARE], end=line).end
    assert end.area == pytest.approx(2000 * 300 + 1000 * 20)
    assert end.bounds[1] == 1000


def test_sides_stay_apart_where_the_forest_ends_in_a_tip():
    landscape = landscape_of([shapely.Polygon([(0, 3000), (1000, 0), (2000, 3000)])], "west", "east")
    assert landscape.start.distance(landscape.end) > 800


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([("north", "south"), ("west", "east")]))
def test_units_and_fill_tile_the_land_and_sides_hold_a_disc(seed, sides):
    random = np.random.default_rng(seed)
    outline = shapely.multipoints(random.uniform(0, 2000, (12, 2))).convex_hull
    cells = shapely.voronoi_polygons(shapely.multipoints(random.uniform(0, 2000, (15, 2))), extend_to=outline)
    shapes = shapely.buffer(shapely.intersection(shapely.get_parts(cells), outline), -4, join_style="mitre")
    landscape = landscape_of(shapes[shapely.area(shapes) > 0], *sides)
    pieces = [*landscape.geometries, landscape.start, landscape.end]
    assert shapely.union_all(pieces).area == pytest.approx(landscape.land.area, abs=20)
    assert all(shape.geom_type == "Polygon" for shape in landscape.geometries[landscape.is_fill])
    assert not landscape.start.intersects(landscape.end)
    crossable = shapely.get_parts(landscape.land.buffer(-25))
    assert any(part.intersects(landscape.start) and part.intersects(landscape.end) for part in crossable)
