"""Settle the lazy rows by a small MIP, which leaves the listed rows to the tabu search.

Only the stands round the LP's fractional ones must be whole. The others keep to schedules that cannot break
a lazy row, and take up the harvest's imbalance. That spares the MIP the knapsack at which it is slow.
"""

from collections.abc import Sequence

import numpy as np

from hybrid.arrays import Bools, Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.harvest_lp import HarvestLp
from hybrid.mip.prices import Pricing, regrets
from hybrid.model.instance import HarvestInstance
from hybrid.model.linear import Prices, Rows

WHOLE = 1 - 1e-4


def settle_lazy_rows(
    lp: HarvestLp, pricing: Pricing, parents: Sequence[Ints], is_thorough: bool, clock: Clock
) -> tuple[Ints, Prices]:
    """The schedules that the MIP uses, the surest first, and the prices with the rows met on the way."""
    tuning = lp.instance.tuning.rounding
    instance = lp.instance
    schedules = lp.instance.schedules
    shares = pricing.shares
    ranked = by_regret(instance, lp.allowed, pricing.prices)
    size = max(int(tuning.mip_core * schedules.n_stands), tuning.min_mip_core)
    lp.admit(np.concatenate([ranked[: schedules.n_stands + size], *parents]))
    gap = tuning.mip_gap * abs(pricing.bound)
    mip_time = clock.share(tuning.mip_share)
    free = np.full(schedules.n_stands, is_thorough)
    start = next(iter(parents), None) if is_thorough else None
    for _ in range(tuning.mip_rounds):
        rows = lp.lazy_rows
        is_split = np.maximum.reduceat(shares, schedules.offsets[:-1]) < WHOLE
        unsettled = _stands_in(instance, rows[rows.slack(shares) < -0.5])
        free |= _around(instance, rows[rows.slack(shares) < 0.5], unsettled | is_split)
        lp.admit(ranked[(free if not is_thorough else unsettled)[schedules.stand[ranked]]])
        usable = instance.safe_schedules(np.append(_used(shares), ranked)) | free[schedules.stand]
        whole = _around(instance, rows, free)
        if mip_time.expired or (solved := lp.solve_mip(usable, whole, gap, mip_time, start)) is None:
            break
        shares = solved
        if not lp.separate(shares) and (rows.slack(shares) > -0.5).all():
            break
        free = np.zeros_like(free)
        is_thorough = False

    rows = lp.lazy_rows
    prices = pricing.prices
    met = rows[rows.slack(shares) < 0.5].beyond(prices.lazy_rows)
    prices = Prices(prices.listed, prices.lazy_rows + met, np.append(prices.lazy, np.zeros(len(met))))
    return _used(shares), prices


def by_regret(instance: HarvestInstance, allowed: Bools, prices: Prices) -> Ints:
    """The undominated schedules, best first."""
    regret = regrets(instance.schedules, instance.priced_value(prices, allowed))
    ranked = instance.undominated(allowed)
    return ranked[np.argsort(regret[ranked], kind="stable")]


def _used(shares: Floats) -> Ints:
    used = np.flatnonzero(shares > 1 - WHOLE)
    return used[np.argsort(-shares[used], kind="stable")]


def _stands_in(instance: HarvestInstance, rows: Rows) -> Bools:
    schedules = instance.schedules
    return np.bincount(schedules.stand[rows.matrix.indices], minlength=schedules.n_stands) > 0


def _around(instance: HarvestInstance, rows: Rows, stands: Bools) -> Bools:
    """The stands of the rows that hold any of these."""
    return _stands_in(instance, rows[abs(rows.matrix) @ stands[instance.schedules.stand] > 0])
