"""What a run folder keeps, and what it tells, when it is edited, moved, reused or out of room."""

import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import openpyxl
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf

import hybrid
from hybrid.cli.literal import escape, protect, restore
from hybrid.cli.main import main
from hybrid.output import layers
from hybrid.output.summary import read_summary
from tests.cli import tiny
from tests.cli.test_commands import QUICK, chosen

OLD_RUN = Path(__file__).parent / "run_v1"


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr("hybrid.report.maps.write_maps", lambda *_: None)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A project whose path OmegaConf would take for an interpolation."""
    project = tmp_path_factory.mktemp("projects") / "a ${b} å"
    tiny.write_forest(project / "data")
    (project / "forest.yaml").write_text(
        "forest: {map: data/forest.gpkg, schedules: data/forest.csv}\nout: runs/first\ncache_dir: cache\n"
    )
    assert main([f"settings={project / 'forest.yaml'}", *tiny.KEYS, *QUICK]) == 0
    return project


@pytest.fixture
def run(solved):
    return shutil.copytree(solved / "runs" / "first", Path("run"))


@pytest.mark.parametrize(
    ("sheet", "cell", "value"),
    [
        ("plan", "B2", "01"),
        ("corridor_units", "C2", "=1+1"),
        ("no_corridor_plan", "B2", "02"),
        ("periods", "B3", 5),
    ],
)
def test_an_edited_workbook_is_not_passed_over(run, capsys, sheet, cell, value):
    book = openpyxl.load_workbook(run / "plan.xlsx")
    book.save(run / "plan.xlsx")
    assert main(["verify", "plan=run"]) == 0
    book[sheet][cell] = value
    book.save(run / "plan.xlsx")
    assert main(["verify", "plan=run"]) == 1
    assert f"sheet {sheet} of plan.xlsx differs" in capsys.readouterr().out


@pytest.mark.parametrize("layer", ["units", "corridors"])
def test_an_edited_layer_is_not_passed_over(run, capsys, layer):
    frame = gpd.read_file(run / "plan.gpkg", layer=layer)
    edit = (
        {"schedule_id": frame.schedule_id.replace("02", "01")}
        if layer == "units"
        else {"geometry": frame.buffer(-5)}
    )
    frame.assign(**edit).to_file(run / "plan.gpkg", layer=layer)
    assert main(["verify", "plan=run"]) == 1
    assert f"layer {layer} of plan.gpkg" in capsys.readouterr().out


def test_a_moved_project_finds_its_input_by_content(solved, capsys):
    away = solved.with_name("away")
    solved.rename(away)
    try:
        shutil.copytree(away, "moved")
        assert main(["verify", "plan=moved/runs/first"]) == 0
        Path("moved/data/forest.csv").write_text("something else")
        assert main(["verify", "plan=moved/runs/first"]) == 2
        assert "other content" in capsys.readouterr().err
    finally:
        away.rename(solved)


def test_an_old_run_whose_forest_crs_was_set_aside_still_verifies():
    run = shutil.copytree(OLD_RUN, Path("old"))
    summary = read_summary(run)
    summary["settings"]["forest"]["crs"] = "EPSG:3857"
    (run / "summary.json").write_text(json.dumps(summary))
    assert main(["verify", "plan=old"]) == 0
    assert main(["verify", "plan=old", "forest.crs=EPSG:3857"]) == 1


@settings(derandomize=True, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from(["${", "seed", "}", "???", "\\", "$", "24", "å", " "])).map("".join))
def test_stored_text_passes_through_omegaconf_unchanged(text):
    values = {"seed": 1, "ids": [text], "path": text}
    assert restore(OmegaConf.to_container(OmegaConf.create(protect(values)), resolve=True)) == values
    assert OmegaConf.create({"path": escape(f"/{text}")}).path == f"/{text}"


def test_a_warm_start_in_place_that_finds_no_plan_keeps_the_earlier_one(forest, run):
    words = [*forest, *QUICK, "warm_start=run", f"out={run.absolute()}", "overwrite=true"]
    assert main([*words, "corridor.min_width_m=900"]) == 3
    assert read_summary(run / "last_attempt")["status"] == "infeasible"
    assert chosen(run) == tiny.BEST
    assert main(["verify", "plan=run"]) == 0
    assert "NPV 340" in (run / "run.log").read_text(encoding="utf-8")


def test_a_log_that_is_there_is_added_to(forest):
    Path("run").mkdir()
    Path("run/run.log").write_text("my notes\n")
    assert main([*forest, *QUICK, "out=run"]) == 0
    text = Path("run/run.log").read_text(encoding="utf-8")
    assert text.startswith("my notes\n") and "NPV 340" in text


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("demo_forest/forest.gpkg", []),
        ("jobs.csv", ["-m", "seed=0,1"]),
        ("multirun.yaml", ["-m", "seed=0,1"]),
    ],
)
def test_other_files_of_the_users_are_not_replaced(name, words):
    path = Path("run", name)
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    assert main([*words, "out=run"]) == 2
    assert path.read_text() == "mine"


def test_a_full_disk_keeps_the_schedules_and_any_earlier_plan(forest, run, monkeypatch, capsys):
    def fill_up(frame, path, *_, **__):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    with monkeypatch.context() as patch:
        patch.setattr(layers, "write_layer", fill_up)
        assert main([*forest, *QUICK, "out=new"]) == 2
        message = capsys.readouterr().err
        assert str(Path("new/plan.gpkg")) in message and "MB free" in message
        assert main([*forest, *QUICK, "out=run", "overwrite=true"]) == 2
    assert chosen("new") == tiny.BEST
    assert (run / "rescued_plan.csv").read_bytes() == Path("new/plan.csv").read_bytes()
    assert main(["verify", "plan=run"]) == 0
    assert main([*forest, *QUICK, "warm_start=new", "out=again"]) == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size.")
def test_gdal_running_out_of_room_is_no_fault_of_the_program():
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (40_000, 40_000))"
    start = f"import sys; sys.path.insert(0, {str(Path(hybrid.__file__).parents[1])!r})"
    program = f"{limit}; {start}; from hybrid.cli.main import run; run()"
    words = [sys.executable, "-B", "-c", program, "generate", "units=30", "simulate.periods=2", "out=f"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: Cannot write f/forest.gpkg")
    assert not list(Path("f").iterdir())


def test_a_fence_turns_the_route_and_one_across_the_forest_stops_it():
    keys = [*tiny.write_forest(Path("data")), *tiny.KEYS]
    for layer, east in (("half", 200), ("whole", 400)):
        fence = shapely.LineString([(tiny.EAST + x, tiny.NORTH + 100) for x in (0, east)])
        gpd.GeoDataFrame(geometry=[fence], crs=tiny.CRS).to_file("data/forest.gpkg", layer=layer)
    Path("data/fence.yaml").write_text("forest: {barriers: half}")
    # Without 0012, the way is by =1+1 and the ridge: 400 - 30 - 50.
    assert main([*keys, *QUICK, "settings=data/fence.yaml", "out=run"]) == 0
    assert read_summary("run")["npv"] == 320
    assert main(["verify", "plan=run"]) == 0
    assert main(["verify", "plan=run", "forest.barriers=whole"]) == 1
    assert main(["check", *keys, "forest.barriers=whole"]) == 3


def test_a_stand_wholly_under_a_barrier_keeps_its_schedules():
    keys = [*tiny.write_forest(Path("data")), *tiny.KEYS]
    gpd.GeoDataFrame(geometry=[tiny.box(-50, 0, 200, 200)], crs=tiny.CRS).to_file("lake.shp")
    assert main([*keys, *QUICK, "forest.barriers=lake.shp", "out=run"]) == 0
    assert chosen("run") == {"0012": "01", "=1+1": "02", "Åsen, 1": "02"}
    assert main(["verify", "plan=run"]) == 0
