"""`generate difficulty=paper`."""

import numpy as np
import pandas as pd
import pytest

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Part
from hybrid.data.settings import Settings
from hybrid.reading.forest import read_map, read_problem
from hybrid.reading.forest_settings import ForestSettings
from hybrid.simulate.generate import generate_forest, suggested_habitat_ha
from hybrid.simulate.paper_forest import paper_forest
from hybrid.simulate.schedules import simulate_schedules
from hybrid.simulate.simulation_settings import SimulationSettings
from hybrid.verification.measure import blocked_periods
from hybrid.verification.verifier import verify


def generated(folder, units, seed):
    generate_forest(units, seed, folder, difficulty="paper")
    problem = read_problem(folder / "forest.gpkg", folder / "schedules.csv.gz")
    return problem, Settings(corridor={"habitat_ha": suggested_habitat_ha(units, "paper")})


@pytest.mark.parametrize(("units", "seed"), [(20, 0), (20, 1), (45, 2), (150, 3)])
def test_cutting_nothing_is_a_valid_plan(tmp_path, units, seed):
    problem, settings = generated(tmp_path, units, seed)
    forest = paper_forest(units, seed, suggested_habitat_ha(units, "paper"))
    polygons = tuple((Part(unit),) for unit in forest.way.tolist())
    corridors = tuple(Corridor(period, polygons, forest.line) for period in range(11))
    plan = Plan(np.flatnonzero(problem.schedules.ids == "unmanaged"), corridors)
    assert verify(problem, plan, settings) == []


def test_timber_alone_all_but_closes_the_forest_by_period_10(tmp_path):
    problem, settings = generated(tmp_path, 300, 0)
    schedules = problem.schedules
    richest = schedules.best_of(np.ones(len(schedules.npv), dtype=bool))
    passable = schedules.passable[richest].mean(axis=0)
    assert passable[0] > 0.6 and passable[10] < 0.1
    blocked = blocked_periods(problem, Plan(richest), settings)
    assert 10 in blocked and 0 not in blocked


def test_the_schedules_are_the_simulators_without_wide_cleaning(tmp_path):
    generate_forest(40, 0, tmp_path, difficulty="paper")
    table = pd.read_csv(tmp_path / "schedules.csv.gz")
    units = read_map(ForestSettings(map=tmp_path / "forest.gpkg"))
    again = simulate_schedules(units, SimulationSettings(wide_cleaning=False))
    pd.testing.assert_frame_equal(again, table, check_dtype=False)
    assert not table.schedule_id.str.contains("wide").any()
    generate_forest(40, 0, tmp_path, SimulationSettings(wide_cleaning=True), difficulty="paper")
    assert pd.read_csv(tmp_path / "schedules.csv.gz").schedule_id.str.contains("wide").any()


@pytest.mark.parametrize("units", [3800, 3823])
def test_the_papers_size_gets_the_papers_minima(units):
    assert suggested_habitat_ha(units, "paper") == {"ground_lichen": 100, "arboreal_lichen": 50}
