"""A steady-state genetic algorithm: conceive one child at a time, and admit each when it is evaluated."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from deap import tools

from hybrid.clock import Clock
from hybrid.data.result import Generation
from hybrid.errors import InputError
from hybrid.model.candidate import Candidate
from hybrid.model.hints import Hints
from hybrid.model.incumbent import Incumbent
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.components import build_breeders, build_selection, offered_to_operators
from hybrid.search.ga.education import Task
from hybrid.search.ga.individual import BROKEN_ROUTES, NO_ROUTES, VALID, Individual, distance
from hybrid.search.ga.operators import KeepGenes, Order, Start
from hybrid.search.ga.snapshot import Snapshot
from hybrid.search.ga.toolbox import Customiser, build_toolbox, customised, seeded_random
from hybrid.search.rounding.balance import rounds_slowly
from hybrid.search.rounding.effort import Effort


class GeneticAlgorithm:
    """One thread owns it. Only `toolbox.evaluate` runs on the workers, and that changes only its child.

    A generation is as many children as the population has places, and serves only to count them.
    """

    def __init__(
        self,
        search: LocalSearch,
        incumbent: Incumbent,
        hints: Hints,
        customise: Customiser | None = None,
        time_zero: float | None = None,
    ) -> None:
        """The logbook counts its seconds from `time_zero`, by `time.monotonic`, or else from now."""
        self.instance = search.instance
        self.incumbent = incumbent
        self.settings = self.instance.settings.search
        self.snapshot = Snapshot.of(search)
        self.population: list[Individual] = []
        self.logbook: list[Generation] = []
        self.outcomes: dict[str, Counter[str]] = defaultdict(Counter)
        self._hints = hints
        self._tuning = self.instance.tuning.genetic
        self._rng = np.random.default_rng(self.instance.settings.seed)

        offered = offered_to_operators(self.instance.problem, self._rng)
        self.toolbox = build_toolbox(self.instance, build_selection(self.settings, offered))
        breeders = build_breeders(self.settings, offered)
        self._breeders = {
            name: each
            for name, each in breeders.items()
            if not each.built_in or each.built_in.suits(self.snapshot)
        }
        if customise:
            self._breeders = customised(self.toolbox, self._breeders, customise)

        self._earlier = deque[Candidate]()  # Each is mended into a child, in place of a new individual.
        self._to_mend: Candidate | None = None
        self._founders = self.settings.population  # How many new individuals found the population.
        self._newcomers = 0  # New individuals that are still due after `renew`.
        self._unborn = Counter[str]()  # Children that are conceived but not yet admitted, by operator.
        self._last_name = ""
        self._conceived = 0
        self._admitted = 0
        self._logged = 0
        self._began = time.monotonic()
        self._time_zero = self._began if time_zero is None else time_zero
        self._whole_s = np.inf

    @property
    def is_repeatable(self) -> bool:
        """Whether the run is counted in generations, so that its seed must fix its result."""
        return self.settings.generations is not None

    @property
    def is_done(self) -> bool:
        """Whether it has had all its generations."""
        return self._admitted >= self._most_children

    @property
    def has_stalled(self) -> bool:
        return self.snapshot.stalled >= self._tuning.patience

    @property
    def _effort_share(self) -> float:
        """The first children are hasty, so that a good plan comes early. Logarithms keep this finite."""
        growth = self._conceived * np.log(self._tuning.effort_growth)
        return float(np.exp(min(np.log(self._tuning.start_effort_share) + growth, 0.0)))

    @property
    def _most_children(self) -> float:
        return 1 + (self.settings.generations or np.inf) * self.settings.population

    def begin(self, earlier: Sequence[Candidate], timber: Candidate | None, clock: Clock) -> None:
        """Start from earlier candidates, if there are any. `timber` is the best plan without corridors."""
        self._whole_s = clock.left
        self._earlier = deque(earlier[:1])
        for candidate in earlier[1 : self.settings.population]:
            if self.instance.is_valid(candidate):
                self._adopt(candidate)
            else:
                self._earlier.append(candidate)
        self.snapshot = replace(self.snapshot, best=timber)

    def best_candidates(self) -> list[Candidate]:
        """The best plan, and then the valid members of the population."""
        best = [entry.candidate for entry in self.incumbent.elite[:1]]
        return [*best, *(member.candidate for member in self.population if member.is_valid)]

    def renew(self) -> None:
        """Call for new individuals, as those so far were drawn towards an unfinished bound."""
        self._newcomers = self._founders
        self.snapshot = replace(self.snapshot, stalled=0)

    def conceive(self, clock: Clock) -> Individual | None:
        """The next child for `toolbox.evaluate`, or None if there is none to make for now."""
        awaits_first = self.is_repeatable and self._conceived > self._admitted == 0
        if self._conceived >= self._most_children or awaits_first:
            return None
        self._catch_up()
        with seeded_random(self._rng):
            child = self._next_child()
        if child is None:
            return None
        if self._conceived == 0:
            share = self._tuning.first_share
        else:
            share = 1.0 if self.is_repeatable else self._tuning.child_share
        seconds = max(share * self._whole_s, self._tuning.min_child_s)
        child.task = Task(self.snapshot, self._rng.spawn(1)[0], clock, seconds)
        self._conceived += 1
        self._unborn[child.operator] += 1
        self._last_name = child.operator
        return child

    def admit(self, child: Individual, values: tuple[float, float], was_cut_short: bool = False) -> None:
        """Take in an evaluated child, with its fitness values."""
        child.fitness.values = values
        is_best = child.is_valid and values[1] > self.incumbent.score
        if child.is_valid:
            self.incumbent.offer(child.candidate, "ga")
        # A first plan should reach the user at once, and a repeatable run must reject plans at fixed points.
        if self.is_repeatable or self.incumbent.verified is None:
            self.incumbent.verify_best()
        if values[0] > NO_ROUTES:
            self.population = self.toolbox.admit(self.population, child)
        self.snapshot = replace(self.snapshot, stalled=0 if is_best else self.snapshot.stalled + 1)

        counts = self.outcomes[child.operator]
        counts["tried"] += values[0] > NO_ROUTES or not was_cut_short
        counts["valid"] += child.is_valid
        counts["beat_parent"] += child.is_valid and child.fitness > child.parent_fitness
        counts["new_best"] += is_best
        self._unborn[child.operator] -= 1
        self._admitted += 1
        if self._admitted == 1:
            self._limit_founders()
        if (self._admitted - 1) % self.settings.population == 0:
            self.log_generation()

    def log_generation(self) -> None:
        """Add a row to the logbook, for the children admitted since the last one."""
        if self._admitted == self._logged:
            return
        instance = self.instance
        valid = [member.fitness.values[1] for member in self.population if member.is_valid]
        scores = np.array(valid) * (instance.money_unit if instance.objective.is_npv else 1)
        away = [distance(instance, self.population[0], other) for other in self.population[1:]]
        row = Generation(
            len(self.logbook),
            time.monotonic() - self._time_zero,
            self._admitted - self._logged,
            len(valid),
            float(scores.max()) if valid else None,
            float(scores.mean()) if valid else None,
            float(scores.min()) if valid else None,
            float(np.mean(away)) if away else None,
        )
        self.logbook.append(row)
        self._logged = self._admitted

    def _adopt(self, candidate: Candidate) -> None:
        member = Individual()
        member.become(candidate, self.instance)
        member.budget_used = self.instance.budget_used(candidate.choice)
        member.fitness.values = (VALID, self.instance.score(candidate))
        self.population = self.toolbox.admit(self.population, member)

    def _limit_founders(self) -> None:
        """Where the first child was slow, fewer new individuals are made, to leave time for breeding."""
        if rounds_slowly(self.instance) and not self.is_repeatable:
            first_s = max(time.monotonic() - self._began, 1e-3)
            self._founders = int(
                np.clip(self._tuning.founding_share * self._whole_s / first_s, 1, self._founders)
            )

    def _catch_up(self) -> None:
        """Bring the snapshot up to date with the verifier, the proof and the best plan."""
        while not self.incumbent.rejected.empty():
            self._learn_from(self.incumbent.rejected.get())
        self._to_mend = self._hints.routes.take() or self._to_mend
        elite = self.incumbent.elite
        effort = Effort(is_urgent=not elite, share=self._effort_share)
        if elite and self.instance.objective.is_linear:
            # A child whose LP is less than a lucky rounding above the best plan will not beat it.
            loss = min((member.rounding_loss for member in self.population if member.is_valid), default=0.0)
            effort = effort._replace(to_beat=elite[0].score + self._tuning.lucky_rounding * loss)
        self.snapshot = replace(
            self.snapshot,
            relaxed=self._hints.relaxed.take() or self.snapshot.relaxed,
            node=self._hints.node.take() or self.snapshot.node,
            best=elite[0].candidate if elite else self.snapshot.best,
            effort=effort,
        )

    def _next_child(self) -> Individual | None:
        if self._conceived == 0 or (self._earlier and self._last_name != "start"):
            return self._named("start", Start(self._earlier.popleft() if self._earlier else None)()[0])
        if self._to_mend is not None and self._last_name != "mend":
            child = Start(self._to_mend)()[0]
            self._to_mend = None
            return self._named("mend", child)
        name = self._next_operator()
        if name is None:
            return None if self.population or self._unborn.total() else self._named("start", Start()()[0])
        breeder = self._breeders[name]
        if breeder.n_parents == 0:
            return self._named(name, _first_of(breeder.vary()))

        parents = [self._select(self.population)]
        if breeder.n_parents == 2:
            parents.append(
                self._select([each for each in self.population if each is not parents[0]] or parents)
            )
        clones = [self.toolbox.clone(parent) for parent in parents]
        varied = breeder.vary(*clones)
        child = clones[0] if varied is None else _first_of(varied)
        if not isinstance(child, Individual):  # A new list of genes.
            clones[0][:] = child
            child = clones[0]
        if child.order is None:
            before = self.toolbox.clone(child)
            child.order = Order(KeepGenes(), (before,))
        child.operator = name
        child.parent_fitness = self.toolbox.clone(child.fitness)
        del child.fitness.values
        return child

    def _next_operator(self) -> str | None:
        """New individuals come first, or every other time, until the population is founded or renewed."""
        odds = {
            name: each.weight * (each.built_in.readiness(self.snapshot) if each.built_in else 1.0)
            for name, each in self._breeders.items()
            if self.population or each.n_parents == 0
        }
        missing = self._founders - len(self.population) - self._unborn["found"]
        has_turn = self.is_repeatable or len(self.population) < 2 or self._last_name != "found"
        if odds.get("found") and max(missing, self._newcomers) > 0 and has_turn:
            self._newcomers = max(self._newcomers - 1, 0)
            return "found"
        total = sum(odds.values())
        return str(self._rng.choice(list(odds), p=np.array(list(odds.values())) / total)) if total else None

    def _named(self, name: str, child: Individual) -> Individual:
        """For a child without parents."""
        child.operator = name
        if self.population:
            child.learn_from(self._select(self.population))
        return child

    def _select(self, members: list[Individual]) -> Individual:
        chosen = self.toolbox.select(members, 1)
        if not (isinstance(chosen, Sequence) and chosen and isinstance(chosen[0], Individual)):
            raise InputError("Setting search.select must return a list of the individuals that it chooses.")
        return chosen[0]

    def _learn_from(self, rejected: Candidate) -> None:
        """The graph errs on the roomy side, so now and then it has a neck that no valid line passes."""
        stuck = [each.undrawable_arcs(routed) for each, routed in self.instance.parts_of(rejected)]
        if any(map(len, stuck)):  # The plan is sound but for those arcs.
            wiser = Snapshot.of(self.snapshot.search.without_arcs(stuck))
            self.snapshot = replace(self.snapshot, search=wiser.search, menu=wiser.menu)
            self._to_mend = rejected
        for member in self.population:
            pairs = zip(member.candidate.routes, stuck, strict=True)
            is_stuck = any(np.isin(route, arcs).any() for own, arcs in pairs for route in own.values())
            if member.candidate is rejected or is_stuck:
                member.fitness.values = (BROKEN_ROUTES, 0.0)
            elif member.is_valid:  # The rejected plan may have kept it out of the elite.
                self.incumbent.offer(member.candidate, "ga")
        self.population = tools.selBest(self.population, len(self.population))


def _first_of(varied: Any) -> Any:
    """DEAP's operators return a tuple of individuals, but one alone is understood too."""
    return varied[0] if isinstance(varied, tuple) else varied
