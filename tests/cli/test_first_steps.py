"""A new user's files and habits."""

import json
import re
import shutil
from pathlib import Path

import geopandas as gpd
import pyogrio
import pytest
import yaml

from hybrid.cli.main import main
from tests.cli import tiny
from tests.reading.test_registers import finnish_xml

NO_HABITAT = ["corridor.habitat_ha.ground_lichen=0", "corridor.habitat_ha.arboreal_lichen=0"]
QUICK = ["method=exact", "workers=1"]


def drafted(name="forest.yaml"):
    return yaml.safe_load(Path(name).read_bytes())


def write_stands(name, shapes, **columns):
    Path(name).parent.mkdir(exist_ok=True)
    gpd.GeoDataFrame(columns, geometry=shapes, crs=tiny.CRS).to_file(name)


def test_a_heureka_register_and_a_zipped_shapefile_go_all_the_way(capsys):
    places = [(estate, stand) for estate in ("Ås", "Bäck") for stand in (1, 2, 3)]
    shapes = [tiny.box(0, 200 * at, 500, 200 * at + 200) for at in range(6)]
    write_stands(
        "shp/avd.shp", shapes, GARD=[estate for estate, _ in places], AVDNR=[stand for _, stand in places]
    )
    shutil.make_archive("Västra skogen", "zip", "shp")
    rows = [f"{estate};{stand};10;T18;17;19;16;{130 + stand};600;17;0,9;0,1" for estate, stand in places]
    header = "MapId;StandId;ProdArea;SIS;VegetationType;DG;H;MeanAge;N;G;PropPine;PropSpruce"
    Path("register.csv").write_bytes("\n".join(["Register 2026", header, *rows]).encode("latin-1"))

    assert main(["init", "register.csv", "Västra skogen.zip"]) == 0
    forest = drafted()["forest"]
    assert (forest["preset"], forest["sides"], forest["map_columns"]) == (
        "heureka",
        "north-south",
        {"unit_id": ["GARD", "AVDNR"]},
    )
    assert drafted()["corridor"]["habitat_ha"] == {
        "ground_lichen": 2,
        "arboreal_lichen": 1,
    }  # 100 * (60 / 14000) ** 0.75
    assert re.search(r"CHECK: no one pair[^:]*sides:", Path("forest.yaml").read_text(encoding="utf-8"))
    assert main(["init", "register.csv", "Västra skogen.zip"]) == 2

    keys = ["settings=forest.yaml"]
    assert (
        main(["simulate", *keys, "out=simulated", "simulate.periods=2"])
        == main(["check", *keys, "out=c"])
        == 0
    )
    assert Path("c/input_map.png").exists()
    assert main([*keys, *QUICK, "out=plan"]) == main(["verify", "plan"]) == 0
    assert "the Heureka preset does not apply" in capsys.readouterr().out


def test_init_takes_finnish_xml_and_a_plain_forest(forest):
    finnish_xml(Path("kuviot.xml"), "utf-8")
    assert (
        main(["init", "kuviot.xml", "out=fi"])
        == main(["simulate", "settings=fi/forest.yaml", "out=fi/simulated"])
        == 0
    )
    assert main(["init", *(key.partition("=")[2] for key in forest[:2]), "out=own.yaml"]) == 0
    assert "# TODO" not in Path("own.yaml").read_text(encoding="utf-8")
    assert main(["settings=own.yaml", *QUICK, "out=r"]) == 0
    assert json.loads(Path("r/summary.json").read_bytes())["npv"] == tiny.BEST_NPV


def test_init_marks_what_it_cannot_tell_and_each_question_can_be_switched_on():
    write_stands(
        "stands.gpkg",
        [tiny.box(0, 0, 100, 100), tiny.box(100, 0, 200, 100), tiny.box(200, 0, 300, 100)],
        Ålder=[80] * 3,
        Kod=["x"] * 3,
    )
    assert main(["init", "stands.gpkg"]) == 0
    text = Path("forest.yaml").read_text(encoding="utf-8")
    assert drafted()["forest"]["map_columns"] == {"age": "Ålder"}
    assert re.search(r"TODO: which column.*Kod.*\n *# map_columns.species: NAME", text)
    Path("forest.yaml").write_text(re.sub(r"# (?=[\w.]+: \S+\n)", "", text), encoding="utf-8")
    assert main(["--cfg", "settings=forest.yaml"]) == 0


@pytest.mark.parametrize(
    ("third", "end", "words", "place"),
    [
        (
            (0, 320, 400, 500),
            (0, 500, 400, 600),
            "in 2 pieces, which lie 120 m apart.*must exceed 120: try 121",
            (200, 260),
        ),
        ((0, 200, 400, 400), (100, 400, 110, 410), "end terminal meets the map along only 10 m", (105, 400)),
        ((380, 200, 800, 400), (400, 400, 800, 500), "too narrow near", (390, 200)),
    ],
)
def test_a_map_without_room_says_where(forest, capsys, third, end, words, place):
    write_stands(
        "stands.gpkg",
        [tiny.box(0, 0, 200, 200), tiny.box(200, 0, 400, 200), tiny.box(*third)],
        unit_id=list(tiny.NPV),
    )
    write_stands("ends.gpkg", [tiny.box(0, -100, 400, 0), tiny.box(*end)])
    keys = [*forest, "forest.map=stands.gpkg", "forest.terminals=ends.gpkg", *NO_HABITAT]
    assert main(["check", *keys, "out=c"]) == 3
    assert re.search(words, capsys.readouterr().out) and Path("c/maps/barrier.png").exists()
    (point,) = pyogrio.read_dataframe("c/barrier.gpkg", layer="gaps").geometry
    found = point.x - tiny.EAST, point.y - tiny.NORTH
    assert found == pytest.approx(place, abs=25)
    if "pieces" in words:
        assert main(["check", *keys, "forest.fill_gaps_m=121"]) == 0


def test_the_report_says_how_much_of_a_route_was_assumed_open(forest):
    write_stands("väg.gpkg", [tiny.box(0, 200, 400, 204)])
    for name, keys, metres in (("a", [], 10), ("b", ["forest.open_land=väg.gpkg"], 6)):
        assert main([*forest, *QUICK, *keys, f"out={name}"]) == 0
        periods = json.loads(Path(name, "summary.json").read_bytes())["periods"]
        assert [1000 * period["assumed_open_km"] for period in periods] == pytest.approx([metres] * 3, abs=1)
    assert "On land assumed open (km)" in Path("a/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("version", 0, "hybrid 1."),
        ("help assess", 0, "Example: hybrid assess"),
        ("help sovle", 2, "Did you mean solve?"),
        ("run", 2, "The commands are solve, init"),
        ("verify nowhere", 2, "nowhere is not a run folder"),
        ("check a.gpkg b.csv", 2, "Write forest.schedules=b.csv"),
        ("min_width_m=5", 2, "Did you mean corridor.min_width_m?"),
        ("ground_lichen=5", 2, "Did you mean corridor.habitat_ha.ground_lichen?"),
        ("corridor.max_fluctuation=0.1", 2, "Did you mean harvest.max_fluctuation?"),
    ],
)
def test_habits(capsys, line, status, words):
    assert main(line.split()) == status
    assert words in "".join(capsys.readouterr())
