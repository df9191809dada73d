"""The management categories of St John et al. (2016), Table 1, and the regimes tried within each."""

from math import ceil

import numpy as np
import pandas as pd

from hybrid.arrays import Bools, Ints
from hybrid.simulate.growth import SPRUCE, Stands
from hybrid.simulate.simulation_settings import Category, SimulationSettings
from hybrid.simulate.treatments import YEARS_BETWEEN_SELECTIONS, felling_age

NEVER = 10_000  # A delay, in periods, that passes every horizon.
DELAYED_FROM_YEARS = 20
LONGEST_DELAY_YEARS = 50
FERTILISED_YEARS_AHEAD = 10

# The share of the guide's basal area at which each way of tending thins.
THINNING_TRIGGER = {"thinned": 1.0, "late": 1.15, "wide": 0.9, "unthinned": np.inf}


def allocation(stands: Stands) -> dict[Category, Bools]:
    """Table 1. Its contorta row is illegible; we keep contorta off lichen and good spruce sites."""
    every = np.ones(len(stands), dtype=bool)
    good_spruce = (stands.species == SPRUCE) & (stands.site_index > 18)
    return {
        "unmanaged": every,
        "traditional": every,
        "delayed": every,
        "fertilised": every,
        "no_soil_preparation": stands.lichen_site,
        "contorta": ~good_spruce & ~stands.lichen_site,
        "continuous_cover": good_spruce,
    }


def regimes(stands: Stands, settings: SimulationSettings) -> pd.DataFrame:
    """A row for each regime that a stand may follow, ordered by stand.

    `delay` counts periods after the first in which the stand may be felled, or for continuous cover,
    before the first selective cutting.
    """
    allowed = allocation(stands)
    ripe = periods_until_ripe(stands, settings, elapsed=settings.period_years / 2)
    bare = stands.stems == 0
    rows = []
    for category, tending, delay in _menu(settings):
        fits = allowed[category].copy()
        if category in ("contorta", "no_soil_preparation") and delay == NEVER:
            fits &= bare
        elif category != "continuous_cover" and delay != NEVER:
            fits &= 1 + ripe + delay <= settings.periods
        if category == "fertilised":
            fits &= ripe + delay >= fertilising_lead(settings)
        regime = {"category": category, "tending": tending, "delay": delay}
        rows.append(pd.DataFrame({"stand": np.flatnonzero(fits), **regime}))
    return pd.concat(rows).sort_values("stand", kind="stable", ignore_index=True)


def periods_until_ripe(stands: Stands, settings: SimulationSettings, elapsed: float = 0) -> Ints:
    """Whole periods to wait, once `elapsed` years have passed, until the stand may be felled."""
    age = np.where(stands.stems == 0, 0, stands.age + elapsed)
    wait = (felling_age(stands, settings) - age) / settings.period_years
    return np.maximum(np.ceil(wait), 0).astype(np.int64)


def fertilising_lead(settings: SimulationSettings) -> int:
    return ceil(FERTILISED_YEARS_AHEAD / settings.period_years)


def _menu(settings: SimulationSettings) -> list[tuple[Category, str, int]]:
    def periods(years: float) -> int:
        return ceil(years / settings.period_years)

    prompt = range(periods(DELAYED_FROM_YEARS))
    late = range(periods(DELAYED_FROM_YEARS), periods(LONGEST_DELAY_YEARS))
    may_be_wide = settings.wide_cleaning is not False
    ways_to_tend = [tending for tending in THINNING_TRIGGER if may_be_wide or tending != "wide"]
    choices: dict[Category, tuple[list[str], list[int]]] = {
        "unmanaged": (["unthinned"], [NEVER]),
        "traditional": (ways_to_tend, [*prompt, NEVER]),
        "delayed": (ways_to_tend, [*late]),
        "fertilised": (["thinned"], [*prompt, *late]),
        "no_soil_preparation": (["wide" if may_be_wide else "thinned"], [*prompt, *late, NEVER]),
        "contorta": (["thinned"], [*prompt, *late, NEVER]),
        "continuous_cover": (["unthinned"], [*range(periods(YEARS_BETWEEN_SELECTIONS))]),
    }
    return [
        (category, tending, delay)
        for category, (tendings, delays) in choices.items()
        if category in settings.categories or category == "unmanaged"  # So that every stand has a schedule.
        for tending in tendings
        for delay in delays
    ]
