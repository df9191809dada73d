"""What the settings demand, in the few forms that the search and the models understand."""

import math
from dataclasses import dataclass, field

from hybrid.arrays import Bools, Floats
from hybrid.model.linear import Rows


@dataclass(frozen=True, eq=False)
class Demand:
    """Something that each period's corridor must collect enough of, such as hectares of lichen."""

    name: str
    key: str  # The setting that asks for it.
    weight: Floats  # The hectares that each part of the network gives,
    flags: Bools  # when its schedule (row) has the flag in the period (column). Open land always has it.
    least: Floats  # Hectares per period.
    sure: Bools | None = None  # The parts that truly give it, if the weights only say that others may.


@dataclass(eq=False)
class Constraints:
    """All that the rules ask of the solver. `Rule.add_constraints` fills it in."""

    allowed: Bools  # (schedules,): those that no rule bans.
    rows: Rows  # Linear rows with a column per schedule.
    demands: list[Demand] = field(default_factory=list)
    # The compiled search steers by these; the rules that set them also state them as rows of the models.
    never_declining: list[str] = field(default_factory=list)
    max_length_m: float = math.inf
    max_turn_deg: float = 180.0
    min_stay_share: float = 0.0
