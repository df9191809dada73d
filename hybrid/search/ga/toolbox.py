"""The DEAP toolbox of the genetic algorithm, and what `customise_toolbox` may do to it."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from deap import base, tools

from hybrid.model.instance import CorridorInstance
from hybrid.search.ga.components import Breeder
from hybrid.search.ga.individual import Individual, distance
from hybrid.search.ga.operators import evaluate

Customiser = Callable[[base.Toolbox], None]

# In a toolbox, DEAP's prefixes tell mutations from crossovers.
ALIASES = {
    "found": "individual",
    "mutate": "mutate",
    "cross": "mate",
    "recombine": "mate_exactly",
    "refine": "mutate_detours",
    "rebalance": "mutate_harvest",
}
# Programs may name this entry of the toolbox. It is one more `refine`, which is off until it gets a weight.
SPARE_ALIAS = "mutate_exactly"

_random_lock = threading.Lock()


def build_toolbox(instance: CorridorInstance, select: Callable) -> base.Toolbox:
    toolbox = base.Toolbox()
    toolbox.register("select", select)
    toolbox.register("evaluate", evaluate)
    toolbox.register("admit", admit, size=instance.settings.search.population, instance=instance)
    return toolbox


def customised(
    toolbox: base.Toolbox, breeders: dict[str, Breeder], customise: Customiser
) -> dict[str, Breeder]:
    """Show the operators to `customise` as entries of the toolbox, and read them back from there."""
    shown = {ALIASES[name]: breeder for name, breeder in breeders.items() if name in ALIASES}
    if "refine" in breeders:
        shown[SPARE_ALIAS] = Breeder(breeders["refine"].vary, 1, 0.0)
    for alias, breeder in shown.items():
        toolbox.register(alias, breeder.vary)
    if "individual" in shown:
        toolbox.register("individual", lambda: shown["individual"].vary()[0])
    toolbox.weights = {alias: breeder.weight for alias, breeder in shown.items()}
    customise(toolbox)

    names = {alias: name for name, alias in ALIASES.items()}
    found = {name: breeder for name, breeder in breeders.items() if name not in ALIASES}
    for alias, vary in vars(toolbox).items():
        if alias == "individual" or alias.startswith(("mate", "mutate")):
            n_parents = 0 if alias == "individual" else 2 if alias.startswith("mate") else 1
            found[names.get(alias, alias)] = Breeder(vary, n_parents, toolbox.weights.get(alias, 1.0))
    return found


def admit(
    population: list[Individual], child: Individual, size: int, instance: CorridorInstance
) -> list[Individual]:
    """The new population, best first.

    A full one loses a member: the worse of the child and its near twin if it has one, and else the worst.
    """
    members = [*population, child]
    if len(members) > size:
        away = [distance(instance, child, other) for other in population]
        has_twin = min(away) < instance.tuning.genetic.niche_distance
        rivals = [population[int(np.argmin(away))], child] if has_twin else members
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
