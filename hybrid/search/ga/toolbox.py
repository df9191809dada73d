"""The DEAP toolbox of the genetic algorithm."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from deap import base, tools

from hybrid.model.instance import CorridorInstance
from hybrid.search.ga import operators
from hybrid.search.ga.education import evaluate
from hybrid.search.ga.individual import Individual, distance
from hybrid.search.ga.operators import OperatorContext
from hybrid.tuning import GENETIC

_random_lock = threading.Lock()


def build_toolbox(context: OperatorContext, parallel_map: Callable = map) -> base.Toolbox:
    """Every entry whose name starts with `mate` or `mutate` breeds, as often as `weights` says or else 1."""
    instance, toolbox = context.search.instance, base.Toolbox()
    settings = instance.settings.search
    toolbox.register("map", parallel_map)
    toolbox.register("individual", operators.construct, context=context)
    toolbox.register("select", tools.selTournament, tournsize=GENETIC.tournament)
    toolbox.register("evaluate", evaluate, context=context)
    toolbox.register("admit", admit, size=settings.population, instance=instance)
    if settings.mutation:
        toolbox.register("mutate", operators.mutate_region, context=context)
    if settings.mutation and context.harvest_first:
        toolbox.register("mutate_harvest", operators.mutate_harvest, context=context)
    if settings.crossover:
        toolbox.register("mate", operators.cross_region, context=context)
    if settings.subproblems:
        toolbox.register("mutate_exactly", operators.mutate_exactly, context=context)
    if settings.subproblems and settings.local_search:
        toolbox.register("mutate_detours", operators.mutate_detours, context=context)
    if settings.crossover and settings.subproblems:
        toolbox.register("mate_exactly", operators.cross_exactly, context=context)
    toolbox.weights = {
        "individual": GENETIC.construct_weight,
        "mutate": GENETIC.mutate_weight,
        "mutate_harvest": GENETIC.mutate_harvest_weight,
        "mate": GENETIC.mate_weight,
        "mutate_exactly": GENETIC.mutate_exactly_weight,
        "mutate_detours": GENETIC.mutate_detours_weight,
        "mate_exactly": GENETIC.mate_exactly_weight,
    }
    return toolbox


def operator_weights(toolbox: base.Toolbox) -> dict[str, float]:
    names = [name for name in vars(toolbox) if name.startswith(("mate", "mutate")) or name == "individual"]
    return {name: toolbox.weights.get(name, 1.0) for name in names}


def admit(
    population: list[Individual], child: Individual, size: int, instance: CorridorInstance
) -> list[Individual]:
    """The new population, best first. If full, it loses the worse of child and near twin, or its worst."""
    members = [*population, child]
    if len(members) > size:
        away = [distance(instance, child, other) for other in population]
        rivals = [population[int(np.argmin(away))], child] if min(away) < GENETIC.niche_distance else members
        loser = tools.selBest(rivals, len(rivals))[-1]
        members = [member for member in members if member is not loser]
    return tools.selBest(members, len(members))


@contextmanager
def seeded_random(rng: np.random.Generator) -> Iterator[None]:
    """DEAP's operators draw on Python's global generator. The caller's state of it is put back."""
    with _random_lock:
        state = random.getstate()
        random.seed(int(rng.integers(2**63)))
        try:
            yield
        finally:
            random.setstate(state)
