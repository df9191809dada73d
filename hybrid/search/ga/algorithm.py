"""The genetic algorithm: select, vary, evaluate, admit."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np
from deap import base, tools

from hybrid.clock import Clock
from hybrid.data.result import Generation
from hybrid.model.candidate import Candidate
from hybrid.model.incumbent import Incumbent
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.education import variation_from_genes
from hybrid.search.ga.individual import BROKEN_ROUTES, NO_ROUTES, Budget, Individual, distance
from hybrid.search.ga.operators import OperatorContext, construct_at_node, construct_quickly
from hybrid.search.ga.toolbox import build_toolbox, operator_weights, seeded_random
from hybrid.search.rounding.balance import rounds_slowly
from hybrid.search.rounding.effort import Effort
from hybrid.tuning import GENETIC

Customiser = Callable[[base.Toolbox], None]

# The names under which summary.json counts the built-in operators.
STORED_NAMES = {
    "individual": "found",
    "mate": "cross",
    "mate_exactly": "recombine",
    "mutate_exactly": "widen",
    "mutate_detours": "refine",
    "mutate_harvest": "rebalance",
}


class GeneticAlgorithm:
    """Only `evaluate` runs on the workers, and children are admitted in order, so results are repeatable."""

    def __init__(
        self, search: LocalSearch, incumbent: Incumbent, pool: Executor, workers: int,
        customise: Customiser | None = None,
    ) -> None:  # fmt: skip
        self.search, self.incumbent, self.workers = search, incumbent, workers
        self.instance, self.settings = search.instance, search.instance.settings.search
        self.context = OperatorContext(search, np.random.default_rng(self.instance.settings.seed))
        self.toolbox = build_toolbox(self.context, pool.map)
        if customise:
            customise(self.toolbox)
        self.population: list[Individual] = []
        self.hall_of_fame = tools.HallOfFame(
            max(self.settings.warm_starts, 1),
            lambda one, other: one == other and one.fitness == other.fitness,
        )
        self.logbook = tools.Logbook()
        self.statistics = tools.Statistics(lambda individual: individual.fitness.values[1])
        for name, measure in (("best", max), ("mean", np.mean), ("worst", min)):
            self.statistics.register(name, measure)
        self.outcomes: dict[str, Counter[str]] = defaultdict(Counter)
        self.generation = self.stalled = self._newcomers = 0
        self._founders = self.settings.population  # How many new individuals come before other children.
        self._began, self._whole_s = time.monotonic(), np.inf

    @property
    def is_done(self) -> bool:
        return self.generation >= (self.settings.generations or np.inf)

    def begin(self, earlier: Candidate | None, clock: Clock) -> None:
        """Generation 0 is one quick individual, so that a plan is soon on disk."""
        self._whole_s = clock.left
        self._update_context()
        first = construct_quickly(self.context, earlier)
        first.operator = "start"
        self._evaluate_and_admit([first], clock, GENETIC.first_share)
        if rounds_slowly(self.instance) and self.settings.generations is None:
            affordable = GENETIC.founding_share * self._whole_s / max(self.logbook[0]["seconds"], 1e-3)
            self._founders = int(np.clip(affordable, 1, self._founders))

    def step(self, clock: Clock) -> None:
        """One generation."""
        self._learn_from_rejections()
        self._update_context()
        best, is_counted = self.incumbent.score, self.settings.generations is not None
        size = self.settings.population if is_counted else GENETIC.children_per_worker * self.workers
        with seeded_random(self.context.rng):
            offspring = [self._make_child(name) for name in self._draw_operators(size, is_counted)]
        offspring += self._suggested()
        self.generation += 1
        self._evaluate_and_admit(offspring, clock, 1.0 if is_counted else GENETIC.child_share)
        self.stalled = 0 if self.incumbent.score > best else self.stalled + 1

    def renew(self) -> None:
        """Call for new individuals, as those so far were drawn towards an unfinished bound."""
        self._newcomers, self.stalled = self._founders, 0

    def _suggested(self) -> list[Individual]:
        """The latest suggested corridors, to be mended and given an even harvest."""
        suggestions, children = self.incumbent.suggestions, []
        if count := len(suggestions):
            children.append(construct_quickly(self.context, suggestions[count - 1]))
            children[0].operator = "mend"
            del suggestions[:count]
        return children

    def _update_context(self) -> None:
        """In a counted run the bound is done before the first step, so this does not depend on timing."""
        self.context.relaxed = self.incumbent.relaxed
        self.context.best = next((entry.candidate for entry in self.incumbent.elite), self.context.best)
        self.context.effort = Effort(is_urgent=not self.incumbent.elite)
        if self.incumbent.elite and self.instance.settings.objective.name == "npv":
            # A child whose LP is less than a lucky rounding above the best plan will not beat it.
            loss = min((member.rounding_loss for member in self.population if member.is_valid), default=0.0)
            self.context.effort = Effort(self.incumbent.score + GENETIC.lucky_rounding * loss)

    def _draw_operators(self, size: int, is_counted: bool) -> list[str]:
        """New individuals come first until the population is founded, or renewed.

        The longer the search has stalled, the more of them follow the exact solve's tree.
        """
        weights = operator_weights(self.toolbox)
        odds = np.array(list(weights.values()), dtype=float)
        drawn = self.context.rng.choice(list(weights), size, p=odds / odds.sum()).tolist()
        missing = max(self._founders - len(self.population), self._newcomers)
        new = min(missing, size if len(self.population) < 2 or is_counted else size // 2)
        self._newcomers = max(self._newcomers - new, 0)
        at_nodes = 0 if self.incumbent.node is None else min(self.stalled, max(size // 2 - new, 0))
        return ["individual"] * new + ["node"] * at_nodes + drawn[new + at_nodes :]

    def _make_child(self, name: str) -> Individual:
        toolbox = self.toolbox
        if name == "node" and (node := self.incumbent.node):
            best = (entry.candidate for entry in self.incumbent.elite[:1])
            return self._mentored(construct_at_node(self.context, node, *best), name)
        if name == "individual" or not self.population:
            return self._mentored(toolbox.individual(), "individual")
        parents = toolbox.select(self.population, 1)
        if name.startswith("mate"):
            parents += toolbox.select([m for m in self.population if m is not parents[0]] or parents, 1)
        child = getattr(toolbox, name)(*map(toolbox.clone, parents))[0]
        child.operator, child.parent_fitness = name, toolbox.clone(child.fitness)
        child.variation = child.variation or variation_from_genes(child, self.instance)
        del child.fitness.values
        return child

    def _mentored(self, child: Individual, operator: str) -> Individual:
        """A new individual need not learn the prices and penalties anew."""
        if self.population:
            (mentor,) = self.toolbox.select(self.population, 1)
            child.prices, child.penalties, child.stretch = mentor.prices, mentor.penalties, mentor.stretch
            child.pressure, child.parent_fitness = mentor.pressure, mentor.fitness
            child.budget_used = mentor.budget_used
        child.operator = operator
        return child

    def _evaluate_and_admit(self, offspring: list[Individual], clock: Clock, time_share: float) -> None:
        seconds = max(time_share * self._whole_s, GENETIC.min_child_s)
        for child, rng in zip(offspring, self.context.rng.spawn(len(offspring)), strict=True):
            child.budget = Budget(rng, clock, seconds)
        best = self.incumbent.score
        for child, values in zip(offspring, self.toolbox.map(self.toolbox.evaluate, offspring), strict=True):
            child.fitness.values = values
            if child.is_valid and values[1] > self.incumbent.score:
                self.incumbent.offer(child.candidate)
        self._count(offspring, best, clock)

        valid = [child for child in offspring if child.is_valid]
        self.hall_of_fame.update(valid)
        for famous in self.hall_of_fame:
            if any(famous.candidate is child.candidate for child in valid):
                self.incumbent.offer(famous.candidate)
        if self.settings.generations is not None:  # Or rejections would depend on timing.
            self.incumbent.verify_best()
        for child in offspring:
            if child.fitness.values[0] > NO_ROUTES:
                self.population = self.toolbox.admit(self.population, child)
        self._record(len(offspring))

    def _count(self, offspring: list[Individual], best: float, clock: Clock) -> None:
        for child in offspring:
            counts = self.outcomes[STORED_NAMES.get(child.operator, child.operator)]
            counts["tried"] += child.fitness.values[0] > NO_ROUTES or not clock.expired
            counts["valid"] += child.is_valid
            counts["beat_parent"] += child.is_valid and child.fitness > child.parent_fitness
            counts["new_best"] += child.is_valid and child.fitness.values[1] > best
            best = max(best, child.fitness.values[1]) if child.is_valid else best

    def _record(self, evaluations: int) -> None:
        valid = [member for member in self.population if member.is_valid]
        away = [distance(self.instance, self.population[0], other) for other in self.population[1:]]
        row = Generation(
            generation=self.generation,
            seconds=time.monotonic() - self._began,
            evaluations=evaluations,
            valid=len(valid),
            diversity=float(np.mean(away)) if away else None,
            **{
                name: float(value)
                for name, value in (self.statistics.compile(valid) if valid else {}).items()
            },
        )
        self.logbook.record(**row._asdict())

    def _learn_from_rejections(self) -> None:
        """The graph errs on the roomy side, so now and then it has a neck that no valid line passes."""
        while self.incumbent.rejected:
            candidate = self.incumbent.rejected.pop()
            stuck = [each.undrawable_arcs(routed) for each, routed in self.instance.parts_of(candidate)]
            for search, arcs in zip(self.search.corridors, stuck, strict=True):
                search.ban(arcs)
            if any(map(len, stuck)):  # The plan is sound but for those.
                self.context.forget_routes()
                self.incumbent.suggestions.append(candidate)
            for member in [*self.population, *self.hall_of_fame]:
                pairs = zip(member.candidate.routes, stuck, strict=True)
                is_stuck = any(np.isin(route, arcs).any() for own, arcs in pairs for route in own.values())
                if member.candidate is candidate or is_stuck:
                    member.fitness.values = BROKEN_ROUTES, 0.0
            self.population = tools.selBest(self.population, len(self.population))
            famous = [member for member in [*self.hall_of_fame, *self.population] if member.is_valid]
            self.hall_of_fame.clear()
            self.hall_of_fame.update(famous)
            for member in self.hall_of_fame:
                self.incumbent.offer(member.candidate)
