"""From the LP over schedules to whole ones, where tabu search alone is not enough."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints, spread
from hybrid.clock import Clock
from hybrid.data.problem import Schedules
from hybrid.mip.prices import Pricing, price_rows, regrets, row_scales
from hybrid.model.instance import HarvestInstance
from hybrid.search.rounding.tabu import round_to_rows
from hybrid.tuning import ROUNDING


def round_lp(
    instance: HarvestInstance, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock,
    to_beat: float = np.inf, parents: Sequence[Ints] = (),
) -> Ints | None:  # fmt: skip
    restarts = ROUNDING.thorough_restarts if pricing.bound > to_beat else ROUNDING.quick_restarts
    first = round_to_rows(
        instance, _regret(instance, allowed, pricing), pricing, restarts, rng, clock, parents
    )
    if first is not None and restarts == ROUNDING.quick_restarts:
        return first
    narrowed, settled = _settle_large_stands(instance, allowed, pricing, rng, clock)
    if settled is pricing or (first is not None and settled.bound <= max(instance.npv(first), to_beat)):
        return first
    second = round_to_rows(
        instance, _regret(instance, narrowed, settled), settled, restarts, rng, clock, parents
    )
    return max((choice for choice in (first, second) if choice is not None), key=instance.npv, default=None)


def round_within_lazy_rows(
    instance: HarvestInstance, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock
) -> Ints | None:
    """Take one stand out of each broken row and price again, until a rounding breaks none."""
    allowed = allowed.copy()
    while pricing.bound > -np.inf and not clock.expired:
        choice = pricing.choice
        if not (broken := instance.broken_rows(choice)):
            rounded = round_lp(instance, allowed, pricing, rng, clock)
            if rounded is None or not (broken := instance.broken_rows(rounded)):
                return rounded
            choice = rounded
        regret, matrix = _regret(instance, allowed, pricing), sparse.csr_array(broken.matrix)
        for row in rng.permutation(len(broken)):
            entries = slice(*matrix.indptr[row : row + 2])
            harmful = matrix.indices[entries][matrix.data[entries] < 0]
            if not _ban_cheapest_stand(instance.schedules, allowed, harmful, choice, regret, rng):
                return None
        pricing = price_rows(
            instance.schedules, np.flatnonzero(allowed), instance.constraints.rows, clock, pricing.prices
        )
    return None


def _ban_cheapest_stand(
    schedules: Schedules,
    allowed: Bools,
    harmful: Ints,
    choice: Ints,
    regret: Floats,
    rng: np.random.Generator,
) -> bool:
    """Ban the harmful schedules of a stand that has chosen one. False if no such stand has another."""
    chosen = harmful[choice[schedules.stand[harmful]] == harmful]
    if not allowed[chosen].all():  # A ban for another row has done it.
        return True
    which, own = spread(schedules.offsets, schedules.stand[chosen])
    is_harmful, costs = np.isin(own, harmful), np.full(len(chosen), np.inf)
    others = allowed[own] & ~is_harmful
    np.minimum.at(costs, which[others], regret[own[others]])
    if np.isinf(costs).all():
        return False
    allowed[
        own[is_harmful & (which == np.argmin(costs * rng.lognormal(0, ROUNDING.banning_noise, len(costs))))]
    ] = False
    return True


def _regret(instance: HarvestInstance, allowed: Bools, pricing: Pricing) -> Floats:
    return regrets(instance.schedules, instance.priced_value(pricing.prices, allowed))


def _settle_large_stands(
    instance: HarvestInstance, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock
) -> tuple[Bools, Pricing]:
    """Fix the large stands that the LP splits, largest first, and let the LP rebalance the others.

    Many small stands must make up for rounding a large one, which is beyond moves of two stands at a time.
    """
    schedules, rows = instance.schedules, instance.constraints.rows
    if len(rows) == 0:
        return allowed, pricing
    size = abs(sparse.diags_array(1 / row_scales(rows)) @ rows.matrix).max(axis=0).toarray()
    while not clock.expired:
        split = np.flatnonzero((pricing.shares > 1e-4) & (pricing.shares < 1 - 1e-4))
        if len(split) == 0 or size[split].max() < ROUNDING.large_stand:
            break
        own = schedules.stand == schedules.stand[split[np.argmax(size[split])]]
        used = np.flatnonzero(own & (pricing.shares > 0))
        outcomes = []
        for schedule in used:
            narrowed = allowed & ~own
            narrowed[schedule] = True
            outcomes.append(
                (narrowed, price_rows(schedules, np.flatnonzero(narrowed), rows, clock, pricing.prices))
            )
        # Noise lets children with the same corridors try other schedules.
        losses = np.array([pricing.bound - outcome.bound for _, outcome in outcomes])
        if np.isinf(losses).all():
            break
        allowed, pricing = outcomes[
            int(np.argmin(losses * rng.lognormal(0, ROUNDING.fixing_noise, len(used))))
        ]
    return allowed, pricing
