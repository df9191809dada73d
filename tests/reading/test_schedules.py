import numpy as np
import pytest

from hybrid.reading.forest import read_problem
from hybrid.reading.habitat_rules import HabitatRules, flags
from tests.reading.samples import PLAIN, faults_of, units, write_map, write_table

FAULTS = [
    ("0012,2,1,-250.5,0,1,1,1\n", "", "unit 0012 schedule 2 lacks period 1"),
    ("0012,1,1,63766", "0012,1,1,63000", "npv varies within unit 0012 schedule 1 (rows 3 and 2)"),
    ("12.125", "-3", "harvest_volume is negative ('-3')"),
    ("1234.5", "", "row 3: harvest_volume is blank"),
    ("1200000,0,0", "1200000,5,0", "harvest_volume is above 0 in period 0"),
    ("0,0,1\nÅsen", "0,0,2\nÅsen", "arboreal_lichen is not a flag ('2')"),
    ("\n7,", "\n8,", "unit 7: forest without schedules"),
]
STATES = """\
unit_id;schedule_id;period;npv;harvest_volume;age;species;stems;basal_area;height;\
years_since_clearcut;years_since_scarification
0012;1;0;1;0;121;Tall;900;19,5;15;121;
0012;1;1;1;0;0;;0;0;0;0;0
Åsen;1;0;1;0;60;pine;900;12;15;60;60
Åsen;1;1;1;0;30;PLI;900;12;15;30;60
"""
HEUREKA = """\
Description;ControlCategoryName;AlternativeNo;Period;RepresentedArea;Age;BasalArea;Hgv;NoOfStems;\
StandingVolume;VolumePine;VolumeContorta;SumVolumeCutTotal
0012;Renskötsel;1;2;1.5;10;1,5;2;900;0;0;0;0
0012;Initial state;;0;1.5;118;18,5;20;600;200;150;0;
0012;Normal;1;2;1.5;10;1,5;2;900;5;5;0;0
0012;Normal;1;1;1.5;123;19,5;20;600;210;160;0;210
0012;Renskötsel;1;1;1.5;123;19,5;20;600;210;160;0;190
0012;Normal;1;3;1.5;15;3;4;1600;10;0;9;0
0012;Renskötsel;1;3;1.5;15;3;4;900;10;9;0;2
"""
NPV = "Description;ControlCategoryName;AlternativeNo;NPV\n12;Renskötsel;1;900,5\n12;Normal;1;1000\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        *FAULTS,
        ("\n7,", "\n8,", "(layer units): 8 (row 8)"),
        ("0012,2,", "0012,1,", "row 4 repeats row 2"),
        ("7,1,1,", "7,1,2030,", "row 9: period is not a whole number from 0 to the limit of 61"),
        ("7,1,1,", "7,1,5,", "row 9: period is past 1"),
        ("7,1,1,", "7,,1,", "row 9: schedule_id is blank"),
        ("1234.5", "1e999", "is beyond 1e+15"),
        ("passable", "open", "no column passable. Add it or set forest.columns.passable="),
    ],
)
def test_a_fault_names_its_place(old, new, message, plain_map, tmp_path):
    assert message in faults_of(plain_map, write_table(tmp_path, PLAIN.replace(old, new)))


def test_all_faults_come_at_once(tmp_path):
    text = PLAIN
    for old, new, _ in FAULTS:
        text = text.replace(old, new)
    faults = faults_of(
        write_map(tmp_path, units(kind=["moon", "open", "forest"])), write_table(tmp_path, text)
    )
    for message in [*(fault[2] for fault in FAULTS), "unit 0012: kind is not", "unit Åsen: not forest"]:
        assert message in faults


def test_periods_must_start_at_0(plain_map, tmp_path):
    text = "\n".join(row for row in PLAIN.splitlines() if row.split(",")[2] != "0")
    assert "no schedule has period 0" in faults_of(plain_map, write_table(tmp_path, text))


def test_optional_columns_and_other_habitats(plain_map, tmp_path):
    header, *rows = PLAIN.splitlines()
    text = "\n".join([f"{header},standing_volume,clearcut,Fuel break", *(f"{row},80,0,ja" for row in rows)])
    path = write_table(tmp_path, text)
    schedules = read_problem(plain_map, path, habitats=["fuel_break"]).schedules
    assert schedules.habitat["fuel_break"].tolist() == [[True, True]] * 4
    assert schedules.standing_volume.tolist() == [[80, 80]] * 4
    assert schedules.clearcut.tolist() == [[False, False]] * 4
    assert "has no column moss" in faults_of(plain_map, path, habitats=["moss"])


def test_values_per_hectare_take_the_area_on_the_map(plain_map, plain_table):
    schedules = read_problem(plain_map, plain_table, per_hectare=True).schedules
    assert (schedules.npv[1], schedules.harvest[0, 1]) == (-501, 2469)


def test_flags_follow_from_states(tmp_path):
    files = write_map(tmp_path, units(kind=None, lichen_site=[1, 0, None])), write_table(tmp_path, STATES)
    assert "row 5: species is not a known word ('PLI')" in faults_of(*files)
    problem = read_problem(*files, species={"PLI": "contorta"})
    assert list(problem.landscape.kinds) == ["forest", "forest", "open"]
    assert any("no kind column" in note for note in problem.notes)
    assert problem.schedules.passable.tolist() == [[1, 1], [1, 0]]
    assert problem.schedules.habitat["ground_lichen"].tolist() == [[1, 0], [0, 0]]
    assert problem.schedules.habitat["arboreal_lichen"].tolist() == [[1, 0], [0, 0]]
    older = read_problem(*files, species={"PLI": "contorta"}, habitat={"arboreal_lichen_age": 50})
    assert older.schedules.habitat["arboreal_lichen"].tolist() == [[1, 0], [1, 0]]


@pytest.mark.parametrize(
    ("change", "flipped"),
    [
        ({}, []),
        ({"stems": 1501}, ["passable"]),
        ({"stems": 2000, "height": 3}, []),
        ({"stems": 2001, "height": 1}, ["passable"]),
        ({"species": "contorta"}, ["passable", "ground_lichen"]),
        ({"species": "spruce"}, ["ground_lichen"]),
        ({"basal_area": 20}, ["ground_lichen"]),
        ({"years_since_clearcut": 9}, ["ground_lichen"]),
        ({"years_since_scarification": 49}, ["ground_lichen"]),
        ({"age": 120}, ["arboreal_lichen"]),
    ],
)
def test_the_papers_thresholds(change, flipped):
    state = {"species": "pine", "stems": 1500, "height": 10, "basal_area": 19.9, "age": 121}
    state |= {"years_since_clearcut": 10, "years_since_scarification": 50} | change
    found = flags({name: np.array([value]) for name, value in state.items()}, HabitatRules())
    assert [name for name, flag in found.items() if not flag[0]] == flipped


def test_heureka_style_tables(tmp_path):
    stands = units(unit_id=None, kind=None, StandId=["0012", "a", "b"], VegetationType=[17, 13, 13])
    files = write_map(tmp_path, stands), write_table(tmp_path, HEUREKA)
    keys = {"preset": "heureka", "npv_table": write_table(tmp_path, NPV, "npv.csv")}
    problem = read_problem(*files, **keys, unscarified_categories=["renskötsel"])
    schedules = problem.schedules
    assert schedules.ids.tolist() == ["Normal/1", "Renskötsel/1"]
    assert schedules.npv.tolist() == [1500, 1350.75]
    assert schedules.harvest.tolist() == [[0, 315, 0, 0], [0, 285, 0, 3]]
    assert schedules.standing_volume.tolist() == [[300, 0, 7.5, 15], [300, 30, 0, 12]]
    assert schedules.clearcut.tolist() == [[0, 1, 0, 0]] * 2
    assert schedules.passable.tolist() == [[1, 1, 1, 0], [1, 1, 1, 1]]
    assert schedules.habitat["ground_lichen"].tolist() == [[1, 1, 0, 0], [1, 1, 1, 1]]
    assert schedules.habitat["arboreal_lichen"].tolist() == [[0, 1, 0, 0]] * 2
    assert set(problem.input_hashes) == {"map", "schedules", "npv_table"}

    assert "forest.preset=heureka" in faults_of(*files)
    write_table(tmp_path, NPV.replace("Normal", "Renskötsel"), "npv.csv")
    faults = faults_of(*files, **keys)
    assert "no NPV for unit 0012 schedule Normal/1" in faults
    assert "rows 2 and 3: NPV is given twice" in faults
