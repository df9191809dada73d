"""Sweeps that optimise, many warm starts, and the manual's study from end to end."""

import math
import shlex
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import yaml

import hybrid
from hybrid import cli
from hybrid.cli import job_launcher
from hybrid.cli.commands import execute
from hybrid.cli.main import main as cli_main
from hybrid.cli.score import score_of
from hybrid.cli.status import guarded
from hybrid.data.result import Generation, Progress
from hybrid.output.stored_result import with_search
from hybrid.output.summary import read_summary
from hybrid.report import page
from hybrid.report.compare import compare
from tests.cli import tiny
from tests.report import results
from tests.test_docs import blocks

COUNTED = ["search.generations=1", "time_limit_s=null", "workers=1"]
SMALL = ["forest.map=f/forest.gpkg", "forest.schedules=f/schedules.csv.gz", *COUNTED, "search.population=2"]
SMALL += ["corridor.habitat_ha.ground_lichen=3", "corridor.habitat_ha.arboreal_lichen=1"]
SHORT = ["units=100", "simulate.periods=3"]


@pytest.fixture(autouse=True)
def _jobs_in_this_process(monkeypatch):
    """A process and a report take longer than these solves do. The tests of sweeps have real ones."""

    def run_here(invocation, *_):
        monkeypatch.setattr(cli, "STARTED", time.monotonic())
        return guarded(lambda: execute(invocation))

    monkeypatch.setattr(job_launcher, "_run_process", run_here)
    monkeypatch.setattr(page, "write_report", lambda _, path: path.write_text(""))


def main(words):
    """Without the long group `tuning`, Hydra composes a job much sooner, and its defaults hold as before."""
    return cli_main(words if words[0] == "compare" else [*words, "~tuning"])


@pytest.fixture
def optuna():
    pytest.importorskip("hydra_plugins.hydra_optuna_sweeper")


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    assert main(["generate", *SHORT, "seed=3", f"out={folder}"]) == 0
    return folder


@pytest.fixture
def small(generated):
    shutil.copytree(generated, "f")
    return SMALL


def best_of(sweep):
    return yaml.safe_load(Path(sweep, "optimization_results.yaml").read_bytes())


def test_the_manual_goes_from_generate_to_a_latex_table():
    brief = [*COUNTED, "search.population=2", "target_gap=0.2", "seed=0", "method=hybrid,exact"]
    for line in blocks("studies.md", "sh")[0].splitlines():
        words = shlex.split(line)[1:]
        shorter = {"generate": SHORT, "compare": []}.get(words[0], brief)
        assert main([*words, *shorter]) == 0, line
    study = pd.read_csv("study/study.csv")
    assert study[["forest", "method", "start", "runs"]].to_numpy().tolist() == [
        [forest, method, start, 1]
        for forest in ("north", "south")
        for method, start in (("exact", "cold"), ("hybrid", "warm"))
    ]
    table = Path("study/study.tex").read_text(encoding="utf-8")
    for row in study.itertuples():
        assert row.gap == pytest.approx(read_summary(row.run)["gap"])
        assert f"& {math.ceil(1e5 * row.gap) / 1e3:.3f} &" in table
    assert (study.heuristic_gap >= study.gap).to_list() == [False, True, False, True]


def test_optunas_best_value_is_the_best_jobs_gap(small, optuna):
    assert main(["experiment=tune", *small, "hydra.sweeper.n_trials=2", "out=tuned"]) == 0
    jobs = [read_summary(f"tuned/{job}") for job in range(2)]
    best = min(jobs, key=lambda job: job["gap"])
    assert best_of("tuned")["best_value"] == best["gap"] > 0
    weight = best["settings"]["search"]["operators"]["mutate"]["weight"]
    assert best_of("tuned")["best_params"]["search.operators.mutate.weight"] == weight
    assert pd.read_csv("tuned/jobs.csv").score.to_list() == pytest.approx([job["gap"] for job in jobs])
    assert len(compare("tuned")["search.operators.mutate.weight"].unique()) == 2


def test_optuna_maximises_npv_over_an_interval_and_shuns_jobs_without_a_plan(forest, optuna):
    """With this seed the widths are 343, 429 and 371 m, and the forest is 400 m wide."""
    words = [
        "-m",
        *forest,
        "hydra/sweeper=optuna",
        "hydra.sweeper.sampler.seed=0",
        "hydra.sweeper.n_trials=3",
    ]
    words += ["method=exact", "score=npv", "corridor.min_width_m=interval(60,575)", "out=widths"]
    assert main(words) == 0
    assert pd.read_csv("widths/jobs.csv").score.to_list() == [310, -math.inf, 310]
    assert best_of("widths")["best_value"] == 310


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["target_gap=interval(0,1)"], "hydra/sweeper=optuna"),
        (["score=gap,npv"], "score cannot be swept"),
        (["score=primal_integral", "objective.name=length"], "Use score=gap"),
        (["hydra/sweeper=optuna", "score=npv", "hydra.sweeper.direction=minimize"], "to maximize"),
        (["experiment=seeds", "corridor.min_width_m=50,60"], "differ in corridor"),
        (["experiment=seeds", "then.time_limit=5"], "time_limit_s"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused_before_any_job(forest, words, cure, capsys):
    if "hydra/sweeper=optuna" in words:
        pytest.importorskip("hydra_plugins.hydra_optuna_sweeper")
    assert main(["-m", *forest, *words, "out=sweep"]) == 2
    assert cure in capsys.readouterr().err
    assert not Path("sweep").exists()


def test_each_score_is_read_from_the_jobs_folder():
    trace = (Progress(2, "ga", 8650, 9000), Progress(4, "exact", 8650, 8800))
    result = replace(results.planned(time_limit_s=10, target_gap=0.02), status="optimal", trace=trace)
    hybrid.write_run(result, "job")
    scores = [score_of(Path("job"), name) for name in ("gap", "npv", "primal_integral", "time_to_target")]
    assert scores == pytest.approx([150 / 8650, 8650, 2 + 8 * 150 / 8800, 4])
    hybrid.write_run(results.planned(), "short of the target")
    assert score_of(Path("short of the target"), "time_to_target") == math.inf


def test_many_seeds_start_one_exact_solve_which_runs_again_when_seeds_are_added(forest):
    words = ["experiment=seeds", *forest, *COUNTED, "search.population=2", "then.target_gap=0", "out=seeds"]
    assert main([*words, "seed=0,1"]) == 0
    assert read_summary("seeds/seed-1")["method"] == "ga"
    exact = read_summary("seeds/then")
    assert (exact["method"], exact["settings"]["target_gap"], exact["npv"]) == ("exact", 0, tiny.BEST_NPV)
    assert exact["warm_starts"]["accepted"] == 1
    assert "Warm start: read 2 plans" in " ".join(exact["notes"])

    assert main([*words, "seed=0"]) == 0
    assert read_summary("seeds/then") == exact
    assert main([*words, "seed=2"]) == 0
    assert "Warm start: read 4 plans" in " ".join(read_summary("seeds/then")["notes"])  # Its own too.


def test_elite_plans_are_stored_exactly_and_can_start_a_run(forest, capsys):
    """The second best plan opens the dearer of the two southern stands: 400 - 30 - 50."""
    problem = hybrid.read_problem(*(word.partition("=")[2] for word in forest[:2]))
    corridor = {"habitat_ha": {"ground_lichen": 10, "arboreal_lichen": 0}}
    best = hybrid.solve(problem, hybrid.Settings(method="exact", corridor=corridor))
    other = hybrid.solve(
        problem, hybrid.Settings(method="exact", corridor=corridor | {"must_avoid": ["0012"]})
    )
    logbook = (Generation(0, 1.5, 1, 0), Generation(1, 2.5, 8, 2, 340.0, 330.0, 320.0, 0.5))
    result = replace(best, elite=(best.plan, other.plan), generations=logbook)
    hybrid.write_run(result, "ga, å")
    stored = with_search(best, "ga, å")
    assert stored.generations == logbook
    assert (stored.elite[1].npv(problem), stored.elite[1].corridors) == (320, other.plan.corridors)

    exact = [*forest, "method=exact"]
    assert main([*exact, "warm_start=['ga, å/elite/2','ga, å/elite/2/plan.csv']", "out=second"]) == 0
    assert read_summary("second")["heuristic_npv"] == 320
    assert "1 of the 2 plans" in capsys.readouterr().out
    assert main([*exact, "warm_start=ga, å/elite", "out=both"]) == 0
    assert read_summary("both")["warm_starts"] == {"offered": 2, "accepted": 2}

    hybrid.write_run(replace(result, elite=result.elite[:1]), "ga, å", overwrite=True)
    assert [path.name for path in Path("ga, å/elite").iterdir()] == ["1"]


def test_a_sweep_as_a_start_leaves_out_other_forests_and_damaged_runs(forest, capsys):
    assert main(["-m", *forest, "method=exact", "corridor.min_width_m=50,450", "out=sweep"]) == 0
    shutil.copytree("sweep/0", "sweep/copy")
    hybrid.write_run(results.planned(), "sweep/other")
    Path("sweep/copy/plan.csv").write_text("nothing")
    Path("project").mkdir()
    Path("project/starts.yaml").write_text("warm_start: [../sweep]")
    assert main([*forest, "method=exact", "settings=project/starts.yaml", "out=run"]) == 0
    assert read_summary("run")["heuristic_npv"] == tiny.BEST_NPV
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("left out 1 run in", "read 1 plan in", "Warm start: left out"))


def test_a_run_without_a_plan_keeps_the_elite_that_it_started_from(forest):
    assert main([*forest, "method=exact", "out=run"]) == 0
    words = [*forest, "corridor.min_width_m=450", "warm_start=run/elite", "out=run", "overwrite=true"]
    assert main(words) == 3
    assert read_summary("run")["npv"] == tiny.BEST_NPV and Path("run/elite/1/plan.csv").exists()
