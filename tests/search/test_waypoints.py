"""Routes that call at the habitat of the bound's solution."""

import itertools

import numpy as np
import pytest

from hybrid.clock import Clock
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.waypoints import short_tour, waypoints
from tests.forests import grid, make_problem, schedule, settings_for

ROWS = ("abcd", "efgh", "ijkl", "mnop")  # From the north, where routes end.


def test_each_periods_route_calls_at_its_own_credits_from_south_to_north():
    stands = {name: [schedule(1, "11", lichen="11")] for name in "".join(ROWS)}
    problem = make_problem(grid(*ROWS), stands)
    instance = build_corridor_instance(build_harvest_instance(problem, settings_for(lichen=1)))
    (corridor,), rng = instance.corridors, np.random.default_rng(0)
    names = np.array(problem.landscape.unit_ids)[problem.schedules.stand_units][corridor.part_stand]
    given = {("h", 0): 1, ("i", 0): 0.8, ("o", 0): 0.1, ("a", 1): 1}
    keys = zip(names[corridor.credits.part], corridor.credits.period, strict=True)
    fragments = waypoints(corridor, np.array([given.get(key, 0) for key in keys]), rng)
    assert [list(names[corridor.network.parts_on(fragments[t])]) for t in (0, 1)] == [["i", "h"], ["a"]]

    search = LocalSearch(instance, instance.no_prices()).corridors[0]
    state = search.construct_routes(
        fragments, search.options(instance.schedules.npv), search.goal(), rng, Clock()
    )
    assert {"i", "h"} <= set(names[corridor.network.parts_on(state.routes[0, : state.sizes[0]])])


@pytest.mark.parametrize("count", [0, 1, 2, 5, 12, 25])
def test_no_reversed_stretch_shortens_the_tour(count):
    points = np.random.default_rng(count).uniform(0, 1000, (count, 2))
    to_ends = np.column_stack([points[:, 1], 1000 - points[:, 1]])

    def metres(order):
        return (
            to_ends[order[0], 0] + np.hypot(*np.diff(points[order], axis=0).T).sum() + to_ends[order[-1], 1]
        )

    tour = short_tour(points, to_ends).tolist()
    assert sorted(tour) == list(range(count))
    for first, last in itertools.combinations(range(count + 1), 2):
        assert metres(tour[:first] + tour[first:last][::-1] + tour[last:]) > metres(tour) - 0.01
