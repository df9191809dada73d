"""Whatever cuts a solve short, no bound may be below the enumerated optimum."""

import gc
import math
import sys
import threading
from functools import cache

import pytest
from pyscipopt import SCIP_RESULT

import hybrid
from hybrid.clock import Clock
from hybrid.mip.branching import favour_the_bound
from hybrid.mip.lazy_rows import LazyRowHandler
from hybrid.mip.relaxation import Relaxation
from hybrid.mip.scip import Scip
from hybrid.model.bounds import Bounds
from hybrid.model.linear import LinearModel
from hybrid.output.summary import summarise
from tests.forests import enumerate_optimum, grid, make_problem, random_forest, schedule, settings_for
from tests.solver.test_solve import two_ways

SEEDS = (15, 31, 39)  # Forests on which SCIP has work to do.


@cache
def case(seed):
    problem, settings = random_forest(seed)
    no_corridor = settings.model_copy(update={"method": "no_corridor"})
    search = settings.search.model_copy(update={"local_search": False})
    settings = settings.model_copy(update={"method": "exact", "search": search})
    return problem, settings, enumerate_optimum(problem, settings), enumerate_optimum(problem, no_corridor)


@pytest.fixture
def proven(monkeypatch):
    """Every bound that reaches the run's owner of bounds, at any time."""
    seen, prove = [], Bounds.prove
    monkeypatch.setattr(Bounds, "prove", lambda self, *claim: (seen.append(claim), prove(self, *claim)))
    return seen


def assert_all_true(proven, seed, result=None):
    gc.collect()
    _, _, optimum, free_optimum = case(seed)
    assert proven
    for model, bound, _ in proven:
        assert bound >= (optimum if model == "full" else free_optimum) - 1e-6
    if result is not None:
        assert result.status != "infeasible" and not result.warnings
        assert result.status != "optimal" or result.npv == optimum


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("limit", [{"nodes": 0}, {"nodes": 1}, {"memory": 0}, "time"], ids=str)
def test_a_solve_that_reaches_a_limit_proves_only_what_is_true(proven, monkeypatch, seed, limit):
    solve = Scip.solve

    def limited(self, **limits):
        if limit == "time":
            self.clock = Clock(0.002)
        return solve(self, **(limits if limit == "time" else limits | limit))

    monkeypatch.setattr(Scip, "solve", limited)
    assert_all_true(proven, seed, hybrid.solve(*case(seed)[:2]))


@pytest.mark.parametrize("seed", SEEDS)
def test_an_interrupt_in_mid_solve_proves_only_what_is_true(proven, monkeypatch, seed):
    stop, separate = threading.Event(), LazyRowHandler._separate

    def interrupted(self):
        stop.set()
        while not self.owner.clock.expired:
            stop.wait(0.01)
        return separate(self)

    monkeypatch.setattr(LazyRowHandler, "_separate", interrupted)
    result = hybrid.solve(*case(seed)[:2], stop=stop)
    assert stop.is_set()
    assert_all_true(proven, seed, result)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("error", [MemoryError, ZeroDivisionError])
@pytest.mark.parametrize(
    "callback", ["conscheck", "consenfolp", "conssepalp", "conslock", "new_solution", "at_node"]
)
def test_an_error_in_any_callback_is_told_and_ends_all_proof(proven, monkeypatch, seed, error, callback):
    guarded, failed_at = Scip.guarded, []

    def fail():
        failed_at.append(len(proven))
        raise error

    def failing(self, action, on_error=None):
        caller = sys._getframe(1).f_code.co_name
        return guarded(self, fail if caller == callback and len(self.variables) else action, on_error)

    monkeypatch.setattr(Scip, "guarded", failing)
    if callback == "consenfolp":  # With cuts, SCIP's heuristics find these optima first.
        monkeypatch.setattr(LazyRowHandler, "_separate", lambda self: SCIP_RESULT.DIDNOTFIND)
        monkeypatch.setattr(Relaxation, "improve", lambda self, clock: False)
    if error is MemoryError:
        result = hybrid.solve(*case(seed)[:2])
        assert result.stopped_by == "memory_limit" and "ran out of memory" in result.notes[-1]
    else:
        result = None
        with pytest.raises(error):
            hybrid.solve(*case(seed)[:2])
    assert_all_true(proven, seed, result)
    assert failed_at == [len(proven)]


def test_an_unfinished_solve_hands_over_nothing_as_it_is_freed():
    """No whole numbers of 2s make 21, which takes SCIP more than one node to see."""
    model = LinearModel()
    columns = model.add_columns(30, integer=True)
    model.objective[columns] = 1
    model.add_rows(1, (0, columns, 2), upper=21)
    bounds = []
    with Scip(model, Clock()) as solver:
        favour_the_bound(solver)
        solver.scip.setParam("presolving/maxrounds", 0)
        solver.scip.setParam("misc/scaleobj", False)
        solver.offer(0 * model.objective)
        solver.watch(lambda values: None, bounds.append)
        bounds.append(solver.solve(nodes=1).bound)
        count = len(bounds)
    del solver
    gc.collect()
    assert len(bounds) == count and min(bounds) >= 10


@pytest.mark.parametrize("model", ["full", "no_corridor"])
@pytest.mark.parametrize("false_bound", [269.9, -math.inf])
def test_a_bound_below_a_verified_plan_is_withdrawn_and_told(monkeypatch, model, false_bound):
    problem, settings, prove = two_ways(), settings_for(1, method="exact"), Bounds.prove
    earlier = hybrid.solve(problem, settings).plan

    def wrong(self, which, value, source):
        prove(self, which, false_bound if which == model else value, source)

    monkeypatch.setattr(Bounds, "prove", wrong)
    result = hybrid.solve(problem, settings, warm_start=earlier)
    assert (result.status, result.npv, result.bound, result.no_corridor_bound) == (
        "feasible",
        270,
        None,
        None,
    )
    assert "fault in the program" in summarise(result)["warnings"][0]
    assert all(row.bound is None for row in result.trace)


def test_each_bound_names_its_source():
    summary = summarise(hybrid.solve(two_ways(), settings_for(1, method="ga", search={"generations": 1})))
    assert (summary["bound_source"], summary["no_corridor"]["bound_source"]) == ("corridor_lp", "harvest_lp")


def young_forest(first_harvest):
    """`a` can give 500 m³ in period 2, and `b` a little or nothing in period 1."""
    stands = {
        "a": [schedule(1, "111"), schedule(900, "111", harvest=[0, 0, 500])],
        "b": [schedule(1, "111"), schedule(2, "111", harvest=[0, first_harvest, 0])],
    }
    return make_problem(grid("ab"), stands)


@pytest.mark.parametrize(
    ("first_harvest", "words"),
    [
        (0, "Nothing can be cut in period 1, so harvest.max_fluctuation forbids all harvest"),
        (20, "At most 20 m³ can be cut in period 1, so harvest.max_fluctuation allows at most 43 m³"),
        (300, "The best plan found cuts nothing"),
        (480, None),
    ],
)
def test_a_flow_rule_that_starves_the_harvest_is_named(first_harvest, words):
    result = hybrid.solve(young_forest(first_harvest), settings_for(harvest={"max_fluctuation": 0.15}))
    assert [text[: len(words)] for text in result.warnings] == [words] * bool(words)
    assert all("harvest.max_fluctuation=null" in text for text in result.warnings)
