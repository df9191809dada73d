"""The schedules of a forest, checked against its map."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely

from hybrid.arrays import Floats, Ints
from hybrid.data.limit import Limit
from hybrid.data.problem import M2_PER_HA, Schedules
from hybrid.reading import idle_keys
from hybrid.reading.doubts import quiet
from hybrid.reading.faults import Findings, listing
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.maps.units import Units
from hybrid.reading.presets import SIMULATED
from hybrid.reading.register.unmanaged import check_unscheduled
from hybrid.reading.schedules import heureka
from hybrid.reading.schedules.description import describe_states
from hybrid.reading.schedules.inventory_errors import with_errors
from hybrid.reading.schedules.layout import Layout, arrange, periods_of
from hybrid.reading.schedules.limit_columns import read_limit_columns
from hybrid.reading.schedules.npv import npv_from_table, npv_in_rows
from hybrid.reading.schedules.restricted import within_restrictions
from hybrid.reading.schedules.stands import check_stands, unit_ids
from hybrid.reading.schedules.states import States, read_flags
from hybrid.reading.schedules.treatment_columns import note_derived, read_treatments, stated_clearcuts
from hybrid.reading.tables import cell_values
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table import Table

AREA_TOLERANCE = 0.25


def read_schedules(
    table: Table,
    npv_table: Table | None,
    units: Units | None,
    habitats: Sequence[str],
    settings: ForestSettings,
    findings: Findings,
    limits: Mapping[str, Limit],
    ours: Mapping[str, str],
) -> Schedules | None:
    """None after a fault, here or earlier. As much as possible is checked even then.

    `ours` has the name under which each limit's column is read.
    """
    is_illustrative = _is_from_simulate(table)
    if is_illustrative and settings.preset == "heureka":
        table.note("this table is from hybrid simulate, so the Heureka preset does not apply to it.")
        settings = settings.model_copy(update={"preset": "plain"})
    is_heureka = settings.preset == "heureka"
    hint = (
        ""
        if is_heureka or "alternativeno" not in map(str.lower, table.headers)
        else ", or forest.preset=heureka"
    )
    has_keys = table.require("unit_id", "schedule_id", "period", alternative=hint)
    table.require("harvest_volume", alternative=hint)
    if not settings.npv_table:
        table.require("npv", alternative=", or name a second table in forest.npv_table")
    table.require(*(name for name in settings.columns if name in table.names.spellings and name != "npv"))

    layout = None
    periods = np.full(len(table), -1)
    if has_keys:
        periods = periods_of(table)
        row_units = unit_ids(table, units)
        if units is not None:
            check_stands(table, row_units, units)
        layout = arrange(table, row_units, periods, shared_start=is_heureka)
    if layout is None:  # The cells can still be checked.
        layout = Layout(
            np.empty(0, dtype=object), np.empty(0, dtype=object), np.empty((0, 2), dtype=np.int64)
        )
    unit = _units_of(layout, units)
    today = periods == 0

    harvest = np.zeros(layout.rows.shape)
    npv = np.zeros(len(unit))
    if "harvest_volume" in table:
        volumes = numbers(table, "harvest_volume", optional=today & is_heureka)
        cure = "Period 0 is today's forest: move the harvest to period 1."
        table.fault(today & (volumes > 0), "harvest_volume", "is above 0 in period 0", cure)
        harvest = np.nan_to_num(volumes)[layout.rows]
    if npv_table is not None:
        npv = npv_from_table(npv_table, layout, units, has_category="category" in table)
    elif "npv" in table:
        npv = npv_in_rows(table, layout, today, shared_start=is_heureka)

    states = States(table, layout, settings)
    treatments = read_treatments(table, layout, is_heureka)
    if is_heureka:
        heureka.complete(states, harvest, treatments, needs_species="species" in ours.values())
    flags = read_flags(states, ["passable", *habitats], units, unit)
    standing = states.get("standing_volume")
    clearcut = states.flag("clearcut") if "clearcut" in table else states.values.get("clearcut")
    if clearcut is None and treatments is not None:
        is_felled, is_untold = stated_clearcuts(treatments, harvest)
        clearcut = None if is_untold.any() else is_felled
    scale = _hectares(states, units, unit) if settings.is_per_hectare else np.ones((len(unit), 1))
    optional = {"standing_volume": standing, "clearcut": clearcut}
    held = {"npv", "harvest_volume", *flags, *(name for name, value in optional.items() if value is not None)}
    limit_numbers, limit_words = read_limit_columns(states, limits, ours, held, today)
    tables = [each for each in (table, npv_table) if each is not None]
    described = None if findings.faults or units is None else describe_states(states, flags, units, unit)
    for each in tables:
        each.note_unused()
    if described is None or units is None:
        return None
    note_derived(table, treatments, harvest, knows_clearcuts=clearcut is not None)
    if units.kinds is None:
        check_unscheduled(units, ~np.isin(np.arange(len(units.ids)), unit), settings)

    stand_units, starts = np.unique(unit, return_index=True)
    schedules = Schedules(
        stand_units=stand_units,
        offsets=np.append(starts, len(unit)),
        ids=layout.ids,
        npv=npv * scale[:, 0],
        harvest=harvest * scale,
        passable=flags["passable"],
        habitat={name: flag for name, flag in flags.items() if name != "passable" or name in habitats},
        standing_volume=None if standing is None else standing * scale,
        clearcut=clearcut,
        numbers=limit_numbers,
        words=limit_words,
        aliases=ours,
        table_hectares=scale[:, 0] if settings.is_per_hectare else None,
        treatments=treatments,
        is_illustrative=is_illustrative,
        **described,
    )
    schedules = within_restrictions(schedules, units, table, settings)
    schedules = with_errors(schedules, units, table, settings)
    findings.notes += idle_keys.in_schedules(
        settings, units.sources, tables, schedules, states.derived_flags, states.assumes_scarification
    )
    return None if findings.faults else schedules


def _is_from_simulate(table: Table) -> bool:
    if "illustrative" not in table:
        return tuple(table.headers) == SIMULATED
    table.use("illustrative")
    return bool(cell_values.flags(quiet(table), "illustrative").any())


def _units_of(layout: Layout, units: Units | None) -> Ints:
    """Each schedule's unit, or -1."""
    index = {} if units is None else {unit_id: unit for unit, unit_id in enumerate(units.ids)}
    return np.array([index.get(unit_id, -1) for unit_id in layout.units], dtype=np.int64)


def _hectares(states: States, units: Units | None, unit: Ints) -> Floats:
    """What each schedule's per-hectare values are multiplied by, as a column."""
    table = states.table
    drawn = np.ones(len(unit)) if units is None else shapely.area(units.shapes)[unit] / M2_PER_HA
    if not table.offers("hectares"):
        table.note("NPV and volumes are per hectare, and are multiplied by each unit's area on the map.")
        return drawn[:, np.newaxis]
    header = table.columns["hectares"].header
    given = states["hectares"]
    if len(varying := np.flatnonzero(np.ptp(given, axis=1) > 1e-6 * given[:, 0])):
        table.findings.faults.append(
            f"{table.file}: {header} varies within {states.layout.describe(varying)}. Give a stand one area."
        )
    table.note(f"NPV and volumes are per hectare, and are multiplied by {header}.")
    if len(odd := pd.unique(states.layout.units[np.abs(given[:, 0] - drawn) > AREA_TOLERANCE * drawn])):
        table.note(f"{header} is over {AREA_TOLERANCE:.0%} off the area on the map for {listing(odd)}.")
    return given[:, :1]
