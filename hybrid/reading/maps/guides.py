"""The herders' layers: `corridor.follow`, `corridor.via` and `corridor.avoid`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Objects
from hybrid.data.problem import Guides, Landscape
from hybrid.data.settings import CorridorSettings
from hybrid.errors import InputError
from hybrid.reading.faults import Findings, counted, named
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.maps.areas import LINE_WIDTH_M, as_area
from hybrid.reading.maps.crs import Site, onto_site, refuse_if_astray
from hybrid.reading.maps.map_file import Layer, choose, names_of
from hybrid.reading.maps.repair import parts_of, polygons_of, repair
from hybrid.reading.sources import Sources
from hybrid.reading.words import fold

SPOT_RADIUS_M = 1.0  # A place to reach that is a point, a line or a sliver is taken as this much larger.
MOST_AREAS = 40
HEADING_SHARE = 0.25  # Of the line, at most, from which the direction of each end is taken.


class GuideReader:
    """`key_of` gives the full key under which the user set a corridor's key."""

    def __init__(
        self, corridor: CorridorSettings, key_of: Callable[[str], str], forest: ForestSettings,
        sources: Sources, findings: Findings, site: Site | None,
    ) -> None:  # fmt: skip
        self._corridor, self._key_of, self._forest = corridor, key_of, forest
        self._sources, self._findings, self._site = sources, findings, site
        self._labels: dict[str, str] = {}

    def read(self) -> Guides:
        found: dict[str, Any] = {}
        for key, understand in {"follow": self._follow, "via": self._via, "avoid": self._avoid}.items():
            with self._findings.collecting():
                if (shapes := self._shapes(key)) is not None:
                    found[key] = understand(shapes, self._labels[key])
        return Guides(**found)

    def placed(self, guides: Guides, landscape: Landscape) -> Guides:
        """Areas to reach count only where a route can be: on the map, and outside the terminals."""
        if not guides.via:
            return guides
        forest = landscape.land.difference(landscape.start).difference(landscape.end)
        areas = shapely.intersection(guides.via, forest)
        if len(lost := np.flatnonzero(shapely.is_empty(shapely.buffer(areas, -SPOT_RADIUS_M / 2)))):
            raise InputError(
                f"{self._labels['via']}, {named('feature', lost + 1)}: the area lies off the map or within a "
                "terminal, where no route goes. Keep only the areas between this corridor's terminals."
            )
        return guides._replace(via=tuple(shapely.multipolygons(polygons_of(area)) for area in areas))

    def _shapes(self, key: str) -> Objects | None:
        typed, chosen = getattr(self._corridor, key), getattr(self._corridor, f"{key}_layer")
        layer_key = self._key_of(key) + "_layer"
        if chosen and not typed:
            raise InputError(f"{self._key_of(key + '_layer')} needs a file. Name it in {self._key_of(key)}.")
        if not typed:
            return None
        path = self._sources.file(self._key_of(key), typed)
        layers = self._sources.layers(path)
        layer = choose(layers, chosen, layer_key, path.name) if chosen else _likely_layer(layers, key)
        if layer is None:
            raise InputError(f"{path.name} has the layers {names_of(layers)}. Choose one with {layer_key}.")
        frame, self._labels[key] = (
            self._sources.use(layer).read(self._forest.encoding, self._findings),
            layer.label,
        )
        shapes = onto_site(frame, self._site, layer.label, self._forest, self._findings)
        if len(blank := np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes))):
            raise InputError(
                f"{layer.label}, {named('feature', blank + 1)}: there is no shape. Draw or remove it."
            )
        if self._site is None:
            return None
        refuse_if_astray(shapes, self._site, layer.label, "shape")
        return shapes

    def _follow(self, shapes: Objects, label: str) -> BaseGeometry:
        others = (shapely.get_dimensions(shapes) != 1) | (shapely.length(shapes) == 0)
        if others.any():
            raise InputError(
                f"{label}, {named('feature', np.flatnonzero(others) + 1)}: a mapped route must be a line. "
                "Draw its centre line, and remove points and polygons from the layer."
            )
        parts = parts_of(shapes)
        lines = shapely.line_merge(shapely.multilinestrings(parts[shapely.get_dimensions(parts) == 1]))
        count = shapely.get_num_geometries(lines)
        self._findings.notes.append(
            f"{label}: read a mapped route of {lines.length / 1000:,.1f} km"
            + (f", in {count} separate lines. A route may follow any of them." if count > 1 else ".")
        )
        return lines

    def _via(self, shapes: Objects, label: str) -> tuple[BaseGeometry, ...]:
        if len(shapes) > MOST_AREAS:
            raise InputError(
                f"{label} has {len(shapes):,} areas, and every route must reach each. "
                f"Keep at most {MOST_AREAS}; "
                "areas of which any one will do can be merged into one feature."
            )
        self._findings.notes.append(f"{label}: read {counted(len(shapes), 'area')} to reach.")
        areas = repair(shapes)
        is_thin = shapely.is_empty(shapely.buffer(areas, -SPOT_RADIUS_M))
        return tuple(np.where(is_thin, shapely.buffer(shapes, SPOT_RADIUS_M), areas))

    def _avoid(self, shapes: Objects, label: str) -> BaseGeometry:
        self._findings.notes.append(f"{label}: read {counted(len(shapes), 'area')} to avoid.")
        parts = parts_of(shapes)
        spots = shapely.buffer(parts[shapely.get_dimensions(parts) == 0], LINE_WIDTH_M / 2, quad_segs=1)
        return shapely.union_all([*map(as_area, shapes), *spots])


def _likely_layer(layers: list[Layer], key: str) -> Layer | None:
    """Only a route can be told by its kind of shape."""
    by_name = [layer for layer in layers if fold(layer.name) == key]
    lines = [layer for layer in layers if key == "follow" and "LineString" in layer.geometry_type]
    return next((fitting[0] for fitting in (layers, by_name, lines) if len(fitting) == 1), None)


def ends_of(
    route: BaseGeometry, units: Objects, half_length_m: float, label: str
) -> tuple[BaseGeometry, BaseGeometry]:
    """Two lines across the route, where it first and last meets the forest."""
    cure = "Join it into one line, or give the pastures in forest.terminals."
    if shapely.get_num_geometries(route) != 1 or route.is_closed:
        raise InputError(f"{label}: the mapped route has no two ends to serve as the pastures. {cure}")
    line = shapely.get_geometry(route, 0)
    met = shapely.get_coordinates(shapely.intersection(units[shapely.intersects(units, line)], line))
    along = shapely.line_locate_point(line, shapely.points(met))
    if not len(met) or np.ptp(along) == 0:
        raise InputError(f"{label}: the mapped route does not cross the forest. Check its coordinate system.")
    inward, ends = min(half_length_m, HEADING_SHARE * np.ptp(along)), []
    for at, further in ((along.min(), along.min() + inward), (along.max(), along.max() - inward)):
        end, inner = shapely.get_coordinates(shapely.line_interpolate_point(line, [at, further]))
        across = (inner - end)[::-1] * (1, -1) * half_length_m / np.hypot(*(inner - end))
        ends.append(shapely.LineString([end - across, end + across]))
    return ends[0], ends[1]
