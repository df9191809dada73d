"""From files with states to the probabilities, the field checks, and back again."""

import json
from pathlib import Path
from statistics import NormalDist

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import hybrid
from hybrid.cli.alternatives import as_alternative
from hybrid.cli.main import main
from hybrid.errors import InputError
from hybrid.output.field_checks import field_checks
from hybrid.reading.habitat_rules import RULES, UNCERTAIN_STATE, HabitatRules
from hybrid.reliability.chances import chances
from hybrid.verification.reliability import measure_reliability
from tests.forests import grid, make_problem, schedule, settings_for
from tests.reliability.forests import stems_for, uncertain_problem

PHI = NormalDist().cdf
STATE = {
    "species": "pine",
    "stems": 500,
    "height": 10,
    "basal_area": 10,
    "age": 50,
    "years_since_clearcut": 60,
    "years_since_scarification": 60,
    "clearcut": 0,
    "harvest_volume": 0,
}


def write_forest(folder, schedules, **columns):
    """Stands a and b in a column. `schedules` has, by unit and schedule, the NPV and each period's state."""
    shapes = {
        name: shapely.transform(box, lambda xy: xy + np.array([5e5, 7e6]))
        for name, box in grid("s", "a", "b", "e").items()
    }
    units = gpd.GeoDataFrame(
        {"unit_id": ["a", "b"], **columns}, geometry=[shapes["a"], shapes["b"]], crs=3006
    )
    units.to_file(folder / "forest.gpkg", layer="units")
    ends = gpd.GeoDataFrame({"role": ["start", "end"]}, geometry=[shapes["s"], shapes["e"]], crs=3006)
    ends.to_file(folder / "forest.gpkg", layer="terminals")
    rows = [
        {"unit_id": unit, "schedule_id": name, "period": period, "npv": npv} | STATE | state
        for (unit, name), (npv, states) in schedules.items()
        for period, state in enumerate(states)
    ]
    pd.DataFrame(rows).to_csv(folder / "states.csv", index=False)
    return folder / "forest.gpkg", folder / "states.csv"


def test_each_flags_chance_is_how_often_its_rule_holds_for_the_true_state(tmp_path):
    states = [
        {"stems": 1400, "basal_area": 21, "age": 110},
        {"stems": 1900, "height": 2, "basal_area": 18, "age": 130},
        {"stems": 0, "basal_area": 0, "age": 0},
        {"species": "contorta", "age": 120},
    ]
    files = write_forest(tmp_path, {(unit, "1"): (1, states) for unit in "ab"}, error_age=[None, 0])
    schedules = hybrid.read_problem(*files, error={"basal_area": 0.1}).schedules
    z = np.random.default_rng(0).standard_normal(100_000)
    for flag, error in (("passable", 0.2), ("ground_lichen", 0.1), ("arboreal_lichen", 0.15)):
        name = UNCERTAIN_STATE[flag]
        true = [STATE | state | {name: (STATE | state)[name] * np.exp(error * z)} for state in states]
        expected = [RULES[flag](state, HabitatRules()).mean() for state in true]
        assert chances(schedules, flag)[0] == pytest.approx(expected, abs=0.006)
    assert chances(schedules, "arboreal_lichen")[1].tolist() == [0, 1, 0, 0]


def test_the_route_the_way_and_all_periods_together():
    """The route is in a, and c is another way. A stand keeps its error, unless it is clear-cut."""
    for clearcut, throughout in (("00", 0.8 * 0.8), ("01", 0.8 * 0.8 * 0.8)):
        stands = {
            "a": [(1, [0.75] * 2)],
            "c": [(1, [0.2] * 2)],
            "x": [(1, [0.8] * 2, {"clearcut": clearcut})],
        }
        shapes = grid("ac") | {"x": shapely.box(0, 100, 200, 200)}
        problem, _ = uncertain_problem(shapes, stands)
        plan = hybrid.solve(problem, settings_for()).plan
        measured = measure_reliability(problem, plan, settings_for())[""]
        assert measured.periods[1] == pytest.approx((0.75 * 0.8, (1 - 0.25 * 0.8) * 0.8, 1))
        assert measured.throughout == pytest.approx(throughout, abs=0.015)


def test_the_bottleneck_is_checked_first_and_a_stand_that_will_be_felled_is_not():
    stands = {
        "a": [(1, [1, 0.6])],
        "b": [(1, [1, 0.6])],
        "x": [(1, [1, 0.9])],
        "y": [(1, [1, 0.6], {"clearcut": "01"})],
    }
    shapes = grid("ab") | {"x": shapely.box(0, 100, 200, 200), "y": shapely.box(0, 200, 200, 300)}
    problem, _ = uncertain_problem(shapes, stands)
    first, *others = field_checks(problem, hybrid.solve(problem, settings_for()).plan, settings_for())
    way = 0.84 * 0.9 * 0.6
    assert (first.unit_id, first.period, first.chance_passable) == ("x", 1, 0.9)
    assert first.settles == pytest.approx(0.09 * (0.84 * 0.6) ** 2 / (way * (1 - way)), abs=0.01)
    assert {each.unit_id for each in others} == {"a", "b"}


def test_a_table_of_flags_has_an_unknown_reliability(tmp_path):
    result = hybrid.solve(make_problem(grid("a"), {"a": [schedule(1)]}), settings_for())
    summary = hybrid.write_run(result, tmp_path)
    hybrid.write_report(result, tmp_path / "report.html")
    assert summary["periods"][0]["reliability"] is None and not (tmp_path / "field_checks.csv").exists()
    assert "The reliability is unknown" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_field_check_is_handed_over_measured_and_mended(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    schedules = {
        ("a", "leave"): (10, [{"stems": 1000}, {"stems": stems_for(0.7), "basal_area": 19}]),
        ("a", "thin"): (8, [{"stems": 1000}, {"stems": 700, "harvest_volume": 5}]),
        ("b", "leave"): (10, [{"stems": 100, "species": "spruce"}] * 2),
    }
    write_forest(tmp_path, schedules)
    keys = ["forest.map=forest.gpkg", "forest.schedules=states.csv", "time_limit_s=60", "workers=1"]
    keys += ["corridor.habitat_ha.ground_lichen=1", "corridor.habitat_ha.arboreal_lichen=0"]
    assert main(["solve", *keys, "out=first"]) == 0
    reliability = json.loads(Path("first/summary.json").read_bytes())["periods"][1]["reliability"]
    lichen = PHI(np.log(20 / 19) / 0.15)
    assert reliability == {"route": 0.7, "way": 0.7, "habitat": pytest.approx(lichen, abs=0.015)}
    assert pd.read_csv("first/field_checks.csv").iloc[:, 0].tolist() == ["a"]
    assert gpd.read_file("first/plan.gpkg", layer="field_checks").stems_today.tolist() == [1000]
    assert "70% likely in the weakest period" in Path("first/report.html").read_text(encoding="utf-8")
    assert main(["share", "plan=first", "out=herders", "report.language=sv"]) == 0
    (waypoint,) = gpd.read_file("herders/field_checks.gpx", layer="waypoints").to_crs(3006).itertuples()
    assert waypoint.name == "1: a" and waypoint.geometry.distance(shapely.Point(500_050, 7_000_250)) < 1

    # The stand has a fifth more stems than the table says, so it must be thinned.
    write_forest(tmp_path, schedules, measured_stems=[1200, None])
    mending = ["objective.name=changes", "objective.reference=first", "objective.max_npv_loss=0.5"]
    assert main(["solve", *keys, *mending, "out=second"]) == 0
    assert pd.read_csv("second/changes.csv").to_schedule.tolist() == ["thin"]
    assert json.loads(Path("second/summary.json").read_bytes())["periods"][1]["reliability"]["way"] == 1


def test_a_count_holds_until_the_stand_is_clear_cut(tmp_path):
    states = [{"stems": 1000}, {"stems": 1400}, {"stems": 1900, "height": 1, "clearcut": 1}]
    files = write_forest(tmp_path, {(unit, "1"): (1, states) for unit in "ab"})
    (tmp_path / "counts.csv").write_text("unit_id;measured_stems;error_stems\na;1100;\nb;;0,1\n")
    schedules = hybrid.read_problem(*files, inventory=tmp_path / "counts.csv").schedules
    assert schedules.states["stems"][0] == pytest.approx([1100, 1540, 1900])
    assert schedules.passable.tolist() == [[True, False, True], [True] * 3]
    assert schedules.errors["stems"].tolist() == [[0, 0, 0.2], [0.1] * 3]


@pytest.mark.parametrize(
    ("columns", "state", "words"),
    [
        ({"error_stems": [20, 0]}, {}, "unit a: error_stems is above 1 .* 0.2 for 20%"),
        ({"measured_stems": ["many", None]}, {}, "unit a: measured_stems is not a number"),
        ({"measured_stems": [900, None]}, {"stems": 0}, r"no stems to scale .* \(a\)"),
        ({"measured_stems": [900, None]}, {"passable": 0}, "measured_stems cannot be applied"),
    ],
)
def test_errors_and_counts_that_cannot_be_used_are_refused(tmp_path, columns, state, words):
    files = write_forest(tmp_path, {(unit, "1"): (1, [state] * 2) for unit in "ab"}, **columns)
    with pytest.raises(InputError, match=words):
        hybrid.read_problem(*files)


def test_the_reliable_alternative_asks_for_at_least_nine_in_ten():
    settings = hybrid.Settings(corridors={"a": {}, "b": {"min_reliability": 0.95, "first_period": 2}})
    corridors = [own.corridor for own in as_alternative(settings, "reliable").by_corridor().values()]
    assert [(each.min_reliability, each.first_period) for each in corridors] == [(0.9, 1), (0.95, 2)]
