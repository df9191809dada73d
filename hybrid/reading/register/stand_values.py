"""The inventory while it is being completed: a value for each unit, NaN where none is known yet."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hybrid.arrays import Bools, Floats, Objects
from hybrid.reading.faults import counted
from hybrid.reading.maps.units import Units
from hybrid.reading.register import sites
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table import Table


class StandValues(dict[str, Any]):
    """A column is parsed only when a stand needs it, so that an odd one of no use is no fault."""

    def __init__(self, units: Units) -> None:
        super().__init__()
        self.sources, self.notes = units.sources, units.table.findings.notes
        self.is_forest: Bools = np.ones(len(units.ids), dtype=bool)

    def has_column(self, name: str) -> bool:
        return any(source.table.offers(name) for source in self.sources)

    def read(self, name: str, parse: Callable[[Table, str], Floats | Objects]) -> Any:
        """From the register, and from the map where the register has no value."""
        found = pd.Series(np.nan, range(len(self.is_forest)))
        for source in self.sources:
            if source.table.offers(name):
                cells = pd.Series(source.by_unit(parse(source.table, name)))
                found = cells.mask(cells == "").where(found.isna(), found)
        return found.to_numpy(copy=True)

    def words(self, name: str) -> Objects:
        return self.read(name, lambda table, _: np.array(table.texts(name), dtype=object))

    def number(self, name: str) -> Floats:
        return self.read(name, partial(numbers, signed=True, optional=True)).astype(float)

    def site_index(self, name: str) -> Floats:
        return self.read(name, lambda table, _: sites.site_indices(table, name)[0]).astype(float)

    def site_index_letters(self) -> Objects:
        return self.read("site_index", lambda table, name: sites.site_indices(table, name)[1])

    def lacks(self, name: str) -> Bools:
        return pd.isna(self[name])

    def derive(self, name: str, rule: Callable[[], Any], how: str, where: Bools | None = None) -> None:
        """For the stands that lack a value, or else those marked. The rule gives NaN where it has none."""
        wanted = self.is_forest & (self.lacks(name) if where is None else where)
        if not wanted.any():
            return
        derived = np.broadcast_to(rule(), len(wanted))
        if (filled := wanted & pd.notna(derived)).any():
            self[name] = np.where(filled, derived, self[name])
            self.notes.append(f"Derived {name} for {counted(int(filled.sum()), 'stand')}: {how}.")
