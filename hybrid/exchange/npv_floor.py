"""The NPV without corridors, from which every objective but NPV itself measures what it may give up."""

from collections.abc import Iterable

from hybrid.data.problem import Problem
from hybrid.data.settings import ObjectiveSettings, Settings
from hybrid.errors import InputError
from hybrid.solver.api import solve

SHORTFALL = 1e-3  # An earlier solve's NPV may be this share below ours, since each stops at some gap.


def baseline_npv(problem: Problem, settings: Settings, stated: Iterable[float | None]) -> float:
    """The first of the stated values that a solve without corridors bears out, or else that solve's own.

    A stated value goes first because plans use up all that they may give up, and a slightly higher
    baseline would turn them invalid.
    """
    timber = settings.model_copy(update={"method": "no_corridor", "objective": ObjectiveSettings()})
    result = solve(problem, timber)
    if result.npv is None:
        cure = "Raise time_limit_s." if result.status == "no_plan" else "Run hybrid check to see why."
        raise InputError(
            f"objective.name={settings.objective.name} measures its loss from the best plan without "
            f"corridors, and none was found. {cure}"
        )
    lowest = result.npv - max(SHORTFALL, settings.target_gap) * abs(result.npv)
    # Too high a value would only be stricter, so it needs no more than to be possible.
    highest = float("inf") if result.bound is None else result.bound + 1e-6 * abs(result.bound)
    return next((npv for npv in stated if npv is not None and lowest <= npv <= highest), result.npv)
