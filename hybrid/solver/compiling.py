"""Compile all of Numba's functions before a first run, by using each of them on a tiny forest."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

import numpy as np
import shapely

from hybrid import compiled
from hybrid.clock import Clock
from hybrid.data.problem import Problem, Schedules
from hybrid.data.settings import Settings
from hybrid.geometry.cache import build_geometry
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.first_order import FirstOrderRelaxation
from hybrid.mip.harvest_lp import price_all_rows
from hybrid.model.candidate import Candidate
from hybrid.reading.landscape import build_landscape
from hybrid.reliability import percolation
from hybrid.reliability.ways import new_streams
from hybrid.rules.instances import build_corridor_instance, build_corridor_space, build_harvest_instance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.harvest_first import HarvestFirst
from hybrid.search.rounding.annealed import anneal_choice
from hybrid.search.rounding.balance import balance
from hybrid.search.rounding.effort import Effort

POLL_S = 0.05


def compile_if_needed(
    is_stopped: Callable[[], bool] = lambda: False,
    stop: Callable[[], None] | None = None,
    announce: Callable[[], object] = lambda: None,
) -> float:
    """The seconds that it took. Ctrl-C calls `stop`, if there is one."""
    if not compiled.waiting():
        return 0.0
    announce()
    began = time.monotonic()
    try:
        compile_all(is_stopped)
    except KeyboardInterrupt:
        if stop is None:
            raise
        stop()
    return time.monotonic() - began


def compile_all(is_stopped: Callable[[], bool] = lambda: False) -> None:
    """The work is on a daemon thread, since Numba cannot be interrupted and a stop must not wait for it."""
    outcome = Future[None]()

    def work() -> None:
        try:
            _use_each_function()
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    thread = threading.Thread(target=work, name="hybrid-compile", daemon=True)
    thread.start()
    while not (outcome.done() or is_stopped()):
        time.sleep(POLL_S)
    if outcome.done():
        thread.join()
        outcome.result()


def _use_each_function() -> None:
    problem = _tiny_forest()
    rng = np.random.default_rng(0)
    clock = Clock()
    settings = Settings.model_validate(
        {"corridor": {"habitat_ha": {"lichen": 1}}, "harvest": {"max_clearcut_ha": 1.5}}
    )
    geometries = dict.fromkeys(range(problem.schedules.n_periods), build_geometry(problem, 50))
    harvest = build_harvest_instance(problem, settings)
    allowed = harvest.constraints.allowed
    corridor = build_corridor_space(problem, settings, allowed, geometries=geometries)
    instance = build_corridor_instance(harvest, [corridor])
    pricing = price_all_rows(instance, clock)
    prices = pricing.prices
    choice = balance(instance, allowed, rng, clock, pricing.prices, Effort()).choice
    anneal_choice(instance, allowed, pricing, rng, clock)

    search = LocalSearch(instance, prices)
    HarvestFirst(search).plan((), allowed, True, rng, clock)
    (routing,) = search.corridors
    temperatures = (settings.tuning.annealing.hot, settings.tuning.annealing.cold)
    options = routing.options(search.value(prices))
    goal = routing.goal()
    if state := routing.construct_routes({}, options, goal, rng, clock, choice=choice):
        routed = routing.anneal(state, options, goal, 1, temperatures, rng, clock).routed
        search.value(prices, near=Candidate(routed.choice, (routed.routes,)))
        corridor.drawn(routed)
    FirstOrderRelaxation(instance, CorridorCuts(instance), prices, options.schedule).improve(clock)

    graph = geometries[0].graph
    links = percolation.Links(len(graph.hub_polygon), graph.links, graph.need_offsets, graph.needs)
    passable = percolation.draw(np.full(3, 0.5), new_streams(rng, 3), 1)
    percolation.gets_through(links, passable)
    percolation.rescues(links, passable)


def _tiny_forest() -> Problem:
    """Three stands of a hectare in a column, each felled in period 1, in period 2 or never."""
    start, *stands, end = (shapely.box(0, 100 * row, 100, 100 * row + 100) for row in range(5))
    felled = np.tile(np.eye(3, dtype=bool) & [False, True, True], (3, 1))
    schedules = Schedules(
        stand_units=np.arange(3),
        offsets=np.arange(0, 10, 3),
        ids=np.array(list("012" * 3), dtype=object),
        npv=np.tile([0.0, 2.0, 1.0], 3),
        harvest=felled.astype(float),
        passable=np.ones_like(felled),
        habitat={"lichen": ~felled},
        clearcut=felled,
    )
    return Problem(build_landscape("abc", ["forest"] * 3, stands, start, end), schedules)
