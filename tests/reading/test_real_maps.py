"""Ids from several columns, overlaps, pastures that lie apart, and holes."""

import geopandas as gpd
import pytest
import shapely

from hybrid.reading.forest import read_problem
from tests.reading.samples import (
    IDS,
    PLAIN,
    assert_plain,
    faults_of,
    strip,
    terminals,
    units,
    write_map,
    write_table,
)


def layer(*shapes):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=3006)


def test_an_id_may_be_several_columns(tmp_path):
    stands = units(unit_id=None, Estate=["A", "A", "B"], Stand=[1, 2, 1])
    text = (
        PLAIN.replace("unit_id", "estate,stand")
        .replace("0012", "A,01")
        .replace("Åsen", "A,2")
        .replace("\n7,", "\nB,1,")
    )
    files, ids = (write_map(tmp_path, stands), write_table(tmp_path, text)), {"unit_id": ["Estate", "Stand"]}
    problem = read_problem(*files, map_columns=ids, columns=ids)
    assert problem.landscape.unit_ids == ("A 1", "A 2", "B 1")
    assert problem.schedules.npv.tolist() == [63766, -250.5, 1200000, 0]
    assert "has no column Block" in faults_of(
        *files, map_columns={"unit_id": ["Estate", "Block"]}, columns=ids
    )


def test_an_encoding_for_the_map_leaves_a_utf8_table_alone(tmp_path, plain_table):
    units().to_file(tmp_path / "stands.shp", encoding="cp850")
    terminals().to_file(tmp_path / "terminals.shp")
    (tmp_path / "stands.cpg").unlink()
    assert_plain(read_problem(tmp_path / "stands.shp", plain_table, encoding="cp850"))


@pytest.mark.parametrize(
    ("shape", "words", "limit", "hectares"),
    [
        (strip(150, 152, 50, 52), "unit 7 lies wholly inside unit Åsen", None, 1.9996),
        (strip(150, 210, 0, 100), "over half of unit 7 lies in unit Åsen", None, 1.5),
        (strip(188, 280), "Åsen with 7 (2,400 m², 12.0 m wide)", 13, 1.76),
    ],
)
def test_an_overlap_names_its_rule_and_only_cures_that_work(
    tmp_path, plain_table, shape, words, limit, hectares
):
    path = write_map(
        tmp_path,
        units([strip(0, 100), strip(100, 200), shape]),
        terminals([strip(-100, 0), strip(100, 200, 200, 300)]),
    )
    fault = faults_of(path, plain_table)
    assert words in fault and ("max_overlap_m" in fault) == bool(limit)
    if limit:
        assert f"{limit} would tolerate all" in fault
        assert read_problem(path, plain_table, max_overlap_m=limit).landscape.hectares[1] == 2
    resolved = read_problem(path, plain_table, overlaps="smaller_wins").landscape
    assert resolved.hectares[:3] == pytest.approx([2, hectares, shape.area / 1e4])


def test_a_copy_is_refused_whatever_the_setting(tmp_path, plain_table):
    path = write_map(tmp_path, units([strip(0, 100), strip(100, 300), strip(100, 300)]))
    assert "Nothing of unit 7 is its own" in faults_of(path, plain_table, overlaps="smaller_wins")


def test_pastures_from_two_layers_or_two_files(tmp_path, plain_table):
    south, north, both = strip(-100, 0), strip(300, 400), tmp_path / "bete.gpkg"
    units().to_file(stands := tmp_path / "stands.gpkg")
    for name, shape in (("Winter", south), ("Summer", north)):
        layer(shape).to_file(both, layer=name)
        layer(shape).to_crs(4326).to_file(tmp_path / f"{name}.geojson")
    for keys, start in (
        ({"terminals": both}, south),
        ({"terminals": both, "terminals_layer": "summer"}, north),
        ({"terminals": both, "start_layer": "Summer", "end_layer": "Winter"}, north),
        ({"start": tmp_path / "Winter.geojson", "end": both, "end_layer": "Summer"}, south),
    ):
        landscape = read_problem(stands, plain_table, **keys).landscape
        assert landscape.start.centroid.distance(start.centroid) < 0.1
        assert landscape.start.distance(landscape.end) == pytest.approx(300, abs=0.1)
    assert "The end terminal is not named" in faults_of(
        stands, plain_table, start=tmp_path / "Winter.geojson"
    )


def test_holes_can_be_barriers_but_for_roads_and_known_lakes(tmp_path, plain_table):
    lake, neighbour = strip(120, 180, 20, 80), strip(110, 190, 110, 190)
    path = write_map(
        tmp_path,
        units([strip(0, 90), shapely.difference(strip(100, 200), lake | neighbour), strip(200, 300)]),
    )
    layer(lake.buffer(-1, join_style="mitre")).to_file(path, layer="sjöar")
    usual = read_problem(path, plain_table, units_layer="units").landscape
    for keys, closed in (({}, 1.0), ({"open_land": "sjöar"}, 0.64)):
        landscape = read_problem(path, plain_table, holes="barrier", **keys).landscape
        assert landscape.hectares[landscape.kinds == "barrier"].sum() == pytest.approx(closed, abs=0.03)
        assert landscape.unit_ids[:3] == tuple(IDS)
        for unit_id in (name for name in landscape.unit_ids if name.startswith("fill-")):
            assert (
                usual.geometries[usual.unit_index[unit_id]]
                .buffer(0.01)
                .covers(landscape.geometries[landscape.unit_index[unit_id]])
            )
        assert landscape.hectares[landscape.is_fill].sum() == pytest.approx(1.2 - closed, abs=0.03)
