"""Choose whole schedules that keep the harvest rows, for routes that are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.mip.harvest_lp import HarvestLp, has_many_rows, price_listed_rows
from hybrid.mip.prices import Pricing, regrets
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.linear import Prices
from hybrid.search.rounding.annealed import anneal_choice
from hybrid.search.rounding.blocks import round_by_blocks
from hybrid.search.rounding.effort import Effort


@dataclass(frozen=True, eq=False)
class Balanced:
    """Whole schedules. Unless `is_valid`, they are only the LP's, rounded."""

    choice: Ints
    is_valid: bool
    prices: Prices
    bound: float  # For the given schedules only.


def rounds_slowly(instance: CorridorInstance) -> bool:
    """Whether a child's rounding needs a large LP or several passes, which give nothing if cut short."""
    return instance.has_lazy_rows or has_many_rows(instance) or instance.has_rules_on_ways


def balance(
    instance: HarvestInstance,
    allowed: Bools,
    rng: np.random.Generator,
    clock: Clock,
    guess: Prices,
    effort: Effort,
    parents: Sequence[Ints] = (),
) -> Balanced:
    if instance.has_lazy_rows:
        pricing = HarvestLp(instance, allowed, guess).solve(clock)
    else:
        pricing = price_listed_rows(instance, allowed, guess, clock)
    rounded = _round_with_lazy_rows if instance.has_lazy_rows else round_by_blocks
    if pricing.bound > -np.inf:
        choice = rounded(instance, allowed, pricing, rng, clock, effort, parents)
        if choice is not None:
            return Balanced(choice, True, pricing.prices, pricing.bound)
    return Balanced(pricing.choice, False, guess, pricing.bound)


def _round_with_lazy_rows(
    instance: HarvestInstance, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock,
    effort: Effort, parents: Sequence[Ints],
) -> Ints | None:  # fmt: skip
    """An annealing settles the lazy rows. The harvest is then evened among schedules that keep them."""
    settled = anneal_choice(instance, allowed, pricing, rng, clock, effort.is_urgent)
    if settled is None:
        return None
    regret = regrets(instance.schedules, instance.priced_value(pricing.prices, allowed))
    options = instance.undominated(allowed)
    safe = instance.safe_schedules(np.append(settled, options[np.argsort(regret[options], kind="stable")]))
    listed = price_listed_rows(instance, safe, pricing.prices, clock)
    if listed.bound == -np.inf:
        return settled
    evened = round_by_blocks(
        instance.without_lazy_rows, safe, listed, rng, clock, effort, [settled, *parents]
    )
    return settled if evened is None else max(settled, evened, key=instance.value_of)
