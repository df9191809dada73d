"""Single plans, from an earlier run's plan or from the solution of the bound's LP."""

from dataclasses import replace

import numpy as np

from hybrid.clock import Clock
from hybrid.model.candidate import Candidate
from hybrid.model.hints import RelaxedSolution
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.routing import find_routes
from hybrid.search.ga.education import Task
from hybrid.search.ga.individual import VALID, Individual
from hybrid.search.ga.operators import Found, Operator, Order, Start, evaluate
from hybrid.search.ga.snapshot import Snapshot


def unchanged(search: LocalSearch, traced: Candidate, clock: Clock) -> Candidate | None:
    """An earlier plan's schedules with all their routes, if they still make a valid plan."""
    instance = search.instance
    if not (instance.keeps_rows(traced.choice) and instance.admits(traced.choice)):
        return None
    candidate = find_routes(search, traced, np.random.default_rng(instance.settings.seed), clock)
    return candidate if instance.is_routed(candidate) else None


def repaired(search: LocalSearch, traced: Candidate, clock: Clock) -> Candidate | None:
    """A valid plan near the corridors of an earlier one."""
    instance = search.instance
    rng = np.random.default_rng(instance.settings.seed)
    repair_time = clock.share(instance.tuning.genetic.repair_share)
    return _first_valid(Start(traced), Snapshot.of(search), rng, repair_time, 1)


def from_relaxation(search: LocalSearch, relaxed: RelaxedSolution | None, clock: Clock) -> Candidate | None:
    instance = search.instance
    snapshot = replace(Snapshot.of(search), relaxed=relaxed)
    rng = np.random.default_rng(instance.settings.seed)
    return _first_valid(Found(), snapshot, rng, clock, instance.tuning.genetic.rounding_share)


def _first_valid(
    operator: Operator, snapshot: Snapshot, rng: np.random.Generator, clock: Clock, time_share: float
) -> Candidate | None:
    """Each try starts with the prices and penalties that the one before it learnt."""
    child = Individual()
    for _ in range(snapshot.instance.tuning.genetic.seeding_tries):
        child.order = Order(operator, ())
        child.task = Task(snapshot, rng, clock.share(time_share))
        if evaluate(child)[0] == VALID:
            return child.candidate
    return None
