"""Schedules and corridors in one model. The full model and every subproblem are instances of it."""

from collections.abc import Mapping, Sequence

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.model.candidate import Candidate
from hybrid.model.corridor_columns import CorridorColumns
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import Rows, matrix_of
from hybrid.model.schedule_model import ScheduleModel


class Formulation(ScheduleModel):
    """`arcs` has, by corridor, the arcs of the periods whose routes are spelt out.

    The harvest rows are left to the caller, since subproblems put prices in their place.
    """

    def __init__(
        self, instance: CorridorInstance, schedules: Ints, value: Floats, arcs: Sequence[Mapping[int, Ints]]
    ) -> None:
        super().__init__(instance, schedules, value)
        self.instance = instance
        n_stands = instance.schedules.n_stands
        self._passability = instance.passability[:, schedules]
        ways = np.diff(self._passability.indptr)
        always = ways == np.tile(np.diff(self._offsets), len(ways) // n_stands)
        self.passable = self.add_columns(len(ways), always, ways > 0, integer=True).reshape(-1, n_stands)
        self.tie(self.passable.ravel(), self._passability, lower=0, upper=0, name="passability")
        self.corridors = [
            CorridorColumns(self, corridor, own, self.passable)
            for corridor, own in zip(instance.corridors, arcs, strict=True)
        ]
        self.credit = np.concatenate([columns.credit for columns in self.corridors])
        self._level = np.zeros(0, dtype=np.int64)

    def pursue_objective(self) -> None:
        """Maximise the instance's score, where that is not the sum of the schedules' values."""
        self.instance.objective.formulate(self)

    def clear_objective(self) -> None:
        self.objective[:] = 0
        self.offset = 0.0

    def maximise_level(self, most: float) -> Ints:
        """Make a new column the whole objective. The caller adds the rows that hold it down to the score."""
        self.clear_objective()
        self._level = self.add_columns(1, upper=most, name="level")
        self.objective[self._level] = 1
        return self._level

    def over_corridors(self, cuts: Rows) -> Rows:
        """Rows over passabilities, credits and all schedules, as rows over this model's columns."""
        columns = np.concatenate([self.passable.ravel(), self.credit])
        places = (np.arange(len(columns)), columns, 1), (len(columns) + self.schedules, self.x, 1)
        return Rows(cuts.matrix @ matrix_of((cuts.matrix.shape[1], self.n_columns), *places), cuts.rhs)

    def candidate(self, values: Floats) -> Candidate:
        return Candidate(self.choice(values), tuple(each.routed(values).routes for each in self.corridors))

    def values_of(self, candidate: Candidate) -> Floats:
        """A complete solution. The candidate's schedules and arcs must be in the model."""
        values = self.values_of_choice(candidate.choice)
        values[self.passable.ravel()] = self._passability @ values[self.x]
        for index, columns in enumerate(self.corridors):
            columns.write(candidate.of(index), values)
        if len(self._level):
            values[self._level] = self.instance.score(candidate)
        return values

    def lazy_rows(self, values: Floats) -> Rows:
        return sum((columns.lazy_rows(values) for columns in self.corridors), super().lazy_rows(values))
