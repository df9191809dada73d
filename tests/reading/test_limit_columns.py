"""The columns and zones that limits name, on three stands of 2 ha."""

import pytest

from hybrid import InputError, Settings, read_problem
from hybrid.rules.limits import Limits
from tests.reading.samples import units, write_map, write_table

TABLE = """\
unit_id;schedule_id;period;npv;harvest_volume;passable;Age;species;Död ved;nests;reserve;use
0012;1;0;5;0;1;130;tall;;1;ja;A
0012;1;1;5;1;1;140;tall;1,5;1;ja;A
Åsen;1;0;5;0;1;10;contortatall;;0;nej;B
Åsen;1;1;5;0;1;20;contortatall;-0,5;1;nej;B
7;1;0;5;0;1;110;gran;;0;nej;
7;1;1;5;1;0;120;gran;3;0;nej;
"""
HEUREKA = """\
Description,AlternativeNo,Period,NetPresentValue,SumVolumeCutTotal,RepresentedArea,StandingVolume,\
VolumePine,VolumeContorta,passable,ground_lichen,Deadwood
0012,1,0,5,,2.2,100,0,90,1,0,4
0012,1,1,5,80,2.2,110,0,90,1,0,5
Åsen,1,0,5,,2,50,40,0,1,0,1
Åsen,1,1,5,0,2,60,50,0,1,0,2
7,1,0,5,,2,50,40,0,1,0,0
7,1,1,5,0,2,60,50,0,1,0,0
"""


def totals(folder, limit, table=TABLE, stands=None, **keys):
    """Each zone's total in period 1, and the reader's notes."""
    settings = Settings(harvest={"limits": {"x": {"min": 0} | limit}})
    files = write_map(folder, stands), write_table(folder, table)
    problem = read_problem(*files, limits=settings.harvest.limits, **keys)
    (found,) = Limits(problem, settings).by_key.values()
    return found.best(1, 1, problem.schedules.npv > 0).tolist(), " ".join(problem.notes)


@pytest.mark.parametrize(
    ("limit", "total", "note"),
    [
        ({"column": "Harvest volume"}, 2, ""),
        ({"column": "passable"}, 4, ""),
        ({"column": "arboreal_lichen"}, 2, "derived"),
        ({"column": "Age", "at_least": 120}, 4, ""),
        ({"column": "age"}, 280, "To count hectares instead"),
        ({"column": "species", "equals": "Lodgepole"}, 2, ""),
        ({"column": "species", "equals": "birch"}, 0, ""),
        ({"column": "use", "equals": ["a", "B"]}, 4, ""),
        ({"column": "död_ved"}, 4, "as it stands"),
        ({"column": "död_ved", "per_hectare": True}, 8, ""),
        ({"column": "nests"}, 4, "holds only 0 and 1"),
        ({"column": "nests", "per_hectare": False}, 2, ""),
        ({"column": "reserve"}, 2, "counts hectares"),
    ],
)
def test_what_a_column_adds_up_to(tmp_path, limit, total, note):
    found, notes = totals(tmp_path, limit)
    assert found == pytest.approx([total]) and note in notes


@pytest.mark.parametrize(
    ("limit", "total"),
    [
        ({"column": "Deadwood"}, 15),
        ({"column": "SumVolumeCutTotal"}, 176),
        ({"column": "standing_volume"}, 306),
        ({"column": "standing_volume", "at_least": 60}, 4),
        ({"column": "clearcut"}, 2),
        ({"column": "species", "equals": "contorta"}, 2),
    ],
)
def test_a_table_per_hectare(tmp_path, limit, total):
    assert totals(tmp_path, limit, HEUREKA, preset="heureka")[0] == pytest.approx([total])


def test_blank_zones_and_zones_without_stands_are_left_out_aloud(tmp_path):
    stands = units(Trakt=[2.0, None, 10.0], kind=["forest", "forest", "open"])
    table = TABLE[: TABLE.index("7;1;0")]
    found, notes = totals(tmp_path, {"column": "age", "zone": "trakt"}, table, stands)
    assert found == [140]
    assert "blank for stand Åsen" in notes and "no stand where trakt is 10" in notes


@pytest.mark.parametrize(
    ("limit", "complaint"),
    [
        ({"column": "nest"}, "has no column nest.*harvest.limits.x.column"),
        ({"column": "ground_lichen"}, "add basal_area"),
        ({"column": "species"}, "harvest.limits.x.equals=WORD"),
        ({"column": "use", "equals": "C"}, "Choose among A and B"),
        ({"column": "age", "zone": "owner"}, "has no column owner.*harvest.limits.x.zone"),
        ({"column": "age", "zone": "empty"}, "blank for every stand"),
        ({"column": "död_ved", "min": [0, 0]}, "covers period 0"),
    ],
)
def test_faults_name_their_cure(tmp_path, limit, complaint):
    with pytest.raises(InputError, match=complaint):
        totals(tmp_path, limit, stands=units(empty=""))
