"""From a planner's files to a `Problem`, or to a list of all that is wrong with them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from hybrid.data.limit import Limit
from hybrid.data.plan import PartialPlan
from hybrid.data.problem import Backdrop, Landscape, Problem, Schedules
from hybrid.data.settings import Settings
from hybrid.reading.agreement import Agreement, read_agreement
from hybrid.reading.backdrops import read_backdrops
from hybrid.reading.commitments import matched_commitments
from hybrid.reading.company_plan import read_company_plan
from hybrid.reading.faults import Findings, counted
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.frames import frames_as_files
from hybrid.reading.input_files import fingerprints
from hybrid.reading.map_reader import MapReader
from hybrid.reading.maps.overlay import Overlay
from hybrid.reading.maps.units import Units
from hybrid.reading.maps.zones import read_zones, zone_keys
from hybrid.reading.plans import plan_table
from hybrid.reading.presets import npv_names, our_names, schedule_names
from hybrid.reading.register.inventory import inventory
from hybrid.reading.schedules.description import check_period_years
from hybrid.reading.schedules.schedule_table import read_schedules
from hybrid.reading.sources import Sources
from hybrid.reading.spared import read_spare_areas, spared_stands
from hybrid.reading.stand_reader import read_stands
from hybrid.reading.tables.table_file import read_table
from hybrid.reading.views import on_one_map
from hybrid.reading.years import calendar_and_currency


def read_problem(
    map: str | os.PathLike[str] | gpd.GeoDataFrame,
    schedules: str | os.PathLike[str] | pd.DataFrame,
    *,
    habitats: Iterable[str] = (),
    limits: Mapping[str, Any] | None = None,
    settings: Settings | None = None,
    **forest_keys: Any,
) -> Problem:
    """Read a map and its schedules, from files or from data frames.

    Args:
        map: A vector file or a GeoDataFrame with the units.
        schedules: A table's file or a DataFrame, with a row per unit, schedule and period.
        habitats: The 0/1 columns that must be there or follow from the habitat rules, as
            `Settings.habitats()` gives them. The two lichens are loaded whenever they can be.
        limits: `Settings.harvest.limits`, whose columns and zones are then loaded too.
        settings: All that they name is loaded, so that `habitats` and `limits` need not be given: also the
            herders' layers, the pastures of `corridors`, and the plan of `objective.reference`.
        **forest_keys: The other `forest.*` keys, such as `sides="north-south"`. Any that names a file
            also takes a frame, such as `terminals` or `barriers`.

    Raises:
        InputError: With every fault that was found.
    """
    keys: dict[str, Any] = {"map": map, "schedules": schedules, **forest_keys}
    names = [habitats] if isinstance(habitats, str) else list(habitats)
    all_limits = _checked(limits or {})
    if settings is not None:
        all_limits = settings.harvest.limits | all_limits
        names = [*dict.fromkeys(names + settings.habitats())]
    with frames_as_files(keys) as with_files:
        return _read(ForestSettings(**with_files), settings or Settings(), names, all_limits)


def read_forest(forest: ForestSettings, settings: Settings) -> Problem:
    """With all that the settings name."""
    return _read(forest, settings, settings.habitats(), settings.harvest.limits)


def _read(
    forest: ForestSettings, settings: Settings, habitats: list[str], limits: Mapping[str, Limit]
) -> Problem:
    findings = Findings()
    calendar, currency = calendar_and_currency(forest, settings.report, findings)
    zone_columns = zone_keys(settings, limits)
    with ExitStack() as stack:
        sources = Sources(stack)
        units, seen = MapReader(forest, sources, findings).read(settings, list(zone_columns))
        extras = _read_extras(forest, settings, units, seen, sources, findings)
        if not findings.faults:
            sources.note_unread(findings, " If reindeer cannot cross what is there, set forest.barriers.")
    if extras.agreement:
        habitats = list(dict.fromkeys(habitats + extras.agreement.habitats(calendar)))
    # A plan without corridors can do without their habitats.
    table = _schedules(forest, sources, findings, units, habitats, settings.method != "no_corridor", limits)
    zones = {} if units is None else read_zones(units, zone_columns, table)
    findings.raise_faults()
    assert units is not None and table is not None
    check_period_years(table, calendar, findings)
    landscape, views = on_one_map(seen, len(units.ids))
    if units.kinds is None:
        landscape.kinds[table.stand_units] = "forest"
    for source in units.sources:
        source.table.note_unused()
    problem = Problem(
        landscape,
        table,
        input_hashes=dict(sources.hashes),
        zones=zones,
        views=views,
        calendar=calendar,
        currency=currency,
        backdrops=extras.backdrops,
    )
    sliver_m = forest.max_overlap_m
    if extras.spare_areas:
        problem = replace(problem, spared=spared_stands(extras.spare_areas, problem, sliver_m, findings))
    if extras.agreement:
        commitments = matched_commitments(extras.agreement, problem, sliver_m, findings)
        problem = replace(problem, commitments=commitments)
    if typed := settings.objective.reference:
        path = plan_table("objective.reference", typed)
        sources.hashes |= fingerprints("objective.reference", path)
        given = read_company_plan(path, problem, forest, findings.notes)
        fits = given.fits if isinstance(given, PartialPlan) else None
        problem = replace(problem, reference=given.choice, reference_fits=fits)
    notes = tuple(dict.fromkeys([*_overview(landscape, table), *findings.notes]))
    return replace(problem, notes=notes, input_hashes=sources.hashes)


@dataclass
class _Extras:
    """The layers that `harvest` and `report` name, before they are matched to the stands."""

    spare_areas: Sequence[Overlay] = ()
    agreement: Agreement | None = None
    backdrops: tuple[Backdrop, ...] = ()


def _read_extras(
    forest: ForestSettings, settings: Settings, units: Units | None, seen: Mapping[str, Landscape],
    sources: Sources, findings: Findings,
) -> _Extras:  # fmt: skip
    """None of them can be placed after a fault in the map."""
    extras = _Extras()
    if units is None or units.site is None or not seen:
        return extras
    with findings.collecting():
        extras.spare_areas = read_spare_areas(settings.harvest, forest, units.site, sources, findings)
    if typed := settings.harvest.commitments:
        with findings.collecting():
            extras.agreement = read_agreement(typed, forest, units.site, sources, findings)
    extent = shapely.box(*shapely.total_bounds([landscape.land for landscape in seen.values()]))
    extras.backdrops = read_backdrops(settings.report.layers, forest, units.site, extent, sources, findings)
    return extras


def _checked(limits: Mapping[str, Any]) -> dict[str, Limit]:
    """They may be plain dictionaries, as in `Settings`."""
    keys: dict[str, Any] = {"harvest": {"limits": limits}}
    return Settings(**keys).harvest.limits


def read_map(settings: ForestSettings) -> gpd.GeoDataFrame:
    """Valid units in metres, with `unit_id`, `kind`, the inventory as read or derived, and all other columns.

    What was understood and repaired is in `attrs["notes"]`.
    """
    findings = Findings()
    frame = None
    with findings.collecting(), ExitStack() as stack:
        sources = Sources(stack)
        frame = inventory(read_stands(settings, sources, findings, with_trees=True), settings)
        sources.note_unread(findings)
    findings.raise_faults()
    assert frame is not None
    frame.attrs["notes"] = tuple(findings.notes)
    return frame


def _schedules(
    settings: ForestSettings, sources: Sources, findings: Findings, units: Units | None,
    habitats: list[str], needs_habitats: bool, limits: Mapping[str, Limit],
) -> Schedules | None:  # fmt: skip
    table = npv_table = None
    ours: dict[str, str] = {}
    with findings.collecting():
        path = sources.file("forest.schedules", settings.schedules)
        ours = our_names(settings, habitats, (limit.column for limit in limits.values()))
        names = schedule_names(settings, [*habitats, *ours.values()])
        table = read_table(path, names, settings, findings, settings.sheet)
    if settings.npv_table:
        with findings.collecting():
            path = sources.file("forest.npv_table", settings.npv_table)
            npv_table = read_table(path, npv_names(settings), settings, findings, settings.npv_sheet)
    if table is None:
        return None
    if not needs_habitats:  # The lichens are still derived wherever they can be.
        habitats = [name for name in habitats if name in table or name == "passable"]
    return read_schedules(table, npv_table, units, habitats, settings, findings, limits, ours)


def _overview(landscape: Landscape, schedules: Schedules) -> list[str]:
    fill = landscape.is_fill
    hectares = landscape.hectares
    kinds = ", ".join(
        f"{(landscape.kinds[~fill] == kind).sum():,} {kind}" for kind in ("forest", "open", "barrier")
    )
    notes = [
        f"The map has {counted(int((~fill).sum()), 'unit')} ({kinds}) on {hectares[~fill].sum():,.1f} ha.",
        f"The table has {counted(len(schedules.ids), 'schedule')} "
        f"for {counted(schedules.n_stands, 'stand')}, over periods 0 to {schedules.n_periods - 1}.",
    ]
    if fill.any():
        notes.append(
            f"Filled {hectares[fill].sum():,.2f} ha of unmapped land, "
            f"as {counted(int(fill.sum()), 'open unit')}."
        )
    return notes
