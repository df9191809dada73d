import hashlib
import zipfile

import pytest
import shapely

from hybrid.errors import InputError
from hybrid.reading.forest import read_map, read_problem
from hybrid.reading.forest_settings import ForestSettings
from tests.reading.samples import X, Y, assert_plain, faults_of, strip, terminals, units, write_map

SIDES = {"sides": "south-north"}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("has_cpg", [True, False])
def test_a_zipped_shapefile_in_degrees(encoding, has_cpg, tmp_path, plain_table):
    units().to_crs(4326).to_file(tmp_path / "bestånd.shp", encoding=encoding)
    terminals().to_file(tmp_path / "terminals.shp")
    with zipfile.ZipFile(tmp_path / "skog (1).zip", "w") as archive:
        for file in [*tmp_path.glob("bestånd.*"), *tmp_path.glob("terminals.*")]:
            if has_cpg or file.suffix != ".cpg":
                archive.write(file, f"export/{file.name}")
    problem = read_problem(tmp_path / "skog (1).zip", plain_table)
    assert_plain(problem)
    assert (problem.landscape.crs, problem.landscape.output_crs) == ("EPSG:32633", None)
    assert problem.landscape.start.hausdorff_distance(strip(-100, 0)) < 0.01


def test_terminals_beside_a_shapefile_and_every_file_hashed(tmp_path, plain_table):
    units().to_file(tmp_path / "forest.shp")
    assert "forest.sides" in faults_of(tmp_path / "forest.shp", plain_table)
    terminals().to_crs(4326).to_file(tmp_path / "terminals.geojson")
    hashes = read_problem(tmp_path / "forest.shp", plain_table).input_hashes
    assert set(hashes) == {"map", "map.shx", "map.dbf", "map.prj", "map.cpg", "terminals", "schedules"}
    assert hashes["map.dbf"] == hashlib.sha256((tmp_path / "forest.dbf").read_bytes()).hexdigest()


@pytest.mark.parametrize("crs", ["EPSG:3857", "+proj=utm +zone=33 +datum=WGS84 +units=ft"])
def test_feet_and_web_mercator_become_true_metres(crs, tmp_path, plain_table):
    problem = read_problem(write_map(tmp_path, units().to_crs(crs)), plain_table)
    assert_plain(problem)
    assert problem.landscape.crs == "EPSG:32633"
    assert units().to_crs(crs).crs.equals(problem.landscape.output_crs)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["f.shp", "f.geojson", "f.gpkg"])
def test_a_missing_crs_is_asked_for(name, tmp_path, plain_table):
    units(crs=None).to_file(tmp_path / name)
    assert "Set forest.crs" in faults_of(tmp_path / name, plain_table, **SIDES)
    assert_plain(read_problem(tmp_path / name, plain_table, crs="EPSG:3006", **SIDES))


def test_layers_and_columns_are_named_not_guessed(tmp_path, plain_table):
    path = tmp_path / "f.gpkg"
    units().rename(columns={"unit_id": "AVD"}).to_file(path, layer="stands")
    terminals().to_file(path, layer="pastures")
    assert "set forest.map_columns.unit_id=AVD" in faults_of(path, plain_table)
    units().to_file(path, layer="old")
    assert "forest.units_layer" in faults_of(path, plain_table)
    assert_plain(read_problem(path, plain_table, units_layer="Stands", map_columns={"unit_id": "avd"}))


@pytest.mark.parametrize(
    ("stands", "ends", "message"),
    [
        (units(unit_id=["7", "Åsen", "7"]), None, "duplicate ids: 7 (features 1 and 3)"),
        (units(unit_id=["fill-1", "Åsen", "7"]), None, "feature 1: unit_id starts with fill-"),
        (units(unit_id=[None, "Åsen", "7"]), None, "feature 1: unit_id is blank"),
        (units([strip(0, 100), None, strip(200, 300)]), None, "unit Åsen: the shape is missing"),
        (
            units([strip(0, 110), strip(100, 200), strip(200, 300)]),
            None,
            "0012 with Åsen (2,000 m², 10.0 m wide)",
        ),
        (
            units([strip(0, 200), strip(1, 3, 1, 3), strip(200, 300)]),
            None,
            "Åsen lies wholly inside unit 0012",
        ),
        (None, terminals([strip(-200, -80), strip(300, 400)]), "start terminal misses the forest by 80.0 m"),
        (None, terminals([strip(-100, 150), strip(150, 400)]), "terminals touch"),
        (None, terminals(roles=["start", "start"]), "the end terminal is missing"),
        (None, terminals([shapely.Point(X, Y), strip(300, 400)]), "the start terminal is a point"),
    ],
)
def test_a_fault_names_its_place(stands, ends, message, tmp_path, plain_table):
    assert message in faults_of(write_map(tmp_path, stands, ends), plain_table)


def test_slivers_are_noted_and_overlapping_terminals_kept(tmp_path, plain_table):
    stands = units([strip(0, 101), strip(100, 200), strip(200, 300)])
    ends = terminals([strip(-100, 40), strip(330, 400)])
    problem = read_problem(write_map(tmp_path, stands, ends), plain_table)
    assert problem.landscape.start.equals(strip(-100, 40))
    assert "1 pair of units, 200.0 m²" in "".join(problem.notes)
    assert "Filled 0.60 ha" in "".join(problem.notes)


def test_line_terminals(tmp_path, plain_table):
    ends = terminals([shapely.LineString([(X, Y + y), (X + 200, Y + y)]) for y in (0, 300)])
    landscape = read_problem(write_map(tmp_path, ends=ends), plain_table, terminal_depth_m=80).landscape
    assert landscape.start.equals(strip(-80, 0))
    assert landscape.end.equals(strip(300, 380))


def test_files_that_are_absent_or_no_maps(tmp_path, plain_table):
    faults = faults_of(tmp_path / "f.gpkg", tmp_path / "schedule.csv")
    assert "forest.map: there is no file" in faults
    assert "Did you mean schedules.csv?" in faults
    assert "holds no geometry" in faults_of(plain_table, plain_table)
    for name in ("f.gpkg", "f.zip", "f.shp", "f.geojson"):
        (tmp_path / name).write_bytes(b"broken")
        assert faults_of(tmp_path / name, plain_table).startswith(name)


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_an_inventory_in_a_shapefile(tmp_path):
    columns = {
        "Species": ["Tall", "GRAN", None],
        "lichen_site": ["ja", "nej", None],
        "age": ["12,5", "80", ""],
    }
    units(unit_id=[1.0, 2.0, 3.0], **columns).to_file(tmp_path / "f.shp")
    frame = read_map(ForestSettings(map=tmp_path / "f.shp"))
    assert frame.unit_id.tolist() == ["1", "2", "3"]
    assert frame[["species", "lichen_site", "age"]][:2].to_numpy().tolist() == [
        ["pine", 1, 12.5],
        ["spruce", 0, 80],
    ]
    assert frame.loc[2, ["species", "lichen_site", "age"]].isna().all()


@pytest.mark.parametrize(
    "keys", [{"sides": "north-east"}, {"crs": "EPSG:1"}, {"encoding": "hex"}, {"terminals": "t.shp", **SIDES}]
)
def test_settings_check_themselves(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        ForestSettings(**keys)
