"""Choose whole schedules that keep the harvest rows, for routes that are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.mip.harvest_lp import HarvestLp, price_listed_rows
from hybrid.model.instance import HarvestInstance
from hybrid.model.linear import Prices
from hybrid.search.rounding.core_mip import narrow_to_safe
from hybrid.search.rounding.effort import Effort
from hybrid.search.rounding.lp_rounding import round_lp


@dataclass(frozen=True, eq=False)
class Balanced:
    """Whole schedules. Unless `is_valid`, they are only the LP's, rounded."""

    choice: Ints
    is_valid: bool
    prices: Prices
    bound: float  # For the given schedules only.


def balance(
    instance: HarvestInstance,
    allowed: Bools,
    rng: np.random.Generator,
    clock: Clock,
    guess: Prices,
    effort: Effort,
    parents: Sequence[Ints] = (),
) -> Balanced:
    lp = HarvestLp(instance, allowed, guess) if instance.has_lazy_rows else None
    pricing = listed = lp.solve(clock) if lp else price_listed_rows(instance, allowed, guess, clock)
    if pricing.bound == -np.inf:
        return Balanced(pricing.choice, False, guess, pricing.bound)
    prices = pricing.prices
    if lp:
        allowed, prices = narrow_to_safe(lp, pricing, parents, effort.is_thorough, clock)
        listed = price_listed_rows(instance, allowed, prices, clock)
    best = (
        None if listed.bound == -np.inf else round_lp(instance, allowed, listed, rng, clock, effort, parents)
    )
    return Balanced(pricing.choice if best is None else best, best is not None, prices, pricing.bound)
