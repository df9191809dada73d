"""Settle the lazy rows by a small MIP, which leaves the listed rows to the tabu search.

Only the stands in lazy rows must be whole. The others take up the harvest's imbalance, which spares the MIP
the knapsack at which it is slow.
"""

from collections.abc import Sequence

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.mip.harvest_lp import HarvestLp
from hybrid.mip.prices import Pricing, regrets
from hybrid.model.linear import Prices
from hybrid.tuning import ROUNDING


def narrow_to_safe(
    lp: HarvestLp, pricing: Pricing, parents: Sequence[Ints], core_factor: float, clock: Clock
) -> tuple[Bools, Prices]:
    """Schedules of which no choice breaks a lazy row, and the prices with the rows met on the way."""
    instance, schedules, shares = lp.instance, lp.instance.schedules, pricing.shares
    regret = regrets(schedules, instance.priced_value(pricing.prices, lp.allowed))
    ranked = instance.undominated(lp.allowed)
    ranked = ranked[np.argsort(regret[ranked], kind="stable")]
    size = max(ROUNDING.mip_core * schedules.n_stands, ROUNDING.min_mip_core) * core_factor
    lp.admit(np.concatenate([ranked[: schedules.n_stands + int(size)], *parents]))
    gap = ROUNDING.mip_gap * abs(pricing.bound) / core_factor
    mip_time = clock.share(ROUNDING.mip_share)
    for _ in range(ROUNDING.mip_rounds):
        rows = lp.lazy_rows
        whole = np.bincount(schedules.stand[rows.matrix.indices], minlength=schedules.n_stands) > 0
        if mip_time.expired or (solved := lp.solve_mip(whole, gap, ROUNDING.mip_nodes, mip_time)) is None:
            break
        shares, broken = solved, rows[rows.slack(solved) < -0.5]
        stuck = np.isin(schedules.stand[ranked], schedules.stand[broken.matrix.indices])
        if not lp.admit(ranked[stuck]) + lp.separate(shares):
            break

    chosen = np.flatnonzero(shares > 1e-6)
    order = np.concatenate([chosen[np.argsort(-shares[chosen], kind="stable")], ranked])
    rows, prices = lp.lazy_rows, pricing.prices
    met = rows[rows.slack(shares) < 0.5].beyond(prices.lazy_rows)
    prices = Prices(prices.listed, prices.lazy_rows + met, np.append(prices.lazy, np.zeros(len(met))))
    return instance.safe_schedules(order), prices
