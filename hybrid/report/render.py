"""Fill a page's template. Every value is escaped, so users' text stays text."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from hybrid.report import palette, wording


class Grid(NamedTuple):
    """A table of finished text. The first `text_columns` are set left, and the numbers after them right."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


def write_page(template: str, path: Path, **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader("hybrid.report", encoding="utf-8"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"number": wording.number, "counted": wording.counted}
    text = environment.get_template(template).render(palette=palette, **values)
    path.parent.mkdir(parents=True, exist_ok=True)
    # A folder's name need not be valid Unicode.
    path.write_text(text, encoding="utf-8", errors="replace")
