"""The bound: an LP over schedules and credits, with corridor cuts.

Only the schedules and cuts that matter are in the LP. The bound is computed from its duals over all
schedules, as a Lagrangian, so it is valid after every round and however inexact the duals are.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hybrid.arrays import Floats, group_argmax
from hybrid.clock import Clock
from hybrid.mip.cut_lp import BASIC, LOWER, CutLp, Solution
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.prices import npv_scale, regrets, row_scales
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import Rows
from hybrid.tuning import BOUND


@dataclass(frozen=True, eq=False)
class LagrangianBound:
    """No plan's NPV exceeds `bound` less the reduced costs of its schedules."""

    bound: float
    loss: Floats  # (schedules,): the reduced costs, in money.


class Relaxation:
    def __init__(self, instance: CorridorInstance, separator: CorridorCuts, prices: Floats) -> None:
        self.instance, self.separator, self.prices = instance, separator, prices
        schedules, rows, firsts = (
            instance.schedules,
            instance.constraints.rows,
            instance.schedules.offsets[:-1],
        )
        best = np.maximum.reduceat(schedules.npv, firsts)
        self._offset, self._worst = best.sum(), np.minimum.reduceat(schedules.npv, firsts).sum()
        self._cost_scale, self._scales = npv_scale(schedules) / 10, row_scales(rows)
        self._value = (schedules.npv - best[schedules.stand]) / self._cost_scale
        self._harvest = Rows(sparse.diags_array(1 / self._scales) @ rows.matrix, rows.least / self._scales)
        self._lp = CutLp(instance, self._value, self._harvest)

        priced = np.where(instance.constraints.allowed, schedules.npv + rows.matrix.T @ prices, -np.inf)
        self.proof = LagrangianBound(
            np.maximum.reduceat(priced, firsts).sum() - prices @ rows.least, regrets(schedules, priced)
        )
        self.shares: Floats | None = None  # Of each schedule in the LP's solution, once that is feasible.
        self.pool = Rows.none(separator.n_columns)
        self._cut_idle, self._cut_status = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
        near_best = np.sort(self.proof.loss)[: int(BOUND.start_schedules * schedules.n_stands)][-1]
        self._in_lp = instance.constraints.allowed & (self.proof.loss <= near_best)
        self._idle = np.zeros(len(priced), dtype=np.int64)
        self._trail: Floats | None = None
        self._stalled = 0.0

    @property
    def cuts(self) -> Rows:
        """Those that bind."""
        return self.pool[self._cut_status != BASIC]

    def improve(self, clock: Clock) -> bool:
        """One round of solving, pricing and cutting. False when more rounds would be in vain."""
        active = np.flatnonzero(self._cut_idle <= BOUND.idle_rounds)
        cuts = self.pool[active]
        solution = self._lp.solve(np.flatnonzero(self._in_lp), cuts, self._cut_status[active], clock)
        if solution is None:
            return False
        self._cut_status[active] = solution.cut_status
        if solution.is_feasible:
            self.shares, self.prices = (
                solution.shares,
                solution.harvest_duals * self._cost_scale / self._scales,
            )
        added = self._price(solution, cuts)
        if self.proof.bound == -np.inf:
            return False
        added += self._cut(
            np.concatenate([self.instance.passability @ solution.shares, solution.credit]), clock
        )
        return added > 0 and self._stalled < BOUND.stall_rounds

    def _price(self, solution: Solution, cuts: Rows) -> int:
        """Prove a bound from the duals, and bring in the schedules that they favour."""
        instance, offsets = self.instance, self.instance.schedules.offsets
        opening, earning = np.split(cuts.matrix.T @ solution.cut_duals, [self.separator.n_passabilities])
        earning = np.maximum(earning + instance.demand_rows.matrix.T @ solution.demand_duals, 0)
        by_harvest, by_passability, by_credit = self._lp.by_schedule
        value = (
            self._value + by_harvest @ solution.harvest_duals + by_passability @ opening + by_credit @ earning
        )
        value[~instance.constraints.allowed] = -np.inf
        best, loss = group_argmax(value, offsets), regrets(instance.schedules, value)
        owed = (
            solution.harvest_duals @ self._harvest.least + solution.demand_duals @ instance.demand_rows.least
        )
        owed += solution.cut_duals @ cuts.least - earning[instance.credits.free].sum()
        bound = float(self._offset + self._cost_scale * (value[best].sum() - owed))
        is_settled = value[best].sum() - owed - solution.value < 10 * BOUND.min_progress
        self._stalled = (
            0
            if bound < self.proof.bound - BOUND.min_progress * self._cost_scale
            else self._stalled + (1 if is_settled else BOUND.unsettled_round)
        )
        if bound < self.proof.bound:
            is_impossible = bound < self._worst - 1e-6 * abs(self._worst) - 1e-6
            self.proof = LagrangianBound(-np.inf if is_impossible else bound, loss * self._cost_scale)

        in_lp = np.maximum.reduceat(np.where(self._in_lp, value, -np.inf), offsets[:-1])
        entering = best[value[best] > in_lp + 1e-6]
        self._idle = np.where(
            (self._lp.schedule_status == LOWER) & (loss > BOUND.idle_loss), self._idle + 1, 0
        )
        self._in_lp &= self._idle <= BOUND.idle_rounds
        self._in_lp[entering] = True
        return len(entering)

    def _cut(self, point: Floats, clock: Clock) -> int:
        self._cut_idle = np.where(self._cut_status == BASIC, self._cut_idle + 1, 0)
        revived = (self.pool.slack(point) < -BOUND.min_violation) & (self._cut_idle > BOUND.idle_rounds)
        self._cut_idle[revived] = 0
        keep = self._cut_idle <= BOUND.pool_rounds
        self.pool, self._cut_idle, self._cut_status = (
            self.pool[keep],
            self._cut_idle[keep],
            self._cut_status[keep],
        )

        # Cuts against an average of recent solutions last longer than those against the latest.
        self._trail = point if self._trail is None else (self._trail + point) / 2
        fresh = self.separator.separate(self._trail, clock)
        fresh = fresh[fresh.slack(point) < -BOUND.min_violation]
        if len(fresh) < BOUND.few_cuts:
            fresh += self.separator.separate(point, clock)
        both = self.pool + fresh
        fingerprints = both.matrix @ np.random.default_rng(0).integers(2**40, size=len(point)).astype(float)
        first = np.unique(fingerprints, return_index=True)[1]
        fresh = both[np.sort(first[first >= len(self.pool)])]
        self.pool += fresh
        self._cut_idle = np.append(self._cut_idle, np.zeros(len(fresh), dtype=np.int64))
        self._cut_status = np.append(self._cut_status, np.full(len(fresh), BASIC))
        return len(fresh) + int(revived.sum())
