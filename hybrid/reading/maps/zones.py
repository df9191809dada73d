"""The zone of each stand, from the map columns that limits name."""

from collections.abc import Mapping

import numpy as np

from hybrid.arrays import Ints
from hybrid.data.limit import LIMITS, Limit
from hybrid.data.problem import Schedules, Words
from hybrid.reading.faults import listing, named, shorten
from hybrid.reading.tables import cell_values
from hybrid.reading.tables.table import Table


def read_zones(table: Table, limits: Mapping[str, Limit], schedules: Schedules | None) -> dict[str, Words]:
    """Without schedules, as after a fault, it only checks that the columns are there."""
    zones = {}
    for name, limit in limits.items():
        if limit.zone is None or limit.zone in zones:
            continue
        key = f"{LIMITS}{shorten(name)}.zone"
        if table.require(limit.zone, alternative=f", or correct {key}") and schedules is not None:
            zones[limit.zone] = _zones(table, limit.zone, schedules.stand_units, key)
    return zones


def _zones(table: Table, column: str, stand_units: Ints, key: str) -> Words:
    of_units, header = cell_values.ids(table, column, optional=True, numbered=True), shorten(column)
    of_units = of_units.set_categories([zone for zone in of_units.categories if zone])
    zones = of_units[stand_units].remove_unused_categories()
    if not len(zones.categories):
        table.findings.faults.append(
            f"{table.file}: {header} is blank for every stand. Fill it in, or correct {key}."
        )
    table.note(f"by {header}, the stands lie in {named('zone', zones.categories)}.")
    if len(blank := stand_units[zones.codes < 0]):
        table.note(
            f"{header} is blank for {named('stand', table.places[blank])}, which no zone's limit counts."
        )
    if empty := [zone for zone in of_units.categories if zone not in zones.categories]:
        table.note(f"there is no stand where {header} is {listing(empty)}, so no limit holds there.")
    return Words(zones.codes.astype(np.int64), tuple(zones.categories))
