"""The commands, used as a planner would."""

import shutil
import signal
import time
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

from hybrid import cli
from hybrid.cli.commands import solve as solve_command
from hybrid.cli.main import main
from hybrid.cli.out_folder import claimed
from hybrid.cli.usage import COMMANDS
from hybrid.data.result import Result
from hybrid.output.summary import read_summary
from tests.cli import tiny

QUICK = ["method=exact", "workers=1", "time_limit_s=null"]


@pytest.fixture(scope="module")
def solved(forest, tmp_path_factory):
    out = tmp_path_factory.mktemp("runs") / "körning (1)"
    assert main([*forest, *QUICK, f"out={out}", f"cache_dir={out.parent}"]) == 0
    return out


@pytest.fixture
def run(solved):
    return shutil.copytree(solved, Path("run"))


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("hybrid.report.maps.write_maps", lambda *_: None)


def chosen(folder):
    return dict(pd.read_csv(Path(folder) / "plan.csv", dtype=str).to_numpy())


def test_solve_writes_the_plan_worked_out_by_hand(solved):
    summary = read_summary(solved)
    assert chosen(solved) == tiny.BEST
    assert (summary["status"], summary["npv"]) == ("optimal", tiny.BEST_NPV)
    assert summary["no_corridor"]["npv"] == tiny.NO_CORRIDOR_NPV
    assert {path.name for path in solved.iterdir()} == {
        *("summary.json", "plan.csv", "corridor_units.csv", "no_corridor_plan.csv", "trace.csv", "elite"),
        *("plan.gpkg", "plan.xlsx", "report.html", "maps", "run.log", "treatments.csv", "commitments.csv"),
    }
    assert "NPV 340" in (solved / "run.log").read_text(encoding="utf-8")


def test_verify_needs_only_the_run_and_obeys_other_keys(run, capsys):
    assert main(["verify", "plan=run"]) == 0
    assert main(["verify", "plan=run", "corridor.habitat_ha.ground_lichen=13"]) == 1
    assert "ground_lichen" in capsys.readouterr().out.partition("Not valid")[2]
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("0012,02", "0012,01", "Period 1"),
        ("0012,02", "0012,07", "do not have"),
        ("=1+1,01", "=1+1,02", "NPV"),
    ],
)
def test_verify_rejects_an_edited_plan(run, capsys, old, new, complaint):
    (run / "plan.csv").write_bytes((run / "plan.csv").read_bytes().replace(old.encode(), new.encode()))
    assert main(["verify", "plan=run"]) == 1
    assert complaint in capsys.readouterr().out


def test_a_run_of_format_version_1_still_opens():
    """The folder was written by release 1.0.0. Never regenerate it."""
    stored = Path(__file__).parent / "run_v1"
    assert main(["verify", f"plan={stored}"]) == 0
    assert main(["compare", str(stored), "out=table"]) == 0
    assert pd.read_csv("table/comparison.csv").npv.to_list() == [tiny.BEST_NPV]


def test_all_faults_come_at_once_and_nothing_is_written(forest, capsys):
    words = [forest[0], "forest.schedules=gone.csv", "corridor.min_widht_m=5", "seed=-1", "warm_start=none"]
    assert main([*words, "out=run"]) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in ("gone.csv", "corridor.min_width_m?", "seed is -1", "warm_start"))
    assert not list(Path().iterdir())


@pytest.mark.parametrize("words", [["forest.mapp=a.gpkg"], ["forest.map=", "forest.schedules="]])
def test_a_slip_in_the_forest_keys_does_not_start_the_demo(words):
    assert main(words) == 2


def test_earlier_runs_inputs_and_busy_folders_are_left_alone(forest, run, capsys):
    before = {path: path.read_bytes() for path in run.glob("*.*")}
    assert main([*forest, "out=run"]) == 2
    assert "overwrite=true" in capsys.readouterr().err
    assert main([*forest, "forest.map=run/plan.gpkg", "out=run", "overwrite=true"]) == 2
    assert "would overwrite the input" in capsys.readouterr().err
    assert main([*forest, "out=run/plan.csv/more"]) == 2
    assert "is a file" in capsys.readouterr().err
    with claimed(run):
        assert main([*forest, "out=run", "overwrite=true"]) == 2
    assert "Another run" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in run.glob("*.*")} == before


def test_a_warm_start_is_accepted(forest, run, no_pictures):
    assert main([*forest, *QUICK, "warm_start=run", "out=run", "overwrite=true"]) == 0
    summary = read_summary(run)
    assert (summary["earlier_plan"], summary["npv"]) == ("kept", tiny.BEST_NPV)


def test_check_finds_the_first_possible_period_and_the_barrier(capsys):
    blocked = [*tiny.write_forest(Path("data"), blocked_today=True), *tiny.KEYS]
    assert main(["check", *blocked, "out=why"]) == 3
    assert "possible from period 1" in capsys.readouterr().out
    assert set(gpd.read_file("why/barrier.gpkg", layer="barrier").query("to_open == 1").unit_id) == {
        "Åsen, 1"
    }

    assert main(["check", *blocked, "corridor.first_period=2"]) == 0
    said = capsys.readouterr().out
    assert "3 units" in said and "possible from period 1" in said
    assert [path.name for path in Path("outputs").glob("*/*/*")] == ["input_map.png"]


def test_an_infeasible_solve_exits_3(no_pictures):
    assert main([*tiny.write_forest(Path("data"), blocked_today=True), *tiny.KEYS, *QUICK, "out=run"]) == 3
    assert read_summary("run")["obstacles"][0]["period"] == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_solver_and_no_plan_exits_4(forest, monkeypatch, no_pictures, number):
    def interrupted(problem, settings, *, stop, elapsed_s, **_):
        assert elapsed_s >= 100
        signal.raise_signal(number)
        assert stop.wait(10)
        return Result(problem, settings, "no_plan", "interrupt")

    monkeypatch.setattr(cli, "STARTED", time.monotonic() - 100)
    monkeypatch.setattr(solve_command, "solve", interrupted)
    assert main([*forest, "out=run"]) == 4
    assert read_summary("run")["status"] == "no_plan"


def test_a_crash_keeps_the_best_plan_and_shows_no_traceback(forest, monkeypatch, capsys):
    solve = solve_command.solve

    def crash(*arguments, **keywords):
        keywords["on_plan"](solve(*arguments, **keywords))
        raise RuntimeError("the solver broke")

    monkeypatch.setattr(solve_command, "solve", crash)
    assert main([*forest, *QUICK, "out=run"]) == 70
    message = capsys.readouterr().err
    assert "the solver broke" in message and "Traceback" not in message
    assert chosen("run") == tiny.BEST
    assert main(["verify", "plan=run"]) == 0


def test_generate_repeats_itself_and_simulate_reads_its_map():
    for out in ("a", "b"):
        assert main(["generate", "units=30", "seed=2", "simulate.periods=2", f"out={out}"]) == 0
    assert Path("a/forest.gpkg").read_bytes() == Path("b/forest.gpkg").read_bytes()

    assert main(["simulate", "forest.map=a/forest.gpkg", "out=a"]) == 2
    assert main(["simulate", "forest.map=a/forest.gpkg", "simulate.periods=3", "out=sim"]) == 0
    assert set(pd.read_csv("sim/schedules.csv.gz").period) == {0, 1, 2, 3}


def test_export_writes_a_model_and_a_start_once(forest, run):
    words = ["export", *forest, "warm_start=run", "format=lp", "out=model"]
    assert main(words) == 0
    assert {path.name for path in Path("model").iterdir()} >= {"model.lp", "columns.csv", "start.sol"}
    assert main(words) == 2


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_its_own_help(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"Example: hybrid {command} " in capsys.readouterr().out


def test_a_crash_before_any_plan_still_leaves_a_summary(forest, monkeypatch):
    monkeypatch.setattr(solve_command, "solve", lambda *_, **__: 1 / 0)
    assert main([*forest, "out=run"]) == 70
    assert read_summary("run")["status"] == "no_plan"
