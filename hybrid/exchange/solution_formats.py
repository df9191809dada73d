"""The values in a solver's solution file, whichever solver wrote it."""

import lzma
import math
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import ParseError

from defusedxml.ElementTree import iterparse

from hybrid.errors import InputError
from hybrid.exchange.names import ARC, BASELINE, PAIR, SCHEDULE
from hybrid.reading.faults import shorten
from hybrid.reading.input_files import readable
from hybrid.reading.tables.decoding import open_text, survey

SUFFIXES = (".sol", ".mst")
HEAD_CHARACTERS = 4096
DAMAGE = (ParseError, lzma.LZMAError, zipfile.BadZipFile, zlib.error, RuntimeError)
COLUMN = re.compile(rf"(?:{SCHEDULE}|{ARC}|{PAIR}|{BASELINE})\([\w.,]+\)", re.ASCII)
CPLEX = "<CPLEXSolution"
HIGHS_TABLE = re.compile(r"\s*Columns\s+Index\s+Status")
OPENINGS = re.compile(
    r"\s*(=obj=|=infeas=|solution status:|objective value:|no solution available"  # MIPLIB and SCIP
    rf"|Model status\s|{HIGHS_TABLE.pattern}"  # HiGHS
    r"|# (Solution for|Objective value|MIP start)"  # Gurobi
    r"|[A-Z][\w (),-]* - objective value"  # CBC
    rf"|{COLUMN.pattern}[ \t]+[-+\d])"
)
END_OF_COLUMNS = re.compile(r"(# )?Rows\b")  # HiGHS goes on with the rows, and with the duals.


def is_solution_file(path: str | Path) -> bool:
    """Whether this is a solver's solution, and not a table or a run folder."""
    path = Path(path)
    if not path.is_file():
        return False
    if path.suffix.lower() in SUFFIXES:
        return True
    try:
        head = _head(path)
    except InputError:  # It may be a workbook. If not, the reader of tables says what is wrong.
        return False
    return CPLEX in head or OPENINGS.match(head) is not None


def read_values(path: Path) -> dict[str, float]:
    """The values of the columns that make up a plan, by name. Most solvers leave out the zeros."""
    head = _head(path)
    values = dict[str, float]()
    with _opened(path) as file:
        cells = _in_xml(file) if CPLEX in head else _in_lines(file, HIGHS_TABLE.match(head) is not None)
        for name, text in cells:
            value = _number(text)
            if value is None:
                raise InputError(
                    f"{path.name} gives {name} the value {shorten(text) or 'nothing'}, which is no number. "
                    "Let the solver write the file again."
                )
            if values.setdefault(name, value) != value:
                raise InputError(f"{path.name} gives {name} two values. Keep one solution in each file.")
    return values


@contextmanager
def _opened(path: Path) -> Iterator[IO[str]]:
    with readable(path.name, "a solution", *DAMAGE), open_text(path, survey(path, None)) as file:
        yield file


def _head(path: Path) -> str:
    with _opened(path) as file:
        return file.read(HEAD_CHARACTERS)


def _in_xml(file: IO[str]) -> Iterator[tuple[str, str]]:
    """Of several solutions the first is taken, which is CPLEX's incumbent."""
    for _, element in iterparse(file):
        if element.tag == "CPLEXSolution":
            return
        if element.tag == "variable" and COLUMN.fullmatch(name := element.get("name", "")):
            yield name, element.get("value", "")
        element.clear()


def _in_lines(lines: Iterable[str], is_table: bool) -> Iterator[tuple[str, str]]:
    """A value follows its name, except in HiGHS's table. There it follows the index and the two bounds."""
    for line in lines:
        if END_OF_COLUMNS.match(line):
            return
        if line.startswith("#") or not (name := COLUMN.search(line)):
            continue
        if is_table:
            fields = [field for field in line.split() if field[-1].isdigit() or field.endswith("inf")][3:]
        else:
            fields = line[name.end() :].split()
        yield name[0], next(iter(fields), "")


def _number(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None
