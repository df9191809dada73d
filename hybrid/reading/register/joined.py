"""`forest.inventory`: a register in a file of its own, with a row for each unit."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from hybrid.arrays import Ints, Objects
from hybrid.errors import InputError
from hybrid.reading.faults import Findings, counted, listing, named
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.ids import match
from hybrid.reading.joining import encoding_hint, no_id_matches
from hybrid.reading.maps.map_file import TABLE_SUFFIXES, attributes, read_attributes
from hybrid.reading.presets import HEUREKA_NAME, codes_of, register_names
from hybrid.reading.register.source import Source
from hybrid.reading.tables.codes import translate
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table import Column, Table
from hybrid.reading.tables.table_file import read_table

MOST_STOREYS = 3
UNCOUNTED_STEMS = 300  # Per hectare: more than any overstorey has, and fewer than any young stand.


def read_register(path: Path, settings: ForestSettings, findings: Findings, zones: Iterable[str]) -> Table:
    names = register_names(settings, zones)
    try:
        if path.suffix.lower() in TABLE_SUFFIXES:
            frame = read_attributes(path, settings.inventory_sheet, settings.encoding)
            table = attributes(frame, path.name, names, findings)
            table.decimal = settings.decimal
            table.note_renamed()
            translate(table, codes_of(settings))
        else:
            table = read_table(path, names, settings, findings, settings.inventory_sheet)
    except InputError as error:
        raise InputError(
            *(fault.replace("forest.sheet", "forest.inventory_sheet") for fault in error.faults)
        ) from None
    if absent := [
        name for name in dict.fromkeys(["unit_id", *settings.inventory_columns]) if name not in table
    ]:
        is_heureka = settings.preset != "heureka" and "standid" in map(str.lower, table.headers)
        raise InputError(
            *(
                names.missing(path.name, name, table.unused, ", or forest.preset=heureka" * is_heureka)
                for name in absent
            )
        )
    return table


def join(
    table: Table, map_table: Table, ids: Objects, others: pd.DataFrame, settings: ForestSettings
) -> Source:
    """A register often covers more than the map, and the map has land that the register leaves out."""
    spellings = [table.use("unit_id")]
    if settings.preset == "heureka" and "unit_id" not in settings.inventory_columns and "StandId" in table:
        spellings += [
            Column.joined([table.use(name) for name in HEUREKA_NAME if name in table]),
            table.use("StandId"),
        ]
    options = [(column, match(column.texts(), list(ids))[column.codes]) for column in spellings]
    table.columns["unit_id"], units = max(options, key=lambda option: len(set(option[1]) - {-1}))
    table.fault(table.columns["unit_id"].blank, "unit_id", "is blank", "Fill it in, or remove the row.")
    written = np.array(table.texts("unit_id"), dtype=object)
    if (units < 0).all():
        raise InputError(no_id_matches(table.file, list(dict.fromkeys(written)), map_table.file, ids, others))
    if len(strangers := pd.unique(written[units < 0])):
        table.note(
            f"left out {counted(len(strangers), 'stand')} not on the map: "
            f"{listing(strangers)}.{encoding_hint(strangers)}"
        )
    if len(absent := np.setdiff1d(np.arange(len(ids)), units)):
        table.note(f"there is no row for {counted(len(absent), 'unit')} of the map: {listing(ids[absent])}.")
    table.keep(units >= 0)
    units = units[units >= 0]
    rows = _main_rows(table, units, ids, has_storeys=settings.preset == "heureka")
    table.keep(np.isin(np.arange(len(table)), rows))
    return Source(table, units[np.sort(rows)], len(ids))


def _main_rows(table: Table, units: Ints, ids: Objects, has_storeys: bool) -> Ints:
    """One row for each unit. Heureka gives seed trees and retained trees their own rows, with few stems."""
    counts, stems = np.bincount(units), np.zeros(len(units))
    if len(repeated := np.flatnonzero(counts > (MOST_STOREYS if has_storeys else 1))):
        groups = (f"{ids[unit]} ({named(table.noun, table.places[units == unit])})" for unit in repeated)
        table.findings.faults.append(
            f"{table.file}: duplicate ids: {listing(groups, len(repeated))}. Keep one row for each stand, "
            "or name all columns of the id, as in forest.inventory_columns.unit_id=[Estate,Stand]."
        )
    elif len(layered := np.flatnonzero(counts > 1)):
        table.note(
            f"several rows are taken for storeys in {counted(len(layered), 'stand')} "
            f"({listing(ids[layered])}), "
            "and only the one with the most stems is read."
        )
        stems = numbers(table, "stems", signed=True, optional=True) if "stems" in table else stems
    order = np.argsort(-np.nan_to_num(stems, nan=UNCOUNTED_STEMS), kind="stable")
    return order[np.unique(units[order], return_index=True)[1]]
