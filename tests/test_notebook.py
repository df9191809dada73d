"""The public functions as a notebook uses them: frames in, and runs read back."""

import json
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import hybrid
from hybrid.cli.main import main
from tests.cli import tiny
from tests.test_docs import blocks

SETTINGS = hybrid.Settings(
    corridor={"habitat_ha": {"ground_lichen": 10, "arboreal_lichen": 0}}, method="exact", workers=1
)


@pytest.fixture
def frames(tmp_path, monkeypatch):
    """The tiny forest's units, schedules and terminals. Its files lie in the current folder."""
    monkeypatch.chdir(tmp_path)
    tiny.write_forest(Path())
    units, terminals = (gpd.read_file("forest.gpkg", layer=layer) for layer in ("units", "terminals"))
    return units, pd.read_csv("forest.csv", dtype={"unit_id": str, "schedule_id": str}), terminals


CHANGES = {
    "as read": lambda frame: frame,
    "indexed by id": lambda frame: frame.set_index("unit_id"),
    "id also as index": lambda frame: frame.set_index("unit_id", drop=False),
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
    "repeated index": lambda frame: frame.set_axis([0] * len(frame)),
    "categories": lambda frame: frame.astype({"unit_id": "category"}),
    "objects": lambda frame: frame.astype({name: object for name in frame if name != "geometry"}),
    "a column fid": lambda frame: frame.assign(fid=1, geom="text"),
    "odd cells": lambda frame: frame.assign(
        remark=pd.Series([[1], "a", 2.5, None] * len(frame)), when=pd.Timedelta(days=1), z=1j
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_frames_give_the_problem_that_their_files_give(frames, change):
    units, schedules, terminals = frames
    units, schedules = map(CHANGES[change], (units, schedules))
    before = units.copy()
    problem = hybrid.read_problem(units, schedules, terminals=terminals)
    pd.testing.assert_frame_equal(units, before)
    result = hybrid.solve(problem, SETTINGS)
    assert result.npv == tiny.BEST_NPV
    assert result.plan.schedule_ids(problem) == tiny.BEST
    assert problem.landscape.crs == tiny.CRS


def test_frames_and_files_mix_and_any_layer_may_be_a_frame(frames):
    units, schedules, terminals = frames
    fence = gpd.GeoSeries([tiny.box(0, 90, 200, 110)], crs=tiny.CRS).to_crs(4326)
    fenced = hybrid.read_problem("forest.gpkg", schedules.astype({"passable": bool}), barriers=fence)
    assert fenced.landscape.cut_ids >= {"0012"}
    renamed = units.rename_geometry("shape").assign(centre=units.centroid)
    problem = hybrid.read_problem(renamed, "forest.csv", start=terminals[:1], end=terminals[1:])
    assert problem.landscape.start.equals(terminals.geometry[0])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda units, table: (pd.DataFrame(units), table), "map frame has no geometry"),
        (lambda units, table: (units[:0], table), "map GeoDataFrame.* no features"),
        (lambda units, table: (units.assign(KIND="open"), table), "column KIND twice"),
        (lambda units, table: (units, table[:0]), "schedules DataFrame has a header but no rows"),
        (lambda units, table: (units, pd.DataFrame()), "schedules DataFrame"),
        (lambda units, table: (units, table.drop(columns="npv")), "schedules DataFrame.*npv"),
        (lambda units, table: (units, table.assign(npv=["many", *table.npv[1:]])), "row 1.*many"),
        (lambda units, table: (units, table.assign(npv=[np.nan, *table.npv[1:]])), "row 1.*blank"),
    ],
)
def test_a_faulty_frame_is_named(frames, spoil, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.read_problem(*spoil(*frames[:2]), terminals=frames[2])


def test_a_run_from_frames_is_read_back_with_its_problem_alone(frames):
    units, schedules, terminals = frames
    result = hybrid.solve(hybrid.read_problem(units, schedules, terminals=terminals), SETTINGS)
    hybrid.write_run(result, "run")
    with pytest.raises(hybrid.InputError, match=r"read_run\(folder, problem\)"):
        hybrid.read_run("run")
    again = hybrid.read_run("run", hybrid.read_problem(units, schedules, terminals=terminals))
    assert (again.npv, again.bound, again.settings.corridor) == (result.npv, result.bound, SETTINGS.corridor)
    with pytest.raises(hybrid.InputError, match="other files"):
        hybrid.read_run("run", hybrid.read_problem(units, schedules.assign(npv=1), terminals=terminals))


def test_a_commands_run_is_read_with_the_files_that_it_names(frames):
    keys = ["forest.map=forest.gpkg", "forest.schedules=forest.csv", *tiny.KEYS]
    assert main([*keys, "method=exact", "out=run"]) == 0
    result = hybrid.read_run("run")
    assert result.plan.schedule_ids(result.problem) == tiny.BEST
    Path("run/plan.csv").write_text(Path("run/plan.csv").read_text("utf-8").replace(",02", ",01"), "utf-8")
    with pytest.raises(hybrid.InputError, match="no longer as it was written"):
        hybrid.read_run("run")


def test_generate_makes_the_commands_forest_and_replaces_none_unasked(tmp_path):
    assert main(["generate", "units=30", "seed=2", "difficulty=paper", f"out={tmp_path}"]) == 0
    problem, settings = hybrid.generate(30, 2, "paper")
    stored = hybrid.read_problem(tmp_path / "forest.gpkg", tmp_path / "schedules.csv.gz")
    assert problem.input_hashes == stored.input_hashes
    assert hybrid.check(problem, settings) == ()
    with pytest.raises(hybrid.InputError, match="overwrite=True"):
        hybrid.generate(30, out=tmp_path)
    with pytest.raises(hybrid.InputError, match="difficulty"):
        hybrid.generate(30, difficulty="harder")


def test_networkx_writes_the_plain_gate_pair_graph_and_reads_it_back(frames):
    problem = hybrid.read_problem("forest.gpkg", "forest.csv")
    rich = hybrid.gate_pair_graph(problem)
    plain = hybrid.gate_pair_graph(problem, plain=True)
    expected = sorted((edge["units"], edge["line"].length) for *_, edge in rich.edges(data=True))
    for form in ("graphml", "gexf", "gml"):
        getattr(nx, f"write_{form}")(plain, f"graph.{form}")
        edges = [edge for *_, edge in getattr(nx, f"read_{form}")(f"graph.{form}").edges(data=True)]
        found = sorted((tuple(json.loads(e["units"])), shapely.from_wkt(e["line"]).length) for e in edges)
        assert [units for units, _ in found] == [units for units, _ in expected]
        assert [metres for _, metres in found] == pytest.approx([metres for _, metres in expected])


def test_the_manuals_page_runs_and_each_of_its_constraints_holds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    assert names["stored"].npv == names["result"].npv

    unlimited = names["result"].schedule_table()[["unit_id", "schedule_id"]].merge(names["schedules"])
    assert names["hours"].max() <= 800.001 < unlimited.groupby("period").hours.sum().max()

    units = names["rested"].corridor_table().groupby("period").unit_id.agg(set)
    grazed = [units[period] & set(names["heaths"]) for period in (9, 10)]
    assert all(grazed) and not grazed[0] & grazed[1]
