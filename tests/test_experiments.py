import csv
import sys

import pytest

import hybrid
from experiments import benchmark, runs


def test_a_failed_run_leaves_no_median():
    assert runs.median_of([{"npv": 1}, {"npv": 5}, {"npv": 2}], "npv") == 2
    assert runs.median_of([{"npv": 1}, {"npv": None}], "npv") is None


def test_the_benchmark_runs_once_and_then_only_reads(tmp_path, monkeypatch):
    words = ["--units", "40", "--seeds", "1", "--only", "ga", "--work", tmp_path, "--results", tmp_path]
    keys = ["time_limit_s=null", "search.generations=1", "search.population=2"]
    monkeypatch.setattr(sys, "argv", ["benchmark", *map(str, words), *keys])
    benchmark.main()
    monkeypatch.setattr(runs, "hybrid", None)
    benchmark.main()
    with (tmp_path / "benchmark" / "synthetic-40.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert (row["variant"], row["seed"]) == ("ga", "0")
    assert 0 < float(row["npv"]) <= float(row["bound"])
    assert row["commit"] == runs.commit()
    assert f"hybrid={hybrid.__version__} " in row["versions"]

    monkeypatch.setattr(runs, "commit", lambda: "another")
    with pytest.raises(TypeError, match="not callable"):  # It tries to solve again.
        benchmark.main()


def test_the_unknown_share_of_the_cost_is_the_width_of_its_range_over_the_upper_end():
    summary = {"npv": 960, "bound": 970, "no_corridor": {"npv": 1000, "bound": 1010}}
    assert runs.costs(summary) == {
        "least_cost_percent": 3,
        "most_cost_percent": 5,
        "cost_unknown_percent": 40,
    }
