"""The genetic algorithm."""

from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from deap import base, tools

from hybrid.clock import Clock
from hybrid.mip.scip import OutOfTime
from hybrid.model.incumbent import Incumbent
from hybrid.model.instance import Candidate
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga import operators
from hybrid.search.ga.education import finish
from hybrid.search.ga.individual import BROKEN_ROUTES, Fitness, Individual, distance
from hybrid.search.ga.operators import Draft, OperatorContext

Operator = Callable[[OperatorContext], Draft | None]
NEAR = 0.15  # Corridor distance within which two individuals compete for one place.


class GeneticAlgorithm:
    """Children have seeds of their own and are admitted in order, so workers do not affect results."""

    def __init__(
        self,
        search: LocalSearch,
        incumbent: Incumbent,
        pool: Executor,
        workers: int,
        earlier: Candidate | None,
    ) -> None:
        self.search, self.incumbent, self.workers = search, incumbent, workers
        self.settings = search.instance.settings.search
        self.rng = np.random.default_rng(search.instance.settings.seed)
        self.population: list[Individual] = []
        self.outcomes: dict[str, Counter[str]] = defaultdict(Counter)
        self.generation = self.stalled = 0
        self._ancestor = Individual(earlier or Candidate(np.zeros(0, dtype=np.int64)), search.prices)
        self.toolbox = base.Toolbox()
        self.toolbox.register("map", pool.map)
        self.toolbox.register("rank", tools.selBest, k=10**9)
        self.operators: dict[Operator, float] = {operators.construct: 0.5}
        if self.settings.mutation:
            self.operators[operators.mutate] = 2
        if self.settings.crossover:
            self.operators[operators.cross] = 2
        if self.settings.subproblems:
            self.operators[operators.widen] = 1
        if self.settings.crossover and self.settings.subproblems:
            self.operators[operators.recombine] = 2

    @property
    def is_done(self) -> bool:
        return self.generation >= (self.settings.generations or np.inf)

    def begin(self, clock: Clock) -> None:
        """One quick individual, so that a plan is soon on disk."""

        self._breed([operators.start], clock, 0.3)

    def step(self, clock: Clock) -> None:
        """One generation."""
        self._learn_from_rejections()
        is_counted = self.settings.generations is not None
        size = self.settings.population if is_counted else 2 * self.workers
        missing = self.settings.population - len(self.population)
        weights = np.array(list(self.operators.values()))
        brood = [
            list(self.operators)[k] for k in self.rng.choice(len(weights), size, p=weights / weights.sum())
        ]
        founders = min(missing, size if len(self.population) < 2 or is_counted else size // 2)
        best = self.incumbent.score
        self._breed([operators.construct] * founders + brood[founders:], clock, 1.0 if is_counted else 0.1)
        self.generation += 1
        self.stalled = 0 if self.incumbent.score > best else self.stalled + 1

    def _breed(self, brood: list[Operator], clock: Clock, time_share: float) -> None:
        relaxed = (
            self.incumbent.relaxed
        )  # In a counted run the bound is done by now, so this does not depend on timing.
        is_npv = self.search.instance.settings.objective.name == "npv"
        to_beat = self.incumbent.score if is_npv else np.inf
        contexts = [
            OperatorContext(self.search, *self._parents(), relaxed, rng, clock, to_beat)
            for rng in self.rng.spawn(len(brood))
        ]
        children = list(self.toolbox.map(partial(_make_child, time_share), brood, contexts))
        best, valid = self.incumbent.score, [child for child in children if child and child.is_valid]
        for child in self.toolbox.rank(valid):
            self.incumbent.offer(child.candidate)
        if self.settings.generations is not None:  # Or rejections would depend on timing.
            self.incumbent.verify_best()
        for operator, context, child in zip(brood, contexts, children, strict=True):
            counts = self.outcomes[operator.__name__]
            counts["tried"] += not (child is None and clock.expired)
            if child is not None:
                counts["valid"] += child.is_valid
                counts["beat_parent"] += child.is_valid and child.fitness > context.parent.fitness
                if child.is_valid:
                    counts["new_best"] += child.fitness.values[1] > best
                    best = max(best, child.fitness.values[1])
                self._admit(child)

    def _learn_from_rejections(self) -> None:
        """The graph errs on the roomy side, so now and then it has a neck that no valid line passes."""
        while self.incumbent.rejected:
            candidate = self.incumbent.rejected.pop()
            arcs = self.search.instance.undrawable_arcs(candidate)
            self.search.ban(arcs)
            for member in self.population:
                routes = member.candidate.routes.values()
                if member.candidate is candidate or any(np.isin(route, arcs).any() for route in routes):
                    member.fitness = Fitness((BROKEN_ROUTES, 0.0))
            self.population = self.toolbox.rank(self.population)

    def _parents(self) -> tuple[Individual, Individual]:
        """The winner of a binary tournament, and any other."""
        if not self.population:
            return self._ancestor, self._ancestor
        first = min(self.rng.integers(len(self.population), size=2))
        others = self.population[:first] + self.population[first + 1 :] or self.population
        return self.population[first], others[self.rng.integers(len(others))]

    def _admit(self, child: Individual) -> None:
        """A full population loses the worse of the child and its near twin, or else its worst."""
        population = [*self.population, child]
        if len(self.population) == self.settings.population:
            away = [distance(self.search.instance, child, other) for other in self.population]
            rivals = [self.population[int(np.argmin(away))], child] if min(away) < NEAR else population
            population.remove(self.toolbox.rank(rivals)[-1])
        self.population = self.toolbox.rank(population)


def _make_child(time_share: float, operator: Operator, context: OperatorContext) -> Individual | None:
    if context.clock.expired:
        return None
    # A share of the time that is left, so that short runs and large forests still get whole children.
    seconds = max(time_share * context.clock.left, 2.0)
    context = replace(context, clock=context.clock.within(seconds))
    try:
        draft = operator(context)
        return None if draft is None else finish(draft, context)
    except OutOfTime:
        return None
