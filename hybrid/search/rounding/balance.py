"""Choose whole schedules that keep the harvest rows, for routes that are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.mip.harvest_lp import HarvestLp, has_many_rows, price_listed_rows
from hybrid.mip.prices import Pricing
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.linear import Prices
from hybrid.search.rounding.annealed import anneal_choice
from hybrid.search.rounding.blocks import round_by_blocks
from hybrid.search.rounding.core_mip import by_regret, settle_lazy_rows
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
    lp = HarvestLp(instance, allowed, guess) if instance.has_lazy_rows else None
    pricing = lp.solve(clock) if lp else price_listed_rows(instance, allowed, guess, clock)
    if pricing.bound == -np.inf:
        return Balanced(pricing.choice, False, guess, pricing.bound)
    if lp:
        best, prices = _round_with_lazy_rows(lp, pricing, rng, clock, effort, parents)
    else:
        best = round_by_blocks(instance, allowed, pricing, rng, clock, effort, parents)
        prices = pricing.prices
    if best is None:
        return Balanced(pricing.choice, False, guess, pricing.bound)
    return Balanced(best, True, prices, pricing.bound)


def _round_with_lazy_rows(
    lp: HarvestLp,
    pricing: Pricing,
    rng: np.random.Generator,
    clock: Clock,
    effort: Effort,
    parents: Sequence[Ints],
) -> tuple[Ints | None, Prices]:
    """A MIP or annealing settles the lazy rows. The harvest is then evened among schedules that keep them.

    The MIP does better, most of all where the harvest may not fall. It is slow where listed rows are many.
    """
    tuning = lp.instance.tuning.rounding
    instance = lp.instance
    prices = pricing.prices
    found = list[Ints]()

    def even_out(settled: Ints) -> None:
        safe = instance.safe_schedules(np.append(settled, by_regret(instance, lp.allowed, prices)))
        own = [np.sort(settled)] if _is_valid_choice(instance, settled) else []
        listed = price_listed_rows(instance, safe, prices, clock)
        if listed.bound > -np.inf:
            choice = round_by_blocks(
                instance.without_lazy_rows, safe, listed, rng, clock, effort, [*own, *parents]
            )
            own += [] if choice is None else [choice]
        found.extend(own)

    suits_mip = effort.is_thorough or not (effort.is_urgent or has_many_rows(instance))
    if tuning.lazy_mip and (suits_mip or not tuning.annealing):
        settled, prices = settle_lazy_rows(lp, pricing, parents, effort.is_thorough, clock)
        even_out(settled)
    is_far = all(
        pricing.bound - instance.value_of(c) > tuning.far_loss_if_lazy * abs(pricing.bound) for c in found
    )
    if (
        is_far
        and (annealed := anneal_choice(instance, lp.allowed, pricing, rng, clock, effort.is_urgent))
        is not None
    ):
        even_out(annealed)
    return max(found, key=instance.value_of, default=None), prices


def _is_valid_choice(instance: HarvestInstance, schedules: Ints) -> bool:
    stands = np.sort(instance.schedules.stand[schedules])
    return np.array_equal(stands, np.arange(instance.schedules.n_stands)) and instance.keeps_rows(schedules)
