import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from hybrid.arrays import group_argmax
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Part
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.reading.forest import read_map, read_problem
from hybrid.reading.forest_settings import ForestSettings
from hybrid.simulate.design import design_forest
from hybrid.simulate.generate import DEMO_SEED, DEMO_UNITS, generate_forest, suggested_habitat_ha
from hybrid.simulate.schedules import simulate_schedules
from hybrid.simulate.simulation_settings import SimulationSettings
from hybrid.simulate.stocking import old_groves, old_heaths, young_heaths
from hybrid.verification.measure import blocked_periods
from hybrid.verification.verifier import verify
from tests.simulate.inventories import inventory

CASES = [(20, 0), (30, 1), (30, 2), (80, 102), (DEMO_UNITS, DEMO_SEED), (1200, 4)]
CASES += [(20, 3, "hard"), (150, 1, "hard"), (800, 0, "hard")]


def generated(folder, units, seed, difficulty="easy"):
    generate_forest(units, seed, folder, difficulty=difficulty)
    problem = read_problem(folder / "forest.gpkg", folder / "schedules.csv.gz")
    habitat_ha = suggested_habitat_ha(units, difficulty)
    forest = design_forest(units, seed, habitat_ha, difficulty == "hard")
    return forest, problem, Settings(corridor={"habitat_ha": habitat_ha})


@pytest.fixture(scope="module", params=CASES, ids=str)
def case(request, tmp_path_factory):
    return generated(tmp_path_factory.mktemp("forest"), *request.param)


def test_a_corridor_plan_exists(case):
    forest, problem, settings = case
    schedules = problem.schedules
    in_belt = np.isin(schedules.stand_units, forest.belt)[schedules.stand]
    wanted = np.where(in_belt, schedules.ids == "traditional-wide", schedules.ids == "unmanaged")
    polygons = tuple((Part(unit),) for unit in forest.way.tolist())
    corridors = tuple(Corridor(period, polygons, forest.line) for period in range(11))
    assert verify(problem, Plan(np.flatnonzero(wanted), corridors), settings) == []


def test_any_optimum_without_corridors_blocks_the_last_period(case):
    """The belt yields no wood, so an optimum gives it its most valuable schedules, whatever the rest do."""
    forest, problem, settings = case
    schedules = problem.schedules
    in_belt = np.isin(schedules.stand_units, forest.belt)[schedules.stand]
    assert not schedules.harvest[in_belt].any()
    kindest = np.where(in_belt, schedules.npv, 0) + 0.5 * schedules.passable[:, 10]
    assert 10 in blocked_periods(problem, Plan(group_argmax(kindest, schedules.offsets)), settings)


def test_the_shapes_tile_the_map(case):
    forest = case[0]
    shapes = np.concatenate([forest.units.geometry, forest.terminals.geometry])
    assert set(shapely.get_type_id(shapes)) == {shapely.GeometryType.POLYGON}
    assert shapely.is_valid(shapes).all()
    assert shapely.coverage_is_valid(shapes)
    assert shapely.get_num_interior_rings(shapely.coverage_union_all(shapes)) == 0


@pytest.mark.parametrize(
    ("stock", "flags"),
    [
        (old_heaths, ["ground_lichen", "arboreal_lichen"]),
        (young_heaths, ["ground_lichen"]),
        (old_groves, ["arboreal_lichen"]),
    ],
)
def test_the_ways_stands_keep_their_flags_when_left_alone(stock, flags):
    """The way's habitat rests on this. No generated forest lies further south, where growth is faster."""
    stands = inventory(*stock(1000, np.random.default_rng(0)).to_dict("records"))
    table = simulate_schedules(stands, SimulationSettings(categories=["unmanaged"], latitude=63))
    assert table[["passable", *flags]].all(axis=None)


def test_a_large_forest_is_of_the_papers_kind():
    units = design_forest(1500, 0, suggested_habitat_ha(1500)).units
    table = simulate_schedules(units)
    today = table[table.period == 0]
    best = table.merge(today.loc[today.groupby("unit_id").npv.idxmax(), ["unit_id", "schedule_id"]])
    shares = best.groupby("period")[["passable", "ground_lichen", "arboreal_lichen"]].mean()
    stands = units[units.kind == "forest"]
    assert len(units) == 1500
    assert 0.48 < len(stands) / 1500 < 0.58
    assert 4.4 < stands.area.mean() / 1e4 < 5.5
    assert 25 < len(today) / len(stands) < 32
    assert 0.55 < shares.passable[0] < 0.7
    assert shares.passable[10] < 0.2
    assert shares.loc[0, ["ground_lichen", "arboreal_lichen"]].between(0.15, 0.3).all()


def test_the_seed_decides_the_forest(tmp_path):
    tables = []
    for seed in (5, 6, 5):
        generate_forest(30, seed, tmp_path)
        tables.append((tmp_path / "schedules.csv.gz").read_bytes())
    assert tables[0] == tables[2] != tables[1]
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "forest.gpkg",
        "mapped_route.gpkg",
        "schedules.csv.gz",
    ]
    assert len(gpd.read_file(tmp_path / "forest.gpkg", layer="units")) == 30


def test_simulating_a_generated_map_gives_its_schedules(tmp_path):
    generate_forest(40, 0, tmp_path)
    again = simulate_schedules(read_map(ForestSettings(map=tmp_path / "forest.gpkg")))
    pd.testing.assert_frame_equal(again, pd.read_csv(tmp_path / "schedules.csv.gz"), check_dtype=False)


def test_the_default_minima_are_suggested_from_the_papers_size_up():
    assert suggested_habitat_ha(3800) == suggested_habitat_ha(40_000) == Settings().corridor.habitat_ha


def test_a_bad_size_and_seed_are_refused_together(tmp_path):
    with pytest.raises(InputError) as error:
        generate_forest(3, -1, tmp_path)
    assert len(error.value.faults) == 2
    assert not any(tmp_path.iterdir())
