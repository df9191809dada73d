"""How far a valid plan may go beyond each limit. Every such tolerance is defined here, and only here.

The verifier accepts a plan that is within these tolerances. Whatever proves something (a bound, "infeasible",
an obstacle) must allow for every such plan, and so uses `for_proof(tolerance)`. Stored plans were judged by
these values, so lowering one could make a stored plan invalid.
"""

from typing import Any

# Amounts. Each of the first four is a share of the limit.
SUM_TOLERANCE = 1e-6  # Volumes, their flow, and the totals of `harvest.limits`. As much again is absolute.
NPV_TOLERANCE = 1e-7  # The floor that `objective.max_npv_loss` sets. As much again is absolute.
HABITAT_TOLERANCE = 1e-5
STAY_TOLERANCE = 1e-6  # Subtracted from `corridor.min_stay_share`.
RELIABILITY_TOLERANCE = 1e-6  # Subtracted from `corridor.min_reliability`, where that is computed exactly.
DECLINE_TOLERANCE_HA = 1e-4  # By which habitat that may never decline still may.
CLUSTER_TOLERANCE_HA = 1e-4

# Clear-cuts.
CLEARCUT_TOLERANCE_HA = 1e-6
CONTIGUOUS_M = 0.500001  # Parts this close form one opening. Half a metre counts, however it was rounded.
CLEARCUT_BORDER_TOLERANCE_M = 0.01

# The route's shape.
WIDTH_SLACK_M = 0.495  # How far the disc may overlap closed land. At the full half metre, it touches.
LENGTH_TOLERANCE_M = 0.01
FOLLOW_TOLERANCE_M = 0.05
ANGLE_TOLERANCE_DEG = 1e-3
LEAST_STEP_M = 1e-3  # A shorter step, such as that from a ring to the island in it, has no direction.

# Which units a line is in.
DEPTH_M = 0.5  # A line this far inside a unit, a terminal or an area to visit has entered it beyond doubt.
TOUCH_M = 0.002  # Shapes this close touch.
OFF_POLYGON_M = 0.05  # How far a line may be off its polygon on other mapped ground,
OFF_MAP_M = 0.35  # and on filled land.
RIM_M = 0.3  # Filled land this near to a mapped unit counts as that unit's, so a hairline gap is no unit.
GAP_M = 0.650001  # Two units share a border across a gap of up to this.
LEAST_BORDER_M = 1.0  # Units that share less only touch at a corner.

ROUNDING = 1e-9  # Two sums of the same numbers, added in another order, differ by less than this.


def for_proof(tolerance: Any) -> Any:
    """A little more than the verifier's tolerance, so that rounding cannot rule out a valid plan."""
    return tolerance * 1.001


def allowance(limit: Any, tolerance: float = SUM_TOLERANCE) -> Any:
    """By how much a sum may miss this limit, or each of these."""
    return tolerance * (abs(limit) + 1)


def is_below(value: Any, least: Any, tolerance: float = SUM_TOLERANCE) -> Any:
    """The verifier's judgement of a sum against its lower limit. For an upper limit, negate both."""
    return value < least - allowance(least, tolerance)


def relaxed(least: Any, tolerance: float = SUM_TOLERANCE) -> Any:
    """The right-hand side that a model must use for this lower limit."""
    return least - for_proof(allowance(least, tolerance))
