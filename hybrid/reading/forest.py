"""From a planner's files to a `Problem`, or to a list of all that is wrong with them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Objects
from hybrid.data.limit import Limit
from hybrid.data.problem import Landscape, Problem, Schedules
from hybrid.data.settings import Settings
from hybrid.reading.cutting import with_barriers
from hybrid.reading.faults import Findings, counted, named
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.input_files import fingerprints, locate
from hybrid.reading.landscape import build_landscape
from hybrid.reading.maps import barriers, terminals
from hybrid.reading.maps.inventory_map import inventory
from hybrid.reading.maps.map_file import Layer, choose, note_unread, open_layers
from hybrid.reading.maps.units import Units, read_units, units_layer
from hybrid.reading.maps.zones import read_zones
from hybrid.reading.presets import npv_names, our_names, schedule_names
from hybrid.reading.schedules.schedule_table import read_schedules
from hybrid.reading.tables.table_file import read_table


def read_problem(
    map: str | os.PathLike[str],
    schedules: str | os.PathLike[str],
    *,
    habitats: Iterable[str] = (),
    limits: Mapping[str, Any] | None = None,
    **forest_keys: Any,
) -> Problem:
    """Read a map and its schedules.

    Args:
        map: A vector file with the units.
        schedules: A table with a row per unit, schedule and period.
        habitats: The 0/1 columns that must be there or follow from the habitat rules, as
            `Settings.habitats()` gives them. The two lichens are loaded whenever they can be.
        limits: `Settings.harvest.limits`, whose columns and zones are then loaded too.
        **forest_keys: The other `forest.*` keys, such as `sides="north-south"`.

    Raises:
        InputError: With every fault that was found.
    """
    keys: dict[str, Any] = {"map": map, "schedules": schedules, **forest_keys}
    names = [habitats] if isinstance(habitats, str) else list(habitats)
    return _read(ForestSettings(**keys), names, _checked(limits or {}), needs_habitats=True)


def read_forest(forest: ForestSettings, settings: Settings) -> Problem:
    """With all that the settings name. A plan without corridors can do without their habitats."""
    needs_habitats = settings.method != "no_corridor"
    return _read(forest, settings.habitats(), settings.harvest.limits, needs_habitats)


def _read(
    forest: ForestSettings, habitats: list[str], limits: Mapping[str, Limit], needs_habitats: bool
) -> Problem:
    reader = _Reader(forest, limits)
    units, landscape = reader.map()
    table = reader.schedules(units, habitats, needs_habitats)
    zones = {} if units is None else read_zones(units.table, reader.limits, table)
    reader.findings.raise_faults()
    assert units is not None and landscape is not None and table is not None
    if units.kinds is None:
        landscape.kinds[table.stand_units] = "forest"
    units.table.note_unused()
    notes = dict.fromkeys([*_overview(landscape, table), *reader.findings.notes])
    return Problem(landscape, table, tuple(notes), reader.hashes, zones)


def _checked(limits: Mapping[str, Any]) -> dict[str, Limit]:
    """They may be plain dictionaries, as in `Settings`."""
    keys: dict[str, Any] = {"harvest": {"limits": limits}}
    return Settings(**keys).harvest.limits


def read_map(settings: ForestSettings) -> gpd.GeoDataFrame:
    """Valid units in metres, with `unit_id`, `kind` if given, and all other columns.

    What was understood and repaired is in `attrs["notes"]`.
    """
    findings, frame = Findings(), None
    with findings.collecting():
        path = locate("map", settings.map)
        with open_layers(path) as layers:
            layer = units_layer(layers, path.name, settings)
            frame = inventory(read_units(layer, settings, findings), settings)
            note_unread(path.name, [other for other in layers if other != layer], findings)
    findings.raise_faults()
    assert frame is not None
    frame.attrs["notes"] = tuple(findings.notes)
    return frame


class _Reader:
    """Each step gives None for what a fault kept it from making, and the next goes on without it."""

    def __init__(self, settings: ForestSettings, limits: Mapping[str, Limit]) -> None:
        self.settings, self.limits = settings, limits
        self.findings = Findings()
        self.hashes: dict[str, str] = {}
        self._opened: dict[Path, list[Layer]] = {}
        self._used: list[Layer] = []

    def map(self) -> tuple[Units | None, Landscape | None]:
        settings, findings = self.settings, self.findings
        units = landscape = None
        with findings.collecting(), ExitStack() as stack:
            path = self._file("map", settings.map)
            layers = self._open(path, stack)
            with findings.collecting():
                self._used.append(layer := units_layer(layers, path.name, settings))
                zones = [limit.zone for limit in self.limits.values() if limit.zone]
                units = read_units(layer, settings, findings, zones)
            added = np.empty(0, dtype=object)
            with findings.collecting():
                self._used += (chosen := self._barrier_layers(path, layers, stack))
                if chosen and units and units.site:
                    added = barriers.read_barriers(chosen, units.site, settings, findings)
            ends: Sequence[BaseGeometry | str]
            if settings.sides:
                ends, label = settings.sides, "forest.sides"
            else:
                self._used.append(layer := self._terminals_layer(path, layers, stack))
                ends, label = (
                    terminals.read_terminals(layer, units.site if units else None, settings, findings),
                    layer.label,
                )
            if units is not None and units.crs is not None:
                landscape = self._landscape(units, ends, label, added)
            for file, found in self._opened.items():
                unread = [other for other in found if other not in self._used]
                note_unread(
                    file.name,
                    unread,
                    findings,
                    " If reindeer cannot cross what is there, set forest.barriers.",
                )
        return units, landscape

    def schedules(self, units: Units | None, habitats: list[str], needs_habitats: bool) -> Schedules | None:
        settings, findings = self.settings, self.findings
        table = npv_table = None
        ours: dict[str, str] = {}
        with findings.collecting():
            path = self._file("schedules", settings.schedules)
            ours = our_names(settings, habitats, (limit.column for limit in self.limits.values()))
            names = schedule_names(settings, [*habitats, *ours.values()])
            table = read_table(path, names, settings, findings, settings.sheet)
        if settings.npv_table:
            with findings.collecting():
                path = self._file("npv_table", settings.npv_table)
                npv_table = read_table(path, npv_names(settings), settings, findings, settings.npv_sheet)
        if table is None:
            return None
        if not needs_habitats:  # The lichens are still derived wherever they can be.
            habitats = [name for name in habitats if name in table or name == "passable"]
        return read_schedules(table, npv_table, units, habitats, settings, findings, self.limits, ours)

    def _file(self, role: str, typed: str | None) -> Path:
        path = locate(role, typed)
        self.hashes |= fingerprints(role, path)
        return path

    def _open(self, path: Path, stack: ExitStack) -> list[Layer]:
        """Each file once, however many keys name it."""
        path = next((known for known in self._opened if known.samefile(path)), path)
        if path not in self._opened:
            self._opened[path] = stack.enter_context(open_layers(path))
        return self._opened[path]

    def _barrier_layers(self, map_path: Path, layers: list[Layer], stack: ExitStack) -> list[Layer]:
        settings = self.settings
        if name := settings.barriers_layer_in_map:
            return [choose(layers, name, "forest.barriers", map_path.name)]
        if not settings.barriers:
            return []
        path = self._file("barriers", settings.barriers)
        return barriers.layers_in_file(self._open(path, stack), path.name, path.samefile(map_path), settings)

    def _terminals_layer(self, map_path: Path, layers: list[Layer], stack: ExitStack) -> Layer:
        typed = self.settings.terminals
        if typed is None:
            if layer := terminals.layer_in_map(layers, map_path.name, self.settings):
                return layer
            typed = str(terminals.file_beside(map_path))
            self.findings.notes.append(f"The terminals are from {Path(typed).name}, beside the map.")
        path = self._file("terminals", typed)
        return terminals.layer_in_own_file(self._open(path, stack), path.name, self.settings)

    def _landscape(
        self, units: Units, ends: Sequence[BaseGeometry | str], label: str, added: Objects
    ) -> Landscape | None:
        if not any(shape.area for shape in units.shapes):
            return None
        assert units.crs is not None
        depth_m = self.settings.terminal_depth_m
        landscape = build_landscape(
            units.ids,
            np.full(len(units.ids), "open", dtype=object) if units.kinds is None else units.kinds,
            units.shapes,
            ends[0],
            ends[1],
            fill_gaps_m=self.settings.fill_gaps_m,
            crs=units.crs.to_string(),
            output_crs=units.output_crs.to_string() if units.output_crs else None,
            terminal_depth_m=depth_m,
        )
        terminals.check_terminals(landscape, label, self.findings)
        for role, end in zip(("start", "end"), ends, strict=True):
            if isinstance(end, str) or not end.area:
                where = f"along the forest's {end} side" if isinstance(end, str) else "behind its line"
                self.findings.notes.append(f"The {role} terminal is a strip {depth_m:g} m deep {where}.")
        return self._with_barriers(landscape, units, added)

    def _with_barriers(self, whole: Landscape, units: Units, added: Objects) -> Landscape:
        landscape, notes = with_barriers(whole, units.pasted, added), self.findings.notes
        if len(cut := np.flatnonzero([unit_id in landscape.cut_ids for unit_id in units.ids])):
            lost = (whole.hectares[cut] - landscape.hectares[cut]).sum()
            notes.append(
                f"Barriers are cut out of {named('unit', units.ids[cut])}, {lost:,.2f} ha in all. "
                "That ground earns no habitat; schedules and their values are unchanged."
            )
        if outside := len(added) - int((~landscape.is_fill).sum() - len(units.ids)):
            notes.append(f"Left out {counted(outside, 'barrier')} lying off the map.")
        return landscape


def _overview(landscape: Landscape, schedules: Schedules) -> list[str]:
    fill, hectares = landscape.is_fill, landscape.hectares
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
