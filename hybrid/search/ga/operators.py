"""Crossovers and mutations. As in DEAP, each changes the clones that it is given, and returns a tuple.

Where there are several corridors, each works on one of them.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.arrays import Bools, Floats
from hybrid.mip.prices import regrets
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.incumbent import RelaxedSolution
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.harvest_first import HarvestFirst, suits
from hybrid.search.ga.individual import BROKEN_ROUTES, Individual, Variation, is_plan
from hybrid.search.ga.splicing import best_splice
from hybrid.search.ga.waypoints import waypoints
from hybrid.search.rounding.effort import Effort
from hybrid.tuning import ANNEALING, GENETIC, SUBPROBLEMS


@dataclass(eq=False)
class OperatorContext:
    """Changed only between generations."""

    search: LocalSearch
    rng: np.random.Generator  # For the operators, which run one at a time.
    relaxed: RelaxedSolution | None = None  # The bound's latest solution.
    best: Candidate | None = None  # With or without corridors.
    effort: Effort = field(default_factory=Effort)  # Of the rounding.

    def __post_init__(self) -> None:
        self.forget_routes()

    def forget_routes(self) -> None:
        """Those that a small forest's schedules choose among are drawn anew, without the banned arcs."""
        self.harvest_first = HarvestFirst(self.search) if suits(self.search.instance) else None

    def any_corridor(self) -> tuple[int, CorridorSpace]:
        corridors = self.search.instance.corridors
        return (index := int(self.rng.integers(len(corridors)))), corridors[index]

    def all_routes(self, candidate: Candidate | None) -> dict[int, Routes]:
        """As fragments, in a random order, since the first corridor has the most choice."""
        order = self.rng.permutation(len(self.search.corridors)).tolist()
        return {index: candidate.of(index).routes if candidate else {} for index in order}

    def waypoints(self, relaxed: RelaxedSolution) -> dict[int, Routes]:
        """Fragments that call at the habitat which this solution collects."""
        instance = self.search.instance
        credits = np.split(relaxed.credit, instance.credits.firsts[1:])
        return {c: waypoints(instance.corridors[c], credits[c], self.rng) for c in self.all_routes(None)}

    def habitat_prices(self, corridor: int) -> Floats:
        """Per hectare, by demand and period. Nothing, until the bound has priced them."""
        demanded = [each.least > 0 for each in self.search.instance.corridors]
        prices = np.zeros(demanded[corridor].shape)
        if self.relaxed is not None and self.relaxed.habitat_prices is not None:
            ends = np.cumsum([rows.sum() for rows in demanded])
            prices[demanded[corridor]] = np.split(self.relaxed.habitat_prices, ends)[corridor]
        return prices

    def core(self, *parents: Individual) -> Bools | None:
        """The parents' schedules, and those that the bound finds cheap.

        Under a high penalty the annealing takes any cure, and may never get rid of a very dear one.
        """
        if self.relaxed is None or (costs := self.relaxed.reduced_costs) is None:
            return None
        if self.best is None or self.effort.is_urgent or not all(parent.is_valid for parent in parents):
            return None  # The core may hold no plan.
        limit = np.exp(self.rng.uniform(*np.log(GENETIC.core_cost))) * self.search.corridors[0].cost_scale
        core = (costs <= limit) | (self.relaxed.shares > 0)
        for parent in parents:
            core[parent.candidate.choice] = True
        return core


def construct(context: OperatorContext) -> Individual:
    """New corridors, drawn towards the bound's relaxed solution if there is one."""
    child, relaxed = Individual(context.search.prices), context.relaxed
    factors = None if relaxed is None else 1 - context.rng.uniform(*GENETIC.lp_pull) * relaxed.shares
    if relaxed is not None and context.rng.random() < GENETIC.waypoint_share:
        fragments = context.waypoints(relaxed)
    else:
        fragments = context.all_routes(None)
    child.variation = Variation(
        fragments, ANNEALING.hot, GENETIC.construct_effort, cost_factors=factors, core=context.core()
    )
    if context.harvest_first and context.rng.random() < GENETIC.harvest_first_share:
        child.variation = replace(child.variation, effort=GENETIC.first_effort, is_harvest_first=True)
    return child


def construct_at_node(context: OperatorContext, node: RelaxedSolution, *donors: Candidate) -> Individual:
    """New corridors close to a node of the exact solve, whose LP is nearly whole.

    Some periods come out badly, so SCIP may take the donors' routes there.
    """
    child, core = Individual(context.search.prices), context.core()
    child.variation = Variation(
        context.waypoints(node),
        ANNEALING.cold,
        GENETIC.node_effort,
        cost_factors=1 - GENETIC.node_pull * node.shares,
        donors=donors,
        core=None if core is None else core | (node.shares > 0),
    )
    return child


def construct_quickly(context: OperatorContext, earlier: Candidate | None) -> Individual:
    """An individual on the given corridors, or else the first one."""
    child = Individual(context.search.prices)
    temperature, choice = (ANNEALING.cool, earlier.choice) if earlier else (ANNEALING.hot, None)
    child.variation = Variation(
        context.all_routes(earlier),
        temperature,
        GENETIC.first_effort,
        choice=choice,
        is_harvest_first=not earlier,
    )
    return child


def mutate_harvest(child: Individual, context: OperatorContext) -> tuple[Individual]:
    """In a small forest: other schedules, sought from the parent's, with whatever routes they open."""
    child.variation = replace(_stirring(child, context.any_corridor()[0], context), is_harvest_first=True)
    return (child,)


def mutate_region(child: Individual, context: OperatorContext) -> tuple[Individual]:
    """Shake the schedules of one region: those that the parent pays for get dearer, and others cheaper."""
    instance, rng, parent = context.search.instance, context.rng, child.candidate
    index, corridor = context.any_corridor()
    inside = _region(child, index, context)
    stands = np.unique(corridor.network.needs_of(np.flatnonzero(inside[corridor.network.head])))
    shaken = np.ones(instance.schedules.n_stands)
    shaken[stands] = rng.uniform(*GENETIC.shake, len(stands))
    factors = shaken[instance.schedules.stand]
    if context.relaxed is not None and rng.random() < GENETIC.lp_mutation_share:
        factors = np.where(factors != 1, 1 - GENETIC.lp_pull[1] * context.relaxed.shares, 1)
    else:
        factors[parent.choice[stands]] *= GENETIC.own_surcharge
    child.variation = Variation(
        _reworking(child, index, parent.routes[index]),
        ANNEALING.warm,
        GENETIC.mutate_effort,
        cost_factors=factors,
        choice=parent.choice,
        parents=valid_parents(child),
        core=context.core(child),
    )
    return (child,)


def cross_region(
    child: Individual, mate: Individual, context: OperatorContext
) -> tuple[Individual, Individual]:
    """The mate's corridors and schedules in a region where they look better, and else the child's own."""
    index, _ = context.any_corridor()
    search, prices = context.search, context.habitat_prices(index)
    regret = regrets(search.instance.schedules, search.value(child.prices))
    parents = child.candidate.of(index), mate.candidate.of(index)
    if spliced := best_splice(search.corridors[index], *parents, regret, prices, context.rng):
        child.variation = Variation(
            _reworking(child, index, spliced.routes),
            ANNEALING.warm,
            GENETIC.mate_effort,
            choice=spliced.choice,
            parents=valid_parents(child, mate),
            core=context.core(child, mate),
        )
    return child, mate


def cross_exactly(
    child: Individual, mate: Individual, context: OperatorContext
) -> tuple[Individual, Individual]:
    """SCIP's best corridors from both parents' routes, in all periods."""
    index, _ = context.any_corridor()
    routes, theirs = child.candidate.routes[index], mate.candidate.routes[index]
    if not all(np.array_equal(route, theirs[period]) for period, route in routes.items()):
        child.variation = replace(
            _stirring(child, index, context),
            parents=valid_parents(child, mate),
            donors=(mate.candidate,),
            samples=SUBPROBLEMS.cross_samples,
        )
    return child, mate


def mutate_detours(child: Individual, context: OperatorContext) -> tuple[Individual]:
    """SCIP's best mix of the detours that a short annealing tries all along the routes."""
    child.variation = _stirring(child, context.any_corridor()[0], context)
    return (child,)


def _stirring(parent: Individual, corridor: int, context: OperatorContext) -> Variation:
    return Variation(
        _reworking(parent, corridor, parent.candidate.routes[corridor]),
        ANNEALING.warm,
        GENETIC.stir_effort,
        choice=parent.candidate.choice,
        parents=valid_parents(parent),
        samples=SUBPROBLEMS.stir_samples,
        core=context.core(parent),
    )


def mutate_exactly(child: Individual, context: OperatorContext) -> tuple[Individual]:
    """SCIP's best corridors in a band round a stretch of route, for one period or a few."""
    index, corridor = context.any_corridor()
    network, rng, routes = corridor.network, context.rng, child.candidate.routes[index]
    first = int(rng.integers(len(routes)))
    periods = corridor.periods[first : first + int(rng.choice(SUBPROBLEMS.band_periods))]
    centre, bands = _costly_place(child, index, context), {}
    for period in periods:
        hubs = np.append(network.head[routes[period]], network.starts[period])
        rings = int(rng.integers(1, SUBPROBLEMS.band_rings + 1)) + (not is_plan(child.fitness))
        arcs = network.around(hubs, corridor.arcs[period], rings)
        away = np.hypot(*(network.hub_points[network.head[arcs]] - centre).T)
        bands[period] = arcs[np.argsort(away, kind="stable")[: SUBPROBLEMS.band_arcs // len(periods)]]
    child.variation = Variation(
        _reworking(child, index, routes),
        ANNEALING.cold,
        GENETIC.polish_effort,
        parents=valid_parents(child),
        bands=bands,
    )
    return (child,)


def valid_parents(*parents: Individual) -> tuple[Candidate, ...]:
    return tuple(parent.candidate for parent in parents if parent.is_valid)


def _reworking(parent: Individual, corridor: int, fragments: Routes) -> dict[int, Routes]:
    """The parent's other corridors stay as they are, unless they may be what is wrong with it."""
    is_sound = parent.fitness.values[0] > BROKEN_ROUTES
    others = {index: routes for index, routes in enumerate(parent.candidate.routes) if index != corridor}
    return {corridor: fragments} | ({} if is_sound else others)


def _costly_place(parent: Individual, corridor: int, context: OperatorContext) -> Floats:
    """A point on the parent's routes, likelier where they cost more."""
    search, candidate = context.search, parent.candidate
    network, schedules = search.instance.corridors[corridor].network, search.instance.schedules
    regret = regrets(schedules, search.value(parent.prices))[candidate.choice]
    arcs = np.concatenate(list(candidate.routes[corridor].values()))
    odds = network.arc_costs(arcs, regret) + GENETIC.free_place_odds * search.corridors[corridor].cost_scale
    return network.hub_points[network.head[context.rng.choice(arcs, p=odds / odds.sum())]]


def _region(parent: Individual, corridor: int, context: OperatorContext) -> Bools:
    """The hubs in a disc that holds a random share of the parent's routes."""
    network = context.search.instance.corridors[corridor].network
    away = np.hypot(*(network.hub_points - _costly_place(parent, corridor, context)).T)
    on_routes = network.head[np.concatenate(list(parent.candidate.routes[corridor].values()))]
    return away <= np.quantile(away[on_routes], context.rng.uniform(*GENETIC.region_share))
