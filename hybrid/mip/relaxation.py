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
from hybrid.model.linear import Rows
from hybrid.model.task import Task

IDLE_ROUNDS = 3  # Before a cut or a schedule leaves the LP.
POOL_ROUNDS = 40  # Before an idle cut is forgotten.
STALL_ROUNDS = 15


@dataclass(frozen=True, eq=False)
class Proof:
    """No plan is worth more than `bound` less the losses of its schedules."""

    bound: float
    loss: Floats


class Relaxation:
    def __init__(self, task: Task, separator: CorridorCuts, prices: Floats) -> None:
        self.task, self.separator, self.prices = task, separator, prices
        schedules, rows, firsts = task.schedules, task.terms.rows, task.schedules.offsets[:-1]
        best = np.maximum.reduceat(schedules.npv, firsts)
        self._offset, self._worst = best.sum(), np.minimum.reduceat(schedules.npv, firsts).sum()
        self._money, self._scales = npv_scale(schedules) / 10, row_scales(rows)
        self._value = (schedules.npv - best[schedules.stand]) / self._money
        self._harvest = Rows(sparse.diags_array(1 / self._scales) @ rows.matrix, rows.least / self._scales)
        self._lp = CutLp(task, self._value, self._harvest)

        priced = np.where(task.terms.allowed, schedules.npv + rows.matrix.T @ prices, -np.inf)
        self.proof = Proof(
            np.maximum.reduceat(priced, firsts).sum() - prices @ rows.least, regrets(schedules, priced)
        )
        self.shares: Floats | None = None  # Of each schedule in the LP's solution, once that is feasible.
        self.pool = Rows.none(separator.n_columns)
        self._cut_idle, self._cut_status = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
        near_best = np.sort(self.proof.loss)[: int(1.3 * schedules.n_stands)][-1]
        self._in_lp = task.terms.allowed & (self.proof.loss <= near_best)
        self._idle = np.zeros(len(priced), dtype=np.int64)
        self._trail: Floats | None = None
        self._stalled = 0.0

    @property
    def cuts(self) -> Rows:
        """Those that bind."""
        return self.pool[self._cut_status != BASIC]

    def improve(self, clock: Clock) -> bool:
        """One round of solving, pricing and cutting. False when more rounds would be in vain."""
        active = np.flatnonzero(self._cut_idle <= IDLE_ROUNDS)
        cuts = self.pool[active]
        solution = self._lp.solve(np.flatnonzero(self._in_lp), cuts, self._cut_status[active], clock)
        if solution is None:
            return False
        self._cut_status[active] = solution.cut_status
        if solution.is_feasible:
            self.shares, self.prices = solution.shares, solution.harvest_duals * self._money / self._scales
        added = self._price(solution, cuts)
        if self.proof.bound == -np.inf:
            return False
        added += self._cut(np.concatenate([self.task.passability @ solution.shares, solution.credit]), clock)
        return added > 0 and self._stalled < STALL_ROUNDS

    def _price(self, solution: Solution, cuts: Rows) -> int:
        """Prove a bound from the duals, and bring in the schedules that they favour."""
        task, offsets = self.task, self.task.schedules.offsets
        opening, earning = np.split(cuts.matrix.T @ solution.cut_duals, [self.separator.n_passabilities])
        earning = np.maximum(earning + task.demand_rows.matrix.T @ solution.demand_duals, 0)
        by_harvest, by_passability, by_credit = self._lp.by_schedule
        value = (
            self._value + by_harvest @ solution.harvest_duals + by_passability @ opening + by_credit @ earning
        )
        value[~task.terms.allowed] = -np.inf
        best, loss = group_argmax(value, offsets), regrets(task.schedules, value)
        owed = solution.harvest_duals @ self._harvest.least + solution.demand_duals @ task.demand_rows.least
        owed += solution.cut_duals @ cuts.least - earning[task.credits.free].sum()
        bound = float(self._offset + self._money * (value[best].sum() - owed))
        is_settled = value[best].sum() - owed - solution.value < 0.01
        self._stalled = (
            0 if bound < self.proof.bound - 1e-3 * self._money else self._stalled + (1 if is_settled else 0.3)
        )
        if bound < self.proof.bound:
            is_impossible = bound < self._worst - 1e-6 * abs(self._worst) - 1e-6
            self.proof = Proof(-np.inf if is_impossible else bound, loss * self._money)

        in_lp = np.maximum.reduceat(np.where(self._in_lp, value, -np.inf), offsets[:-1])
        entering = best[value[best] > in_lp + 1e-6]
        self._idle = np.where((self._lp.schedule_status == LOWER) & (loss > 0.05), self._idle + 1, 0)
        self._in_lp &= self._idle <= IDLE_ROUNDS
        self._in_lp[entering] = True
        return len(entering)

    def _cut(self, point: Floats, clock: Clock) -> int:
        self._cut_idle = np.where(self._cut_status == BASIC, self._cut_idle + 1, 0)
        revived = (self.pool.slack(point) < -1e-2) & (self._cut_idle > IDLE_ROUNDS)
        self._cut_idle[revived] = 0
        keep = self._cut_idle <= POOL_ROUNDS
        self.pool, self._cut_idle, self._cut_status = (
            self.pool[keep],
            self._cut_idle[keep],
            self._cut_status[keep],
        )

        # Cuts against an average of recent solutions last longer than those against the latest.
        self._trail = point if self._trail is None else (self._trail + point) / 2
        fresh = self.separator.separate(self._trail, clock)
        fresh = fresh[fresh.slack(point) < -1e-2]
        if len(fresh) < 50:
            fresh += self.separator.separate(point, clock)
        both = self.pool + fresh
        fingerprints = both.matrix @ np.random.default_rng(0).integers(2**40, size=len(point)).astype(float)
        first = np.unique(fingerprints, return_index=True)[1]
        fresh = both[np.sort(first[first >= len(self.pool)])]
        self.pool += fresh
        self._cut_idle = np.append(self._cut_idle, np.zeros(len(fresh), dtype=np.int64))
        self._cut_status = np.append(self._cut_status, np.full(len(fresh), BASIC))
        return len(fresh) + int(revived.sum())
