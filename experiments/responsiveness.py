"""How soon an answer comes: cold, in a warm session after an edit, with two workers, and on cancelling."""

import argparse
import json
import threading
import time
from pathlib import Path

import numpy as np
from hydra import compose, initialize_config_dir

import hybrid
from experiments import runs

CANCEL_AFTER_S = (0.5, 3, 6, 12, 30)


def main() -> None:
    parser = runs.parser(__doc__, seconds=15, units=3800)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", default=",".join(MEASURES), help="comma-separated")
    options = parser.parse_args()
    forest = runs.chosen_forest(options)
    for name in options.only.split(","):
        rows = [{"seed": seed} | MEASURES[name](options, forest, seed) for seed in range(options.seeds)]
        print(*rows, sep="\n")
        runs.write_table(rows, options.results / "responsiveness" / f"{forest.name}-{name}.csv")


def command(options: argparse.Namespace, forest: runs.Forest, seed: int) -> runs.Row:
    """Seconds from the command's start to a proven 0.05%, and past a short limit. The geometry is cached.

    The trace dates a plan by when it was found. By `solved_s` it is also verified, and its routes are tidy.
    """
    out = options.work / forest.name / "responsiveness"
    keys = (*forest.keys, *options.keys, f"out={out}", "overwrite=true")
    runs.hybrid("check", *keys)
    runs.hybrid("solve", *keys, f"seed={seed}", "target_gap=0.0005", "time_limit_s=120")
    seconds = json.loads((out / "summary.json").read_bytes())["seconds"]
    row = {"found_s": _first_within(out / "trace.csv", 0.0005)}
    row["solved_s"] = round(seconds["total"] - seconds["writing"], 1)
    began = time.monotonic()
    runs.hybrid("solve", *keys, f"seed={seed}", f"time_limit_s={options.seconds}", allowed=(0, 4))
    return row | {"past_limit_s": round(time.monotonic() - began - options.seconds, 2)}


def _first_within(trace: Path, gap: float) -> float | None:
    rows = np.atleast_1d(np.genfromtxt(trace, delimiter=",", names=True, encoding="utf-8-sig"))
    seconds = rows["seconds"][rows["bound"] - rows["npv"] <= gap * rows["npv"]]
    return round(float(seconds[0]), 1) if len(seconds) else None


def session(options: argparse.Namespace, forest: runs.Forest, seed: int) -> runs.Row:
    """To a proven 0.1%, after the middle stand of the last period's route is put in `must_avoid`."""
    problem, settings = _read(options, forest, seed, target_gap=0.001, time_limit_s=120)
    with hybrid.Session(problem) as warm:
        plan = warm.solve(settings).plan
        assert plan is not None
        stands = [part.unit for part in plan.corridors[-1].parts if problem.unit_stand[part.unit] >= 0]
        avoided = {"must_avoid": (problem.landscape.unit_ids[stands[len(stands) // 2]],)}
        edited = settings.model_copy(update={"corridor": settings.corridor.model_copy(update=avoided)})
        warm_plan_s, warm_s = _timed(warm, edited)
    with hybrid.Session(problem) as cold:
        cold_plan_s, cold_s = _timed(cold, edited)
    return {"warm_plan_s": warm_plan_s, "warm_s": warm_s, "cold_plan_s": cold_plan_s, "cold_s": cold_s}


def _timed(session: hybrid.Session, settings: hybrid.Settings) -> tuple[float | None, float | None]:
    """The seconds until a plan is verified, and until a verified plan is proven within the target gap."""
    shown: list[hybrid.Progress] = []
    result = session.solve(settings, on_progress=shown.append)
    proven = [
        max(plan.seconds, proof.seconds)
        for plan in shown
        for proof in result.trace
        if plan.npv and proof.bound and proof.bound - plan.npv <= settings.target_gap * plan.npv
    ]
    first_s = next((row.seconds for row in shown if row.npv), None)
    return first_s and round(first_s, 1), round(min(proven), 1) if proven else None


def workers(options: argparse.Namespace, forest: runs.Forest, seed: int) -> runs.Row:
    """Children per second. A repeatable run breeds the same children with any number of workers."""
    row = {}
    for count in (1, 2):
        keys = {"method": "ga", "workers": count, "search": {"generations": 3}, "target_gap": 0}
        problem, settings = _read(options, forest, seed, **keys, time_limit_s=None)
        first, *later = hybrid.solve(problem, settings).generations[1:]  # The first one waits for the bound.
        children = sum(each.evaluations for each in later)
        row[f"children_per_s_{count}"] = round(children / (later[-1].seconds - first.seconds), 3)
    return row | {"ratio": round(row["children_per_s_2"] / row["children_per_s_1"], 2)}


def cancelling(options: argparse.Namespace, forest: runs.Forest, seed: int) -> runs.Row:
    """Seconds from `cancel` to the result, at several points of a solve."""
    problem, settings = _read(options, forest, seed, target_gap=0, search={"time_share": 0.04})
    row = {}
    for after_s in CANCEL_AFTER_S:
        with hybrid.Session(problem) as running:
            threading.Timer(after_s, running.cancel).start()
            began = time.monotonic()
            running.solve(settings)
        row[f"after_{after_s:g}_s"] = round(time.monotonic() - began - after_s, 2)
    return row


def _read(
    options: argparse.Namespace, forest: runs.Forest, seed: int, **keys: object
) -> tuple[hybrid.Problem, hybrid.Settings]:
    with initialize_config_dir(hybrid.config_path(), version_base="1.3"):
        config = compose("config", [*forest.keys, *options.keys, f"seed={seed}"])
    config.merge_with(keys)
    return hybrid.from_config(config)


MEASURES = {"command": command, "session": session, "workers": workers, "cancelling": cancelling}

if __name__ == "__main__":
    main()
