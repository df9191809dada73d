"""What a least reliability costs, and what the list of field checks is worth. Both need a table with states.

The part `benchmark` solves with a least reliability, beside a blanket margin on the stem limits. The part
`field-checks` simulates a visit to twenty stands, either the first of the list or route stands at random.
"""

import argparse
import json
from dataclasses import replace
from statistics import mean

import numpy as np

import hybrid
from experiments import runs
from hybrid.arrays import Floats, Ints
from hybrid.data.settings import ObjectiveSettings
from hybrid.output.field_checks import field_checks
from hybrid.reading.habitat_rules import HabitatRules
from hybrid.reading.schedules.inventory_errors import with_measured_stems
from hybrid.verification.reliability import measure_reliability

COMMON = ("corridor.first_period=1", "forest.error.stems=0.2")
VISITED = 20


def main() -> None:
    parser = runs.parser(__doc__, seconds=60, units=800)
    parser.add_argument("--part", choices=("benchmark", "field-checks"), default="benchmark")
    parser.add_argument("--reliability", type=float, default=0.9)
    parser.add_argument("--margin", type=float, help="also solve with the stem limits divided by this")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--trials", type=int, default=20, help="of the simulation")
    parser.add_argument("--mending-seconds", type=float, default=15)
    options = parser.parse_args()
    forest = runs.chosen_forest(options)
    if options.data and (states := options.data / "states.parquet").exists():
        forest = replace(forest, keys=(*forest.keys, f"forest.schedules={states}"))
    forest = replace(forest, keys=(*forest.keys, *COMMON))
    rows = (benchmark if options.part == "benchmark" else simulate_field_checks)(options, forest)
    runs.write_table(rows, options.results / "reliability" / f"{forest.name}-{options.part}.csv")


def benchmark(options: argparse.Namespace, forest: runs.Forest) -> list[runs.Row]:
    rows = []
    for seed in range(options.seeds):
        key = f"corridor.min_reliability={options.reliability}"
        _, summary = runs.solve(options, forest, f"reliable-{seed}", key, f"seed={seed}")
        ways = [period["reliability"]["way"] for period in (summary["periods"] or [])[1:]]
        rows.append(
            {"variant": "reliable", "seed": seed, **runs.figures(summary), "way": min(ways, default=None)}
        )
    for column in ("npv", "gap_percent", "way"):
        print(f"Median {column}: {runs.median_of(rows, column)}")
    if options.margin:
        rows.append(_blanket_margin(options, forest))
    return rows


def _blanket_margin(options: argparse.Namespace, forest: runs.Forest) -> runs.Row:
    """The plan is made under lower stem limits, and its reliability is measured under the true ones."""
    rules = HabitatRules()
    limits = {name: getattr(rules, name) for name in ("max_stems", "max_stems_when_tall")}
    keys = [f"forest.habitat.{name}={limit / options.margin}" for name, limit in limits.items()]
    out, summary = runs.solve(options, forest, "margin", *keys)
    result = hybrid.read_run(out)
    way = None
    if result.plan is not None:
        schedules = result.problem.schedules
        assert schedules.habitat_rules is not None
        schedules = replace(schedules, habitat_rules=schedules.habitat_rules.model_copy(update=limits))
        way = min(_ways(replace(result.problem, schedules=schedules), result.plan, result.settings))
    return {"variant": f"margin {options.margin:g}", "seed": 0, **runs.figures(summary), "way": way}


def simulate_field_checks(options: argparse.Namespace, forest: runs.Forest) -> list[runs.Row]:
    """Each trial draws a true forest, and visits it in both ways. A trial that is done is not repeated."""
    out, _ = runs.solve(options, forest, "unvisited")
    result = hybrid.read_run(out)
    problem = result.problem
    schedules = problem.schedules
    assert result.plan is not None
    checks = field_checks(problem, result.plan, result.settings)[:VISITED]
    listed = problem.unit_stand[[problem.landscape.unit_index[check.unit_id] for check in checks]]
    corridors = measure_reliability(problem, result.plan, result.settings).values()
    on_route = np.flatnonzero(np.any([each.on_route.any(axis=1) for each in corridors], axis=0))
    before = mean(_ways(problem, result.plan, result.settings))
    today = schedules.offsets[:-1], 0

    rows = []
    for trial in range(options.trials):
        done = out / f"trial-{trial}-{runs.commit()}-{result.npv:.0f}-{options.mending_seconds:g}.json"
        if not done.exists():
            rng = np.random.default_rng(trial)
            errors = schedules.errors["stems"][today] * rng.standard_normal(schedules.n_stands)
            true_stems = schedules.states["stems"][today] * np.exp(errors)
            row: runs.Row = {"trial": trial, "before": round(before, 4)}
            for name, visited in (("listed", listed), ("random", rng.permutation(on_route)[:VISITED])):
                outcome = _visit_and_mend(result, visited, true_stems, options.mending_seconds)
                row |= {f"{name}_{key}": value for key, value in outcome.items()}
            done.write_text(json.dumps(row), encoding="utf-8")
        rows.append(json.loads(done.read_text(encoding="utf-8")))
    _print_gains(rows)
    return rows


def _print_gains(rows: list[runs.Row]) -> None:
    """A count alone leaves the expected reliability as it was, so all of the gain is made by the mending.

    Measuring it from the counted plan, and not from the unvisited one, leaves out the luck of the draw.
    """
    gains = {
        name: np.array([row[f"{name}_mended"] - row[f"{name}_counted"] for row in rows])
        for name in ("listed", "random")
    }
    gains["listed over random"] = gains["listed"] - gains["random"]
    for name, own in gains.items():
        error = own.std(ddof=1) / len(own) ** 0.5 if len(own) > 1 else np.nan
        print(f"Gain of {name}: {own.mean():.3f}, with a standard error of {error:.3f}")


def _visit_and_mend(result: hybrid.Result, visited: Ints, true_stems: Floats, seconds: float) -> runs.Row:
    """The periods' mean reliability given the counts, before and after mending, which may find no plan."""
    assert result.plan is not None
    counted = np.full(len(true_stems), np.nan)
    counted[visited] = true_stems[visited]
    schedules = with_measured_stems(result.problem.schedules, counted)
    problem = replace(result.problem, schedules=schedules, reference=result.plan.choice)
    mending = {"objective": ObjectiveSettings(name="changes"), "time_limit_s": seconds}
    mended = hybrid.solve(problem, result.settings.model_copy(update=mending), warm_start=result.plan)
    return {
        "counted": round(mean(_ways(problem, result.plan, result.settings)), 4),
        "mended": round(mean(_ways(problem, mended.plan or result.plan, result.settings)), 4),
        "status": mended.status,
        "changes": mended.objective_value,
    }


def _ways(problem: hybrid.Problem, plan: hybrid.Plan, settings: hybrid.Settings) -> list[float]:
    corridors = measure_reliability(problem, plan, settings).values()
    return [each.periods[period].way for each in corridors for period in each.needed]


if __name__ == "__main__":
    main()
