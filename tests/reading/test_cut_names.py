import pytest

from hybrid.errors import InputError
from hybrid.reading.forest import read_map, read_problem
from hybrid.reading.forest_settings import ForestSettings
from tests.reading.samples import PLAIN, assert_plain, faults_of, units, write_map, write_table

CLEARCUT, SCARIFIED = "years_since_clearcut", "years_since_scarification"
STATES = "unit_id,schedule_id,period,npv,harvest_volume,passable,species,basal_area,{}\n" + "".join(
    f"{unit},1,{period},0,0,1,pine,10,60,60\n" for unit in ("0012", "Åsen", "7") for period in (0, 1)
)


def inventory(folder, columns, **chosen):
    units(**columns).to_file(folder / "f.shp")
    return read_map(ForestSettings(map=folder / "f.shp", map_columns=chosen))


@pytest.mark.parametrize(
    "headers",
    [
        ["years_sinc"],
        ["years_sinc", "years_si_1"],
        ["YEARS_SINC", "YEARS_SIN0"],
        ["YearsSince"],
        ["yrs_snc_s"],
    ],
)
def test_a_shortened_name_with_two_meanings_is_asked_about(headers, tmp_path):
    with pytest.raises(InputError, match=f"{headers[-1]} may .* Set forest.map_columns.{SCARIFIED}"):
        inventory(tmp_path, dict.fromkeys(headers, 30))


@pytest.mark.parametrize("chosen", [{SCARIFIED: "years_si_1"}, {CLEARCUT: "years_sinc"}])
def test_naming_one_of_two_settles_both(chosen, tmp_path):
    frame = inventory(tmp_path, {"years_sinc": 30, "years_si_1": 28}, **chosen)
    assert (frame[CLEARCUT][0], frame[SCARIFIED][0]) == (30, 28)


def test_the_users_own_name_may_be_cut_in_bytes(tmp_path):
    frame = inventory(
        tmp_path, {"År_sedan_": ["28,5", "aldrig", ""]}, **{SCARIFIED: "År_sedan_markberedning"}
    )
    assert frame[SCARIFIED].fillna(-1).tolist() == [28.5, float("inf"), -1]
    assert f"no column {CLEARCUT}" in "".join(frame.attrs["notes"])


def test_a_table_that_has_been_through_a_shapefile(plain_map, tmp_path):
    header, _, rows = PLAIN.partition("\n")
    table = write_table(tmp_path, ",".join(name[:10] for name in header.split(",")) + "\n" + rows)
    assert_plain(read_problem(plain_map, table))
    table = write_table(tmp_path, STATES.format("years_sinc,years_si_1"))
    assert f"Set forest.columns.{SCARIFIED} to" in faults_of(plain_map, table, habitats="ground_lichen")


def test_a_doubt_about_a_map_column_matters_only_where_it_is_needed(tmp_path, plain_table):
    path = write_map(tmp_path, units(lichen_sit=1, lichen_s_1=0, age=80))
    assert "did not use the columns lichen_sit, lichen_s_1 and age" in "".join(
        read_problem(path, plain_table).notes
    )
    table = write_table(tmp_path, STATES.format(f"{CLEARCUT},{SCARIFIED}"), "states.csv")
    assert "Set forest.map_columns.lichen_site to" in faults_of(path, table)
