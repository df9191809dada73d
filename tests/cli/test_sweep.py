"""Multiruns, through real processes and launchers."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

import hybrid
from hybrid import Settings, read_problem, write_run
from hybrid.cli.commands import execute
from hybrid.cli.cores import holding_cores
from hybrid.cli.invocation import Invocation
from hybrid.cli.job_launcher import cores_per_job
from hybrid.cli.sweep import sweep_status
from hybrid.output.summary import read_summary
from tests.cli import tiny


def sweep(*words):
    environment = os.environ | {"PYTHONPATH": str(Path(hybrid.__file__).parents[1]), "PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "hybrid", "--multirun", *words]
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", check=False)


def test_a_failed_job_is_recorded_and_a_second_go_skips_only_finished_jobs(forest):
    words = [*forest, "method=no_corridor", "hydra.sweep.dir=svep (å)"]
    folder = Path("svep (å)")
    assert sweep(*words, "seed=-1,0").returncode == 2
    assert pd.read_csv(folder / "jobs.csv").outcome.to_list() == ["failed", "done"]
    assert "seed is -1" in (folder / "0" / "error.txt").read_text(encoding="utf-8")
    finished = (folder / "1" / "summary.json").read_bytes()

    assert sweep(*words, "seed=5,0").returncode == 0
    assert (folder / "1" / "summary.json").read_bytes() == finished
    assert read_summary(folder / "0")["seed"] == 5
    assert not (folder / "0" / "error.txt").exists()


def test_a_stopped_job_runs_again_and_another_jobs_results_are_kept(forest):
    files = dict(word.removeprefix("forest.").split("=", 1) for word in forest[:2])
    keys = {"method": "no_corridor", "time_limit_s": None}
    write_run(hybrid.Result(read_problem(**files), Settings(**keys), "no_plan", "interrupt"), "job")
    Path("job/report.html").touch()

    with pytest.raises(hybrid.InputError, match="differs in seed"):
        execute(Invocation("solve", {"forest": files, "seed": 1, **keys}, [], [], "job", job=0))
    assert execute(Invocation("solve", {"forest": files, **keys}, [], [], "job", job=0)) == 0
    assert json.loads(Path("job/summary.json").read_bytes())["npv"] == tiny.NO_CORRIDOR_NPV


@pytest.mark.parametrize(("launcher", "plugin"), [("parallel", "joblib"), ("submitit_local", "submitit")])
def test_launchers_run_jobs_with_one_core_each(forest, launcher, plugin):
    pytest.importorskip(f"hydra_plugins.hydra_{plugin}_launcher")
    if plugin == "submitit" and sys.platform == "win32":
        pytest.skip("submitit needs POSIX signals")
    done = sweep(
        *forest, "method=exact", "corridor.min_width_m=50,450", f"hydra/launcher={launcher}", "out=sweep"
    )

    assert done.returncode == 0, done.stderr
    assert pd.read_csv("sweep/jobs.csv").outcome.to_list() == ["done", "infeasible"]
    summary = read_summary("sweep/0")
    assert (summary["npv"], summary["settings"]["workers"]) == (tiny.BEST_NPV, 1)


def test_a_job_waits_until_its_cores_are_free(tmp_path):
    order, looked_twice, looks = [], threading.Event(), iter(range(2))

    def given_up():
        if next(looks, None) is None:
            looked_twice.set()
        return False

    def second_job():
        with holding_cores(tmp_path, 2, 3, given_up):
            order.append("second starts")

    with holding_cores(tmp_path, 2, 3, lambda: False):
        thread = threading.Thread(target=second_job)
        thread.start()
        looked_twice.wait(10)
        order.append("first ends")
    thread.join()
    assert order == ["first ends", "second starts"]


@pytest.mark.parametrize(("n_jobs", "cores"), [(-1, 1), (1, 8), (3, 2), (20, 1), (-5, 2)])
def test_eight_cores_are_shared_among_jobs(n_jobs, cores):
    assert cores_per_job(n_jobs, 8) == cores


@pytest.mark.parametrize(("jobs", "status"), [([3, 0, 4], 0), ([3, 3], 3), ([0, 2], 2), ([2, 70, 0], 70)])
def test_only_failed_jobs_fail_a_sweep_that_has_a_plan(jobs, status):
    assert sweep_status(jobs) == status
