"""What a run maximises. The solver asks the objective, and never tests its name."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from hybrid.arrays import Floats
from hybrid.data.settings import Settings
from hybrid.data.tuning import PressureTuning
from hybrid.model.candidate import Candidate
from hybrid.model.linear import Prices, Rows, matrix_of

if TYPE_CHECKING:
    from hybrid.model.corridor_space import CorridorSpace
    from hybrid.model.formulation import Formulation
    from hybrid.model.instance import CorridorInstance


class Lineage(NamedTuple):
    """What a child knows of its parent, when it chooses how hard to pursue the objective."""

    pressure: float
    score: float | None  # None if the parent is no valid plan.
    budget_used: float  # The share that the parent gives up of the NPV that may be given up.


class Objective:
    """The most NPV, and the base of the other objectives. A plan's score is higher the better it is.

    The search always minimises the NPV that corridors cost. Another objective steers it through a child's
    pressure, which raises the habitat that it asks for, or the cost of length.
    """

    is_npv: ClassVar[bool] = True  # Any other objective has an NPV floor.
    is_linear: ClassVar[bool] = True  # The score is the sum of the chosen schedules' `instance.value`.
    counts_length: ClassVar[bool] = False
    counts_changes: ClassVar[bool] = False

    def score(self, instance: CorridorInstance, candidate: Candidate) -> float:
        return instance.value_of(candidate.choice)

    def reported(self, score: float, money_unit: float) -> float:
        """A score, or a bound on it, in the user's terms."""
        return score * money_unit

    def formulate(self, model: Formulation) -> None:
        """Make a model that maximises the schedules' values maximise the score instead."""

    def level_rows(self, instance: CorridorInstance) -> Rows | None:
        """If the score is the least of some sums over the credits, those sums."""
        return None

    def geometric_bound(self, instance: CorridorInstance) -> float:
        """A bound on the score that follows from the map alone."""
        return np.inf

    def next_pressure(
        self, parent: Lineage, step_ha: float, tuning: PressureTuning, rng: np.random.Generator
    ) -> float:
        """The child's pressure: raised if the parent stayed above the NPV floor, and lowered otherwise."""
        return 0.0

    def demands(self, corridor: CorridorSpace, pressure: float) -> Floats:
        """The hectares that a child's routes must collect, by demand and period."""
        return corridor.least

    def length_weight(self, pressure: float, tuning: PressureTuning) -> float:
        """The factor on the usual cost of a route's length."""
        return 1.0

    def steering_prices(self, instance: CorridorInstance, prices: Prices, pressure: float) -> Prices:
        """The prices of the rows under which a child's routes are sought."""
        return prices


class FewestChanges(Objective):
    """`ChangeCount` turns the count into values of the schedules.

    A list of treatments leaves some stands free, and routes would use those whatever they cost, until no
    plan is left above the NPV floor. So the search puts a price on NPV there, which the pressure doubles.
    """

    is_npv = False
    counts_changes = True

    def next_pressure(
        self, parent: Lineage, step_ha: float, tuning: PressureTuning, rng: np.random.Generator
    ) -> float:
        if parent.score is None:
            return min(parent.pressure + 1, tuning.most_doublings)
        return max(parent.pressure - rng.random(), -tuning.most_doublings)

    def steering_prices(self, instance: CorridorInstance, prices: Prices, pressure: float) -> Prices:
        if instance.problem.reference_fits is None or instance.floor_row is None:
            return prices
        # The floor's row counts NPV from each stand's best, so its right-hand side is all that may be spent.
        budget = -instance.constraints.rows.rhs[instance.floor_row]
        price = instance.tuning.pressure.changes_per_budget * 2**pressure / budget if budget > 0 else 0.0
        listed = prices.listed.copy()
        listed[instance.floor_row] = max(listed[instance.floor_row], price)
        return replace(prices, listed=listed)


class MostHabitat(Objective):
    """The score is the hectares on the route of the worst period. The pressure is in hectares too."""

    is_npv = False
    is_linear = False

    def score(self, instance: CorridorInstance, candidate: Candidate) -> float:
        return min(corridor.least_held(routed) for corridor, routed in instance.parts_of(candidate))

    def reported(self, score: float, money_unit: float) -> float:
        return score

    def formulate(self, model: Formulation) -> None:
        most = min(each.weight[each.objective_demand].sum() for each in model.instance.corridors)
        level = model.maximise_level(most)
        for columns in model.corridors:
            for period in columns.corridor.periods:
                held = columns.collected(columns.corridor.objective_demand, period)
                model.add_rows(1, (0, *held), (0, level, -1), lower=0, name="level_held", period=period)

    def level_rows(self, instance: CorridorInstance) -> Rows:
        blocks = []
        for corridor in instance.corridors:
            credits = corridor.credits
            row = np.searchsorted(corridor.periods, credits.period)
            entries = (row, np.arange(len(credits)), credits.gain[:, corridor.objective_demand])
            matrix = matrix_of((len(corridor.periods), len(credits)), entries)
            blocks.append(Rows(matrix, np.zeros(len(corridor.periods))))
        return Rows.diagonal(blocks)

    def next_pressure(
        self, parent: Lineage, step_ha: float, tuning: PressureTuning, rng: np.random.Generator
    ) -> float:
        step = 10 ** rng.uniform(tuning.min_exponent, 0)
        if parent.score is None:
            return parent.pressure * rng.random()
        spent = max(parent.budget_used, tuning.min_budget_used)
        affordable = parent.score * spent**-tuning.habitat_elasticity
        boldness = rng.random() ** (1 + tuning.late_caution * parent.budget_used)
        return parent.score + boldness * (affordable - parent.score) + step * step_ha

    def demands(self, corridor: CorridorSpace, pressure: float) -> Floats:
        least = corridor.least.copy()
        place = (corridor.objective_demand, corridor.periods)
        least[place] = np.maximum(least[place], pressure)
        return least


class ShortestRoutes(Objective):
    """The score is minus the kilometres of all routes. The pressure is a logarithm of the cost of length."""

    is_npv = False
    is_linear = False
    counts_length = True

    def score(self, instance: CorridorInstance, candidate: Candidate) -> float:
        parts = instance.parts_of(candidate)
        return -sum(each.metres(routed, period) for each, routed in parts for period in each.periods) / 1000

    def reported(self, score: float, money_unit: float) -> float:
        return -score

    def formulate(self, model: Formulation) -> None:
        model.clear_objective()
        lengths = np.concatenate([columns.add_lengths() for columns in model.corridors])
        model.objective[lengths] = -1

    def geometric_bound(self, instance: CorridorInstance) -> float:
        return -sum(each.least_km.sum() for each in instance.corridors)

    def next_pressure(
        self, parent: Lineage, step_ha: float, tuning: PressureTuning, rng: np.random.Generator
    ) -> float:
        step = tuning.length_step * 10 ** rng.uniform(tuning.min_exponent, 0)
        change = -step if parent.score is None else step
        return max(parent.pressure + change - tuning.length_decay * rng.random(), 0.0)

    def length_weight(self, pressure: float, tuning: PressureTuning) -> float:
        lowest, highest = tuning.length_range
        return float(np.exp(min(lowest + pressure, highest)))


OBJECTIVES = {
    "npv": Objective(),
    "changes": FewestChanges(),
    "habitat": MostHabitat(),
    "length": ShortestRoutes(),
}


def objective_of(settings: Settings) -> Objective:
    return OBJECTIVES[settings.objective.name]
