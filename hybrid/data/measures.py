"""How quickly a run got to a good plan, measured on its trace."""

from collections.abc import Sequence

from hybrid.data.result import Progress, rounding


def primal_gap(npv: float | None, reference: float) -> float:
    """From 0 for a plan as good as the reference, to 1 for no plan or one of the opposite sign."""
    if npv is None or npv * reference < 0:
        return 1.0
    return 0.0 if npv >= reference else (reference - npv) / max(abs(reference), abs(npv))


def primal_integral(trace: Sequence[Progress], reference: float, horizon_s: float) -> float:
    """The integral of the primal gap over the horizon, in seconds. The last plan holds until its end."""
    total = 0.0
    since = 0.0
    gap = 1.0
    for row in trace:
        until = min(row.seconds, horizon_s)
        total += gap * (until - since)
        since = until
        gap = primal_gap(row.npv, reference)
    return total + gap * (horizon_s - since)


def time_to_target(trace: Sequence[Progress], target_gap: float) -> float | None:
    """When the run first had a plan and a bound within the target gap of each other, if it ever did."""
    for row in trace:
        if row.npv is None or row.bound is None:
            continue
        if row.bound - row.npv <= target_gap * abs(row.npv) + rounding(row.npv):
            return row.seconds
    return None
