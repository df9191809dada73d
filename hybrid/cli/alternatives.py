"""Five kinds of corridor to choose among, each made from the user's own settings."""

from typing import Literal

import numpy as np

from hybrid.data.settings import Settings

Alternative = Literal["cheapest", "steady", "fixed", "wide", "reliable"]

STEADY_SHARE = 0.8
WIDE_FACTOR = 2
RELIABILITY = 0.9


def as_alternative(settings: Settings, alternative: Alternative | None) -> Settings:
    if alternative is None:
        return settings
    keys = settings.model_dump()
    for corridor in (keys["corridor"], *keys["corridors"].values()):
        if alternative == "wide" and (widths := corridor.get("min_width_m")):
            corridor["min_width_m"] = np.multiply(widths, WIDE_FACTOR).tolist()
        if alternative in ("steady", "fixed") and "min_stay_share" in corridor:
            corridor["min_stay_share"] = max(
                corridor["min_stay_share"], STEADY_SHARE if alternative == "steady" else 1
            )
        if alternative == "reliable" and "min_reliability" in corridor:
            corridor["min_reliability"] = np.maximum(corridor["min_reliability"] or 0, RELIABILITY).tolist()
        # No plan can make today's forest more reliable than it is.
        if alternative == "reliable" and "first_period" in corridor:
            corridor["first_period"] = max(corridor["first_period"], 1)
    return Settings(**keys)
