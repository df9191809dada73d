"""What a job returns to Hydra's sweeper."""

import math
from pathlib import Path
from typing import Literal

Score = Literal["gap", "npv", "primal_integral", "time_to_target"]


def is_maximised(score: Score) -> bool:
    return score == "npv"


def worst_value(score: Score) -> float:
    return -math.inf if is_maximised(score) else math.inf


def score_of(folder: Path, score: Score) -> float:
    """The figure of the run in this folder, or the worst value if it has none.

    A job knows no other run, so its primal integral is measured against its own bound.
    """
    from hybrid.report.compare.runs import read_run

    run = read_run(folder)
    if run.outcome not in ("optimal", "feasible"):
        return worst_value(score)
    value = {
        "gap": run.gap,
        "npv": run["npv"],
        "primal_integral": run.primal_integral(run["bound"]),
        "time_to_target": run.time_to_target,
    }[score]
    return worst_value(score) if value is None else float(value)
