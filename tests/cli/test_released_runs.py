"""What users stored with an earlier release opens whole."""

from pathlib import Path

import pandas as pd
import pytest

import hybrid
from hybrid.cli.main import main
from hybrid.output.summary import read_summary
from tests.cli import released


@pytest.fixture(autouse=True, params=released.RELEASES)
def _unpacked(_apart, monkeypatch, request):
    monkeypatch.setattr("hybrid.report.maps.write_maps", lambda *_: None)
    released.unpack(release=request.param)


@pytest.mark.parametrize("name", ["solved", "changed"])
def test_a_released_run_verifies(name, capsys):
    assert main(["verify", name]) == 0
    said = capsys.readouterr().out
    assert f"NPV {released.NPV[name]}" in said
    assert "other files" not in said


def test_the_ids_of_filled_land_keep_their_meaning():
    problem = hybrid.read_problem("input/forest.gpkg", "input/schedules.csv")
    landscape = problem.landscape
    for corridor in hybrid.read_plan("solved", problem).corridors:
        names = [landscape.unit_ids[part.unit] for part in corridor.parts]
        assert names == ["0012", "fill-10", "0022", "fill-4", "0032"]
        assert all(landscape.shape_of(part).intersects(corridor.line) for part in corridor.parts)


@pytest.mark.parametrize("name", released.NPV)
def test_a_released_run_is_redrawn_and_left_as_it_was(name):
    before = {path: path.read_bytes() for path in Path(name).rglob("*") if path.is_file()}
    assert main(["report", name]) == 0
    assert "0032" in Path(name, "report.html").read_text(encoding="utf-8")
    assert {path: path.read_bytes() for path in before} == before


def test_released_runs_are_compared():
    assert main(["compare", *released.NPV, "out=table"]) == 0
    table = pd.read_csv("table/comparison.csv")
    assert sorted(table.npv) == sorted(released.NPV.values())
    assert table.problem.nunique() == 3


def test_a_released_run_starts_a_new_one_of_the_same_problem(capsys):
    words = [*released.KEYS, "method=exact", "harvest.min_ending_stock_m3=100"]
    assert main([*words, "warm_start=solved", "out=again"]) == 0
    remarks = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Warm start:")]
    assert all("read as" in line for line in remarks)  # Any other would name a part that does not fit.
    summary = read_summary("again")
    assert (summary["earlier_plan"], summary["npv"]) == ("kept", 510)
    assert main(["compare", "solved", "again", "out=table"]) == 0
    assert pd.read_csv("table/comparison.csv").problem.nunique() == 1


def test_a_released_assessment_is_assessed_again():
    assert main(["assess", "assessed", "out=again"]) == 1
    assert [period["open"] for period in read_summary("again")["periods"]] == [True, False, False]
