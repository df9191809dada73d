"""A table that describes the map's units: the map's own columns, or a register that is joined by id."""

from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Floats, Ints, Objects
from hybrid.reading.tables.table import Table


@dataclass(frozen=True)
class Source:
    table: Table
    units: Ints  # Of each row. No unit has two.
    n_units: int

    def by_unit(self, values: Floats | Objects) -> Floats | Objects:
        """NaN for a unit without a row."""
        spread = np.full(self.n_units, np.nan, dtype=values.dtype)
        spread[self.units] = values
        return spread
