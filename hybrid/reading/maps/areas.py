"""Layers that are laid over the map: `forest.barriers` and `forest.open_land`."""

from collections.abc import Sequence

import numpy as np
import shapely

from hybrid.arrays import Objects
from hybrid.errors import InputError
from hybrid.reading.faults import Findings, counted, named
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.maps.crs import Site, onto_site, refuse_if_astray
from hybrid.reading.maps.map_file import Layer, choose, names_of
from hybrid.reading.maps.repair import parts_of, repair
from hybrid.reading.words import fold

LINE_WIDTH_M = 0.02  # A fence needs an area to be a unit, but must not narrow the way beside it.


def layers_in_file(
    layers: list[Layer], file: str, is_map: bool, settings: ForestSettings, key: str
) -> list[Layer]:
    """The chosen layer, or else all of them. In a file that holds a forest, the one named as the key."""
    if chosen := getattr(settings, f"{key}_layer"):
        return [choose(layers, chosen, f"forest.{key}_layer", file)]
    if is_map or any(fold(layer.name) in ("units", "terminals") for layer in layers):
        if fitting := [layer for layer in layers if fold(layer.name) == fold(key)]:
            return fitting
        raise InputError(
            f"{file} has the layers {names_of(layers)}. Name the right one in forest.{key}_layer."
        )
    return layers


def read_areas(
    layers: Sequence[Layer], site: Site, settings: ForestSettings, findings: Findings, noun: str
) -> Objects:
    """A valid polygon for each feature, in the map's metres."""
    return np.concatenate([_read_layer(layer, site, settings, findings, noun) for layer in layers])


def _read_layer(layer: Layer, site: Site, settings: ForestSettings, findings: Findings, noun: str) -> Objects:
    frame = layer.read(settings.encoding, findings)
    drawn = onto_site(frame, site, layer.label, settings, findings)
    shapes = np.array([as_area(shape) for shape in drawn], dtype=object)
    if len(bad := np.flatnonzero(shapely.is_empty(shapes))):
        raise InputError(
            f"{layer.label}, {named('feature', bad + 1)}: the {noun} is a point or has no shape. "
            "Draw it as a polygon or a line, or remove it."
        )
    refuse_if_astray(shapes, site, layer.label, noun)
    others = [name for name in frame.columns if name != frame.geometry.name]
    findings.notes.append(
        f"{layer.label}: read {counted(len(shapes), noun)}"
        + (f", whatever is in the {named('column', others)}." if others else ".")
    )
    return shapes


def as_area(shape: shapely.Geometry | None) -> shapely.Geometry:
    """Empty if there is nothing but points."""
    parts = parts_of(np.array([shape], dtype=object))
    dimensions = shapely.get_dimensions(parts)
    lines = shapely.buffer(parts[dimensions == 1], LINE_WIDTH_M / 2, cap_style="square", join_style="bevel")
    return shapely.union_all([*repair(parts[dimensions == 2]), *lines])
