"""From the LP over schedules to whole ones, where tabu search alone is not enough."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.harvest_lp import has_many_rows, price_listed_rows
from hybrid.mip.prices import Pricing, regrets, row_scales
from hybrid.model.instance import HarvestInstance
from hybrid.search.rounding.annealed import anneal_choice
from hybrid.search.rounding.effort import Effort
from hybrid.search.rounding.tabu import round_to_rows, search_all_schedules


def round_lp(
    instance: HarvestInstance, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock,
    effort: Effort, parents: Sequence[Ints],
) -> Ints | None:  # fmt: skip
    """Tabu search near the LP, and where that may fall short, annealing and a search of all schedules."""
    tuning = instance.tuning.rounding
    n_useful = len(instance.undominated(allowed))
    found = list[Ints]()

    def keep(choice: Ints | None) -> None:
        found.extend([] if choice is None else [choice])

    def is_wanting(share: float) -> bool:
        loss = pricing.bound - max(map(instance.value_of, found), default=-np.inf)
        return not found or (not effort.is_urgent and loss > share * abs(pricing.bound))

    is_tiny = tuning.wide_tabu and n_useful <= tuning.tiny_pool
    if (tuning.core_tabu and not is_tiny) or not instance.constraints.rows:
        keep(_round_near_lp(instance, allowed, pricing, rng, clock, effort, parents))
    if not is_tiny and is_wanting(tuning.far_loss_if_many if has_many_rows(instance) else tuning.far_loss):
        keep(anneal_choice(instance, allowed, pricing, rng, clock, effort.is_urgent))
    if tuning.wide_tabu and n_useful <= tuning.small_pool and is_wanting(tuning.far_loss):
        starts = [*sorted(found, key=instance.value_of, reverse=True), *parents]
        keep(search_all_schedules(instance, allowed, pricing, starts, rng, clock, effort.is_urgent))
    return max(found, key=instance.value_of, default=None)


def _round_near_lp(
    instance: HarvestInstance, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock,
    effort: Effort, parents: Sequence[Ints],
) -> Ints | None:  # fmt: skip
    restarts = effort.restarts(pricing.bound, instance.tuning.rounding)
    regret = _regret(instance, allowed, pricing)
    first = round_to_rows(instance, regret, pricing, restarts, rng, clock, parents)
    if first is not None:
        if restarts <= instance.tuning.rounding.quick_restarts:
            return first
        allowed = allowed & (regret <= max(pricing.bound - instance.value_of(first), 0) + 1e-6) | (
            pricing.shares > 0
        )
    elif has_many_rows(instance):
        return None  # Settling would take too many slow LPs.
    narrowed, settled = _settle_large_stands(instance, allowed, pricing, rng, clock)
    if settled is pricing or (
        first is not None and settled.bound <= max(instance.value_of(first), effort.to_beat)
    ):
        return first
    second = round_to_rows(
        instance, _regret(instance, narrowed, settled), settled, restarts, rng, clock, parents
    )
    return max(
        (choice for choice in (first, second) if choice is not None), key=instance.value_of, default=None
    )


def _regret(instance: HarvestInstance, allowed: Bools, pricing: Pricing) -> Floats:
    return regrets(instance.schedules, instance.priced_value(pricing.prices, allowed))


def _settle_large_stands(
    instance: HarvestInstance, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock
) -> tuple[Bools, Pricing]:
    """Fix the large stands that the LP splits, largest first, and let the LP rebalance the others.

    Many small stands must make up for rounding a large one, which is beyond moves of two stands at a time.
    """
    tuning = instance.tuning.rounding
    schedules = instance.schedules
    rows = instance.constraints.rows
    if len(rows) == 0 or not tuning.large_stands:
        return allowed, pricing
    size = abs(sparse.diags_array(1 / row_scales(rows)) @ rows.matrix).max(axis=0).toarray()
    while not clock.expired:
        split = np.flatnonzero((pricing.shares > 1e-4) & (pricing.shares < 1 - 1e-4))
        if len(split) == 0 or size[split].max() < tuning.large_stand:
            break
        own = schedules.stand == schedules.stand[split[np.argmax(size[split])]]
        used = np.flatnonzero(own & (pricing.shares > 0))
        outcomes = []
        for schedule in used:
            narrowed = allowed & ~own
            narrowed[schedule] = True
            outcomes.append((narrowed, price_listed_rows(instance, narrowed, pricing.prices, clock)))
        # Noise lets children with the same corridors try other schedules.
        losses = np.array([pricing.bound - outcome.bound for _, outcome in outcomes])
        if np.isinf(losses).all():
            break
        allowed, pricing = outcomes[int(np.argmin(losses * rng.lognormal(0, tuning.fixing_noise, len(used))))]
    return allowed, pricing
