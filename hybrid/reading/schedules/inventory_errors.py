"""How wrong each stand's states may be, and what has been measured in the field since the table was made."""

from dataclasses import replace

import numpy as np

from hybrid.arrays import Floats
from hybrid.data.problem import Schedules
from hybrid.reading import habitat_rules
from hybrid.reading.doubts import tally
from hybrid.reading.forest_settings import LARGEST_ERROR, ForestSettings
from hybrid.reading.habitat_rules import RULE_COLUMNS, UNCERTAIN_STATE
from hybrid.reading.idle_keys import changed_keys, no_effect
from hybrid.reading.maps.units import Units
from hybrid.reading.presets import MEASURED_STEMS
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table import Table


def with_errors(schedules: Schedules, units: Units, table: Table, settings: ForestSettings) -> Schedules:
    """The schedules with an error for each state that a flag follows from, and with the measured stems."""
    known = [state for flag, state in UNCERTAIN_STATE.items() if flag in schedules.by_rules]
    if idle := [f"forest.error.{state}" for state in changed_keys(settings.error) if state not in known]:
        table.findings.notes.append(no_effect(idle, f"the flags of {table.file} do not follow from states"))
    usual = {state: getattr(settings.error, state) for state in known}
    errors = {state: np.broadcast_to(error, schedules.harvest.shape) for state, error in usual.items()}
    schedules = replace(schedules, errors=errors, usual_errors=usual)

    measured = _by_stand(schedules, units, MEASURED_STEMS)
    if _can_be_applied(schedules, measured, units, table):
        schedules = with_measured_stems(schedules, measured)
        table.note(
            f"the stems of {tally(units.ids[schedules.stand_units[~np.isnan(measured)]])} are scaled to "
            f"{MEASURED_STEMS}, and have no error until the stand is clear-cut."
        )
    errors = dict(schedules.errors)
    for state in known:
        own = _by_stand(schedules, units, f"error_{state}", LARGEST_ERROR)[schedules.stand, np.newaxis]
        if not np.isnan(own).all():
            errors[state] = np.where(np.isnan(own), errors[state], own)
    return replace(schedules, errors=errors)


def with_measured_stems(schedules: Schedules, measured: Floats) -> Schedules:
    """The schedules after a visit to some stands. `measured` is today's stems by stand, or NaN.

    The table is taken to be wrong by the same factor until the stand is clear-cut. A visit says nothing of
    the trees that come after that.
    """
    assert schedules.species is not None and schedules.habitat_rules is not None
    is_known = ~np.isnan(measured)[schedules.stand, np.newaxis] & (schedules.rotation == 0)
    rows = np.nonzero(is_known)[0]
    stems = schedules.states["stems"].copy()
    today = stems[rows, 0]
    factor = np.divide(measured[schedules.stand[rows]], today, out=np.ones(len(rows)), where=today > 0)
    stems[is_known] *= factor
    state = {
        "stems": stems[is_known],
        "height": schedules.states["height"][is_known],
        "species": np.array([*schedules.species.labels, ""])[schedules.species.codes[is_known]],
    }
    passable = schedules.passable.copy()
    passable[is_known] = habitat_rules.passable(state, schedules.habitat_rules)
    habitat = {name: passable if name == "passable" else flags for name, flags in schedules.habitat.items()}
    return replace(
        schedules,
        passable=passable,
        habitat=habitat,
        states={**schedules.states, "stems": stems},
        errors={**schedules.errors, "stems": np.where(is_known, 0.0, schedules.errors["stems"])},
    )


def _can_be_applied(schedules: Schedules, measured: Floats, units: Units, table: Table) -> bool:
    """False if nothing was measured. It is a fault if the table has no stems that a count could scale."""
    if np.isnan(measured).all():
        return False
    if "stems" not in schedules.errors:
        table.findings.faults.append(
            f"{table.file}: passable does not follow from the stands' states, so {MEASURED_STEMS} cannot be "
            f"applied. Give {', '.join(RULE_COLUMNS['passable'])} in its place, or remove {MEASURED_STEMS}."
        )
        return False
    is_bare = (schedules.states["stems"][schedules.offsets[:-1], 0] == 0) & (measured > 0)
    if is_bare.any():
        table.findings.faults.append(
            f"{table.file}: period 0 has no stems to scale to {MEASURED_STEMS} in "
            f"{tally(units.ids[schedules.stand_units[is_bare]])}. Make their schedules again from the count."
        )
    return not is_bare.any()


def _by_stand(schedules: Schedules, units: Units, column: str, most: float = np.inf) -> Floats:
    """A column of the register, or else of the map. NaN where both are blank."""
    values = np.full(len(units.ids), np.nan)
    for source in units.sources:
        if source.table.offers(column):
            given = numbers(source.table, column, optional=True)
            cure = "Give it as a share, such as 0.2 for 20%."
            source.table.fault(given > most, column, f"is above {most:g}", cure)
            values = np.where(np.isnan(values), source.by_unit(given), values)
    return values[schedules.stand_units]
