"""A plan's reliability as summary.json has it."""

from typing import Any

from hybrid.data.result import Result
from hybrid.verification.reliability import Chances, measure_reliability

DECIMALS = 4


def with_reliability(periods: list[dict[str, Any]] | None, result: Result) -> list[dict[str, Any]] | None:
    """The summary's periods, each with its `reliability`. With several corridors that is their lowest.

    It is None if the table has no states, and in a checkpoint, which must be quick.
    """
    plan = result.assessment.plan if result.assessment else result.plan
    if periods is None or plan is None:
        return periods
    is_finished = result.stopped_by != "running"
    measured = measure_reliability(result.problem, plan, result.settings) if is_finished else {}
    for period, row in enumerate(periods):
        row["reliability"] = _lowest([each.periods[period] for each in measured.values()])
        for name, own in row.get("corridors", {}).items():
            own["reliability"] = _lowest([measured[name].periods[period]] if name in measured else [])
    return periods


def _lowest(corridors: list[Chances]) -> dict[str, float | None] | None:
    if not corridors:
        return None
    known = ([each for each in values if each is not None] for values in zip(*corridors, strict=True))
    return {
        name: round(min(values), DECIMALS) if values else None
        for name, values in zip(Chances._fields, known, strict=True)
    }
