"""The bound's first stage on large forests: the same LP, solved roughly by a first-order method.

Its solutions lie inside the optimal face, so cuts against them last, and its duals price all schedules well
at once. The simplex method needs many slow rounds for both. The bound is Lagrangian, so it is always valid.
"""

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints, group_argmax
from hybrid.clock import Clock
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.lp_objective import lp_objective
from hybrid.mip.pdhg import Csr, FirstOrderLp, iterate
from hybrid.mip.prices import regrets, row_scales
from hybrid.mip.relaxation import LagrangianBound
from hybrid.mip.warm_lp import Duals, WarmLp
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import Prices, Rows

MIN_NORM = 0.1  # Keeps the step of an empty row or column finite.


class FirstOrderRelaxation:
    """Rows are over the cuts' columns, and then over the share that each credit's schedules have.

    It always maximises NPV. For the most habitat it demands a level, which it moves to where the NPV floor
    binds. The duals then say how much higher the level could be.
    """

    def __init__(
        self, instance: CorridorInstance, separator: CorridorCuts, prices: Prices, core: Ints
    ) -> None:
        """`core` must have a schedule for each stand, and should have its undominated ones."""
        tuning = instance.tuning
        self.instance = instance
        self.separator = separator
        self.prices = prices
        schedules = instance.schedules
        n_credits = len(instance.credits)
        self._unit = tuning.bound.value_unit * instance.value_spread
        self._objective = lp_objective(instance)
        self.proof = LagrangianBound.from_prices(instance, prices)
        self._first_bound = self.proof.bound
        self._bounds = [np.inf]
        near_best = np.argsort(self.proof.loss, kind="stable")[
            : int(tuning.first_order.core * schedules.n_stands)
        ]
        self._core = np.union1d(core, near_best[np.isfinite(self.proof.loss[near_best])])
        self.shares: Floats = np.zeros(len(schedules.npv))
        self.shares[group_argmax(-self.proof.loss, schedules.offsets)] = 1
        self.credit = np.zeros(n_credits)
        self._level = 0.0
        self.habitat_prices: Floats | None = None  # NPV per hectare, by row of `demand_rows`.
        if not self._objective.is_value:
            self.proof = LagrangianBound(self._objective.max_level, 0 * self.shares)

        each = sparse.eye_array(n_credits, format="csr")
        blocks = [[instance.passability, None], [None, each], [sparse.eye_array(len(self.shares)), None]]
        self._features = sparse.block_array([*blocks, [instance.credits.schedules, None]], format="csr")
        # Under a linear objective, the NPV floor is a row like any other.
        all_rows = np.arange(len(instance.constraints.rows))
        self._listed = all_rows if instance.objective.is_linear else instance.rows_but_floor
        listed = instance.constraints.rows[self._listed]
        demands = instance.demand_rows + self._objective.level_rows
        self._scales = row_scales(listed) / tuning.first_order.harvest_scale
        self._hectares = (
            instance.problem.landscape.hectares[schedules.stand_units].mean()
            / tuning.first_order.demand_scale
        )
        first_credit, first_schedule = separator.block_ends
        links = self._placed(-each, first_credit) + self._placed(each, separator.n_columns)
        self._base = (
            Rows(
                self._placed(sparse.diags_array(1 / self._scales) @ listed.matrix, first_schedule),
                listed.rhs / self._scales,
            )
            + Rows(links, -instance.credits.free.astype(float))
            + Rows(self._placed(demands.matrix / self._hectares, first_credit), demands.rhs / self._hectares)
        )
        self._links = len(listed) + np.arange(n_credits)
        self._unlinked = np.setdiff1d(np.arange(len(self._base)), self._links)
        self._iterations = float(tuning.first_order.iterations[0])
        self._levelled = np.arange(len(self._base) - len(self._objective.level_rows), len(self._base))
        self.cuts = separator.from_schedule_rows(prices.lazy_rows)
        self.is_lazy = np.ones(len(self.cuts), dtype=bool)
        self._idle = np.zeros(len(self.cuts))
        others = np.zeros(len(self._base) - len(listed))
        self._duals = (
            np.concatenate([prices.listed[self._listed] * self._scales, others, prices.lazy]) / self._unit
        )

    @property
    def bounds_the_objective(self) -> bool:
        return self.instance.objective.is_linear or not self._objective.is_value

    @property
    def binds(self) -> Bools:
        """Which of the cuts have a price."""
        return self._duals[len(self._base) :] > 0

    def start_from(self, warm: WarmLp) -> None:
        """Take over another LP's cuts, and its solution and duals as the first iterate."""
        self.cuts += warm.cuts
        self.is_lazy = np.append(self.is_lazy, warm.is_lazy)
        self._idle = np.append(self._idle, np.zeros(len(warm.cuts)))
        self._duals = np.append(self._duals, np.zeros(len(warm.cuts)))
        if warm.duals is not None:
            self._duals[len(self._duals) - len(warm.cuts) :] = warm.duals.cuts
            self._duals[self._links] = warm.duals.links
            if len(warm.duals.others) == len(self._unlinked):  # As many harvest rows and demands as before.
                self._duals[self._unlinked] = warm.duals.others
        used = (warm.shares > 0) & self.instance.constraints.allowed
        self._core = np.union1d(self._core, np.flatnonzero(used))
        self.shares = np.where(used, warm.shares, 0.0)  # The first step projects it back onto the choices.
        self.credit = warm.credit

    def state(self) -> WarmLp:
        binds = self.binds
        duals = Duals(
            self._duals[len(self._base) :][binds], self._duals[self._links], self._duals[self._unlinked]
        )
        return WarmLp(
            self.instance, self.cuts[binds], self.is_lazy[binds], self.shares, self.credit, duals=duals
        )

    def improve(self, clock: Clock) -> bool:
        """One round of solving and cutting. False when the simplex method should take over."""
        tuning = self.instance.tuning.first_order
        self._base.rhs[self._levelled] = self._level / self._hectares
        rows = self._base + Rows(self._placed(self.cuts.matrix, 0), self.cuts.rhs)
        self._solve(rows, clock)
        self._price(rows)
        self._cut(clock)
        before = self._bounds[max(len(self._bounds) - 1 - tuning.stall_rounds, 0)]
        now = self._bounds[-1]
        whole = self._first_bound - now if self._objective.is_value else now
        return self.proof.bound > -np.inf and before - now > tuning.min_progress * whole

    def _placed(self, matrix: sparse.sparray, first: int) -> sparse.csr_array:
        matrix = sparse.csr_array(matrix)
        shape = (matrix.shape[0], self._features.shape[0])
        return sparse.csr_array((matrix.data, matrix.indices + first, matrix.indptr), shape=shape)

    def _solve(self, rows: Rows, clock: Clock) -> None:
        tuning = self.instance.tuning.first_order
        schedules = self.instance.schedules
        core = self._core
        groups = np.searchsorted(schedules.stand[core], np.arange(schedules.n_stands + 1))
        features = self._features[:, np.append(core, len(self.shares) + np.arange(len(self.credit)))]
        used = np.flatnonzero(abs(rows.matrix).sum(axis=0) * np.diff(features.indptr))
        features = features[used]
        matrix = rows.matrix[:, used]
        norms = features.T @ abs(matrix).sum(axis=0)
        norms[: len(core)] = np.repeat(np.maximum.reduceat(norms[: len(core)], groups[:-1]), np.diff(groups))
        best = np.maximum.reduceat(self.instance.value, schedules.offsets[:-1])[schedules.stand[core]]
        lp = FirstOrderLp(
            groups=groups,
            value=np.append((self.instance.value[core] - best) / self._unit, 0 * self.credit),
            rhs=rows.rhs,
            features=Csr.of(features),
            features_t=Csr.of(features.T),
            rows=Csr.of(matrix),
            rows_t=Csr.of(matrix.T),
            primal_steps=1 / np.maximum(norms, MIN_NORM),
            dual_steps=1 / np.maximum(abs(matrix) @ features.sum(axis=1), MIN_NORM),
        )
        primal = np.append(self.shares[core], self.credit)
        if not clock.expired:
            iterate(lp, primal, self._duals, tuning.primal_weight, int(self._iterations))
        self._iterations = min(self._iterations * tuning.iterations_growth, tuning.iterations[1])
        self.shares = np.bincount(core, primal[: len(core)], len(self.shares)).astype(float)
        self.credit = primal[len(core) :]

    def _price(self, rows: Rows) -> None:
        """Prove a bound from the duals, and bring in the schedules that they favour."""
        instance = self.instance
        schedules = self.instance.schedules
        # Given the other duals, the best price of a credit's link is what the credit earns.
        duals = self._duals * self._unit
        duals[self._links] = 0
        first_credit, first_schedule = self.separator.block_ends
        duals[self._links] = np.maximum((rows.matrix.T @ duals)[first_credit:first_schedule], 0)
        usage, earning = np.split(self._features.T @ (rows.matrix.T @ duals), [len(self.shares)])
        value = np.where(instance.constraints.allowed, instance.value + usage, -np.inf)
        best = group_argmax(value, schedules.offsets)
        npv = float(value[best].sum() + np.maximum(earning, 0).sum() - duals @ rows.rhs)
        proof = LagrangianBound(npv, regrets(schedules, value))
        self._core = np.union1d(self._core, best)
        if not self._objective.is_value:
            proof = self._habitat_bound(proof, float(duals[self._levelled].sum() / self._hectares))
        if proof.bound < self.proof.bound:
            self.proof = proof.or_impossible(self._objective.worst)
        self._bounds.append(self.proof.bound)

        listed = np.zeros(len(instance.constraints.rows))
        listed[self._listed] = duals[: len(self._scales)] / self._scales
        if self._objective.is_value:
            first_demand = len(self._base) - len(instance.demand_rows)
            self.habitat_prices = duals[first_demand : len(self._base)] / self._hectares
        priced = np.flatnonzero(self.is_lazy & self.binds)
        self.prices = Prices(
            listed, self.separator.to_schedule_rows(self.cuts[priced]), duals[len(self._base) + priced]
        )

    def _habitat_bound(self, on_npv: LagrangianBound, price_ha: float) -> LagrangianBound:
        """Each hectare above the level costs at least its price, and only so much NPV is to spare."""
        floor = self.instance.npv_floor
        level = self._level
        proof = LagrangianBound(np.inf, on_npv.loss)
        if price_ha > 0 and floor is not None:
            spare = on_npv.bound - floor / self.instance.money_unit
            proof = LagrangianBound(level + spare / price_ha, on_npv.loss / price_ha)
        step = self.instance.tuning.first_order.level_step * (level + self._hectares)
        self._level = max(min(proof.bound, self.proof.bound, level + step), 0.0)
        if self._level == level + step:  # Still on its way up, which is no stall.
            self._bounds = [np.inf]
        return proof

    def _cut(self, clock: Clock) -> None:
        tuning = self.instance.tuning.first_order
        self._idle = np.where(self.binds, 0, self._idle + 1)
        keep = self._idle <= tuning.idle_rounds
        cuts = self.cuts[keep]
        point = self.separator.point(self.shares, self.credit)
        fresh = self.separator.separate(point, clock, tuning.min_violation).beyond(cuts)
        lazy = self.separator.from_schedule_rows(self.instance.separate(self.shares, -tuning.min_violation))
        lazy = lazy.beyond(cuts)
        self.cuts = cuts + fresh + lazy
        zeros = np.zeros(len(fresh) + len(lazy))
        self.is_lazy = np.concatenate([self.is_lazy[keep], np.arange(len(zeros)) >= len(fresh)])
        self._idle = np.append(self._idle[keep], zeros)
        self._duals = np.concatenate(
            [self._duals[: len(self._base)], self._duals[len(self._base) :][keep], zeros]
        )
