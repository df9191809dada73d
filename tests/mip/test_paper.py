import pytest

import hybrid
from hybrid.clock import Clock
from hybrid.errors import InputError
from hybrid.mip.paper import memory
from hybrid.mip.paper.method import refuse_unsupported, solve_paper
from hybrid.model.bounds import Bounds
from hybrid.model.incumbent import Incumbent
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from tests.forests import enumerate_optimum, grid, make_problem, random_forest, schedule, settings_for


def solve(problem, settings, **options):
    return hybrid.solve(problem, settings.model_copy(update={"method": "paper"}), **options)


def costs(price, lichen=None):
    """A stand that gives up `price` of its 10 to stay passable in period 1."""
    return [schedule(10, "10", clearcut="01"), schedule(10 - price, "11", lichen)]


def two_lanes():
    """The west lane costs 2 and the east lane 6."""
    return make_problem(grid("ab", "cd"), {"a": costs(1), "c": costs(1), "b": costs(3), "d": costs(3)})


@pytest.mark.parametrize("seed", range(1, 12))  # Other seeds' clusters can take this model minutes.
def test_it_equals_enumeration(seed):
    problem, settings = random_forest(seed)
    optimum = enumerate_optimum(problem, settings)
    result = solve(problem, settings)
    assert (result.status, result.npv) == ("infeasible" if optimum is None else "optimal", optimum)
    assert result.warm_starts_accepted == result.warm_starts_offered
    assert result.bound == pytest.approx(optimum)


def test_two_dense_neighbours_are_allowed_beside_the_corridor():
    """Equation (14) as printed would forbid closing both units of the polygon b+d."""
    result = solve(two_lanes(), settings_for(corridor={"cluster_ha": 2}))
    assert (result.npv, result.warm_starts_offered, result.warm_starts_accepted) == (38, 1, 1)


@pytest.mark.parametrize(
    "rows", [("xyz", "abz", "xyz"), ("axxxx", "axdex", "axfbx", "axxxx")], ids=["spur", "loop"]
)
def test_habitat_off_the_route_earns_nothing(rows):
    lines = [[f"{letter}{r}{c}" for c, letter in enumerate(row)] for r, row in enumerate(rows)]
    names = [name for line in lines for name in line]
    closed = [name for name in names if name[0] in "xyz" and name not in ("x00", "x20")]
    stands = {name: [schedule(1, "0")] for name in closed}
    stands |= {name: [schedule(1, "1", "1")] for name in names if name[0] == "b"}
    problem = make_problem(grid(*lines), stands)
    for lichen, is_possible in ((0, True), (1, False)):  # Directly, as the obstacles would be found first.
        instance = build_corridor_instance(build_harvest_instance(problem, settings_for(lichen)))
        incumbent = Incumbent(instance, lambda plan: [], Bounds(), "full")
        solve_paper(instance, incumbent, Clock())
        assert incumbent.is_infeasible != is_possible


@pytest.mark.parametrize(
    ("corridor", "harvest", "expected"),
    [
        ({"must_avoid": ("c",)}, {}, 34),
        ({"must_pass": ("b",)}, {}, 35),
        ({"min_width_m": (50, 150)}, {}, 32),
        ({}, {"locked": {"a": "0"}}, 34),
        ({}, {"max_clearcut_ha": 1.5}, 35),
    ],
)
def test_it_honours_the_rules_that_it_accepts(corridor, harvest, expected):
    assert solve(two_lanes(), settings_for(0, corridor, harvest)).npv == expected


def test_the_start_is_found_where_the_most_open_schedules_block():
    """Only a can open period 1, and only by its least open schedule."""
    stands = {"a": [schedule(1, "1100"), schedule(1, "1011")], "b": [schedule(1, "1011")]}
    result = solve(make_problem(grid("ab"), stands), settings_for())
    assert (result.npv, result.warm_starts_accepted) == (2, 1)


def test_it_refuses_what_it_cannot_state():
    settings = settings_for(corridor={"max_length_km": 5, "max_turn_deg": 90}, objective={"name": "length"})
    with pytest.raises(InputError) as refusal:
        refuse_unsupported(two_lanes(), settings)
    assert [fault.split()[3] for fault in refusal.value.faults] == [
        "corridor.max_length_km.",
        "corridor.max_turn_deg.",
        "objective.name=length.",
    ]


def test_a_model_too_large_for_memory_is_not_built_and_the_start_is_kept():
    result = solve(two_lanes(), settings_for(memory_limit_gb=0.001))
    assert (result.stopped_by, result.status, result.bound) == ("memory_limit", "feasible", 40)
    assert "memory_limit_gb" in result.notes[0]


def test_scip_stops_at_its_share_of_the_memory(monkeypatch):
    monkeypatch.setattr(memory, "SCIP_SHARE", 1e-9)
    result = solve(two_lanes(), settings_for())
    assert result.stopped_by == "memory_limit" and result.status != "infeasible"


def test_no_time_is_not_infeasibility():
    result = solve(two_lanes(), settings_for(time_limit_s=1), elapsed_s=1)
    assert (result.stopped_by, result.status) == ("time_limit", "no_plan")
