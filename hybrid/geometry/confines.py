"""What the herders' layers ask of the ground that a route may take."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Objects


class Confines(NamedTuple):
    line: BaseGeometry | None = None  # The disc's centre stays
    within_m: float = 0.0  # this near to it,
    avoid: BaseGeometry | None = None  # and the whole disc out of this.
    via: tuple[BaseGeometry, ...] = ()  # The line touches each. They leave cells and graph as they are.

    @property
    def shapes_cells(self) -> bool:
        return self.line is not None or self.avoid is not None


UNCONFINED = Confines()


def segments_of(lines: BaseGeometry | Objects) -> Objects:
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return np.asarray(shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[np.diff(line) == 0]))
