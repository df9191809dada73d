"""The built-in operators. Each says in `breed` how its child comes about.

Where there are several corridors, a mutation or crossover works on one of them.
"""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from hybrid.arrays import Floats
from hybrid.errors import InputError
from hybrid.model.candidate import Candidate
from hybrid.search.ga import regions
from hybrid.search.ga.education import Course, Education, NoRoutes
from hybrid.search.ga.individual import NO_ROUTES, Individual
from hybrid.search.ga.snapshot import Snapshot
from hybrid.search.ga.splicing import best_splice


class Operator(ABC):
    """Calling one, with DEAP's signature, only orders a child. `evaluate` breeds it later, on a worker."""

    n_parents: ClassVar[int] = 1

    def __call__(self, *clones: Individual) -> tuple[Individual, ...]:
        child = clones[0] if clones else Individual()
        child.order = Order(self, tuple(map(copy.deepcopy, clones)))
        return (child, *clones[1:])

    def suits(self, snapshot: Snapshot) -> bool:
        """Whether it is of any use for this forest and these settings."""
        return True

    def readiness(self, snapshot: Snapshot) -> float:
        """The factor on its weight at this point of the search."""
        return 1.0

    @abstractmethod
    def breed(self, work: Education) -> None:
        """Take the child through its education. Leave it as it is if there is nothing to do."""


class Order(NamedTuple):
    operator: Operator
    parents: tuple[Individual, ...]


def evaluate(child: Individual) -> tuple[float, float]:
    """The child's fitness values. It changes the child, and nothing else."""
    order = child.order
    task = child.task
    child.order = None
    child.task = None
    if order is None or task is None or task.clock.expired:
        return NO_ROUTES, 0.0
    work = Education(child, order.parents, task)
    try:
        order.operator.breed(work)
    except NoRoutes:
        return NO_ROUTES, 0.0
    return work.standing, work.score


def _finish(work: Education, *donors: Candidate) -> None:
    work.mix_detours(work.tuning.subproblems.samples, *donors)
    work.balance_harvest()


class Found(Operator):
    """New corridors, drawn towards the solution of the bound's LP if there is one."""

    n_parents = 0

    def breed(self, work: Education) -> None:
        tuning = work.tuning.genetic
        share = work.snapshot.effort.share
        effort = share * tuning.found_effort
        temperature = work.tuning.annealing.hot
        if work.snapshot.menu and work.rng.random() < tuning.menu_share:
            if work.choose_from_menu():
                return
            effort = tuning.first_effort
        relaxed = work.snapshot.relaxed
        fragments = regions.all_corridors(work)
        discounts = None
        if relaxed is not None:
            # A short annealing does best close to the LP, and a long one with more freedom.
            pull = 1 - share * (1 - work.rng.uniform(*tuning.lp_pull))
            discounts = 1 - pull * relaxed.shares
            temperature *= share**tuning.haste_cooling
            if work.rng.random() < tuning.waypoint_share:
                fragments = regions.through_habitat_of(work, relaxed)
        work.anneal(fragments, Course(temperature, effort, cost_factors=discounts, core=regions.core(work)))
        _finish(work)


class Node(Operator):
    """New corridors close to a node of the exact solve, whose LP is nearly whole."""

    n_parents = 0

    def readiness(self, snapshot: Snapshot) -> float:
        if snapshot.node is None:
            return 0.0
        return min(snapshot.stalled / snapshot.instance.tuning.genetic.node_patience, 1.0)

    def breed(self, work: Education) -> None:
        tuning = work.tuning.genetic
        snapshot = work.snapshot
        if snapshot.node is None:
            return
        core = regions.core(work)
        course = Course(
            work.tuning.annealing.cold,
            tuning.node_effort,
            cost_factors=1 - tuning.node_pull * snapshot.node.shares,
            core=None if core is None else core | (snapshot.node.shares > 0),
        )
        work.anneal(regions.through_habitat_of(work, snapshot.node), course)
        # Some periods come out badly, so SCIP may take the best plan's routes there.
        _finish(work, *([snapshot.best] if snapshot.best and snapshot.best.routes else []))


class Mutate(Operator):
    """Shake the costs of one region, so that the annealing finds another way through it."""

    def suits(self, snapshot: Snapshot) -> bool:
        return snapshot.instance.settings.search.mutation

    def breed(self, work: Education) -> None:
        (parent,) = work.parents
        corridor = regions.any_corridor(work)
        course = Course(
            work.tuning.annealing.warm,
            work.snapshot.effort.share * work.tuning.genetic.mutate_effort,
            parent.candidate.choice,
            self.cost_factors(work, corridor),
            regions.core(work),
        )
        work.anneal(regions.one_corridor(parent, corridor), course)
        _finish(work)

    def cost_factors(self, work: Education, corridor: int) -> Floats:
        """Within the region, either the LP's schedules get cheaper, or the parent's own get dearer."""
        (parent,) = work.parents
        tuning = work.tuning.genetic
        schedules = work.instance.schedules
        network = work.instance.corridors[corridor].network
        arcs = np.flatnonzero(regions.region(work, parent, corridor)[network.head])
        stands = np.unique(network.needs_of(arcs))
        relaxed = work.snapshot.relaxed
        if relaxed is not None and work.rng.random() < tuning.lp_mutation_share:
            return np.where(np.isin(schedules.stand, stands), 1 - tuning.lp_pull[1] * relaxed.shares, 1)
        shaken = np.ones(schedules.n_stands)
        shaken[stands] = work.rng.uniform(*tuning.shake, len(stands))
        factors = shaken[schedules.stand]
        factors[parent.candidate.choice[stands]] *= tuning.own_surcharge
        return factors


class Cross(Operator):
    """The mate's routes and schedules in a region where they look better, and the parent's elsewhere."""

    n_parents = 2

    def suits(self, snapshot: Snapshot) -> bool:
        return snapshot.instance.settings.search.crossover

    def breed(self, work: Education) -> None:
        parent, mate = work.parents
        corridor = regions.any_corridor(work)
        spliced = best_splice(
            work.search.corridors[corridor],
            parent.candidate.of(corridor),
            mate.candidate.of(corridor),
            regions.parent_regrets(work),
            work.snapshot.habitat_prices(corridor),
            work.rng,
        )
        if spliced is None:
            return
        effort = work.snapshot.effort.share * work.tuning.genetic.cross_effort
        course = Course(work.tuning.annealing.warm, effort, spliced.choice, core=regions.core(work))
        work.anneal(regions.one_corridor(parent, corridor, spliced.routes), course)
        _finish(work)


class Refine(Operator):
    """SCIP's best mix of the detours that a short annealing tries all along the routes."""

    def suits(self, snapshot: Snapshot) -> bool:
        search = snapshot.instance.settings.search
        return search.subproblems and search.local_search

    def breed(self, work: Education) -> None:
        _stir(work, regions.any_corridor(work))
        work.mix_detours(work.tuning.subproblems.stir_samples)
        work.balance_harvest()


class Recombine(Operator):
    """SCIP's best corridors from both parents' routes, in all periods."""

    n_parents = 2

    def suits(self, snapshot: Snapshot) -> bool:
        search = snapshot.instance.settings.search
        return search.subproblems and search.crossover

    def breed(self, work: Education) -> None:
        parent, mate = work.parents
        corridor = regions.any_corridor(work)
        theirs = mate.candidate.routes[corridor]
        if all(np.array_equal(route, theirs[t]) for t, route in parent.candidate.routes[corridor].items()):
            return
        _stir(work, corridor)
        work.mix_detours(work.tuning.subproblems.cross_samples, mate.candidate)
        work.balance_harvest()


def _stir(work: Education, corridor: int) -> None:
    """A short annealing of the first parent's routes, whose passing states offer SCIP detours."""
    parent = work.parents[0]
    effort = work.tuning.genetic.stir_effort
    course = Course(work.tuning.annealing.warm, effort, parent.candidate.choice, core=regions.core(work))
    work.anneal(regions.one_corridor(parent, corridor), course)


class Rebalance(Refine):
    """In a small forest: other schedules, sought from the parent's, with whatever routes they open."""

    def suits(self, snapshot: Snapshot) -> bool:
        return snapshot.instance.settings.search.mutation and snapshot.menu is not None

    def breed(self, work: Education) -> None:
        if not work.choose_from_menu():
            super().breed(work)


@dataclass(frozen=True)
class Start(Operator):
    """A quick plan: on the routes of an earlier candidate, mended where they must be, or else on new ones."""

    earlier: Candidate | None = None
    n_parents = 0

    def breed(self, work: Education) -> None:
        annealing = work.tuning.annealing
        tuning = work.tuning.genetic
        if self.earlier is not None:
            course = Course(annealing.cool, tuning.mend_effort, self.earlier.choice)
        elif work.choose_from_menu():
            return
        else:
            course = Course(annealing.hot, tuning.first_effort)
        work.anneal(regions.all_corridors(work, self.earlier), course)
        _finish(work)


class KeepGenes(Operator):
    """For a user's operator, which changes only genes: keep those, and mend routes and harvest round them."""

    def breed(self, work: Education) -> None:
        parent = work.parents[0].candidate
        choice = work.instance.schedules.offsets[:-1] + self._genes(work)
        changed = choice[(choice != parent.choice) & work.allowed[choice]]
        if len(changed) == 0:
            return
        work.keep(changed)
        course = Course(work.tuning.annealing.cool, work.tuning.genetic.cross_effort, choice)
        work.anneal(dict(enumerate(parent.routes)), course)
        _finish(work)

    def _genes(self, work: Education) -> np.ndarray:
        counts = np.diff(work.instance.schedules.offsets)
        genes = np.array(work.child)
        if (
            genes.shape != counts.shape
            or not np.isin(genes, range(counts.max())).all()
            or (genes >= counts).any()
        ):
            raise InputError(
                f"Operator {work.child.operator} must keep one gene per stand, each the number of one of "
                "that stand's schedules, from 0. A parameter n_schedules is told how many each has."
            )
        return genes.astype(np.int64)


BUILT_IN: dict[str, type[Operator]] = {
    "found": Found,
    "mutate": Mutate,
    "cross": Cross,
    "recombine": Recombine,
    "refine": Refine,
    "rebalance": Rebalance,
    "node": Node,
}
