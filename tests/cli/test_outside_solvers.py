"""From `export` through an outside solver, and back by each command that takes a solution."""

import re
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest

from hybrid.cli.main import main
from hybrid.output.summary import read_summary
from tests.cli import tiny
from tests.exchange.solvers import value_of_start, with_highs, with_scip


@pytest.mark.parametrize(("solver", "method"), [(with_scip, "paper"), (with_highs, "hybrid")])
def test_a_solution_is_verified_assessed_and_started_from(forest, solver, method):
    assert main(["export", *forest, f"method={method}", "out=model"]) == 0
    assert solver("model/model.mps", "best.sol") == pytest.approx(tiny.BEST_NPV)
    assert main(["verify", *forest, "plan=best.sol"]) == 0
    assert main(["verify", *forest, "plan=best.sol", "corridor.must_avoid=[0012]"]) == 1

    assert main(["assess", *forest, "plan=best.sol", "out=assessed"]) == 0
    assert main(["verify", "plan=assessed"]) == 0
    plan = pd.read_csv("assessed/plan.csv", dtype=str)
    assert plan.schedule_id[plan.unit_id == "0012"].tolist() == [tiny.BEST["0012"]]

    assert main(["solve", *forest, "method=exact", "warm_start=best.sol", "out=run"]) == 0
    assert read_summary("run")["earlier_plan"] == "kept"
    assert main(["export", *forest, "warm_start=best.sol", "out=again"]) == 0
    assert value_of_start("again/model.mps", "again/start.sol") == pytest.approx(tiny.BEST_NPV)


def test_assess_keeps_a_solutions_own_route_though_a_shorter_one_exists(forest):
    """In period 0 both southern stands are open, and this route takes them both."""
    assert main(["export", *forest, "out=model"]) == 0
    with_scip("model/model.mps", "best.sol")
    text = Path("best.sol").read_text()
    road = re.search(r"arc\(1,0012,(fill\w+),", text)[1]
    places = ["start", "_1_1", "0012", road, "Asen__1_part_1", "end"]
    detour = "".join(f"arc(0,{a},{b},0) 1\n" for a, b in pairwise(places))
    Path("best.sol").write_text(re.sub(r"arc\(0,.*\n", "", text) + detour)
    assert main(["assess", *forest, "plan=best.sol", "out=assessed"]) == 0
    routes = pd.read_csv("assessed/corridor_units.csv", dtype=str)
    assert [unit[-4:] for unit in routes.unit_id[routes.period == "0"][:2]] == ["=1+1", "0012"]


def test_each_plan_of_a_list_becomes_a_start_and_an_elite_plan_can_be_verified(forest):
    """With 0012 avoided, the best plan opens =1+1 for 30 in place of 0012 for 10."""
    assert main([*forest, "method=exact", "out=west"]) == 0
    assert main([*forest, "method=exact", "corridor.must_avoid=[0012]", "out=east"]) == 0
    assert main(["export", *forest, "warm_start=[east,west/elite]", "out=model"]) == 0
    values = [value_of_start("model/model.mps", f"model/{name}.sol") for name in ("start", "start_2")]
    assert values == [340, 320]
    assert main(["export", *forest, "warm_start=west/plan.csv", "out=other"]) == 2
    assert main(["verify", "plan=west/elite/1"]) == 0
    assert main(["verify", "plan=west/elite/1", "corridor.must_avoid=[0012]"]) == 1
