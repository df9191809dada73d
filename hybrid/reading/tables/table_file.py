"""Any table file, told apart by its content and not by its name."""

import csv
import lzma
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet
from python_calamine import CalamineError

from hybrid.errors import InputError
from hybrid.reading.faults import Findings
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.input_files import readable
from hybrid.reading.limits import enforce
from hybrid.reading.tables.header import Names
from hybrid.reading.tables.table import Column, Table
from hybrid.reading.tables.text import read_text
from hybrid.reading.tables.workbook import read_workbook

# zipfile raises RuntimeError for a password or an unknown compression.
DAMAGE = (
    csv.Error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    zlib.error,
    RuntimeError,
    pa.ArrowException,
    CalamineError,
)


def read_table(
    path: Path,
    names: Names,
    settings: ForestSettings,
    findings: Findings,
    sheet: str | None,
    *,
    may_be_empty: bool = False,
) -> Table:
    """The columns that `names` knows, without empty rows and repeats of the header."""
    if path.is_dir():
        raise InputError(f"{path.name} is a folder. Give the table's own file.")
    with readable(path.name, "a table", *DAMAGE):
        with path.open("rb") as file:
            magic = file.read(4)
        if magic == b"PAR1":
            table = _read_parquet(path, names, findings)
        elif magic == b"\xd0\xcf\x11\xe0" or (magic == b"PK\x03\x04" and _is_workbook(path)):
            table = read_workbook(path, names, sheet, findings)
        else:
            table = read_text(path, names, settings.encoding, findings)
    table.decimal = settings.decimal
    if table.columns:
        empty = np.ones(len(table), dtype=bool)
        for column in table.columns.values():
            filler = pc.is_in(column.labels, pa.array(["", column.header]))
            empty &= filler.to_numpy(zero_copy_only=False)[column.codes]
        table.keep(~empty)
        if not len(table) and not may_be_empty:
            raise InputError(f"{path.name} has a header but no rows. Export the table again.")
    table.note_renamed()
    return table


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())


def _read_parquet(path: Path, names: Names, findings: Findings) -> Table:
    with pyarrow.parquet.ParquetFile(path) as parquet:
        rows, headers = parquet.metadata.num_rows, parquet.schema_arrow.names
        enforce(path.name, rows, "rows", "Export fewer schedules, or plan a smaller area at a time.")
        columns = {
            name: Column.from_arrow(name, headers[at], parquet.read([headers[at]]).column(0))
            for name, at in names.find(path.name, headers).items()
        }
    return Table(path.name, names, headers, columns, np.arange(1, rows + 1, dtype=np.int32), findings)
