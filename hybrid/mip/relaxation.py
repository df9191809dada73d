"""The bound: an LP over schedules and credits, with corridor cuts.

Only the schedules and cuts that matter are in the LP. The bound is computed from its duals over all
schedules, as a Lagrangian, so it is valid after every round and however inexact the duals are.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints, group_argmax
from hybrid.clock import Clock
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.highs import load_lp
from hybrid.mip.prices import PENALTY, npv_scale, regrets, row_scales
from hybrid.model.linear import Rows, matrix_of
from hybrid.model.task import Task

LOWER, BASIC = 0, 1  # HiGHS's basis statuses.
STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)
IDLE_ROUNDS = 3  # Before a cut or a schedule leaves the LP.
POOL_ROUNDS = 40  # Before an idle cut is forgotten.


@dataclass(frozen=True, eq=False)
class Proof:
    """No plan is worth more than `bound` less the losses of its schedules."""

    bound: float
    loss: Floats


class Relaxation:
    def __init__(self, task: Task, separator: CorridorCuts, prices: Floats) -> None:
        self.task, self.separator = task, separator
        schedules, credits, rows = task.schedules, task.credits, task.terms.rows
        self._money = npv_scale(schedules) / 10
        best = np.maximum.reduceat(schedules.npv, schedules.offsets[:-1])
        self._offset, self._value = best.sum(), (schedules.npv - best[schedules.stand]) / self._money
        self._scales = row_scales(rows)
        self._harvest = Rows(sparse.diags_array(1 / self._scales) @ rows.matrix, rows.least / self._scales)
        self._by_schedule = [m.T.tocsr() for m in (self._harvest.matrix, task.passability, credits.schedules)]

        self.prices = prices
        value = np.where(task.terms.allowed, schedules.npv + rows.matrix.T @ self.prices, -np.inf)
        self.proof = Proof(float(value[group_argmax(value, schedules.offsets)].sum() - prices @ rows.least), regrets(schedules, value))
        self.shares = np.zeros(len(value))  # The LP's solution.
        self.pool = Rows.none(separator.n_columns)
        self._cut_idle, self._cut_status = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
        self._in_lp = self.proof.loss <= np.quantile(self.proof.loss, 1.3 * schedules.n_stands / len(value), method="lower") if 1.3 * schedules.n_stands < len(value) else task.terms.allowed.copy()
        self._in_lp &= task.terms.allowed
        self._idle = np.zeros(len(value), dtype=np.int64)
        self._status: dict[str, Ints] = {}
        self._inner: Floats | None = None
        self.value = np.inf
        self.is_feasible = False  # Whether the LP's solution breaches nothing.
        self._worst = float(np.minimum.reduceat(schedules.npv, schedules.offsets[:-1]).sum())

    @property
    def cuts(self) -> Rows:
        """Those that bind."""
        return self.pool[self._cut_idle == 0]

    def improve(self, clock: Clock) -> bool:
        """One round of solving, pricing and cutting. False when there is nothing left to add."""
        if self.proof.bound == -np.inf:
            return False
        import time
        t0 = time.time()
        task = self.task
        schedules, cuts = np.flatnonzero(self._in_lp), np.flatnonzero(self._cut_idle <= IDLE_ROUNDS)
        solved = self._solve(schedules, cuts, clock)
        if solved is None:
            return False
        t1 = time.time()
        credit, harvest_duals, demand_duals, cut_duals = solved
        self.prices = harvest_duals * self._money / self._scales

        n_passabilities = self.separator.n_passabilities
        worth = self.pool[cuts].matrix.T @ cut_duals
        credit_worth = np.maximum(worth[n_passabilities:] + task.demand_rows.matrix.T @ demand_duals, 0)
        duals = harvest_duals, worth[:n_passabilities], credit_worth
        value = self._value + sum(matrix @ dual for matrix, dual in zip(self._by_schedule, duals, strict=True))
        value[~task.terms.allowed] = -np.inf
        best = group_argmax(value, task.schedules.offsets)
        owed = harvest_duals @ self._harvest.least + demand_duals @ task.demand_rows.least
        owed += cut_duals @ self.pool.least[cuts] - credit_worth[task.credits.free].sum()
        bound = self._offset + self._money * (value[best].sum() - owed)
        loss = regrets(task.schedules, value)
        if bound < self.proof.bound:
            is_impossible = bound < self._worst - 1e-6 * abs(self._worst) - 1e-6
            self.proof = Proof(-np.inf if is_impossible else float(bound), loss * self._money)

        in_lp = np.maximum.reduceat(np.where(self._in_lp, value, -np.inf), task.schedules.offsets[:-1])
        entering = best[value[best] > in_lp + 1e-6]
        useless = (self._status["schedules"] == LOWER) & (loss > 0.05)
        self._idle = np.where(useless, self._idle + 1, 0)
        self._in_lp &= self._idle <= IDLE_ROUNDS
        self._in_lp[entering], self._idle[entering] = True, 0

        point = np.concatenate([task.passability @ self.shares, credit])
        found = self._cut(point, clock)
        self.debug = f"lp {self.value:.0f} L {bound:.0f} cols {len(schedules)}+{len(entering)} cuts {len(cuts)}+{found} pool {len(self.pool)} it {self._it} nnz {self._nnz} t {t1-t0:.2f} {time.time()-t1:.2f}"
        return len(entering) + found > 0

    def _cut(self, point: Floats, clock: Clock) -> int:
        self._cut_idle = np.where(self._cut_status == BASIC, self._cut_idle + 1, 0)
        revived = (self.pool.slack(point) < -1e-2) & (self._cut_idle > IDLE_ROUNDS)
        self._cut_idle[revived] = 0
        keep = self._cut_idle <= POOL_ROUNDS
        self.pool, self._cut_idle, self._cut_status = self.pool[keep], self._cut_idle[keep], self._cut_status[keep]

        import os
        mix = float(os.environ.get("MIX", 0.5))
        self._inner = point if self._inner is None else mix * self._inner + (1 - mix) * point
        fresh = self.separator.separate(self._inner, clock)
        fresh = fresh[fresh.slack(point) < -1e-2]
        if len(fresh) < 50 or os.environ.get("BOTH"):
            fresh += self.separator.separate(point, clock)
        both = self.pool + fresh
        fingerprint = both.matrix @ np.random.default_rng(0).integers(2**40, size=len(point)).astype(float)
        first = np.unique(fingerprint, return_index=True)[1]
        fresh = both[np.sort(first[first >= len(self.pool)])]
        self.pool += fresh
        self._cut_idle = np.append(self._cut_idle, np.zeros(len(fresh), dtype=np.int64))
        self._cut_status = np.append(self._cut_status, np.full(len(fresh), BASIC))
        return len(fresh) + int(revived.sum())

    def _solve(self, schedules: Ints, cuts: Ints, clock: Clock) -> tuple[Floats, Floats, Floats, Floats] | None:
        task, n_passabilities = self.task, self.separator.n_passabilities
        n_stands, demands, pool = task.schedules.n_stands, task.demand_rows, self.pool[cuts]
        harvest, passability, giving = (matrix[schedules].T.tocsr() for matrix in self._by_schedule)
        needed: Bools = (np.diff(giving.indptr) > 0) | task.credits.free
        if self._status:
            needed |= (self._status["credits"] == BASIC) != (self._status["links"] != BASIC)
        credits = np.flatnonzero(needed)

        # Breaches keep the LP feasible while it lacks schedules. All crossing cuts share one.
        n_soft = len(self._harvest) + len(demands)
        soft = sparse.eye_array(n_soft, n_soft + 1, format="csr")
        crossing = matrix_of((len(pool), n_soft + 1), (np.arange(len(pool)), n_soft, pool.least))
        one_each = matrix_of((n_stands, len(schedules)), (task.schedules.stand[schedules], np.arange(len(schedules)), 1))
        matrix = sparse.block_array(
            [
                [one_each, None, None],
                [harvest, None, soft[: len(self._harvest)]],
                [None, demands.matrix[:, credits], soft[len(self._harvest) :]],
                [giving[credits], -sparse.eye_array(len(credits)), None],
                [pool.matrix[:, :n_passabilities] @ passability, pool.matrix[:, n_passabilities + credits], crossing],
            ]
        )
        lower = np.concatenate([np.ones(n_stands), self._harvest.least, demands.least, -1.0 * task.credits.free[credits], pool.least])
        upper = np.where(np.arange(len(lower)) < n_stands, 1, np.inf)
        costs = np.concatenate([-self._value[schedules], np.zeros(len(credits)), np.full(n_soft + 1, PENALTY)])
        highs = load_lp(matrix, costs, np.where(np.arange(len(costs)) < len(costs) - n_soft - 1, 1, np.inf), lower, upper)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", int(__import__("os").environ.get("DSE", 1)))
        highs.setOptionValue("time_limit", clock.left)
        if self._status:
            status = self._status
            basis = highspy.HighsBasis()
            basis.col_status = STATUSES[np.concatenate([status["schedules"][schedules], status["credits"][credits], status["breaches"]])].tolist()
            basis.row_status = STATUSES[np.concatenate([status["rows"], status["links"][credits], self._cut_status[cuts]])].tolist()
            highs.setBasis(basis)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        self._it, self._nnz = highs.getInfo().simplex_iteration_count, matrix.nnz
        self.value = self._offset - self._money * highs.getObjectiveValue()

        basis, solution = highs.getBasis(), highs.getSolution()
        column_ends = np.cumsum([len(schedules), len(credits)])
        row_ends = np.cumsum([n_stands + n_soft, len(credits)])
        columns = np.split(np.array([s.value for s in basis.col_status]), column_ends)
        rows = np.split(np.array([s.value for s in basis.row_status]), row_ends)
        self._status = {
            "schedules": _scatter(len(self._value), schedules, columns[0], LOWER),
            "credits": _scatter(len(task.credits), credits, columns[1], LOWER),
            "breaches": columns[2],
            "rows": rows[0],
            "links": _scatter(len(task.credits), credits, rows[1], BASIC),
        }
        self._cut_status[cuts] = rows[2]
        shares, credit, breaches = np.split(np.array(solution.col_value), column_ends)
        self.is_feasible = breaches.sum() < 1e-6
        self.shares = _scatter(len(self._value), schedules, shares, 0.0)
        duals, _, cut_duals = np.split(np.maximum(solution.row_dual, 0), row_ends)
        harvest_duals, demand_duals = np.split(duals[n_stands:], [len(self._harvest)])
        return _scatter(len(task.credits), credits, credit, 0.0), harvest_duals, demand_duals, cut_duals


def _scatter(size: int, where: Ints, values: np.ndarray, default: float) -> np.ndarray:
    spread = np.full(size, default)
    spread[where] = values
    return spread
