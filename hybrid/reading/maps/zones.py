"""The zone of each stand, from the columns of the map or register that limits name."""

from collections.abc import Mapping

import numpy as np

from hybrid.arrays import Ints, Objects
from hybrid.data.limit import LIMITS, Limit
from hybrid.data.problem import Schedules, Words
from hybrid.reading.faults import listing, named, shorten
from hybrid.reading.maps.units import Units
from hybrid.reading.register.source import Source
from hybrid.reading.tables import cell_values


def read_zones(units: Units, limits: Mapping[str, Limit], schedules: Schedules | None) -> dict[str, Words]:
    """Without schedules, as after a fault, it only checks that the columns are there."""
    zones = {}
    for name, limit in limits.items():
        if limit.zone is None or limit.zone in zones:
            continue
        key = f"{LIMITS}{shorten(name)}.zone"
        source = next((each for each in units.sources if limit.zone in each.table), units.sources[-1])
        if source.table.require(limit.zone, alternative=f", or correct {key}") and schedules is not None:
            zones[limit.zone] = _zones(source, units.ids, limit.zone, schedules.stand_units, key)
    return zones


def _zones(source: Source, ids: Objects, column: str, stand_units: Ints, key: str) -> Words:
    table, rows = source.table, np.full(source.n_units, -1)
    rows[source.units] = np.arange(len(table))
    of_units, header = cell_values.ids(table, column, optional=True, numbered=True), shorten(column)
    of_units = of_units.set_categories([zone for zone in of_units.categories if zone])
    zones = of_units.take(rows[stand_units], allow_fill=True).remove_unused_categories()
    if not len(zones.categories):
        table.findings.faults.append(
            f"{table.file}: {header} is blank for every stand. Fill it in, or correct {key}."
        )
    table.note(f"by {header}, the stands lie in {named('zone', zones.categories)}.")
    if len(blank := stand_units[zones.codes < 0]):
        table.note(f"{header} is blank for {named('stand', ids[blank])}, which no zone's limit counts.")
    if empty := [zone for zone in of_units.categories if zone not in zones.categories]:
        table.note(f"there is no stand where {header} is {listing(empty)}, so no limit holds there.")
    return Words(zones.codes.astype(np.int64), tuple(zones.categories))
