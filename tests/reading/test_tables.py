import bz2
import gzip
import io
import lzma
import re
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid.reading import limits
from hybrid.reading.faults import Findings
from hybrid.reading.forest import read_problem
from hybrid.reading.ids import match, without_decimals
from hybrid.reading.tables import text
from hybrid.reading.tables.header import Names
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table import Column, Table
from tests.reading.samples import PLAIN, assert_plain, faults_of, write_table

HEADER, *ROWS = PLAIN.splitlines()
SWEDISH = PLAIN.replace(",", ";").replace(".", ",")
FRAME = pd.read_csv(io.StringIO(PLAIN), dtype={"unit_id": str})
FORMS = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "unmarked utf-16": PLAIN.encode("utf-16-be"),
    "swedish excel": SWEDISH.replace("\n", "\r\n").replace("1200000", "1\xa0200\xa0000").encode("cp1252"),
    "points for thousands": SWEDISH.replace("1234,5", "1.234,5").replace("63766", "63.766"),
    "commas for thousands": PLAIN.replace("63766", '"63,766"').replace("1200000", '"1,200,000"'),
    "true minus": PLAIN.replace("-", "\u2212"),
    "accounts": PLAIN.replace("-250.5", "(250.5)", 1).replace("-250.5", "250.5-"),
    "capitals": PLAIN.upper(),
    "title": "sep=;\nSkog, plan för 2030;;\n\n" + SWEDISH,
    "empty and unsorted rows": "\n".join([HEADER, "", *ROWS[::-1], ",,,,,,,", " ", ""]),
    "repeated header": "\n".join([HEADER, *ROWS[:4], HEADER, *ROWS[4:]]),
    "trailing delimiter": HEADER + "\n" + ",\n".join(ROWS) + ",\n",
    "short rows and a comment": "\n".join([HEADER + ",comment", ROWS[0] + ',"two\nlines"', *ROWS[1:]]),
    "old line ends": PLAIN.replace("\n", "\r"),
    "nul bytes": PLAIN.replace("63766", "63766\0"),
    "words for flags": re.sub(",0$", ",Nej", re.sub(",1$", ",JA", PLAIN, flags=re.M), flags=re.M),
    "zeros lost": PLAIN.replace("0012", "12"),
    "zeros guarded": PLAIN.replace("0012", '="0012"'),
    "ids as floats": PLAIN.replace("\n7,1,", "\n7.0,1.0,").replace("0012", "12.0"),
    "decomposed letters": unicodedata.normalize("NFD", PLAIN),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_text_gives_the_plain_result(form, plain_map, tmp_path):
    assert_plain(read_problem(plain_map, write_table(tmp_path, FORMS[form])))


@pytest.mark.parametrize("form", ["title", "short rows and a comment", "empty and unsorted rows"])
def test_blocks_may_end_anywhere(form, plain_map, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 7)
    assert_plain(read_problem(plain_map, write_table(tmp_path, FORMS[form])))


@pytest.mark.parametrize(
    "form", ["plain", "swedish excel", "points for thousands", "empty and unsorted rows"]
)
def test_a_small_sample_does_not_mislead(form, plain_map, tmp_path, monkeypatch):
    for module in ("table", "numbers"):
        monkeypatch.setattr(f"hybrid.reading.tables.{module}.SAMPLE", 2)
    assert_plain(read_problem(plain_map, write_table(tmp_path, FORMS[form])))


def test_zipped_text(plain_map, tmp_path):
    with zipfile.ZipFile(tmp_path / "s.zip", "w") as archive:
        archive.writestr("s.csv", PLAIN)
    assert_plain(read_problem(plain_map, tmp_path / "s.zip"))


def test_parquet_with_typed_columns(plain_map, tmp_path):
    FRAME.astype({"unit_id": "category", "schedule_id": float, "passable": bool}).to_parquet(
        tmp_path / "s.pq"
    )
    assert_plain(read_problem(plain_map, tmp_path / "s.pq"))


def test_the_right_sheet_is_found_or_asked_for(plain_map, tmp_path):
    path = tmp_path / "s.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["A plan"]}).to_excel(book, sheet_name="Cover")
        FRAME.to_excel(book, sheet_name="Plan", startrow=2, startcol=1, index=False)
    assert_plain(read_problem(plain_map, path))
    with pd.ExcelWriter(path, mode="a") as book:
        FRAME.assign(npv=1).to_excel(book, sheet_name="Old")
    assert "Plan and Old look alike. Choose one with forest.sheet" in faults_of(plain_map, path)
    assert_plain(read_problem(plain_map, path, sheet="plan"))


def test_columns_can_be_named(plain_map, tmp_path):
    path = write_table(tmp_path, PLAIN.replace("npv", "Nuvärde").replace("harvest_volume", "harvest_vol"))
    assert "forest.columns.harvest_volume=harvest_vol" in faults_of(plain_map, path)
    assert_plain(read_problem(plain_map, path, columns={"npv": "nuvärde", "harvest_volume": "harvest_vol"}))
    assert "Did you mean forest.columns.period?" in faults_of(plain_map, path, columns={"perod": "x"})


def test_a_named_column_must_exist(plain_map, plain_table):
    assert "has no column npv_3pc" in faults_of(plain_map, plain_table, columns={"npv": "npv_3pc"})


def test_a_number_with_two_readings_is_asked_about(plain_map, tmp_path):
    path = write_table(tmp_path, SWEDISH.replace("1234,5", "0").replace("-250,5", "0"))
    assert "row 7: harvest_volume may have decimals or a thousands" in faults_of(plain_map, path)
    assert read_problem(plain_map, path, decimal="comma").schedules.harvest[2, 1] == 12.125
    assert read_problem(plain_map, path, decimal="point").schedules.harvest[2, 1] == 12125


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "has a header but no rows"),
        (gzip.compress(PLAIN.encode())[:-20], "cannot be read as a table"),
        (b"PAR1 broken", "cannot be read as a table"),
        (b"PK\x03\x04 broken", "cannot be read as a table"),
        (b"\xd0\xcf\x11\xe0 broken", "cannot be read as a table"),
        (b"\x89PNG\r\n\x1a\n\x81\x8d", "is not text"),
        (PLAIN.encode().replace(b"7,1,1", b"7,\xe5,1"), "UTF-8 but for some letters, the first in row 9"),
        ("a;b\n1;2\n", "has no column unit_id"),
        (PLAIN.replace("1234.5", "1234,5"), "row 3: more cells than the header's 8"),
        (PLAIN.replace("Åsen", '"Åsen', 1), "row 6: a quote is not closed"),
        (PLAIN.replace("ground_lichen", "NPV"), "columns 4 and 7 are all named npv"),
        ("Title\n\n" + PLAIN.replace("\n7,", "\n\n7,").replace("0,1,1,0\n", "x,1,1,0\n"), "rows 4, 6 and 13"),
    ],
)
def test_unreadable_tables_name_the_cause(content, message, plain_map, tmp_path):
    assert message in faults_of(plain_map, write_table(tmp_path, content))


@pytest.mark.parametrize(
    ("what", "limit"), [("rows", 7), ("units", 2), ("vertices", 14), ("km from edge to edge", 0.2)]
)
def test_limits(what, limit, plain_map, plain_table, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, what, limit)
    assert f"{what}; the limit is {limit}" in faults_of(plain_map, plain_table)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
)
def test_a_number_is_read_right_or_refused(integers, decimals, marks):
    values = [integer / 10**decimals for integer in integers]
    cells = [f"{value:,.{decimals}f}".translate({ord("."): marks[0], ord(","): marks[1]}) for value in values]
    columns = {"npv": Column.from_cells("npv", cells)}
    table = Table("t", Names({}, {}, ""), ["npv"], columns, np.arange(len(cells)), Findings())
    read = numbers(table, "npv", signed=True)
    for cell, value, result in zip(cells, values, read, strict=True):
        refused = np.isnan(result) and table.findings.faults
        assert result == value or (refused and re.fullmatch(r"-?\d{1,3}[.,]\d{3}", cell))


def test_ids_match_loosely_only_where_that_is_safe():
    assert match(["12", "a\xa0b", "7.0"], ["7", "0012", "A B"]).tolist() == [1, 2, 0]
    assert match(["12"], ["012", "0012"]).tolist() == [-1]
    assert match(["12", "0012"], ["0012"]).tolist() == [-1, 0]
    assert without_decimals(["1.0", "2"]) == ["1", "2"]
    assert without_decimals(["1.0", "1.1"]) == ["1.0", "1.1"]
