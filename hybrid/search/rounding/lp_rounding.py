"""From the LP over schedules to whole ones."""

from collections.abc import Sequence

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.mip.harvest_lp import has_many_rows
from hybrid.mip.prices import Pricing, regrets
from hybrid.model.instance import HarvestInstance
from hybrid.search.rounding.annealed import anneal_choice
from hybrid.search.rounding.effort import Effort
from hybrid.search.rounding.tabu import round_to_rows


def round_lp(
    instance: HarvestInstance, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock,
    effort: Effort, parents: Sequence[Ints],
) -> Ints | None:  # fmt: skip
    """A tabu search near the LP, and then an annealing if that fails or falls far short of the LP."""
    tuning = instance.tuning.rounding
    near = None
    if tuning.core_tabu or not instance.constraints.rows:
        regret = regrets(instance.schedules, instance.priced_value(pricing.prices, allowed))
        restarts = effort.restarts(pricing.bound, tuning)
        near = round_to_rows(instance, regret, pricing, restarts, rng, clock, parents)
    if near is not None:
        far_loss = tuning.far_loss_if_many if has_many_rows(instance) else tuning.far_loss
        if effort.is_urgent or pricing.bound - instance.value_of(near) <= far_loss * abs(pricing.bound):
            return near
    annealed = anneal_choice(instance, allowed, pricing, rng, clock, effort.is_urgent)
    return max((each for each in (near, annealed) if each is not None), key=instance.value_of, default=None)
