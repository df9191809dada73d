"""The genetic algorithm's operators and its population, on a forest of three lanes."""

import copy
import csv
import random
import time
from dataclasses import replace

import numpy as np
import pytest
from deap import tools

import hybrid
from hybrid.clock import Clock
from hybrid.model.bounds import Bounds
from hybrid.model.candidate import Candidate
from hybrid.model.hints import Hints, RelaxedSolution
from hybrid.model.incumbent import Incumbent
from hybrid.model.shortest_route import shortest_route
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga import operators, regions
from hybrid.search.ga.algorithm import GeneticAlgorithm
from hybrid.search.ga.education import Education, Task
from hybrid.search.ga.individual import BROKEN_ROUTES, NO_ROUTES, VALID, Individual, distance
from hybrid.search.ga.snapshot import Snapshot
from hybrid.search.ga.toolbox import admit
from hybrid.search.rounding.effort import Effort
from tests.forests import grid, make_problem, schedule, settings_for

# Open land crosses the middle. To the south of it `g` is cheapest to open, and to the north `c`.
COSTS = {"a": 30, "b": 20, "c": 1, "g": 2, "h": 20, "i": 40}
STANDS = list("ghiabc")  # From the south, as on the map.


def lanes():
    stands = {name: [schedule(100, "0"), schedule(100 - cost, "1")] for name, cost in COSTS.items()}
    return make_problem(grid("abc", "def", "ghi"), stands)


def snapshot_of(problem, settings):
    instance = build_corridor_instance(build_harvest_instance(problem, settings))
    return Snapshot.of(LocalSearch(instance, instance.no_prices()))


@pytest.fixture
def snapshot():
    return snapshot_of(lanes(), settings_for(search={"population": 2, "local_search": False}))


def through(snapshot, opened, standing=VALID):
    instance = snapshot.instance
    network = instance.corridors[0].network
    is_open = np.isin(STANDS, list(opened))
    arcs = np.flatnonzero(network.passable_arcs(is_open))
    route = shortest_route(network, 0, arcs, network.metres[arcs])
    member = Individual()
    member.become(Candidate(instance.schedules.offsets[:-1] + is_open, ({0: route},)), instance)
    member.fitness.values = standing, instance.npv(member.candidate.choice)
    return member


def bred(snapshot, operator, *parents, seed=0):
    child = operator(*map(copy.deepcopy, parents))[0]
    child.task = Task(snapshot, np.random.default_rng(seed), Clock())
    child.fitness.values = operators.evaluate(child)
    return child


def outcome(child):
    """The stands that it opens, its standing and its NPV."""
    opened = sorted(name for name, gene in zip(STANDS, child, strict=True) if gene)
    return "".join(opened), *child.fitness.values


def education_of(snapshot, *parents, seed=0):
    return Education(Individual(), parents, Task(snapshot, np.random.default_rng(seed), Clock()))


def test_scips_crossover_takes_the_better_half_of_each_parent(snapshot):
    """The parents both pass `e`. One reaches it from `g` for 2, and the other leaves by `c` for 1."""
    child = bred(snapshot, operators.Recombine(), through(snapshot, "bg"), through(snapshot, "ch"))
    assert outcome(child) == ("cg", VALID, 597)


@pytest.mark.parametrize("operator", [operators.Cross(), operators.Recombine()])
def test_crossing_two_equal_parents_gives_no_child(snapshot, operator):
    child = bred(snapshot, operator, through(snapshot, "ag"), through(snapshot, "ag"))
    assert child.fitness.values[0] == NO_ROUTES


@pytest.mark.parametrize("seed", range(5))
def test_a_regional_crossover_takes_the_stretch_where_the_mate_is_cheaper(seed):
    """The mate leaves by `c` for 1 rather than `b` for 20, but comes by `h` for 20 rather than `g` for 2."""
    snapshot = snapshot_of(lanes(), settings_for(search={"local_search": False, "subproblems": False}))
    child = bred(snapshot, operators.Cross(), through(snapshot, "bg"), through(snapshot, "ch"), seed=seed)
    assert outcome(child) == ("cg", VALID, 597)


def test_a_regional_mutation_changes_costs_in_its_region_alone(snapshot):
    untouched = 0
    parent = through(snapshot, "ag")
    for seed in range(10):
        factors = operators.Mutate().cost_factors(education_of(snapshot, parent, seed=seed), 0)
        closed, opened = factors.reshape(-1, 2).T
        own = np.where(parent, opened, closed)
        other = np.where(parent, closed, opened)
        assert (other != 1).any() and own[other != 1] == pytest.approx(2 * other[other != 1])
        assert (own[other == 1] == 1).all()
        untouched += (other == 1).sum()
    assert untouched


def test_breeding_leaves_the_parent_as_it_was(snapshot):
    parent = through(snapshot, "bh")
    candidate = parent.candidate
    bred(snapshot, operators.Mutate(), parent)
    assert (outcome(parent), parent.candidate, parent.order) == (("bh", VALID, 560), candidate, None)


def with_dear(snapshot, names):
    """As if the bound had found it dear to open these stands."""
    instance = snapshot.instance
    costs = np.zeros(len(instance.schedules.npv))
    costs[[2 * STANDS.index(name) + 1 for name in names]] = 1e9
    return replace(snapshot, relaxed=RelaxedSolution(0 * costs, instance.no_prices(), np.zeros(0), costs))


def test_new_corridors_shun_what_the_bound_finds_dear_once_there_is_a_plan(snapshot):
    snapshot = with_dear(snapshot, "abgh")
    assert regions.core(education_of(snapshot)) is None
    snapshot = replace(snapshot, best=through(snapshot, "ag").candidate)
    assert outcome(bred(snapshot, operators.Found())) == ("ci", VALID, 559)


def test_a_child_may_keep_its_parents_schedules_however_dear(snapshot):
    parent = through(snapshot, "bh")
    snapshot = replace(with_dear(snapshot, STANDS), best=parent.candidate)
    assert outcome(bred(snapshot, operators.Mutate(), parent)) == ("bh", VALID, 560)
    assert regions.core(education_of(snapshot, through(snapshot, "bh", BROKEN_ROUTES))) is None


def test_evaluation_keeps_a_changed_gene_and_finds_a_way_round_it(snapshot):
    parent = through(snapshot, "cg")
    parent[STANDS.index("g")] = 0
    assert outcome(bred(snapshot, operators.KeepGenes(), parent)) == ("ch", VALID, 579)


@pytest.mark.parametrize("gene", [2, -1, 0.5])
def test_a_gene_that_is_no_schedule_is_refused(snapshot, gene):
    parent = through(snapshot, "cg")
    parent[0] = gene
    with pytest.raises(hybrid.InputError, match="one gene per stand"):
        bred(snapshot, operators.KeepGenes(), parent)


def test_a_child_competes_with_its_twin_or_else_with_the_worst(snapshot):
    def admitted(population, child):
        return [member.fitness.values[1] for member in admit(population, child, 2, snapshot.instance)]

    best, worst, between = (through(snapshot, names) for names in ("cg", "ai", "bh"))
    assert distance(snapshot.instance, best, through(snapshot, "ag")) == pytest.approx(2 / 3)
    assert admitted([worst], best) == [597, 530]
    assert admitted([best, worst], between) == [597, 560]
    twin = through(snapshot, "cg")
    twin.fitness.values = VALID, 590
    assert admitted([best, worst], twin) == [597, 530]
    assert admitted([best, worst], through(snapshot, "bh", BROKEN_ROUTES)) == [597, 530]


def started(snapshot, hints=None, clock=None):
    incumbent = Incumbent(snapshot.instance, lambda plan: [], Bounds(), "full")
    ga = GeneticAlgorithm(snapshot.search, incumbent, hints or Hints())
    ga.begin([], None, clock or Clock())
    return ga


def operators_of_next(ga, count, pause_s=0.0):
    names = []
    for _ in range(count):
        child = ga.conceive(Clock())
        time.sleep(pause_s)
        ga.admit(child, ga.toolbox.evaluate(child))
        names.append(child.operator)
    return names


def only(**weights):
    return {name: {"weight": weights.get(name, 0)} for name in operators.BUILT_IN}


def test_each_child_gets_more_effort_than_the_one_before_until_it_has_all():
    tuning = {"genetic": {"start_effort_share": 0.25, "effort_growth": 2}}
    ga = started(snapshot_of(lanes(), settings_for(tuning=tuning)))
    assert [ga.conceive(Clock()).task.snapshot.effort.share for _ in range(4)] == [0.25, 0.5, 1, 1]


def test_every_released_entry_of_the_toolbox_can_still_be_weighted():
    def customise(toolbox):
        assert all(name in toolbox.weights and hasattr(toolbox, name) for name in names)
        toolbox.weights = dict.fromkeys(toolbox.weights, 0) | {"mutate_exactly": 1}

    names = ["individual", "mutate", "mate", "mate_exactly", "mutate_detours", "mutate_exactly"]
    settings = settings_for(method="ga", target_gap=0, search={"population": 2, "generations": 1})
    snapshot = snapshot_of(lanes(), settings)
    incumbent = Incumbent(snapshot.instance, lambda plan: [], Bounds(), "full")
    ga = GeneticAlgorithm(snapshot.search, incumbent, Hints(), customise)
    assert operators_of_next(ga, 2) == ["start", "mutate_exactly"]


def test_renewing_brings_a_populations_worth_of_new_individuals_and_no_more():
    search = {"population": 2, "operators": only(mutate=1, found=1e-9)}
    ga = started(snapshot_of(lanes(), settings_for(search=search)))
    assert operators_of_next(ga, 4) == ["start", "found", "mutate", "mutate"]
    ga.renew()
    assert operators_of_next(ga, 6) == ["found", "mutate", "found", "mutate", "mutate", "mutate"]


def test_an_operator_with_weight_0_makes_no_child_even_to_found_the_population():
    ga = started(snapshot_of(lanes(), settings_for(search={"operators": only(refine=1)})))
    assert operators_of_next(ga, 4) == ["start", "refine", "refine", "refine"]


@pytest.fixture
def with_clearcuts():
    """A stand is felled unless it is opened, and no two that share a side may be felled."""
    stands = {
        name: [schedule(100, "00", clearcut="01"), schedule(100 - cost, "11")] for name, cost in COSTS.items()
    }
    search = {"population": 4, "subproblems": False, "operators": only(mutate=1, found=1e-9)}
    settings = settings_for(harvest={"max_clearcut_ha": 1.5}, search=search)
    return snapshot_of(make_problem(grid("abc", "def", "ghi"), stands), settings)


def test_routes_that_took_all_of_a_childs_time_still_get_their_clearcuts_settled(with_clearcuts, monkeypatch):
    """The routes open `c` and `g` for 3, and the clear-cuts then need `b` and `h` for 40."""

    def slow_anneal(work, *arguments, anneal=Education.anneal):
        anneal(work, *arguments)
        work._clock.stop()

    monkeypatch.setattr(Education, "anneal", slow_anneal)
    snapshot = replace(with_clearcuts, effort=Effort(is_urgent=True))
    assert outcome(bred(snapshot, operators.Found())) == ("bcgh", VALID, 557)


@pytest.mark.parametrize(("seconds", "founded"), [(np.inf, 2), (0.2, 0)])
def test_a_search_with_time_for_few_children_spends_few_on_new_individuals(with_clearcuts, seconds, founded):
    ga = started(with_clearcuts, clock=Clock(seconds))
    assert operators_of_next(ga, 8, pause_s=0.02).count("found") == founded


def node_at(snapshot, opened):
    instance = snapshot.instance
    shares = instance.schedules.shares_of(through(snapshot, opened).candidate.choice)
    return RelaxedSolution(shares, instance.no_prices(), np.zeros(len(instance.credits)))


@pytest.mark.parametrize(("best", "opened", "npv"), [(None, "bh", 560), ("cg", "cg", 597)])
def test_a_child_at_a_node_keeps_its_corridor_unless_the_best_plans_is_better(snapshot, best, opened, npv):
    known = best and through(snapshot, best).candidate
    snapshot = replace(snapshot, node=node_at(snapshot, "bh"), best=known)
    assert outcome(bred(snapshot, operators.Node())) == (opened, VALID, npv)


@pytest.mark.parametrize("has_tree", [True, False])
def test_a_stalled_search_follows_the_tree_if_there_is_one(has_tree):
    snapshot = snapshot_of(lanes(), settings_for(search={"operators": only(refine=1, node=1e9)}))
    hints = Hints()
    if has_tree:
        hints.node.put(node_at(snapshot, "ai"))
    ga = started(snapshot, hints)
    ga.begin([through(snapshot, "cg").candidate], None, Clock())  # The optimum, so no child is better.
    assert operators_of_next(ga, 4) == ["start", "refine", *["node" if has_tree else "refine"] * 2]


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
