"""The study that `compare` writes, on results whose figures can be worked out by hand."""

import json
import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid.data.measures import primal_integral, time_to_target
from hybrid.data.result import Progress
from hybrid.errors import InputError
from hybrid.output.run_files import write_run
from hybrid.report.compare import compare
from hybrid.report.compare.statistics import holm, signed_rank_p
from hybrid.report.compare.study_tables import latex_text
from tests.report import results
from tests.report.test_compare import run


def timed(found_s, bound=8800.0, worse=0, **keys):
    """A run of 100 s, with its only plan and its bound from this moment on."""
    result = run(bound, worse, time_limit_s=100, **keys)
    return replace(result, trace=(Progress(found_s, "ga", result.npv, bound),))


def test_the_primal_integral_counts_a_whole_gap_until_the_first_plan():
    trace = [Progress(1, "bound", None, 120), Progress(2, "ga", 80, 120), Progress(6, "ga", 99, 100)]
    assert primal_integral(trace, 100, horizon_s=10) == pytest.approx(2 + 4 * 0.2 + 4 * 0.01)
    assert primal_integral(trace, 100, horizon_s=3) == pytest.approx(2 + 0.2)
    assert primal_integral([Progress(2, "ga", -125, None)], -100, horizon_s=10) == pytest.approx(2 + 8 * 0.2)
    assert [time_to_target(trace, target) for target in (0.5, 0.02, 0.001)] == [2, 6, None]


@given(st.lists(st.tuples(st.floats(0, 20), st.floats(-1e6, 1e6))), st.floats(-1e6, 1e6))
def test_a_primal_integral_lies_between_zero_and_the_horizon(steps, reference):
    trace = [Progress(seconds, "ga", npv, None) for seconds, npv in sorted(steps)]
    assert 0 <= primal_integral(trace, reference, 10) <= 10 + 1e-9


def test_a_row_has_the_figures_of_its_median_run_and_names_its_statistics():
    """Seed 2 has the median gap, but seed 0 has the median primal integral."""
    seeds = [timed(20, seed=0), timed(1, worse=2, seed=1), timed(50, worse=1, seed=2)]
    (row,) = compare(seeds).to_dict("records")
    assert (row["runs"], row["seed"], row["npv"]) == (3, 2, 8150)
    assert row["gap"] == pytest.approx(650 / 8150)
    assert row["primal_integral"] == pytest.approx(50 + 50 * 500 / 8650)
    assert row["primal_integral_median"] == pytest.approx(20)
    assert (row["gap_min"], row["gap_max"]) == pytest.approx((150 / 8650, 1150 / 7650))


def test_runs_without_a_plan_count_as_the_worst_and_unfinished_ones_not_at_all():
    def without_plan(seed):
        return replace(timed(1, seed=seed), status="no_plan", plan=None, trace=())

    killed = replace(timed(1, seed=3), stopped_by="running")
    (row,) = compare([timed(1), without_plan(1), without_plan(2), killed]).to_dict("records")
    assert (row["runs"], row["finished"], row["with_plan"], row["status"]) == (4, 3, 1, "no_plan")
    assert (row["gap"], row["gap_median"], row["primal_integral"]) == (None, None, 100)


@pytest.mark.parametrize(
    ("keys", "column", "values"),
    [
        ({"search": {"operators": {"mutate": {"weight": 7}}}}, "search.operators.mutate.weight", [2, 7]),
        ({"tuning": {"genetic": {"elite_plans": 9}}}, "tuning.genetic.elite_plans", [5, 9]),
        ({"scip": {"exact": {"params": {"limits/nodes": 3}}}}, "scip.exact.params.limits/nodes", [0, 3]),
        ({"corridor": {"min_width_m": 30}}, "corridor.min_width_m", [50, 30]),
    ],
)
def test_a_swept_key_gets_a_column_and_parts_the_rows(keys, column, values):
    assert compare([run(), run(**keys)])[column].fillna(0).to_list() == values


def test_a_config_groups_option_names_the_variant_in_place_of_the_keys_that_it_sets(tmp_path):
    for name, population in (("few", 4), ("many", 16)):
        write_run(run(search={"population": population}), tmp_path / name)
        (tmp_path / name / "swept.json").write_text(json.dumps({"crowd": name, "seed": 0}))
    study = compare(tmp_path)
    assert study.variant.to_list() == ["hybrid crowd=few", "hybrid crowd=many"]
    assert study[["crowd", "search.population"]].to_numpy().tolist() == [["few", 4], ["many", 16]]


def test_warm_cold_and_skipped_exact_solves_are_told_apart(tmp_path):
    warm = replace(run(), warm_starts_offered=1, warm_starts_accepted=1)
    cold = replace(run(method="exact"), warm_starts_offered=0, warm_starts_accepted=0)
    skipped = replace(run(search={"population": 3}), skipped=("exact",))
    study = compare([warm, cold, skipped], tmp_path)
    assert study.start.fillna("").to_list() == ["cold", "warm", ""]
    assert study.skipped.fillna("").to_list() == ["", "", "exact in 1 of 1 runs"]
    assert (tmp_path / "study.tex").read_text(encoding="utf-8").count(r"hybrid$\dagger$ &") == 1


def test_two_methods_on_two_forests_are_tested_profiled_and_drawn(tmp_path):
    """On both forests and all three seeds the exact solve has half the search's gap."""
    forests = [results.problem(), results.problem(renamed={"a1": "other"})]
    runs = [
        timed(5, 8650 + distance * (seed + 1 + 3 * place), forest=forest, method=method, seed=seed)
        for place, forest in enumerate(forests)
        for method, distance in (("exact", 10), ("ga", 20))
        for seed in range(3)
    ]
    compare(runs, tmp_path)
    tests = pd.read_csv(tmp_path / "paired_tests.csv").query("measure == 'gap'")
    assert tests[["problem", "pairs", "first_better"]].to_numpy().tolist() == [
        ["1", 3, 3],
        ["2", 3, 3],
        ["all", 6, 6],
    ]
    assert tests.p_value.to_list() == pytest.approx([2 / 2**3, 2 / 2**3, 2 / 2**6])
    profile = pd.read_csv(tmp_path / "profiles.csv").query("measure == 'gap'").round(9)
    assert profile.groupby(["variant", "ratio"]).share.max().to_dict() == {
        ("exact", 1): 1,
        ("ga", 1): 0,
        ("ga", 2): 1,
    }
    assert len(pd.read_csv(tmp_path / "traces.csv")) == 12
    figures = {
        path.stem for path in tmp_path.glob("*.svg") if ElementTree.parse(path).getroot().tag[-3:] == "svg"
    }
    assert figures == {
        "convergence_1",
        "convergence_2",
        "gap_1",
        "gap_2",
        "profile_gap",
        "profile_primal_integral",
    }

    with pytest.raises(InputError, match="overwrite=True"):
        compare(runs[0], tmp_path)
    compare(runs[0], tmp_path, overwrite=True)
    assert not [*tmp_path.glob("p*"), *tmp_path.glob("*_2.svg")]


def test_a_run_that_never_arrives_is_the_largest_difference_and_ties_are_dropped():
    """Of the 16 ways to sign the ranks 1 to 4, two have a negative sum of at most 1."""
    assert signed_rank_p(np.array([-1, 2, 3, math.inf, 0])) == pytest.approx(2 * 2 / 16)
    assert signed_rank_p(np.zeros(3)) == 1


def test_holms_adjustment_steps_down_and_never_falls():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_name_stays_text_in_latex():
    assert latex_text("Å_1 & 5%\n\\input{x}") == r"Å\_1 \& 5\% \textbackslash{}input\{x\}"
