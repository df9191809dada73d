import csv
import io
from dataclasses import replace

import pytest
from rich.console import Console

from hybrid.data.plan import Plan
from hybrid.errors import InputError
from hybrid.output.run_files import write_run
from hybrid.report.compare import compare_runs
from hybrid.report.compare.comparison_tables import inert, method_table
from hybrid.report.compare.groups import group_runs
from hybrid.report.compare.runs import find_runs
from hybrid.report.compare.sweeps import find_sweeps, sweep_table
from tests.report import results

DASH = "\N{EN DASH}"


def run(bound=8800.0, worse=0, **keys):
    """Worth 8,650, less 500 for each of up to two stands that are moved off their best schedule."""
    result = results.planned(**keys)
    choice = result.plan.choice.copy()
    choice[[2, 6][:worse]] += 1
    return replace(result, plan=Plan(choice, result.plan.corridors), bound=bound)


def store(folder, *runs):
    for number, result in enumerate(runs):
        write_run(result, folder / str(number))
    return group_runs(find_runs([folder]))


def compare(*folders, out):
    console = Console(file=io.StringIO(), width=250)
    console.print(compare_runs(folders, out))
    with (out / "comparison.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file)), console.file.getvalue()


def test_methods_are_measured_against_the_best_bound_of_any_run(tmp_path):
    seeds = [run(9000, worse=seed, method="ga", seed=seed) for seed in range(3)]
    (group,) = store(tmp_path, *seeds, run(8700, method="exact"))
    assert method_table(group).rows == [
        ["exact", "1 feasible", "8,650", DASH, "0.58%", "0.58%", "2.0"],  # 50 / 8,650
        ["ga", "3 feasible", "8,150", "1,000", "11%", "6.8%", "2.0"],  # 850 and 550 / 8,150
    ]


def test_different_problems_are_never_pooled(tmp_path):
    other_forest = results.problem(renamed={"a1": "other"})
    runs = run(8700), run(corridor={"min_width_m": 30}), results.timber_only(), run(8900, forest=other_forest)
    assert [(group.title, group.common_bound) for group in store(tmp_path, *runs)] == [
        ("Forest 1, corridor.min_width_m=50", 8700),
        ("Forest 1, corridor.min_width_m=30", 8800),
        ("Forest 1, corridor.min_width_m=50, without corridors", 9010),
        ("Forest 2, corridor.min_width_m=50", 8900),
    ]


def test_only_seeds_share_a_row(tmp_path):
    warm = replace(run(), earlier_plan="kept")
    (group,) = store(tmp_path, run(), run(seed=1), run(search={"crossover": False}), warm)
    assert {label: len(runs) for label, runs in group.variants().items()} == {
        "hybrid search.crossover=true": 2,
        "hybrid search.crossover=false": 1,
        "hybrid search.crossover=true warm_start=kept": 1,
    }


def test_the_best_bound_on_length_is_the_highest(tmp_path):
    shortest = run(objective={"name": "length"})
    runs = [replace(shortest, objective_value=1.0, objective_bound=bound) for bound in (0.5, 0.9)]
    (group,) = store(tmp_path, *runs)
    assert [group.gap_to_best_bound(member) for member in group.runs] == pytest.approx([0.1, 0.1])


def test_a_sweep_gives_each_value_its_proven_interval(tmp_path):
    narrow, wide, other = {"min_width_m": 30}, {"min_width_m": 400}, {"min_width_m": 70, "first_period": 1}
    runs = run(8700, worse=1), run(), results.infeasible(run(corridor=wide)), run(8900, corridor=narrow)
    (sweep,) = find_sweeps(store(tmp_path, *runs, run(corridor=other)))
    assert sweep.key == "corridor.min_width_m"
    assert sweep_table(sweep).rows == [
        ["30", "100", "360", "1.1% to 4.0%"],
        ["50", "300", "360", "3.3% to 4.0%"],
        ["400", DASH, "infeasible", DASH],
    ]


def test_every_job_gets_a_row_whatever_became_of_it(tmp_path):
    sweep = tmp_path / "studier [å]" / "sweep"
    cut_short = replace(run(worse=2), stopped_by="running")
    (group,) = store(sweep, run(), results.infeasible(), results.without_plan(), cut_short)
    for job, name, text in [(4, "error.txt", "[bold] <b>"), (5, "run.log", ""), (10, "summary.json", "{")]:
        (sweep / str(job)).mkdir()
        (sweep / str(job) / name).write_text(text, encoding="utf-8")
    (sweep / "jobs.csv").write_text(f"folder,keys,outcome\n{sweep / '4'},seed=4,failed\n", encoding="utf-8")

    rows, printed = compare(tmp_path, sweep / "0", out=tmp_path / "out")
    outcomes = ["feasible", "infeasible", "no_plan", "unfinished", "failed", "unfinished", "unreadable"]
    assert [row["status"] for row in rows] == outcomes
    assert float(rows[0]["gap_to_best_bound"]) == pytest.approx(150 / 8650)
    assert method_table(group).rows[0][1:3] == ["1 feasible, 1 infeasible, 1 no plan, 1 unfinished", "8,650"]
    assert "seed=4: [bold] <b>" in printed
    page = (tmp_path / "out" / "comparison.html").read_text(encoding="utf-8")
    assert "[bold] &lt;b&gt;" in page
    assert "Row 2 bars the way" in page


def test_damage_to_one_run_is_named_and_does_not_stop_the_rest(tmp_path):
    store(tmp_path, run(), run(seed=1))
    (tmp_path / "0" / "trace.csv").write_text("seconds,phase,npv,bound\nsoon,ga,,\n", encoding="utf-8")
    summary = tmp_path / "1" / "summary.json"
    summary.write_text(summary.read_text("ascii").replace('"npv": 8650.0', '"npv": "8 650"'), "ascii")
    (first, second), _ = compare(tmp_path, out=tmp_path / "out")
    assert (first["npv"], second["status"]) == ("8650.0", "unreadable")
    assert "trace.csv" in first["message"]
    assert "npv" in second["message"]


def test_a_folder_named_like_a_formula_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_run(run(), tmp_path / "=1+1")
    (row,), _ = compare("=1+1", out=tmp_path / "out")
    assert row["run"] == "'=1+1"


@pytest.mark.parametrize(
    ("cell", "written"),
    [("-a", "'-a"), (" @a", "' @a"), ("a;+b", "a;'+b"), ("seed=1", "seed=1"), (-5.0, -5.0), (None, None)],
)
def test_only_text_that_could_start_a_formula_is_marked(cell, written):
    assert inert(cell) == written


def test_folders_without_runs_are_refused_together(tmp_path):
    with pytest.raises(InputError, match=r"holds no runs.*\n.*missing is not a folder"):
        compare_runs([tmp_path, tmp_path / "missing"], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_bound_proven_under_a_higher_npv_floor_is_not_lent_to_a_lower_one(tmp_path):
    """The baselines are worth 9,000 and 8,650. Only the second run's bound holds for both."""
    strict = replace(run(objective={"name": "habitat"}), objective_value=1.0, objective_bound=1.5)
    loose = replace(
        strict, no_corridor_plan=Plan(strict.plan.choice), objective_value=2.0, objective_bound=3.0
    )
    store(tmp_path / "runs", strict, loose)
    rows, _ = compare(tmp_path / "runs", out=tmp_path / "out")
    assert [(row["best_bound"], row["message"]) for row in rows] == [("1.5", ""), ("3.0", "")]


def test_a_bound_that_another_runs_plan_exceeds_is_named_and_not_used(tmp_path):
    store(tmp_path / "runs", run(8200, worse=1), run(8800))
    rows, printed = compare(tmp_path / "runs", out=tmp_path / "out")
    assert [float(row["best_bound"]) for row in rows] == [8800, 8800]
    assert "shows one to be false" in rows[0]["message"] and "shows one to be false" in printed
