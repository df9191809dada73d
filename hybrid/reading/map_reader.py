"""The map as each corridor sees it: the units and barriers, its own pastures, and its herders' layers."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from hybrid.data.problem import Landscape
from hybrid.data.settings import CorridorSettings, NamedCorridor, Settings
from hybrid.errors import InputError
from hybrid.reading.cutting import with_barriers
from hybrid.reading.faults import Findings, counted, named
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.landscape import build_landscape
from hybrid.reading.maps import barriers, terminals
from hybrid.reading.maps.crs import Site
from hybrid.reading.maps.guides import GuideReader, ends_of
from hybrid.reading.maps.map_file import Layer, choose
from hybrid.reading.maps.units import Units, read_units, units_layer
from hybrid.reading.sources import Sources

Ends = tuple[BaseGeometry | str, BaseGeometry | str]
PASTURE_KEYS = ("terminals", "terminals_layer", "sides")


class MapReader:
    """Each step gives nothing for what a fault kept it from making, and the next goes on without it."""

    def __init__(self, forest: ForestSettings, sources: Sources, findings: Findings) -> None:
        self.forest, self.sources, self.findings = forest, sources, findings
        self._path: Path
        self._units: Units | None = None
        self._barriers = np.empty(0, dtype=object)
        self._built: dict[Ends, Landscape] = {}

    def read(self, settings: Settings, zones: Sequence[str]) -> tuple[Units | None, dict[str, Landscape]]:
        forest, sources, findings, seen = self.forest, self.sources, self.findings, {}
        with findings.collecting():
            self._path = sources.file("forest.map", forest.map)
            layers = sources.layers(self._path)
            with findings.collecting():
                layer = sources.use(units_layer(layers, self._path.name, forest))
                self._units = read_units(layer, forest, findings, zones)
            with findings.collecting():
                sources.used += (chosen := self._barrier_layers())
                if chosen and self._site:
                    self._barriers = barriers.read_barriers(chosen, self._site, forest, findings)
            for name, own in settings.by_corridor().items():
                with findings.collecting():
                    if landscape := self._landscape_of(name, own.corridor, settings.corridors.get(name)):
                        seen[name] = landscape
            if not findings.faults:
                sources.note_unread(findings, " If reindeer cannot cross what is there, set forest.barriers.")
        return self._units, seen

    @property
    def _site(self) -> Site | None:
        return self._units.site if self._units else None

    def _landscape_of(
        self, name: str, corridor: CorridorSettings, own: NamedCorridor | None
    ) -> Landscape | None:
        def key_of(key: str) -> str:
            return f"corridors.{name}.{key}" if own and key in own.model_fields_set else f"corridor.{key}"

        reader = GuideReader(corridor, key_of, self.forest, self.sources, self.findings, self._site)
        guides = reader.read()
        if own and own.has_own_pastures:
            ends, label = self._own_pastures(name, own)
        elif corridor.follow_ends or (corridor.follow and not self._has_pastures()):
            if not corridor.follow:
                raise InputError(
                    f"{key_of('follow_ends')} needs a mapped route. Name it in {key_of('follow')}."
                )
            if guides.follow is None or self._units is None:
                return None
            label = Path(corridor.follow).name
            ends = ends_of(guides.follow, self._units.shapes, corridor.follow_within_m, label)
            self.findings.notes.append(f"The terminals lie across the ends of the line in {label}.")
        else:
            ends, label = self._pastures(self.forest, "forest.terminals")
        if ends not in self._built and (landscape := self._build(ends, label)):
            self._built[ends] = landscape
        if ends not in self._built:
            return None
        return replace(self._built[ends], guides=reader.placed(guides, self._built[ends]))

    def _has_pastures(self) -> bool:
        forest, path = self.forest, self._path
        return bool(
            forest.sides
            or forest.terminals
            or terminals.layer_in_map(self.sources.layers(path), path.name, forest)
            or terminals.files_beside(path)
        )

    def _own_pastures(self, name: str, own: NamedCorridor) -> tuple[Ends, str]:
        def own_keys(text: str) -> str:
            return re.sub(rf"forest\.(?=({'|'.join(PASTURE_KEYS)})\b)", lambda _: f"corridors.{name}.", text)

        keys = {key: getattr(own, key) for key in PASTURE_KEYS}
        if not (own.terminals or own.sides):  # Another layer of the same file.
            keys["terminals"] = self.forest.terminals
        file_key = f"corridors.{name}.terminals" if own.terminals else "forest.terminals"
        try:
            ends, label = self._pastures(self.forest.model_copy(update=keys), file_key)
        except InputError as error:
            raise InputError(*map(own_keys, error.faults)) from None
        return ends, own_keys(label)

    def _pastures(self, settings: ForestSettings, file_key: str) -> tuple[Ends, str]:
        if settings.sides:
            return settings.sides, "forest.sides"
        typed, layer = settings.terminals, None
        if typed is None:
            layer = terminals.layer_in_map(self.sources.layers(self._path), self._path.name, settings)
        if typed is None and layer is None:
            typed = str(terminals.file_beside(self._path))
            self.findings.notes.append(f"The terminals are from {Path(typed).name}, beside the map.")
        if layer is None:
            path = self.sources.file(file_key, typed)
            layer = terminals.layer_in_own_file(self.sources.layers(path), path.name, settings)
        return terminals.read_terminals(
            self.sources.use(layer), self._site, settings, self.findings
        ), layer.label

    def _barrier_layers(self) -> list[Layer]:
        forest, sources = self.forest, self.sources
        if name := forest.barriers_layer_in_map:
            return [choose(sources.layers(self._path), name, "forest.barriers", self._path.name)]
        if not forest.barriers:
            return []
        path = sources.file("forest.barriers", forest.barriers)
        return barriers.layers_in_file(sources.layers(path), path.name, path.samefile(self._path), forest)

    def _build(self, ends: Ends, label: str) -> Landscape | None:
        units, depth_m = self._units, self.forest.terminal_depth_m
        if units is None or units.crs is None or not any(shape.area for shape in units.shapes):
            return None
        landscape = build_landscape(
            units.ids,
            np.full(len(units.ids), "open", dtype=object) if units.kinds is None else units.kinds,
            units.shapes,
            *ends,
            fill_gaps_m=self.forest.fill_gaps_m,
            crs=units.crs.to_string(),
            output_crs=units.output_crs.to_string() if units.output_crs else None,
            terminal_depth_m=depth_m,
        )
        terminals.check_terminals(landscape, label, self.findings)
        for role, end in zip(("start", "end"), ends, strict=True):
            if isinstance(end, str) or not end.area:
                where = f"along the forest's {end} side" if isinstance(end, str) else "behind its line"
                self.findings.notes.append(f"The {role} terminal is a strip {depth_m:g} m deep {where}.")
        return self._with_barriers(landscape, units)

    def _with_barriers(self, whole: Landscape, units: Units) -> Landscape:
        landscape, notes = with_barriers(whole, units.pasted, self._barriers), self.findings.notes
        if len(cut := np.flatnonzero([unit_id in landscape.cut_ids for unit_id in units.ids])):
            lost = (whole.hectares[cut] - landscape.hectares[cut]).sum()
            notes.append(
                f"Barriers are cut out of {named('unit', units.ids[cut])}, {lost:,.2f} ha in all. "
                "That ground earns no habitat; schedules and their values are unchanged."
            )
        if outside := len(self._barriers) - int((~landscape.is_fill).sum() - len(units.ids)):
            notes.append(f"Left out {counted(outside, 'barrier')} lying off the map.")
        return landscape
