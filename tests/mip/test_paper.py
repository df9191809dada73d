import pytest

from hybrid.clock import Clock
from hybrid.errors import InputError
from hybrid.mip import paper_memory
from hybrid.mip.paper import refuse_unsupported, solve_paper
from hybrid.plan.verify import verify
from hybrid.rules.compile import compile_harvesting, compile_task
from tests.forests import enumerate_optimum, grid, make_problem, random_forest, schedule, settings_for


@pytest.fixture
def solve(tmp_path):
    def run(problem, settings, seconds=120):
        """The outcome, the best NPV and the bounds. Every plan reported must be valid."""
        settings = settings.model_copy(update={"cache_dir": str(tmp_path)})
        task, found, bounds = compile_task(compile_harvesting(problem, settings)), [], []
        outcome = solve_paper(task, Clock(seconds), found.append, bounds.append)
        assert [verify(problem, task.plan(candidate), settings) for candidate in found] == [[]] * len(found)
        return outcome, task.npv(found[-1].choice) if found else None, bounds

    return run


def costs(price, lichen=None):
    """A stand that gives up `price` of its 10 to stay passable in period 1."""
    return [schedule(10, "10", clearcut="01"), schedule(10 - price, "11", lichen)]


def two_lanes():
    """The west lane costs 2 and the east lane 6."""
    return make_problem(grid("ab", "cd"), {"a": costs(1), "c": costs(1), "b": costs(3), "d": costs(3)})


@pytest.mark.parametrize("seed", range(1, 12))  # Other seeds' clusters can take this model minutes.
def test_it_equals_enumeration(solve, seed):
    problem, settings = random_forest(seed)
    optimum = enumerate_optimum(problem, settings)
    outcome, npv, bounds = solve(problem, settings)
    assert (outcome.stopped_by, outcome.infeasible, npv) == ("proof", optimum is None, optimum)
    assert outcome.accepted == outcome.offered
    if optimum is not None:
        assert min(bounds) == pytest.approx(optimum)


def test_two_dense_neighbours_are_allowed_beside_the_corridor(solve):
    """Equation (14) as printed would forbid closing both units of the polygon b+d."""
    outcome, npv, _ = solve(two_lanes(), settings_for(corridor={"cluster_ha": 2}))
    assert (npv, outcome.offered, outcome.accepted) == (38, 1, 1)


@pytest.mark.parametrize(
    "rows", [("xyz", "abz", "xyz"), ("axxxx", "axdex", "axfbx", "axxxx")], ids=["spur", "loop"]
)
def test_habitat_off_the_route_earns_nothing(solve, rows):
    lines = [[f"{letter}{r}{c}" for c, letter in enumerate(row)] for r, row in enumerate(rows)]
    names = [name for line in lines for name in line]
    closed = [name for name in names if name[0] in "xyz" and name not in ("x00", "x20")]
    stands = {name: [schedule(1, "0")] for name in closed}
    stands |= {name: [schedule(1, "1", "1")] for name in names if name[0] == "b"}
    problem = make_problem(grid(*lines), stands)
    assert not solve(problem, settings_for(0))[0].infeasible
    assert solve(problem, settings_for(1))[0].infeasible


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
def test_it_honours_the_rules_that_it_accepts(solve, corridor, harvest, expected):
    assert solve(two_lanes(), settings_for(0, corridor, harvest))[1] == expected


def test_the_start_is_found_where_the_most_open_schedules_block(solve):
    """Only a can open period 1, and only by its least open schedule."""
    stands = {"a": [schedule(1, "1100"), schedule(1, "1011")], "b": [schedule(1, "1011")]}
    assert solve(make_problem(grid("ab"), stands), settings_for())[0].start_npv == 2


def test_it_refuses_what_it_cannot_state():
    settings = settings_for(corridor={"max_length_km": 5, "max_turn_deg": 90}, objective={"name": "length"})
    with pytest.raises(InputError) as refusal:
        refuse_unsupported(two_lanes(), settings)
    assert [fault.split()[3] for fault in refusal.value.faults] == [
        "corridor.max_length_km.",
        "corridor.max_turn_deg.",
        "objective.name=length.",
    ]


def test_a_model_too_large_for_memory_is_not_built_and_the_start_is_kept(solve):
    outcome, npv, bounds = solve(two_lanes(), settings_for(memory_limit_gb=0.001))
    assert (outcome.stopped_by, outcome.infeasible, bounds) == ("memory_limit", False, [])
    assert npv == outcome.start_npv is not None
    assert "memory_limit_gb" in outcome.notes[0]


def test_scip_stops_at_its_share_of_the_memory(solve, monkeypatch):
    monkeypatch.setattr(paper_memory, "SCIP_SHARE", 1e-9)
    outcome, _, _ = solve(two_lanes(), settings_for())
    assert (outcome.stopped_by, outcome.infeasible) == ("memory_limit", False)


def test_no_time_is_not_infeasibility(solve):
    outcome, npv, _ = solve(two_lanes(), settings_for(), seconds=0)
    assert (outcome.stopped_by, outcome.infeasible, npv) == ("time_limit", False, None)
