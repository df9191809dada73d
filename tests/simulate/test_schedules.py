import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st

from hybrid.reading.habitat_rules import HabitatRules
from hybrid.simulate import schedules
from hybrid.simulate.growth import SPECIES
from hybrid.simulate.schedules import simulate_schedules, write_schedules
from hybrid.simulate.simulation_settings import SimulationSettings
from tests.simulate.inventories import BARE, SEEDLINGS, inventory

EVERYWHERE = {"unmanaged", "traditional", "delayed", "fertilised"}


def simulate(change, **settings):
    table = simulate_schedules(inventory(change), SimulationSettings(**settings))
    return table.set_index(["schedule_id", "period"]).sort_index()


def periods(flags):
    return list(flags.index[flags > 0])


@pytest.mark.parametrize(
    ("change", "extra"),
    [
        ({"species": "spruce", "site_index": 19}, "continuous_cover"),
        ({"species": "spruce", "site_index": 18}, "contorta"),
        ({"lichen_site": 1}, "no_soil_preparation"),
        ({}, "contorta"),
    ],
)
def test_categories_follow_table_1(change, extra):
    assert {name.split("-")[0] for name, _ in simulate(change).index} == EVERYWHERE | {extra}


def test_delayed_fellings_come_twenty_years_after_the_first_possible():
    # At site index 20 felling is allowed from 80 years, which this stand passes in the middle of period 3.
    table = simulate({"age": 70})
    felled = table[table.clearcut == 1].reset_index()
    by_category = felled.groupby(felled.schedule_id.str.split("-").str[0]).period.agg(set)
    assert by_category["traditional"] == {3, 4, 5, 6}
    assert by_category["delayed"] == {7, 8, 9, 10}


def test_selective_cuttings_are_twenty_years_apart_and_leave_a_stand():
    rows = simulate({"species": "spruce", "site_index": 26, "basal_area": 35}).loc["continuous_cover-from2"]
    assert periods(rows.harvest_volume) == [2, 6, 10]
    assert not rows.clearcut.any()


def test_a_felling_takes_the_whole_units_stock():
    table = simulate({})
    standing, felled = table.loc["unmanaged"].standing_volume, table.loc["traditional-thinned-fell1"]
    assert standing[0] == pytest.approx(2 * 223.75, abs=0.1)
    assert standing[0] < felled.harvest_volume[1] < standing[1]
    assert (felled.standing_volume[1], periods(felled.clearcut)) == (0, [1])


def test_costs_are_discounted_from_the_middle_of_their_period():
    # With worthless wood a stand has no ending value, and only the fertiliser, in year 2.5, sets these apart.
    free = dict.fromkeys(("sawlog_price_m3", "pulpwood_price_m3", "felling_cost_m3", "thinning_cost_m3"), 0)
    npv = simulate({"height": 23}, interest=0.04, fertilising_cost_ha=1000, cleaning_cost_ha=0, **free).npv
    replanting = 2 * (2850 + 5450) / 1.04**12.5
    assert npv["unmanaged", 0] == 0
    assert npv["traditional-thinned-fell3", 0] == pytest.approx(-replanting, abs=0.01)
    assert npv["fertilised-thinned-fell3", 0] == pytest.approx(-replanting - 2000 / 1.04**2.5, abs=0.01)


def test_the_best_npv_hardly_depends_on_the_horizon():
    short, long = (simulate({"age": 70}, periods=n, categories=["traditional"]).npv.max() for n in (2, 30))
    assert short == pytest.approx(long, rel=0.03)


def test_lichen_returns_after_ten_years_unless_the_soil_was_scarified():
    table = simulate({"lichen_site": 1, "basal_area": 12, "age": 118})
    assert periods(table.loc["traditional-wide-fell1"].ground_lichen) == [0]
    assert periods(table.loc["no_soil_preparation-wide-fell1"].ground_lichen) == [0, *range(3, 11)]
    assert periods(table.loc["unmanaged"].arboreal_lichen) == list(range(1, 11))


def test_a_known_scarification_keeps_lichen_away():
    table = simulate({"lichen_site": 1, "basal_area": 8, "years_since_scarification": 40})
    assert periods(table.loc["unmanaged"].ground_lichen)[0] == 2


def test_contorta_stays_shut_and_wide_cleaning_opens_a_thicket():
    assert periods(simulate({}).loc["contorta-thinned-fell2"].passable) == [0, 1]
    thicket = simulate(SEEDLINGS)
    assert periods(thicket.loc["unmanaged"].passable) == []
    assert periods(thicket.loc["traditional-wide"].passable) == list(range(2, 11))


def test_habitat_thresholds_are_honoured():
    table = simulate_schedules(inventory({}), rules=HabitatRules(max_stems=500))
    assert not table[table.period == 0].passable.any()


def test_batches_do_not_change_the_table(monkeypatch):
    units = inventory({}, BARE, SEEDLINGS | {"species": "broadleaf"}, {"site_index": 30})
    whole = simulate_schedules(units)
    monkeypatch.setattr(schedules, "STANDS_PER_BATCH", 1)
    pd.testing.assert_frame_equal(simulate_schedules(units), whole)


def test_the_file_reads_back(tmp_path):
    table = simulate_schedules(inventory({"unit_id": '007, "å"'}))
    write_schedules(table, path := tmp_path / "skog (1).csv.gz")
    pd.testing.assert_frame_equal(pd.read_csv(path), table, check_dtype=False)


sites = st.fixed_dictionaries(
    {"species": st.sampled_from(SPECIES), "site_index": st.integers(5, 45), "lichen_site": st.integers(0, 1)}
)
trees = st.fixed_dictionaries(
    {
        "age": st.integers(0, 1000),
        "stems": st.integers(1, 100_000),
        "basal_area": st.floats(0.1, 120),
        "height": st.floats(0.1, 60),
    }
)


@budget(derandomize=True, deadline=None, max_examples=15)
@given(
    st.lists(st.tuples(sites, trees | st.just(BARE)), min_size=1, max_size=6),
    st.integers(1, 40),
    st.integers(5, 20),
)
@pytest.mark.filterwarnings("error")
def test_any_accepted_inventory_gives_a_well_formed_table(rows, horizon, years):
    units = inventory(*(site | state for site, state in rows))
    table = simulate_schedules(units, SimulationSettings(periods=horizon, period_years=years))
    assert set(table.unit_id) == set(units.unit_id)
    assert np.isfinite(table.npv).all()
    assert (table[["harvest_volume", "standing_volume"]] >= 0).all(axis=None)
    for _, schedule in table.groupby(["unit_id", "schedule_id"]).period:
        assert list(schedule) == list(range(horizon + 1))
    today = table[table.period == 0].drop(columns=["schedule_id", "npv"]).drop_duplicates()
    assert len(today) == len(units)
    assert not today.harvest_volume.any()
