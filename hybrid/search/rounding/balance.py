"""Choose whole schedules that keep the harvest rows, for routes that are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.mip.harvest_lp import HarvestLp, price_listed_rows
from hybrid.model.instance import Candidate, CorridorInstance, HarvestInstance
from hybrid.model.linear import Prices
from hybrid.search.rounding.core_mip import narrow_to_safe
from hybrid.search.rounding.lp_rounding import round_lp


@dataclass(frozen=True, eq=False)
class Balanced:
    """Whole schedules. Unless `is_valid`, they are only the LP's, rounded."""

    choice: Ints
    is_valid: bool
    prices: Prices
    bound: float  # For the given schedules only.


def compatible_schedules(instance: CorridorInstance, candidate: Candidate) -> Bools:
    """The schedules that keep the candidate's routes open and their habitat in place."""
    network, schedules = instance.network, instance.schedules
    needed = np.zeros(schedules.n_stands, dtype=np.int64)
    credited = np.zeros((schedules.n_stands + 1, len(instance.weight)), dtype=np.int64)
    for period, route in candidate.routes.items():
        needed[network.needs_of(route)] |= 1 << period
        parts = network.parts_on(route)
        np.bitwise_or.at(
            credited, instance.part_stand[parts], (instance.weight.T[parts] > 0).astype(np.int64) << period
        )
    chosen = instance.flag_bits[candidate.choice][schedules.stand]
    # Where habitat may never decline, more of it in an early period can break the rule too.
    exactly = np.array(
        [demand.name in instance.constraints.never_declining for demand in instance.constraints.demands],
        dtype=bool,
    )
    changed = (chosen ^ instance.flag_bits) & credited[schedules.stand] & np.where(exactly, -1, chosen)
    return (
        instance.constraints.allowed
        & (needed[schedules.stand] & ~instance.pass_bits == 0)
        & ~changed.any(axis=1)
    )


def balance(
    instance: HarvestInstance,
    allowed: Bools,
    rng: np.random.Generator,
    clock: Clock,
    guess: Prices,
    to_beat: float = -np.inf,
    parents: Sequence[Ints] = (),
    core_factor: float = 1.0,
) -> Balanced:
    """Works harder if the LP says that an NPV above `to_beat` is in reach."""
    lp = HarvestLp(instance, allowed, guess) if instance.has_lazy_rows else None
    pricing = listed = lp.solve(clock) if lp else price_listed_rows(instance, allowed, guess, clock)
    if pricing.bound == -np.inf:
        return Balanced(pricing.choice, False, guess, pricing.bound)
    prices = pricing.prices
    if lp:
        allowed, prices = narrow_to_safe(lp, pricing, parents, core_factor, clock)
        listed = price_listed_rows(instance, allowed, prices, clock)
    best = (
        None if listed.bound == -np.inf else round_lp(instance, allowed, listed, rng, clock, to_beat, parents)
    )
    return Balanced(pricing.choice if best is None else best, best is not None, prices, pricing.bound)
