"""The schedule part of every model: equations (1)-(5) of the paper."""

import numpy as np
from scipy import sparse

from hybrid.arrays import Floats, Ints, group_argmax
from hybrid.model.linear import LinearModel, Rows, matrix_of
from hybrid.model.task import Harvesting


class ScheduleModel(LinearModel):
    """One of `schedules` (ascending rows) for each stand, for the most `value`."""

    def __init__(self, task: Harvesting, schedules: Ints, value: Floats) -> None:
        super().__init__()
        n_stands, stand = task.schedules.n_stands, task.schedules.stand[schedules]
        self.harvesting, self.schedules = task, schedules
        self._offsets = np.searchsorted(stand, np.arange(n_stands + 1))
        self.x = self.add_columns(len(schedules), np.diff(self._offsets)[stand] == 1, integer=True)
        self.add_rows(n_stands, (stand, self.x, 1), lower=1, upper=1)
        # Small coefficients keep the solver's tolerances meaningful beside a large total.
        best = np.maximum.reduceat(value[schedules], self._offsets[:-1])
        self.objective[self.x], self.offset = value[schedules] - best[stand], float(best.sum())

    def over_x(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """A matrix over all schedules, as one over this model's columns."""
        shape = (matrix.shape[1], self.n_columns)
        return matrix @ matrix_of(shape, (self.schedules, self.x, 1))

    def add_schedule_rows(self, rows: Rows) -> None:
        self.add(Rows(self.over_x(rows.matrix), rows.least))

    def choice(self, values: Floats) -> Ints:
        return self.schedules[group_argmax(values[self.x], self._offsets)]

    def values_of_choice(self, choice: Ints) -> Floats:
        values = np.zeros(self.n_columns)
        values[self.x] = np.isin(self.schedules, choice)
        return values

    def lazy_rows(self, values: Floats) -> Rows:
        """The unlisted rows that a whole solution breaks."""
        return self.broken_schedule_rows(values)

    def broken_schedule_rows(self, values: Floats) -> Rows:
        rows = self.harvesting.broken_rows(self.choice(values))
        return Rows(self.over_x(rows.matrix), rows.least)
