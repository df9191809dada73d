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
from hybrid.tuning import ROUNDING

WHOLE = 1 - 1e-4


def narrow_to_safe(
    lp: HarvestLp, pricing: Pricing, parents: Sequence[Ints], is_thorough: bool, clock: Clock
) -> tuple[Bools, Prices]:
    """Schedules of which no choice breaks a lazy row, and the prices with the rows met on the way."""
    instance, schedules, shares = lp.instance, lp.instance.schedules, pricing.shares
    regret = regrets(schedules, instance.priced_value(pricing.prices, lp.allowed))
    ranked = instance.undominated(lp.allowed)
    ranked = ranked[np.argsort(regret[ranked], kind="stable")]
    size = max(int(ROUNDING.mip_core * schedules.n_stands), ROUNDING.min_mip_core)
    lp.admit(np.concatenate([ranked[: schedules.n_stands + size], *parents]))
    gap, mip_time = ROUNDING.mip_gap * abs(pricing.bound), clock.share(ROUNDING.mip_share)
    free = np.full(schedules.n_stands, is_thorough)
    for _ in range(ROUNDING.mip_rounds):
        rows, is_split = lp.lazy_rows, np.maximum.reduceat(shares, schedules.offsets[:-1]) < WHOLE
        unsettled = _stands_in(instance, rows[rows.slack(shares) < -0.5])
        free |= _around(instance, rows[rows.slack(shares) < 0.5], unsettled | is_split)
        lp.admit(ranked[(free if not is_thorough else unsettled)[schedules.stand[ranked]]])
        usable = _safe(instance, shares, ranked) | free[schedules.stand]
        whole = _around(instance, rows, free)
        if mip_time.expired or (solved := lp.solve_mip(usable, whole, gap, mip_time)) is None:
            break
        shares = solved
        if not lp.separate(shares) and (rows.slack(shares) > -0.5).all():
            break
        free, is_thorough = np.zeros_like(free), False

    rows, prices = lp.lazy_rows, pricing.prices
    met = rows[rows.slack(shares) < 0.5].beyond(prices.lazy_rows)
    prices = Prices(prices.listed, prices.lazy_rows + met, np.append(prices.lazy, np.zeros(len(met))))
    return _safe(instance, shares, ranked), prices


def _safe(instance: HarvestInstance, shares: Floats, ranked: Ints) -> Bools:
    chosen = np.flatnonzero(shares > 1 - WHOLE)
    return instance.safe_schedules(np.append(chosen[np.argsort(-shares[chosen], kind="stable")], ranked))


def _stands_in(instance: HarvestInstance, rows: Rows) -> Bools:
    schedules = instance.schedules
    return np.bincount(schedules.stand[rows.matrix.indices], minlength=schedules.n_stands) > 0


def _around(instance: HarvestInstance, rows: Rows, stands: Bools) -> Bools:
    """The stands of the rows that hold any of these."""
    return _stands_in(instance, rows[abs(rows.matrix) @ stands[instance.schedules.stand] > 0])
