import pytest

from hybrid.errors import InputError
from hybrid.simulate.inventory import COLUMNS, read_inventory
from hybrid.simulate.simulation_settings import SimulationSettings
from tests.simulate.inventories import BARE, inventory, stands

BLANK = dict.fromkeys(COLUMNS)


def faults(units):
    with pytest.raises(InputError) as error:
        read_inventory(units, SimulationSettings(), "skog.gpkg")
    return error.value.faults


def test_all_faults_come_at_once_with_file_column_and_unit():
    units = inventory(
        {"species": "palm"},
        {"age": -1},
        {"stems": None},
        {"height": 200},
        {"site_index": "high"},
        {"lichen_site": 2},
        {"years_since_clearcut": -3},
        {"stems": 0},
        {"height": 0},
        {"basal_area": 0},
    )
    assert [fault.split(" has ")[0] for fault in faults(units)] == [
        f"skog.gpkg, column {column}: unit {unit}"
        for unit, column in enumerate(
            (
                *("species", "age", "stems", "height", "site_index", "lichen_site"),
                *("years_since_clearcut", "stems", "height", "basal_area"),
            )
        )
    ]


def test_missing_columns_are_named_together():
    (fault,) = faults(inventory({}).drop(columns=["age", "height"]))
    assert "lacks the inventory columns age, height;" in fault


def test_a_long_list_of_units_is_cut_short():
    (fault,) = faults(inventory(*[{"age": None}] * 8))
    assert "unit 4 has a blank, and 3 more" in fault


def test_only_forest_needs_an_inventory():
    marked = inventory({"kind": "forest"}, BLANK | {"kind": "open"}, {"kind": "barrier"})
    for units in (marked, inventory({}, BLANK)):
        assert list(read_inventory(units, SimulationSettings())[0].unit_id) == ["0"]
    assert "no stand" in faults(inventory(BLANK))[0]


def test_only_bare_land_may_lack_a_species_and_it_gets_pine():
    assert list(stands(*(BARE | {"species": name} for name in (None, "none", "spruce"))).species) == [0, 0, 1]
    assert "unit 0 has a blank" in faults(inventory({"species": None}))[0]


def test_latitude_comes_from_the_map_or_the_setting():
    assert stands({}).latitude[0] == 64.0
    nowhere = inventory({}).set_crs(None, allow_override=True)
    assert "simulate.latitude" in faults(nowhere)[0]
    assert read_inventory(nowhere, SimulationSettings(latitude=60))[1].latitude[0] == 60
