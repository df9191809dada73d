"""A member of the population."""

from dataclasses import dataclass, field

import numpy as np
from deap import base

from hybrid.arrays import Floats
from hybrid.model.instance import Candidate, CorridorInstance

# How far an individual is from being a plan.
BROKEN_ROUTES, UNBALANCED, VALID = 0, 1, 2


class Fitness(base.Fitness):
    """Standing first, then the true objective. Penalties never enter it."""

    weights = (1.0, 1.0)


@dataclass(eq=False)
class Individual:
    """The genome is `candidate.choice`. Its corridors, and what its search learnt, go with it."""

    candidate: Candidate
    prices: Floats
    weights: Floats | None = None
    stretch: Floats | float = 1.0
    pressure: float = 0.0  # How hard it pursues an objective other than NPV.
    fitness: Fitness = field(default_factory=Fitness)

    @property
    def is_valid(self) -> bool:
        return bool(self.fitness.valid and self.fitness.values[0] == VALID)


def distance(instance: CorridorInstance, one: Individual, other: Individual) -> float:
    """The share of their corridors' stands, period by period, that only one of the two needs."""
    differing = total = 0
    for period, route in one.candidate.routes.items():
        mine, theirs = (instance.network.needs_of(arcs) for arcs in (route, other.candidate.routes[period]))
        differing += len(np.setxor1d(mine, theirs))
        total += len(np.union1d(mine, theirs))
    return differing / max(total, 1)
