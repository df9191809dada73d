"""The LP over schedules alone, with its lazy rows. Schedules and rows enter as they are needed."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints, group_argmax
from hybrid.clock import Clock
from hybrid.mip.highs import load_lp, new_highs, solve_lp, solve_mip
from hybrid.mip.prices import Pricing, price_rows, regrets, row_scales
from hybrid.model.instance import HarvestInstance
from hybrid.model.linear import Prices, Rows, matrix_of

TINY = 1e-6


def has_many_rows(instance: HarvestInstance) -> bool:
    return len(instance.constraints.rows) > instance.tuning.bound.max_decomposed_rows


def price_listed_rows(instance: HarvestInstance, allowed: Bools, guess: Prices, clock: Clock) -> Pricing:
    """The LP without lazy rows. Decomposition is the faster way while the rows are few."""
    schedules = instance.schedules
    rows = instance.constraints.rows
    if not schedules.any_by_stand(allowed).all():
        return Pricing(instance.no_prices(), -np.inf, schedules.offsets[:-1], np.zeros(len(allowed)))
    if not has_many_rows(instance):
        return price_rows(instance, np.flatnonzero(allowed), rows, clock, guess.listed)
    listed = replace(instance.no_prices(), listed=guess.listed)
    return HarvestLp(instance.without_lazy_rows, allowed, listed).solve(clock)


def price_all_rows(instance: HarvestInstance, clock: Clock) -> Pricing:
    allowed = instance.constraints.allowed
    pricing = price_listed_rows(instance, allowed, instance.no_prices(), clock)
    if pricing.bound == -np.inf or not instance.has_lazy_rows:
        return pricing
    with_lazy = HarvestLp(instance, allowed, pricing.prices).solve(clock)
    return with_lazy if with_lazy.bound <= pricing.bound + TINY * abs(pricing.bound) else pricing


class HarvestLp:
    """Each stand has a base schedule, and a column is a change from that to another one.

    The bound is Lagrangian, so it holds after any round. Rows may be broken at a high price, which keeps the
    LP feasible while it lacks schedules.
    """

    def __init__(self, instance: HarvestInstance, allowed: Bools, guess: Prices) -> None:
        schedules = instance.schedules
        listed = instance.constraints.rows
        self.instance = instance
        self.allowed = allowed.copy()
        self._cost_scale = instance.value_spread
        self._scales = row_scales(listed)
        value = instance.priced_value(guess, allowed)
        self._base = group_argmax(value, schedules.offsets)
        self._rows = Rows.none(len(value))
        self._by_schedule = sparse.csr_array((len(value), 0))
        self._schedule = np.zeros(0, dtype=np.int64)  # Of each column, or -1 for a violation.
        self._is_in = np.bincount(self._base, minlength=len(value)) > 0
        ones = np.ones(schedules.n_stands)
        none = np.zeros(0)
        self._highs = load_lp(sparse.csr_array((len(ones), 0)), none, none, -np.inf * ones, ones)
        self._add_rows(listed.times(1 / self._scales))
        self._add_rows(guess.lazy_rows)
        self.admit(
            np.argsort(regrets(schedules, value), kind="stable")[
                : int(instance.tuning.bound.start_schedules * len(ones))
            ]
        )

    def solve(self, clock: Clock) -> Pricing:
        tuning = self.instance.tuning.bound
        instance = self.instance
        schedules = self.instance.schedules
        n_listed = len(self._scales)
        shares = schedules.shares_of(self._base)
        duals = np.zeros(0)
        for _ in range(tuning.pricing_rounds):
            if solve_lp(self._highs, clock):
                solution = self._highs.getSolution()
                shares = self._shares_of(np.array(solution.col_value))
                duals = np.maximum(solution.row_dual[schedules.n_stands :], 0) * self._cost_scale
            else:  # The last round's duals still give a bound.
                duals = np.pad(duals, (0, len(self._rows) - len(duals)))
            usage = np.where(self.allowed, self._by_schedule @ duals, -np.inf)
            value = instance.value + usage
            rows = self._rows
            best = group_argmax(value, schedules.offsets)
            if clock.expired:
                break
            in_lp = np.maximum.reduceat(np.where(self._is_in, value, -np.inf), schedules.offsets[:-1])
            entering = self.admit(best[value[best] > in_lp + TINY * self._cost_scale])
            if not self.separate(shares) + entering:
                break

        dual_constant = duals @ rows.rhs
        # Farkas: if no choice keeps even this one sum of the rows, none keeps them all.
        is_impossible = np.maximum.reduceat(usage, schedules.offsets[:-1]).sum() < dual_constant - TINY * (
            1 + duals.sum()
        )
        tight = n_listed + np.flatnonzero(rows.slack(shares)[n_listed:] < tuning.kept_slack)
        kept = np.union1d(tight, n_listed + np.flatnonzero(duals[n_listed:]))
        prices = Prices(duals[:n_listed] / self._scales, rows[kept], duals[kept])
        bound = -np.inf if is_impossible else float(value[best].sum() - dual_constant)
        return Pricing(prices, bound, group_argmax(shares, instance.schedules.offsets), shares)

    def admit(self, wanted: Ints) -> int:
        """Add those of the schedules that are allowed and new, and return their number."""
        schedules = self.instance.schedules
        wanted = np.unique(wanted)
        new = wanted[self.allowed[wanted] & ~self._is_in[wanted]]
        stand = schedules.stand[new]
        base = self._base[schedules.stand[new]]
        own = matrix_of((len(new), schedules.n_stands), (np.arange(len(new)), stand, 1))
        columns = sparse.hstack([own, self._by_schedule[new] - self._by_schedule[base]], format="csr")
        self._add_columns(
            (self.instance.value[base] - self.instance.value[new]) / self._cost_scale, 1.0, columns, new
        )
        self._is_in[new] = True
        return len(new)

    def separate(self, shares: Floats) -> int:
        """If the shares break a lazy row, add those that are tight. Returns the number broken."""
        tuning = self.instance.tuning.bound
        rows = self.instance.separate(shares, tuning.lazy_margin).beyond(self._rows)
        if broken := int((rows.slack(shares) < -tuning.min_violation).sum()):
            self._add_rows(rows)
        return broken

    def solve_mip(
        self, usable: Bools, whole: Bools, gap: float, clock: Clock, start: Ints | None = None
    ) -> Floats | None:
        """Shares of the usable schedules in the LP, whole for the marked stands. `gap` is absolute."""
        mip = new_highs()
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": gap / self._cost_scale}
        options |= {"mip_max_nodes": self.instance.tuning.rounding.mip_nodes, "mip_allow_restart": False}
        for name, value in options.items():
            mip.setOptionValue(name, value)
        mip.passModel(self._highs.getLp())
        unusable = np.flatnonzero((self._schedule >= 0) & ~usable[self._schedule])
        mip.changeColsBounds(len(unusable), unusable, np.zeros(len(unusable)), np.zeros(len(unusable)))
        for stand in np.flatnonzero(~usable[self._base]).tolist():
            mip.changeRowBounds(stand, 1, 1)
        columns = np.flatnonzero((self._schedule >= 0) & whole[self.instance.schedules.stand[self._schedule]])
        mip.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
        if start is not None:
            known = np.isin(self._schedule, start).astype(float)
            mip.setSolution(len(known), np.arange(len(known), dtype=np.int32), known)
        values = solve_mip(mip, clock)
        return None if values is None else self._shares_of(values)

    @property
    def lazy_rows(self) -> Rows:
        return self._rows[np.arange(len(self._scales), len(self._rows))]

    def _shares_of(self, values: Floats) -> Floats:
        schedules = self.instance.schedules
        is_change = self._schedule >= 0
        shares = np.zeros(len(schedules.npv))
        shares[self._schedule[is_change]] = values[is_change]
        shares[self._base] = 1 - np.add.reduceat(shares, schedules.offsets[:-1])
        return shares

    def _add_rows(self, rows: Rows) -> None:
        count = len(rows)
        first = self.instance.schedules.n_stands + len(self._rows)
        columns = np.flatnonzero(self._schedule >= 0)
        new = self._schedule[columns]
        stand = self.instance.schedules.stand
        shape = len(stand), len(self._schedule)
        changes = rows.matrix @ matrix_of(shape, (new, columns, 1), (self._base[stand[new]], columns, -1))
        rhs = rows.rhs - rows.matrix @ np.bincount(self._base, minlength=len(stand))
        self._highs.addRows(count, rhs, np.full(count, np.inf), *_compressed(changes))
        self._rows += rows
        self._by_schedule = self._rows.matrix.T.tocsr()
        violations = matrix_of((count, first + count), (np.arange(count), first + np.arange(count), 1))
        self._add_columns(
            np.full(count, self.instance.tuning.bound.violation_cost), np.inf, violations, np.full(count, -1)
        )

    def _add_columns(self, costs: Floats, upper: float, entries: sparse.csr_array, schedules: Ints) -> None:
        self._highs.addCols(len(costs), costs, 0 * costs, np.full(len(costs), upper), *_compressed(entries))
        self._schedule = np.append(self._schedule, schedules)


def _compressed(matrix: sparse.csr_array) -> tuple:
    matrix.eliminate_zeros()
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
