"""A member of the population."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from deap import base

from hybrid.arrays import Bools, Floats, Ints
from hybrid.clock import Clock
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import Prices
from hybrid.tuning import SUBPROBLEMS

# How far an individual is from being a plan.
NO_ROUTES, BROKEN_ROUTES, UNBALANCED, VALID = -1, 0, 1, 2


class Fitness(base.Fitness):
    """Standing first, then the true objective. Penalties never enter a valid individual's."""

    weights = (1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Variation:
    """What an operator asks of `evaluate`, which does the slow work on a worker."""

    # For each corridor to rework, in turn: arcs for its routes to follow. What is missing is found anew.
    fragments: Mapping[int, Routes]
    temperature: float
    effort: float  # Of the annealing, per arc of route.
    cost_factors: Floats | None = None  # On each schedule's regret, in a first annealing.
    choice: Ints | None = None  # Schedules whose habitat the stands begin with.
    parents: tuple[Candidate, ...] = ()  # Valid ones, whose balance of the harvest may be inherited.
    bands: Routes = field(
        default_factory=dict
    )  # Of the first of those corridors: arcs for SCIP to choose among.
    donors: tuple[Candidate, ...] = ()  # Whose detours SCIP may take after the annealing,
    samples: int = SUBPROBLEMS.samples  # besides those of so many states that it passed.
    fixed: Ints | None = None  # Schedules that must be kept.
    core: Bools | None = None  # The schedules that the routes may ask for, besides each stand's best.
    is_harvest_first: bool = False  # The fragments are then used only if no schedules are found that way.


@dataclass(frozen=True, eq=False)
class Budget:
    """Each child has a random stream of its own, so that no result depends on the workers."""

    rng: np.random.Generator
    clock: Clock
    seconds: float = np.inf  # From when its evaluation starts.


class Individual(list[int]):
    """Gene s is the number of stand s's schedule, counted from 0 within that stand.

    Its routes, and what its local search has learnt, are inherited with the genes.
    """

    def __init__(self, prices: Prices) -> None:
        super().__init__()
        self.fitness = Fitness()
        self.candidate = Candidate(np.zeros(0, dtype=np.int64))  # As last evaluated.
        self.prices = prices  # Of the harvest rows.
        self.penalties: Mapping[int, Floats] = {}  # Of the annealing, by corridor.
        self.stretch: Mapping[int, Floats] = {}  # Likewise: length from hub to hub over that of the line.
        self.rounding_loss = 0.0  # What its whole schedules fall short of the LP for its routes.
        self.pressure = 0.0  # How hard it pursues an objective other than NPV.
        self.budget_used = 1.0  # The share that it uses of the NPV that such an objective may give up.
        self.parent_fitness = Fitness()
        self.operator = ""  # The one that made it.
        self.variation: Variation | None = None
        self.budget: Budget | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> "Individual":
        """Only the genes and the fitness are ever changed in place."""
        twin = copy.copy(self)
        twin.fitness = copy.deepcopy(self.fitness)
        return twin

    @property
    def is_valid(self) -> bool:
        return is_plan(self.fitness)

    def become(self, candidate: Candidate, instance: CorridorInstance) -> None:
        self.candidate = candidate
        self[:] = (candidate.choice - instance.schedules.offsets[:-1]).tolist()


def is_plan(fitness: Fitness) -> bool:
    return bool(fitness.valid and fitness.values[0] == VALID)


def distance(instance: CorridorInstance, one: Individual, other: Individual) -> float:
    """The share of their corridors' stands, period by period, that only one of the two needs."""
    differing = total = 0
    for index, corridor in enumerate(instance.corridors):
        for period in corridor.periods:
            mine, theirs = (
                corridor.network.needs_of(m.candidate.routes[index][period]) for m in (one, other)
            )
            differing += len(np.setxor1d(mine, theirs))
            total += len(np.union1d(mine, theirs))
    return differing / max(total, 1)
