"""Fill a page's template. Every value is escaped, so users' text stays text."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from hybrid.data.result import Result
from hybrid.data.settings import ReportSettings
from hybrid.language import wording
from hybrid.language.catalogue import Reader, addressing, current_reader, say, say_count
from hybrid.report import palette

REPORT_PACKAGE = "hybrid.report"


class Grid(NamedTuple):
    """A table of finished text. The first `text_columns` are set left, and the numbers after them right."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1

    @staticmethod
    def of_columns(columns: Sequence[tuple[str, Sequence[str]]], text_columns: int = 1) -> "Grid":
        head, cells = zip(*columns, strict=True)
        return Grid(head, [list(row) for row in zip(*cells, strict=True)], text_columns)


class Linked(NamedTuple):
    """A table whose rows link to the map: each to a unit, and to the period that the row is about."""

    grid: Grid
    units: Sequence[int | None]  # None for a row that has no place on the map.
    periods: Sequence[int | None]


class Statement(NamedTuple):
    """One of the cards that a report opens with."""

    topic: str
    gist: str
    text: str


def in_language(options: ReportSettings) -> AbstractContextManager[None]:
    return addressing(Reader(options.language, options.start_year, options.period_years, options.currency))


def for_reader_of(result: Result) -> AbstractContextManager[None]:
    """In the result's language, with its years and its currency, whether `forest` or `report` gave them."""
    return addressing(Reader(result.settings.report.language, *result.calendar, result.currency))


@lru_cache(maxsize=8)  # It keeps the compiled templates.
def _environment(reader: Reader, package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(each, encoding="utf-8") for each in (package, REPORT_PACKAGE)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"number": wording.number, "period": wording.period_name}
    environment.globals |= {"say": say, "say_count": say_count, "reader": reader}
    return environment


def render(template: str, package: str = REPORT_PACKAGE, /, **values: Any) -> str:
    """The templates of another package may use the report's."""
    return _environment(current_reader(), package).get_template(template).render(palette=palette, **values)


def write_page(template: str, path: Path, **values: Any) -> None:
    text = render(template, **values)
    path.parent.mkdir(parents=True, exist_ok=True)
    # A folder's name need not be valid Unicode.
    path.write_text(text, encoding="utf-8", errors="replace")
