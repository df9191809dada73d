"""A synthetic map's shapes: Voronoi cells in a rectangle, bent so that no border is straight."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from hybrid.arrays import Bools, Floats, Objects
from hybrid.data.problem import M2_PER_HA

OPEN_SHARE = 0.48
TERMINAL_DEPTH_M = 250.0
VERTEX_SPACING_M = 35.0
ORIGIN = (600_000.0, 7_030_000.0)  # Northern Sweden, in `CRS`.
CRS = "EPSG:3006"


class Grain(NamedTuple):
    """How coarse a map is. The areas are per seed: where they meet, open cells take land from stands."""

    stand_ha: float
    open_unit_ha: float
    wetland_m: float  # About how far across the patches of open land are.
    aspect: float  # The map's length from south to north over its width.


USUAL_GRAIN = Grain(stand_ha=5.8, open_unit_ha=1.55, wetland_m=220, aspect=1.4)


class Field:
    """Smooth noise over the plane, of mean 0 and variance 1, with features about `scale_m` across."""

    def __init__(self, rng: np.random.Generator, size: Floats, scale_m: float) -> None:
        self._cell_m = scale_m / 2
        noise = rng.normal(size=(size / self._cell_m).astype(int) + 16)
        grid = ndimage.gaussian_filter(noise, 1, mode="wrap")
        self._grid = ndimage.spline_filter((grid - grid.mean()) / grid.std(), mode="grid-wrap")

    def __call__(self, points: Floats) -> Floats:
        return ndimage.map_coordinates(self._grid, points.T / self._cell_m, mode="grid-wrap", prefilter=False)


@dataclass(frozen=True)
class Mosaic:
    """Convex cells that tile the rectangle from (0, 0) to `size`. `bend` puts shapes on the real map."""

    size: Floats
    cells: Objects
    is_open: Bools
    bends: tuple[tuple[float, Field, Field], ...]

    def bend(self, shapes: Objects) -> Objects:
        """Shapes that share a border still share it afterwards."""

        def move(points: Floats) -> Floats:
            for metres, east, north in self.bends:
                points = points + metres * np.column_stack([east(points), north(points)])
            return (points + ORIGIN).round(2)

        return shapely.transform(shapely.segmentize(shapes, VERTEX_SPACING_M), move)

    def sides(self) -> shapely.MultiLineString:
        """The west and east edges of the map."""
        return shapely.multilinestrings([[(x, 0), (x, self.size[1])] for x in (0, self.size[0])])

    def terminals(self) -> Objects:
        """Strips along the south and north sides, with a vertex at each corner of a cell."""
        (width, height) = self.size
        corners = shapely.get_coordinates(self.cells)
        strips = []
        for side, far in ((0, -TERMINAL_DEPTH_M), (height, height + TERMINAL_DEPTH_M)):
            along = np.unique(corners[corners[:, 1] == side, 0].round(7))
            strips.append(shapely.Polygon([*((x, side) for x in along), (width, far), (0, far)]))
        return np.array(strips)


def draw_mosaic(units: int, rng: np.random.Generator, grain: Grain = USUAL_GRAIN) -> Mosaic:
    n_open = round(OPEN_SHARE * units)
    open_m2 = n_open * grain.open_unit_ha * M2_PER_HA
    forest_m2 = (units - n_open) * grain.stand_ha * M2_PER_HA
    size = (np.sqrt((open_m2 + forest_m2) / grain.aspect) * np.array([1, grain.aspect])).round()

    # Mires and lakes take the wettest land, and their units are smaller. The wet land needs sites to spare.
    n_sites = max(4 * units, round(1.5 * n_open * (open_m2 + forest_m2) / open_m2))
    sites = rng.random((n_sites, 2)) * size
    sites = sites[np.argsort(Field(rng, size, grain.wetland_m)(sites))]
    wet, dry = np.split(sites, [round(len(sites) * open_m2 / (open_m2 + forest_m2))])
    seeds = np.concatenate([rng.permutation(wet)[:n_open], rng.permutation(dry)[: units - n_open]])
    order = np.lexsort((seeds[:, 0], seeds[:, 1] // 400))

    frame = shapely.box(0, 0, *size)
    cells = shapely.voronoi_polygons(shapely.multipoints(seeds[order]), extend_to=frame, ordered=True)
    bends = tuple(
        (metres, Field(rng, size, scale), Field(rng, size, scale)) for metres, scale in ((13, 90), (55, 600))
    )
    return Mosaic(size, shapely.intersection(shapely.get_parts(cells), frame), order < n_open, bends)
