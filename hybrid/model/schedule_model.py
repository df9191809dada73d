"""The schedule part of every model: equations (1)-(5) of the paper."""

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints, group_argmax, spread
from hybrid.model.instance import HarvestInstance
from hybrid.model.linear import LinearModel, Rows, matrix_of
from hybrid.tolerances import ROUNDING

MOST_FELLING_COLUMNS = 5000  # A larger model hardly gets to branch.


class ScheduleModel(LinearModel):
    """One of `schedules` (ascending rows) for each stand, for the most `value`."""

    def __init__(self, instance: HarvestInstance, schedules: Ints, value: Floats) -> None:
        super().__init__()
        n_stands = instance.schedules.n_stands
        stand = instance.schedules.stand[schedules]
        self.harvest_instance = instance
        self.schedules = schedules
        self._listed = Rows.none(len(value))
        self._felling: tuple[Ints, sparse.csr_array] | None = None
        self._offsets = np.searchsorted(stand, np.arange(n_stands + 1))
        self.x = self.add_columns(len(schedules), np.diff(self._offsets)[stand] == 1, integer=True)
        self.add_rows(n_stands, (stand, self.x, 1), lower=1, upper=1, name="one_schedule")
        # Small coefficients keep the solver's tolerances meaningful beside a large total.
        best = np.maximum.reduceat(value[schedules], self._offsets[:-1])
        self.objective[self.x] = value[schedules] - best[stand]
        self.offset = float(best.sum())

    def over_x(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """A matrix over all schedules, as one over this model's columns."""
        shape = (matrix.shape[1], self.n_columns)
        return matrix @ matrix_of(shape, (self.schedules, self.x, 1))

    def tie(
        self, columns: Ints, matrix: sparse.csr_array, lower: float, upper: float | Bools, name: str = "row"
    ) -> None:
        """Bound each column less its row of `matrix @ x`."""
        entries = matrix.tocoo()
        own = (np.arange(len(columns)), columns, 1)
        self.add_rows(
            len(columns), own, (entries.row, self.x[entries.col], -1), lower=lower, upper=upper, name=name
        )

    def add_schedule_rows(self, rows: Rows, name: str = "row", period: int | None = None) -> None:
        self._listed += rows
        self.add(Rows(self.over_x(rows.matrix), rows.rhs), name, period)

    def add_felling_columns(self) -> None:
        """Binaries that say whether a stand's largest harvest comes by a period.

        They add nothing to the model, but split the tree more evenly than single schedules do.
        """
        schedules = self.harvest_instance.schedules
        harvest = schedules.harvest[self.schedules]
        stand = schedules.stand[self.schedules]
        felled = np.where(harvest.any(axis=1), harvest.argmax(axis=1), schedules.n_periods)
        keys = np.unique(stand << 8 | felled)
        keys = keys[:-1][keys[:-1] >> 8 == keys[1:] >> 8]  # By its last one, every schedule has.
        if len(keys) > MOST_FELLING_COLUMNS:
            return
        row, index = spread(self._offsets, keys >> 8)
        early = felled[index] <= keys[row] & 0xFF
        columns = self.add_columns(len(keys), integer=True)
        self._felling = columns, matrix_of((len(keys), len(self.x)), (row[early], index[early], 1))
        terms = (row[early], self.x[index[early]], 1), (np.arange(len(keys)), columns, -1)
        self.add_rows(len(keys), *terms, lower=0, upper=0)

    def shares(self, values: Floats) -> Floats:
        """Of all schedules."""
        return np.bincount(self.schedules, values[self.x], len(self.harvest_instance.schedules.npv)).astype(
            float
        )

    def choice(self, values: Floats) -> Ints:
        return self.schedules[group_argmax(values[self.x], self._offsets)]

    def values_of_choice(self, choice: Ints) -> Floats:
        values = np.zeros(self.n_columns)
        values[self.x] = np.isin(self.schedules, choice)
        if self._felling is not None:
            values[self._felling[0]] = self._felling[1] @ values[self.x]
        return values

    def lazy_rows(self, values: Floats) -> Rows:
        """The unlisted rows that a whole solution breaks."""
        choice = self.choice(values)
        rows = self.harvest_instance.broken_rows(choice) + self.near_misses(choice)
        return Rows(self.over_x(rows.matrix), rows.rhs)

    def near_misses(self, choice: Ints) -> Rows:
        """Rows over all schedules that exclude a choice which keeps a listed row only by SCIP's tolerance.

        The listed rows hold the verifier's tolerance already, so such a choice is not valid. To mend the
        row, some stand must change to a schedule that gives it more.
        """
        schedules = self.harvest_instance.schedules
        missed = self._listed.slack(schedules.shares_of(choice)) < -ROUNDING
        if not missed.any():
            return Rows.none(len(schedules.npv))
        terms = self._listed.matrix[missed].toarray()
        return Rows.dense((terms > terms[:, choice[schedules.stand]]).astype(float), 1)
