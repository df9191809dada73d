"""From points on the map, or from a dropped file, to a wish."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.data.places import Side
from hybrid.data.settings import GUIDE_KEYS, Settings
from hybrid.errors import InputError
from hybrid.geometry.sides import other_side
from hybrid.language.catalogue import say
from hybrid.reading.layers import read_layers
from hybrid.reading.maps.repair import repair
from hybrid.serve.proposals import Proposal
from hybrid.serve.wishes import Layer, Shapes

PLACE_RADIUS_M = 100.0  # A place to reach that is given as one point.
LEAST_AREA_M2 = 4.0
MOST_VERTICES = 200_000  # Of a dropped layer, within the margin round the forest.

Point = tuple[float, float]


def drawn(opening: Proposal, layer: Layer, points: Sequence[Point], corridors: tuple[str, ...]) -> Shapes:
    """An outline that crosses itself stands for all the ground that it goes round."""
    corners = np.round(points, 2)
    if layer in ("follow", "barrier"):
        if len(np.unique(corners, axis=0)) < 2:
            raise InputError(say("A line needs at least two points. Draw it again."))
        shape = shapely.LineString(corners)
    elif layer == "via" and len(corners) == 1:
        shape = shapely.Point(corners[0]).buffer(PLACE_RADIUS_M)
    else:
        shape = repair(np.array([shapely.Polygon(corners if len(corners) > 2 else None)], dtype=object))[0]
        if shape.area < LEAST_AREA_M2:
            raise InputError(say("An area needs at least three corners. Draw it again."))
    for name in corridors or opening.settings.by_corridor():
        landscape = opening.problem.for_corridor(name).landscape
        if not shape.intersects(landscape.land.difference(landscape.start).difference(landscape.end)):
            raise InputError(say("That lies outside the forest, where no route goes. Draw it again."))
    return _wish(opening, layer, [shape], corridors, near=_nearest_stand(opening, shape.centroid))


def keeping_to(opening: Proposal, side: Side, point: Point, corridors: tuple[str, ...]) -> Shapes:
    """For those of the corridors that must pass the place on one side or the other."""
    areas = {}
    for name in corridors or opening.settings.by_corridor():
        try:
            areas[name] = other_side(opening.problem, point, side, name)
        except InputError:
            continue
    if not areas:
        raise InputError(say("Point at a lake or a stand that lies between the two ends of the route."))
    near = _nearest_stand(opening, shapely.Point(point))
    shape = shapely.union_all(list(areas.values()))
    return _wish(opening, "avoid", [shape], tuple(filter(None, areas)), side=side, near=near)


def dropped(
    opening: Proposal, layer: Layer, file: Path, chosen: str | None, corridors: tuple[str, ...]
) -> Shapes:
    """The file is read as the command line would read it. `chosen` names one of its layers."""
    key = "avoid" if layer == "barrier" else layer
    keys = dict.fromkeys([*GUIDE_KEYS, *(f"{each}_layer" for each in GUIDE_KEYS)])
    keys |= {key: str(file), f"{key}_layer": chosen}
    name = (corridors or tuple(opening.settings.by_corridor()))[0]
    only = Settings(corridor=keys, corridors=dict.fromkeys(opening.settings.corridors))  # type: ignore[arg-type]
    landscape = read_layers(opening.problem, only, **dict(opening.forest)).for_corridor(name).landscape
    found = getattr(landscape.guides, key)
    shapes = list(found) if key == "via" else [found]
    if not shapely.intersects(shapes, landscape.land).any():
        raise InputError(say("Nothing in {file} lies in the forest.", file=file.name))
    if shapely.get_num_coordinates(shapes).sum() > MOST_VERTICES:
        raise InputError(say("{file} is too detailed. Simplify its shapes, and try again.", file=file.name))
    return _wish(opening, layer, shapes, corridors, file=file.name)


def _wish(
    opening: Proposal, layer: Layer, shapes: list[BaseGeometry], corridors: tuple[str, ...], **more: str
) -> Shapes:
    is_for_all = layer == "barrier" or set(corridors) == set(opening.settings.corridors)
    wkt = tuple(shapely.to_wkt(shapes, rounding_precision=-1))
    return Shapes.model_validate(
        {"layer": layer, "wkt": wkt, "corridors": () if is_for_all else corridors} | more
    )


def _nearest_stand(opening: Proposal, point: shapely.Point) -> str:
    landscape = opening.problem.landscape
    units = opening.problem.schedules.stand_units
    return landscape.unit_ids[units[shapely.distance(landscape.geometries[units], point).argmin()]]
