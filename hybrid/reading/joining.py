"""What to say when a table's ids are not the map's."""

from collections.abc import Iterable, Sequence

import pandas as pd

from hybrid.arrays import Objects
from hybrid.reading.faults import listing
from hybrid.reading.ids import match
from hybrid.reading.tables.table import cell_text


def no_id_matches(file: str, wanted: Sequence[str], map_file: str, ids: Objects, others: pd.DataFrame) -> str:
    """`others` are the map's columns that were not read."""
    hits = {
        header: (match(wanted, [*map(cell_text, column.tolist())]) >= 0).sum()
        for header, column in others.items()
    }
    best = max(hits, key=hits.__getitem__, default=None)
    cure = "Check that the files belong together, or name the map's id columns in forest.map_columns.unit_id."
    if best is not None and 2 * hits[best] > len(wanted):
        cure = f"The map's column {best} holds such ids: set forest.map_columns.unit_id={best}."
    return (
        f"No unit of {file} ({listing(wanted, len(wanted), 3)}) is in {map_file} "
        f"({listing(ids, len(ids), 3)})."
        f"{encoding_hint([*wanted, *ids])} {cure}"
    )


def encoding_hint(ids: Iterable[str]) -> str:
    return " If letters look wrong, set forest.encoding, such as to cp850." * (not all(map(str.isascii, ids)))
