"""From wishes to the settings, the layer files and the problem that the command line would have for them."""

import hashlib
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.data.problem import Problem
from hybrid.data.settings import GUIDE_KEYS, SOLE, Settings
from hybrid.reading.cutting import BARRIER_PREFIX
from hybrid.reading.forest import read_forest
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.layers import read_layers
from hybrid.reading.maps.write import write_layer
from hybrid.serve.wishes import Schedule, Setting, Shapes, Spare, Wish
from hybrid.solver.session import check_settings


@dataclass(frozen=True)
class Proposal:
    problem: Problem
    settings: Settings
    forest: ForestSettings


class Proposals:
    """The same layers always give the same `Problem`, so that the solver knows it again."""

    def __init__(self, opening: Proposal, folder: Path) -> None:
        """The layer files go into `folder`."""
        self.opening = opening
        self.folder = folder
        self._maps = {self._map_key(opening.forest, opening.settings): opening.problem}
        self._problems = {(opening.forest.barriers, _layer_files(opening.settings)): opening.problem}

    def of(self, wishes: Sequence[Wish]) -> Proposal:
        """Raises `InputError` if the wishes do not fit the forest."""
        settings = self._settings(wishes)
        forest = self._forest(wishes)
        key = (forest.barriers, _layer_files(settings))
        if key not in self._problems:
            self._problems[key] = read_layers(self._map(forest, settings), settings, **dict(forest))
        check_settings(self._problems[key], settings)
        return Proposal(self._problems[key], settings, forest)

    def _settings(self, wishes: Sequence[Wish]) -> Settings:
        opening = self.opening.settings
        harvest = opening.harvest.model_dump()
        for wish in wishes:
            if isinstance(wish, Spare):
                harvest["spare"][wish.stand] = max(wish.period, harvest["spare"].get(wish.stand, 0))
            elif isinstance(wish, Schedule):
                harvest["locked"][wish.stand] = wish.schedule
        corridors = {name: self._corridor_keys(name, wishes) for name in opening.by_corridor()}
        groups = {"corridor": corridors[SOLE]} if SOLE in corridors else {"corridors": corridors}
        return Settings(**dict(opening) | groups | {"harvest": harvest})

    def _corridor_keys(self, name: str, wishes: Sequence[Wish]) -> dict[str, Any]:
        """The keys of `corridor`, or the own keys of one of `corridors`."""
        opening = self.opening.settings
        keys = (opening.corridors.get(name) or opening.corridor).model_dump()
        layers = defaultdict(list)
        for wish in wishes:
            if isinstance(wish, Spare | Schedule) or (wish.corridors and name not in wish.corridors):
                continue
            if isinstance(wish, Setting):
                key, _, habitat = wish.key.partition(".")
                keys[key] = keys.get(key, {}) | {habitat: wish.value} if habitat else wish.value
            elif wish.layer == "follow":
                layers["follow"] = wish.shapes
            elif wish.layer != "barrier":
                layers[wish.layer] += wish.shapes
        # A key names one file, so the new file also gets the shapes that the meeting began with.
        guides = self.opening.problem.for_corridor(name).landscape.guides
        earlier = {"follow": [], "via": guides.via, "avoid": [guides.avoid] if guides.avoid else []}
        for layer, shapes in layers.items():
            keys[layer] = self._file(layer, [*earlier[layer], *shapes])
            keys[f"{layer}_layer"] = None
        return keys

    def _forest(self, wishes: Sequence[Wish]) -> ForestSettings:
        barriers = [wish for wish in wishes if isinstance(wish, Shapes) and wish.layer == "barrier"]
        drawn = [shape for wish in barriers for shape in wish.shapes]
        if not drawn:
            return self.opening.forest
        landscape = self.opening.problem.landscape
        earlier = [
            shape
            for unit_id, kind, shape in zip(
                landscape.unit_ids, landscape.kinds, landscape.geometries, strict=True
            )
            if self.opening.forest.barriers and kind == "barrier" and unit_id.startswith(BARRIER_PREFIX)
        ]
        keys = {"barriers": self._file("barriers", [*earlier, *drawn]), "barriers_layer": None}
        return self.opening.forest.model_copy(update=keys)

    def _map(self, forest: ForestSettings, settings: Settings) -> Problem:
        key = self._map_key(forest, settings)
        if key not in self._maps:
            # The table of schedules is the same on every map, and large, so one copy serves.
            self._maps[key] = replace(read_forest(forest, settings), schedules=self.opening.problem.schedules)
        return self._maps[key]

    def _map_key(self, forest: ForestSettings, settings: Settings) -> tuple[str | None, ...]:
        """Barriers change the map. So may a new line to follow, as pastures can lie across the old one."""
        opening = self.opening.settings.by_corridor()
        lines = [
            own.corridor.follow
            for name, own in settings.by_corridor().items()
            if opening[name].corridor.follow
        ]
        return (forest.barriers, *lines)

    def _file(self, layer: str, shapes: Sequence[BaseGeometry]) -> str:
        """A GeoPackage that is named after its content, and is never changed."""
        digest = hashlib.sha256(shapely.GeometryCollection(list(shapes)).wkb).hexdigest()
        path = self.folder / f"{layer}-{digest[:12]}.gpkg"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.folder) as drafts:
                frame = gpd.GeoDataFrame(geometry=list(shapes), crs=self.opening.problem.landscape.crs)
                write_layer(frame, Path(drafts, path.name), layer)
                Path(drafts, path.name).replace(path)
        return str(path)


def _layer_files(settings: Settings) -> tuple[str | None, ...]:
    return tuple(getattr(own.corridor, key) for own in settings.by_corridor().values() for key in GUIDE_KEYS)
