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

from hybrid.arrays import Bools
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import SOLE
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table import Table as InputTable
from hybrid.reading.tables.table_file import read_columns

CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
PERIOD_COLUMNS = (  # Before and after the habitats.
    ("period", "harvest_volume", "least_width_m", "length_km"),
    ("without_habitat_km", "mean_move_m", "largest_move_m", "open", "widest_m", "keeps_rules", "corridor"),
)


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def schedule_table(problem: Problem, plan: Plan) -> Table:
    return Table(("unit_id", "schedule_id"), list(plan.schedule_ids(problem).items()))


def fits_table(problem: Problem, fits: Bools) -> Table:
    """The schedules that fit a list of treatments, for the stands that the list narrows."""
    schedules = problem.schedules
    is_narrowed = schedules.any_by_stand(~fits)
    rows = np.flatnonzero(fits & is_narrowed[schedules.stand])
    units = schedules.stand_units[schedules.stand[rows]]
    unit_ids = [problem.landscape.unit_ids[unit] for unit in units]
    return Table(("unit_id", "schedule_id"), list(zip(unit_ids, map(str, schedules.ids[rows]), strict=True)))


def corridor_table(problem: Problem, plan: Plan) -> Table:
    unit_ids = problem.landscape.unit_ids
    rows = [
        (int(corridor.period), position, unit_ids[part.unit], int(part.piece), corridor.name)
        for corridor in plan.corridors
        for position, polygon in enumerate(corridor.polygons)
        for part in polygon
    ]
    columns = ("period", "position", "unit_id", "part", *["corridor"] * any(c.name for c in plan.corridors))
    return Table(columns, [row[: len(columns)] for row in rows])


def period_table(periods: Sequence[Mapping[str, Any]]) -> Table:
    """The summary's `periods`, with a column per habitat, and a row for each named corridor."""
    rows = [
        {**period, **figures} | ({"corridor": name} if name else {})
        for period in periods
        for name, figures in (period.get("corridors") or {SOLE: {}}).items()
    ]
    habitats = list(dict.fromkeys(name for row in rows for name in row["habitat_ha"] or ()))
    first, last = ([key for key in keys if any(key in row for row in rows)] for keys in PERIOD_COLUMNS)
    chances = list(dict.fromkeys(name for row in rows for name in row.get("reliability") or ()))
    cells = [
        [
            *map(row.get, first),
            *map((row["habitat_ha"] or {}).get, habitats),
            *map(row.get, last),
            *map((row.get("reliability") or {}).get, chances),
        ]
        for row in rows
    ]
    head = [*first, *(f"{name}_ha" for name in habitats), *last, *(f"reliability_{name}" for name in chances)]
    return Table(head, cells)


def write_csv(table: Table, path: Path) -> None:
    """Ids are never escaped or prefixed, since they must join with the input as they are."""
    text = io.StringIO()
    csv.writer(text).writerows([table.columns, *table.rows])
    # Excel needs the byte order mark to show å, ä and ö; plain files stay free of it.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    path.write_bytes(text.getvalue().encode(encoding))


def text_rows(table: InputTable, columns: Sequence[str]) -> list[tuple[str, ...]]:
    return list(zip(*map(table.texts, columns), strict=True))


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
                value.data_type = "s"
                value.number_format = "@"
            yield value

    workbook = Workbook(write_only=True)
    content = io.BytesIO()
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
