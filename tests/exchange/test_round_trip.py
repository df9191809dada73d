"""Plain SCIP and HiGHS solve the exported models, and their solutions come back as valid plans."""

import itertools
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import hybrid
from hybrid.rules import covers
from hybrid.rules.clearcut import LargestClearcut
from tests.exchange.solvers import highs_model, value_of_start, with_highs, with_scip
from tests.forests import (
    enumerate_optimum,
    grid,
    make_problem,
    random_forest,
    schedule,
    settings_for,
    with_crossing,
)
from tests.rules.test_rules import CASES, closable, detour
from tests.solver.test_changes import fewest, lanes
from tests.solver.test_solve import two_ways


def round_trip(folder, problem, settings, solver=with_scip, **keys):
    """The solver's optimum and its plan."""
    optimum = solver(hybrid.export(problem, settings, folder, **keys)[0], folder / "best.sol")
    return optimum, None if optimum is None else hybrid.read_solution(folder / "best.sol", problem, settings)


@pytest.mark.parametrize("seed", range(8))
def test_each_solver_finds_the_enumerated_optimum_of_each_model_in_each_format(tmp_path, seed):
    solver, form, method = list(
        itertools.product([with_scip, with_highs], ["mps", "lp"], ["exact", "paper"])
    )[seed]
    problem, settings = random_forest(seed)
    if method == "paper":  # With clusters, a plain solver can take minutes on that model.
        corridor = settings.corridor.model_copy(update={"cluster_ha": 0.0})
        settings = settings.model_copy(update={"method": method, "corridor": corridor})
    expected = enumerate_optimum(problem, settings)
    optimum, plan = round_trip(tmp_path, problem, settings, solver, format=form)
    assert optimum == pytest.approx(expected)
    if expected is not None:
        assert plan.npv(problem) == expected
        assert hybrid.verify(problem, plan, settings) == []
        model = hybrid.export(problem, settings, tmp_path, warm_start=plan, format=form, overwrite=True)[0]
        assert value_of_start(model, tmp_path / "start.sol") == pytest.approx(expected)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", [name for name in CASES if name != "length"])
def test_a_rule_with_listed_rows_gives_its_optimum_and_no_warning(tmp_path, name):
    forest, _, expected, keys = CASES[name]
    settings = settings_for(**keys)
    optimum, plan = round_trip(tmp_path, forest(), settings)
    assert optimum == pytest.approx(expected)
    assert hybrid.verify(forest(), plan, settings) == []
    assert not re.search(r"\b(row|column)\(", (tmp_path / "model.mps").read_text())


def test_a_longest_route_makes_a_relaxation_whose_solution_the_verifier_refuses(tmp_path):
    settings = settings_for(corridor={"max_length_km": 0.4})
    with pytest.warns(UserWarning, match=r"relaxation.*corridor\.max_length_km"):
        optimum, plan = round_trip(tmp_path, detour(), settings)
    assert "relaxation" in (tmp_path / "model.mps").read_text()[:400]
    assert optimum == pytest.approx(190)  # The way round, which is too long. The true optimum is 170.
    assert "km long" in hybrid.verify(detour(), plan, settings)[0]


def nine_stands():
    """Each of 1 ha, worth more the earlier it is felled."""
    rng = np.random.default_rng(0)
    shapes = grid("abc", "def", "ghi")
    stands = {
        name: [schedule(int(rng.integers(60, 99)), clearcut="01"), schedule(int(rng.integers(50)))]
        for name in shapes
    }
    return make_problem(shapes, stands)


@pytest.mark.parametrize("most_ha", [0.5, 1.5, 2.5, 4.5])
def test_the_clear_cut_rows_refuse_just_the_choices_that_the_verifier_refuses(most_ha):
    problem = nine_stands()
    rule = LargestClearcut(problem, settings_for(harvest={"max_clearcut_ha": most_ha}))
    rows, are_all = rule.smallest_rows()
    assert are_all
    for felled in np.random.default_rng(1).integers(2, size=(60, 9)):
        choice = problem.schedules.offsets[:-1] + 1 - felled
        keeps_rows = (rows.slack(problem.schedules.shares_of(choice)) >= 0).all()
        is_banned = most_ha < 1 and felled.any()
        assert (keeps_rows and not is_banned) == (not rule.faults(hybrid.Plan(choice)))


def test_too_many_clear_cut_rows_make_a_relaxation(tmp_path, monkeypatch):
    monkeypatch.setattr(covers, "MOST_SETS", 5)
    settings = settings_for(harvest={"max_clearcut_ha": 2.5}, method="no_corridor")
    problem = nine_stands()
    with pytest.warns(UserWarning, match=r"relaxation.*harvest\.max_clearcut_ha"):
        optimum, _ = round_trip(tmp_path, problem, settings)
    all_felled = problem.schedules.npv[::2].sum()
    assert enumerate_optimum(problem, settings) <= optimum + 1e-6 < all_felled


@pytest.mark.parametrize("solver", [with_scip, with_highs])
@pytest.mark.parametrize(("loss", "count"), [(0.1, 1), (0.01, 2)])
def test_the_fewest_changes_within_the_loss_allowed(tmp_path, solver, loss, count):
    optimum, plan = round_trip(tmp_path, lanes(), fewest(loss), solver)
    assert optimum == pytest.approx(count)
    assert plan.baseline_npv == 400
    assert hybrid.verify(lanes(), plan, fewest(loss)) == []


@pytest.mark.parametrize(("loss", "hectares"), [(0.05, 0), (0.11, 1)])
def test_the_most_habitat_within_the_loss_allowed(tmp_path, loss, hectares):
    """Lichen in both periods costs 30 of 300."""
    settings = settings_for(objective={"name": "habitat", "max_npv_loss": loss})
    optimum, plan = round_trip(tmp_path, two_ways(), settings, format="lp")
    assert optimum == pytest.approx(hectares)
    assert hybrid.verify(two_ways(), plan, settings) == []
    model = hybrid.export(two_ways(), settings, tmp_path, warm_start=plan, overwrite=True)[0]
    assert value_of_start(model, tmp_path / "start.sol") == pytest.approx(hectares)


def test_the_shortest_routes_are_bounded_from_below_by_their_detours(tmp_path):
    """Straight north is 0.3 km in each of two periods. The loss allowed pays only for the way round."""
    settings = settings_for(objective={"name": "length", "max_npv_loss": 0.06})
    with pytest.warns(UserWarning, match="relaxation.*length"):
        bound, plan = round_trip(tmp_path, detour(), settings)
        model = hybrid.export(detour(), settings, tmp_path, warm_start=plan, overwrite=True)[0]
    km = sum(corridor.line.length for corridor in plan.corridors) / 1000
    # The far corner of the way round is 224 m from one terminal and 100 m from the other.
    assert bound == pytest.approx(2 * 0.324, abs=0.01) and bound < km
    assert value_of_start(model, tmp_path / "start.sol") == pytest.approx(km)


def test_a_solution_cannot_lower_its_own_npv_floor(tmp_path):
    round_trip(tmp_path, lanes(), fewest(0.1))
    file = tmp_path / "best.sol"
    text, count = re.subn(r"(npv_without_corridors\(0\)\s+)400", r"\g<1>300", file.read_text())
    file.write_text(text)
    assert count == 1
    assert hybrid.read_solution(file, lanes(), fewest(0.1)).baseline_npv == 400


def test_each_of_two_corridors_gets_its_own_routes_back(tmp_path):
    """The middle stand serves both for 15. Going round it would cost 10 each."""
    stands = {name: closable(10) for name in "abcd"} | {"m": closable(15)}
    problem = with_crossing(make_problem(grid("anb", "wme", "csd"), stands))
    settings = settings_for(corridors={"north": {}, "east": {}})
    optimum, plan = round_trip(tmp_path, problem, settings)
    assert optimum == pytest.approx(enumerate_optimum(problem, settings))
    assert sorted((each.name, each.period) for each in plan.corridors) == [
        ("east", 0), ("east", 1), ("north", 0), ("north", 1),
    ]  # fmt: skip
    assert hybrid.verify(problem, plan, settings) == []


@pytest.mark.parametrize("form", ["mps", "lp"])
def test_awkward_ids_give_distinct_names_that_survive_the_solver(tmp_path, form):
    ids = ["start", "end", "Ås 1", "As-1", "森", "x" * 300, "a,b)", "1e5"]
    shapes = dict(zip(ids, grid("a", "b", "c", "d", "e", "f", "g", "h").values(), strict=True))
    problem = make_problem(shapes, {name: closable(1) for name in ids})
    odd_ids = np.array(["a b", "a/b"] * len(ids), dtype=object)
    problem = replace(problem, schedules=replace(problem.schedules, ids=odd_ids))
    optimum, plan = round_trip(tmp_path, problem, settings_for(), with_highs, format=form)
    assert optimum == pytest.approx(8 * 99)
    assert hybrid.verify(problem, plan, settings_for()) == []
    written = highs_model(tmp_path / f"model.{form}").getLp()
    for names in (written.col_names_, written.row_names_):
        assert len(set(names)) == len(names)
        assert all(re.fullmatch(r"[a-z]\w+\([\w.,]{1,220}\)", name, re.ASCII) for name in names)


def test_the_papers_model_has_its_equations_for_rows(tmp_path):
    model = hybrid.export(two_ways(), settings_for(1.0, method="paper"), tmp_path)[0]
    kinds = {name.partition("(")[0] for name in highs_model(model).getLp().row_names_}
    assert kinds >= {"eq7_8", "eq9", "eq10", "eq11", "eq12", "eq13", "eq14", "eq15_16", "eq17_18", "eq20_21"}


def test_several_starts_are_written_and_an_invalid_one_is_left_out(tmp_path):
    problem = two_ways()
    best, richer = (hybrid.solve(problem, settings_for(ha, method="exact")).plan for ha in (0, 1.0))
    with pytest.warns(UserWarning, match="Left out 1 of the 3"):
        model, *_ = hybrid.export(
            problem, settings_for(), tmp_path, warm_start=[best, hybrid.Plan(best.choice), richer]
        )
    files = [tmp_path / "start.sol", tmp_path / "start_2.sol"]
    assert [value_of_start(model, file) for file in files] == [290, 270]
    for file, start in zip(files, ElementTree.parse(tmp_path / "start.mst").getroot(), strict=True):
        in_xml = [f"{each.get('name')} {each.get('value')}" for each in start.iter("variable")]
        assert in_xml == file.read_text().splitlines()[1:]

    with pytest.raises(hybrid.InputError, match="overwrite=True"):
        hybrid.export(problem, settings_for(), tmp_path)
    with pytest.raises(hybrid.InputError, match="not valid"):
        hybrid.export(problem, settings_for(1.0), tmp_path, warm_start=best, overwrite=True)
    assert files[1].exists()
    hybrid.export(problem, settings_for(), tmp_path, format="lp", overwrite=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["columns.csv", "model.lp"]
