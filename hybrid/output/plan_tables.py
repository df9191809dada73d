"""A run's tables: exact CSV for programs, and a workbook in which ids stay text for people."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import gettempdir
from typing import Any, NamedTuple

import numpy as np

from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.errors import InputError
from hybrid.reading.faults import Findings
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.tables.decoding import OTHER_ENCODING
from hybrid.reading.tables.header import Names
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table import Table as InputTable
from hybrid.reading.tables.table_file import read_table

CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def schedule_table(problem: Problem, plan: Plan) -> Table:
    return Table(("unit_id", "schedule_id"), list(plan.schedule_ids(problem).items()))


def corridor_table(problem: Problem, plan: Plan) -> Table:
    unit_ids = problem.landscape.unit_ids
    rows = [
        (int(corridor.period), position, unit_ids[part.unit], int(part.piece))
        for corridor in plan.corridors
        for position, polygon in enumerate(corridor.polygons)
        for part in polygon
    ]
    return Table(("period", "position", "unit_id", "part"), rows)


def period_table(periods: Sequence[Mapping[str, Any]]) -> Table:
    """The summary's `periods`, with a column per habitat."""
    habitats = list(dict.fromkeys(name for period in periods for name in period["habitat_ha"] or ()))
    figures = ["period", "harvest_volume", "least_width_m", "length_km"]
    rows = [
        [*(period[key] for key in figures), *((period["habitat_ha"] or {}).get(name) for name in habitats)]
        for period in periods
    ]
    return Table([*figures, *(f"{name}_ha" for name in habitats)], rows)


def write_csv(table: Table, path: Path) -> None:
    """Ids are never escaped or prefixed, since they must join with the input as they are."""
    text = io.StringIO()
    csv.writer(text).writerows([table.columns, *table.rows])
    # Excel needs the byte order mark to show å, ä and ö; plain files stay free of it.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    path.write_bytes(text.getvalue().encode(encoding))


def read_columns(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), *, sheet: str | None = None
) -> InputTable:
    """A stored table, read as any input is, since a user may have saved it again from a spreadsheet."""
    if not path.exists():
        raise InputError(f"There is no file {path}. Restore it, or solve again.")
    names = Names(dict.fromkeys([*required, *optional], ()))
    try:
        table = read_table(path, names, ForestSettings(), Findings(), sheet, may_be_empty=True)
    except InputError as error:  # That key is for the forest's files alone.
        raise InputError(*(fault.replace(f", {OTHER_ENCODING}", "") for fault in error.faults)) from None
    table.require(*required)
    table.findings.raise_faults()
    return table


def text_rows(table: InputTable, columns: Sequence[str]) -> list[tuple[str, ...]]:
    cells = (np.array(table.use(name).texts(), dtype=object)[table.use(name).codes] for name in columns)
    return list(zip(*cells, strict=True))


def whole_numbers(table: InputTable, name: str, *, optional: bool = False) -> list[int]:
    """-1 where a cell is at fault, or blank and optional."""
    values = numbers(table, name, optional=optional)
    table.fault(values % 1 > 0, name, "is not a whole number", "Correct it.")
    return np.nan_to_num(values, nan=-1).astype(np.int64).tolist()


def read_csv(path: Path, columns: Sequence[str]) -> list[tuple[str, ...]]:
    """The named columns, as text."""
    return text_rows(read_columns(path, columns), columns)


def sheet_text(text: str) -> str:
    """A workbook cannot hold control characters."""
    return CONTROL_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text)


def write_workbook(sheets: Mapping[str, Table], path: Path) -> None:
    """Text cells are typed as text, so that 0012 keeps its zeros and =1+1 is not a formula."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell

    def cells(sheet: Any, row: Iterable[Any]) -> Iterable[Any]:
        for value in row:
            if isinstance(value, str):
                value = WriteOnlyCell(sheet, sheet_text(value))
                value.data_type, value.number_format = "s", "@"
            yield value

    workbook, content = Workbook(write_only=True), io.BytesIO()
    try:
        for name, table in sheets.items():
            sheet = workbook.create_sheet(name)
            sheet.freeze_panes = "A2"
            for row in (table.columns, *table.rows):
                sheet.append(list(cells(sheet, row)))
        workbook.save(content)
    except OSError as error:  # openpyxl drafts each sheet in a temporary file.
        for sheet in workbook.worksheets:
            with suppress(Exception):  # Left open, it would print a traceback when it is collected.
                sheet.close()
        raise OSError(error.errno, f"{error.strerror}, in {gettempdir()}", str(path)) from error
    path.write_bytes(content.getvalue())
