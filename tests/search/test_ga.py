"""The genetic algorithm's operators and its population, on a forest of three lanes."""

import csv
import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from deap import tools

import hybrid
from hybrid.clock import Clock
from hybrid.model.bounds import Bounds
from hybrid.model.candidate import Candidate
from hybrid.model.incumbent import Incumbent, RelaxedSolution
from hybrid.model.shortest_route import shortest_route
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga import education, operators
from hybrid.search.ga.algorithm import GeneticAlgorithm
from hybrid.search.ga.education import variation_from_genes
from hybrid.search.ga.individual import BROKEN_ROUTES, VALID, Budget, Individual, distance
from hybrid.search.ga.toolbox import build_toolbox
from hybrid.search.rounding.effort import Effort
from tests.forests import grid, make_problem, schedule, settings_for

# Open land crosses the middle. To the south of it `g` is cheapest to open, and to the north `c`.
COSTS = {"a": 30, "b": 20, "c": 1, "g": 2, "h": 20, "i": 40}
STANDS = list("ghiabc")  # From the south, as on the map.


def lanes():
    stands = {name: [schedule(100, "0"), schedule(100 - cost, "1")] for name, cost in COSTS.items()}
    return make_problem(grid("abc", "def", "ghi"), stands)


@pytest.fixture
def context():
    settings = settings_for(search={"population": 2, "local_search": False})
    instance = build_corridor_instance(build_harvest_instance(lanes(), settings))
    return operators.OperatorContext(LocalSearch(instance, instance.no_prices()), np.random.default_rng(0))


def through(context, opened, standing=VALID):
    instance, is_open = context.search.instance, np.isin(STANDS, list(opened))
    arcs = np.flatnonzero(instance.corridors[0].network.passable_arcs(is_open))
    route = shortest_route(instance.corridors[0].network, 0, arcs, instance.corridors[0].network.metres[arcs])
    member = Individual(instance.no_prices())
    member.become(Candidate(instance.schedules.offsets[:-1] + is_open, ({0: route},)), instance)
    member.fitness.values = standing, instance.npv(member.candidate.choice)
    return member


def evaluated(context, child):
    child.budget = Budget(context.rng, Clock())
    standing, npv = build_toolbox(context).evaluate(child)
    return "".join(sorted(name for name, gene in zip(STANDS, child, strict=True) if gene)), standing, npv


def test_scips_crossover_takes_the_better_half_of_each_parent(context):
    """The parents both pass `e`. One reaches it from `g` for 2, and the other leaves by `c` for 1."""
    child, _ = operators.cross_exactly(through(context, "bg"), through(context, "ch"), context)
    assert evaluated(context, child) == ("cg", VALID, 597)


def test_crossing_two_equal_parents_exactly_gives_no_work(context):
    assert (
        operators.cross_exactly(through(context, "ag"), through(context, "ag"), context)[0].variation is None
    )


def test_scips_mutation_finds_the_cheapest_way_in_its_band(context):
    children = [operators.mutate_exactly(through(context, "bh"), context)[0] for _ in range(6)]
    assert max(evaluated(context, child)[2] for child in children) == 597


def test_a_regional_crossover_takes_the_stretch_where_the_mate_is_cheaper(context):
    """The mate leaves by `c` for 1 rather than `b` for 20, but comes by `h` for 20 rather than `g` for 2."""
    mine, theirs = (set(through(context, names).candidate.routes[0][0]) for names in ("bg", "ch"))
    for _ in range(5):
        child, _ = operators.cross_region(through(context, "bg"), through(context, "ch"), context)
        spliced = set(child.variation.fragments[0][0])
        assert spliced <= mine | theirs and spliced - mine
        assert list(child.variation.choice % 2) == [1, 0, 0, 0, 1, 1]
        assert evaluated(context, child) == ("cg", VALID, 597)


def test_equal_parents_have_no_region_to_cross(context):
    child, _ = operators.cross_region(through(context, "ag"), through(context, "ag"), context)
    assert child.variation is None


def test_a_regional_mutation_changes_costs_in_its_region_alone(context):
    untouched = 0
    for _ in range(10):
        parent = through(context, "ag")
        (child,) = operators.mutate_region(build_toolbox(context).clone(parent), context)
        closed, opened = child.variation.cost_factors.reshape(-1, 2).T
        own, other = np.where(parent, opened, closed), np.where(parent, closed, opened)
        assert (other != 1).any() and own[other != 1] == pytest.approx(2 * other[other != 1])
        assert (own[other == 1] == 1).all() and parent.variation is None
        untouched += (other == 1).sum()
    assert untouched


def with_dear(context, names):
    """As if the bound had found it dear to open these stands."""
    instance = context.search.instance
    costs = np.zeros(len(instance.schedules.npv))
    costs[[2 * STANDS.index(name) + 1 for name in names]] = 1e9
    context.relaxed = RelaxedSolution(0 * costs, instance.no_prices(), np.zeros(0), costs)


def test_new_corridors_shun_what_the_bound_finds_dear_once_there_is_a_plan(context):
    with_dear(context, "abgh")
    assert operators.construct(context).variation.core is None
    context.best = through(context, "ag").candidate
    assert evaluated(context, operators.construct(context)) == ("ci", VALID, 559)


def test_a_child_may_keep_its_parents_schedules_however_dear(context):
    with_dear(context, STANDS)
    context.best = (parent := through(context, "bh")).candidate
    assert evaluated(context, operators.mutate_region(parent, context)[0]) == ("bh", VALID, 560)
    assert context.core(through(context, "bh", BROKEN_ROUTES)) is None


def test_evaluation_keeps_a_changed_gene_and_finds_a_way_round_it(context):
    child = through(context, "cg")
    child[STANDS.index("g")] = 0
    child.variation = variation_from_genes(child, context.search.instance)
    assert evaluated(context, child) == ("ch", VALID, 579)


def test_a_gene_out_of_range_is_refused(context):
    child = through(context, "cg")
    child[0] = 2
    with pytest.raises(ValueError, match="one gene per stand"):
        variation_from_genes(child, context.search.instance)


def test_a_child_competes_with_its_twin_or_else_with_the_worst(context):
    admit = build_toolbox(context).admit
    best, worst, between = (through(context, names) for names in ("cg", "ai", "bh"))
    assert distance(context.search.instance, best, through(context, "ag")) == pytest.approx(2 / 3)
    assert admit([worst], best) == [best, worst]
    assert admit([best, worst], between) == [best, between]
    twin = through(context, "cg")
    twin.fitness.values = VALID, 590
    assert [member.fitness.values[1] for member in admit([best, worst], twin)] == [597, 530]
    assert admit([best, worst], through(context, "bh", BROKEN_ROUTES)) == [best, worst]


def test_renewing_brings_a_populations_worth_of_new_individuals_and_no_more(context):
    def mutate_only(toolbox):
        toolbox.weights.update(dict.fromkeys(toolbox.weights, 0), mutate=1)

    incumbent = Incumbent(context.search.instance, lambda plan: [], Bounds(), "full")
    with ThreadPoolExecutor(1) as pool:
        ga = GeneticAlgorithm(context.search, incumbent, pool, 1, mutate_only)
        ga.population = [through(context, "cg"), through(context, "ai")]
        ga.step(Clock())
        assert ga.outcomes["found"]["tried"] == 0
        ga.renew()
        for _ in range(4):
            ga.step(Clock())
    assert (ga.outcomes["found"]["tried"], ga.outcomes["mutate"]["tried"]) == (2, 8)


@pytest.fixture
def with_clearcuts():
    """A stand is felled unless it is opened, and no two that share a side may be felled."""
    stands = {
        name: [schedule(100, "00", clearcut="01"), schedule(100 - cost, "11")] for name, cost in COSTS.items()
    }
    settings = settings_for(harvest={"max_clearcut_ha": 1.5}, search={"population": 4, "subproblems": False})
    problem = make_problem(grid("abc", "def", "ghi"), stands)
    instance = build_corridor_instance(build_harvest_instance(problem, settings))
    return operators.OperatorContext(LocalSearch(instance, instance.no_prices()), np.random.default_rng(0))


def test_routes_that_took_all_of_a_childs_time_still_get_their_clearcuts_settled(with_clearcuts, monkeypatch):
    """The routes open `c` and `g` for 3, and the clear-cuts then need `b` and `h` for 40."""

    def slow_rework(*arguments, rework=education.rework):
        outcomes = rework(*arguments)
        arguments[-1].stop()
        return outcomes

    monkeypatch.setattr(education, "rework", slow_rework)
    with_clearcuts.effort = Effort(is_urgent=True)
    assert evaluated(with_clearcuts, operators.construct(with_clearcuts)) == ("bcgh", VALID, 557)


@pytest.mark.parametrize(("seconds", "founded"), [(np.inf, 4), (0.2, 1)])
def test_a_search_with_time_for_few_children_spends_few_on_new_individuals(with_clearcuts, seconds, founded):
    def slow_mutation_only(toolbox):
        toolbox.weights.update(dict.fromkeys(toolbox.weights, 0), mutate=1)
        toolbox.register(
            "evaluate", lambda child, evaluate=toolbox.evaluate: time.sleep(0.02) or evaluate(child)
        )

    member = operators.construct(with_clearcuts)
    member.fitness.values = evaluated(with_clearcuts, member)[1:]
    incumbent = Incumbent(with_clearcuts.search.instance, lambda plan: [], Bounds(), "full")
    with ThreadPoolExecutor(1) as pool:
        ga = GeneticAlgorithm(with_clearcuts.search, incumbent, pool, 2, slow_mutation_only)
        ga.begin(None, Clock(seconds))
        ga.population = [member] * 4
        ga.renew()
        for _ in range(3):
            ga.step(Clock())
    assert ga.outcomes["found"]["tried"] == founded


def node_at(context, opened):
    instance = context.search.instance
    shares = instance.schedules.shares_of(through(context, opened).candidate.choice)
    return RelaxedSolution(shares, instance.no_prices(), np.zeros(len(instance.credits)))


@pytest.mark.parametrize(("donors", "opened", "npv"), [((), "bh", 560), (("cg",), "cg", 597)])
def test_a_child_at_a_node_keeps_its_corridor_unless_a_donors_is_better(context, donors, opened, npv):
    plans = (through(context, donor).candidate for donor in donors)
    child = operators.construct_at_node(context, node_at(context, "bh"), *plans)
    assert evaluated(context, child) == (opened, VALID, npv)


@pytest.mark.parametrize(("has_tree", "tried"), [(True, [0, 1, 3, 5]), (False, [0, 0, 0, 0])])
def test_a_stalled_search_gives_up_to_half_of_its_children_to_the_tree(context, has_tree, tried):
    """It holds the optimum from the start, and two workers get four children in a generation."""
    incumbent, counts = Incumbent(context.search.instance, lambda plan: [], Bounds(), "full"), []
    incumbent.node = node_at(context, "ai") if has_tree else None
    with ThreadPoolExecutor(1) as pool:
        ga = GeneticAlgorithm(context.search, incumbent, pool, 2)
        ga.population = [through(context, "cg"), through(context, "ai")]
        incumbent.offer(ga.population[0].candidate)
        for _ in tried:
            ga.step(Clock())
            counts.append(ga.outcomes["node"]["tried"])
    assert counts == tried


def test_deaps_own_operators_can_be_registered_and_runs_stay_repeatable(tmp_path):
    def customise(toolbox):
        toolbox.register("mutate_genes", tools.mutUniformInt, low=0, up=1, indpb=0.3)
        toolbox.register("mate", tools.cxTwoPoint)
        toolbox.weights["mutate_genes"] = 20

    # No plan can use a quarter of a stand, so the gap stays open and all generations are run.
    problem = make_problem(
        grid("abc", "def", "ghi"),
        {
            n: [schedule(100, "000", harvest=[0, 9, 0]), schedule(100 - c, "111", harvest=[0, 0, c])]
            for n, c in COSTS.items()
        },
    )
    keys = {
        "method": "ga",
        "search": {"generations": 3, "population": 4},
        "harvest": {"max_fluctuation": 0.3},
    }
    random.seed(1)
    state = random.getstate()
    one, two = (
        hybrid.solve(problem, settings_for(workers=n, **keys), customise_toolbox=customise) for n in (1, 2)
    )
    assert random.getstate() == state
    assert one.operators["mutate_genes"]["tried"] > 0 and one.operators == two.operators
    assert [row._replace(seconds=0) for row in one.generations] == [
        r._replace(seconds=0) for r in two.generations
    ]

    hybrid.write_run(one, tmp_path)
    with (tmp_path / "generations.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["generation"], row["evaluations"]) for row in rows] == [
        ("0", "1"),
        ("1", "4"),
        ("2", "4"),
        ("3", "4"),
    ]
    assert float(rows[-1]["best"]) == one.npv
