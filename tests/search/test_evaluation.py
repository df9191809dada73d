"""After thousands of moves made and undone, the annealing's running sums must equal a recount."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

from hybrid.clock import Clock
from hybrid.data.plan import Corridor, Plan
from hybrid.model.candidate import Routed
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.search.annealing.loop import anneal
from hybrid.search.annealing.route_search import RouteSearch
from hybrid.search.annealing.state import blank_state, blank_workspace
from tests.forests import grid, hectares, make_problem, schedule, settings_for

RULES = {
    "habitat": {"habitat_ha": {"ground_lichen": 5}},
    "length": {"max_length_km": 0.65},
    "turn": {"max_turn_deg": 60},
    "stay": {"min_stay_share": 0.8},
    "fixed": {"min_stay_share": 1},
    "never declining": {"never_declining": ["ground_lichen"]},
    "must pass": {"must_pass": ["m"]},
}


def random_grid(rng):
    shapes = grid("abcde", "fghij", "klmno", "pqrst", "uvwxy")
    stands = {
        name: [
            schedule(90 - 10 * k, list(rng.random(3) < 0.5 + k / 4), list(rng.random(3) < 0.4))
            for k in range(3)
        ]
        for name in shapes
    }
    return make_problem(shapes, stands)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(3))
def test_running_sums_and_violations_equal_a_recount(rule, seed):
    rng = np.random.default_rng(seed)
    problem, settings = random_grid(rng), settings_for(1, RULES[rule])
    instance = build_corridor_instance(build_harvest_instance(problem, settings))
    (space,), value = instance.corridors, problem.schedules.npv
    search, network, verdicts = RouteSearch(space, value), space.network, set()
    options, goal = search.options(value), search.goal()
    state = search.construct_routes({}, options, goal, rng, Clock())
    context = search.graph, options, goal, state, blank_workspace(search.graph, seed)
    record = blank_state(search.graph, options, state.weights)

    # Hot runs with no penalties break the rule, and cold ones with high penalties keep it.
    for temperature, penalty in [(100.0, 1e-9), (1.0, 1e4)] * 5:
        state.weights[:] = penalty
        violation = anneal(context, 20_000, temperature, 1.0, np.full(2, penalty), record)
        choice = options.schedule[state.option[:-1]]
        routes = {t: state.routes[t, : state.sizes[t]] for t in range(3)}
        corridors = [
            Corridor(t, tuple(map(network.members, network.polygons_on(routes[t]))), None) for t in range(3)
        ]
        lichen = [hectares(problem, choice, corridor) for corridor in corridors]
        if rule == "fixed":  # Only a stand that is always passable can be on a fixed corridor.
            closing = problem.schedules.stand_units[~problem.schedules.passable[choice].all(axis=1)]
            lasting = [[(part,) for part in c.parts if part.unit not in closing] for c in corridors]
            lichen = [hectares(problem, choice, Corridor(t, lasting[t], None)) for t in range(3)]
        metres = [network.metres[route].sum() for route in routes.values()]
        assert state.regret[0] == pytest.approx(90 * 25 - problem.schedules.npv[choice].sum(), abs=1e-6)
        assert state.totals[0] == pytest.approx(lichen, abs=1e-6)
        assert state.metres == pytest.approx(metres)
        assert state.hectares == pytest.approx([len(corridor.parts) for corridor in corridors])
        staying = [len(set(one.parts) & set(other.parts)) for one, other in pairwise(corridors)]
        assert state.staying[:2] == pytest.approx(staying, abs=1e-6)
        if rule == "turn":
            assert state.turns.tolist() == [right_angles(problem, corridor) for corridor in corridors]

        if rule == "length":  # The annealing measures from hub to hub.
            keeps_rule = max(metres) <= 650
        else:
            keeps_rule = not any(each.faults(Plan(choice, tuple(corridors))) for each in space.rules)
            assert rule == "must pass" or space.keeps_route_rules(Routed(choice, routes)) == keeps_rule
        is_valid = keeps_rule and min(lichen) >= settings.corridor.habitat_ha["ground_lichen"]
        assert (violation == 0) == is_valid
        verdicts.add(is_valid)
    assert verdicts == {True, False}


def right_angles(problem, corridor):
    centres = shapely.get_coordinates(
        shapely.centroid([problem.landscape.shape_of(p) for p in corridor.parts])
    )
    return sum(abs(one @ other) < 1 for one, other in pairwise(np.diff(centres, axis=0)))
