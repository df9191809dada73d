"""A run's tables: exact CSV for programs, and a workbook in which ids stay text for people."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.errors import InputError
from hybrid.forest.problem import Problem
from hybrid.plan.plan import Plan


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


def read_csv(path: Path, columns: Sequence[str]) -> list[tuple[str, ...]]:
    """The named columns, as text."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file, restval="")
            if missing := [name for name in columns if name not in (reader.fieldnames or ())]:
                raise InputError(
                    f"{path} lacks the column {', '.join(missing)}. "
                    "If it was edited, save it with commas between the columns and keep its header."
                )
            return [tuple(row[name] for name in columns) for row in reader]
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}). Restore it, or solve again.") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path} is not a UTF-8 CSV file. If it was edited, save it as one.") from None


def write_workbook(sheets: Mapping[str, Table], path: Path) -> None:
    """Text cells are typed as text, so that 0012 keeps its zeros and =1+1 is not a formula."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cells(sheet: Any, row: Iterable[Any]) -> Iterable[Any]:
        for value in row:
            if isinstance(value, str):
                value = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value))
                value.data_type, value.number_format = "s", "@"
            yield value

    workbook = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in (table.columns, *table.rows):
            sheet.append(list(cells(sheet, row)))
    workbook.save(path)
