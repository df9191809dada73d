"""The LP of the bound, over a working set of schedules and cuts that changes between solves."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.highs import load_lp
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import Rows, matrix_of
from hybrid.tuning import BOUND

LOWER, BASIC = 0, 1  # HiGHS's basis statuses.
STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)


@dataclass(frozen=True, eq=False)
class Solution:
    value: float
    is_feasible: bool  # Whether it breaks no row.
    shares: Floats  # Of all schedules.
    credit: Floats
    harvest_duals: Floats
    demand_duals: Floats
    cut_duals: Floats
    cut_status: Ints


class CutLp:
    """Each solve builds the LP anew and starts from the last basis, which is cheaper than it sounds."""

    def __init__(self, instance: CorridorInstance, value: Floats, harvest: Rows) -> None:
        self._task, self._value, self._harvest = instance, value, harvest
        self.by_schedule = [
            m.T.tocsr() for m in (harvest.matrix, instance.passability, instance.credits.schedules)
        ]
        self.schedule_status = np.full(len(value), LOWER)
        self._credit_status, self._link_status = (
            np.full(len(instance.credits), code) for code in (LOWER, BASIC)
        )
        self._n_soft = len(harvest) + len(instance.demand_rows)
        self._violation_status = np.full(self._n_soft + 1, LOWER)
        self._row_status: Ints | None = None

    def solve(self, schedules: Ints, cuts: Rows, cut_status: Ints, clock: Clock) -> Solution | None:
        """Only schedules that were not basic, and cuts that were, may have left since the last solve."""
        instance = self._task
        offered = np.bincount(self.by_schedule[2][schedules].indices, minlength=len(instance.credits)) > 0
        in_basis = (self._credit_status == BASIC) == (self._link_status == BASIC)
        credits = np.flatnonzero(offered | instance.credits.free | in_basis)
        highs = self._build(schedules, credits, cuts)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex needs no costly start.
        highs.setOptionValue("time_limit", clock.left)
        if self._row_status is not None:
            basis = highspy.HighsBasis()
            columns = self.schedule_status[schedules], self._credit_status[credits], self._violation_status
            basis.col_status = STATUSES[np.concatenate(columns)].tolist()
            basis.row_status = STATUSES[
                np.concatenate([self._row_status, self._link_status[credits], cut_status])
            ].tolist()
            highs.setBasis(basis)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None

        basis, solution, n_stands = highs.getBasis(), highs.getSolution(), instance.schedules.n_stands
        column_ends = np.cumsum([len(schedules), len(credits)])
        row_ends = np.cumsum([n_stands + self._n_soft, len(credits)])
        self._credit_status[:], self._link_status[:] = LOWER, BASIC
        self.schedule_status[schedules], self._credit_status[credits], self._violation_status = np.split(
            np.array([status.value for status in basis.col_status]), column_ends
        )
        self._row_status, self._link_status[credits], cut_status = np.split(
            np.array([status.value for status in basis.row_status]), row_ends
        )
        shares, credit = np.zeros(len(self._value)), np.zeros(len(instance.credits))
        shares[schedules], credit[credits], violations = np.split(np.array(solution.col_value), column_ends)
        duals, _, cut_duals = np.split(np.maximum(solution.row_dual, 0), row_ends)
        harvest_duals, demand_duals = np.split(duals[n_stands:], [len(self._harvest)])
        value, is_feasible = -highs.getObjectiveValue(), bool(violations.sum() < 1e-6)
        return Solution(
            value, is_feasible, shares, credit, harvest_duals, demand_duals, cut_duals, cut_status
        )

    def _build(self, schedules: Ints, credits: Ints, cuts: Rows) -> highspy.Highs:
        instance, n_soft, n_harvest = self._task, self._n_soft, len(self._harvest)
        n_stands, n_passabilities, demands = (
            instance.schedules.n_stands,
            instance.passability.shape[0],
            instance.demand_rows,
        )
        harvest, passability, giving = (matrix[schedules].T.tocsr() for matrix in self.by_schedule)
        each = np.arange(len(schedules))
        # Violations keep the LP feasible while it lacks schedules. All crossing cuts share one.
        soft = sparse.eye_array(n_soft, n_soft + 1, format="csr")
        crossing = matrix_of((len(cuts), n_soft + 1), (np.arange(len(cuts)), n_soft, cuts.least))
        opening, earning = (
            cuts.matrix[:, :n_passabilities] @ passability,
            cuts.matrix[:, n_passabilities + credits],
        )
        matrix = sparse.block_array(
            [
                [
                    matrix_of((n_stands, len(each)), (instance.schedules.stand[schedules], each, 1)),
                    None,
                    None,
                ],
                [harvest, None, soft[:n_harvest]],
                [None, demands.matrix[:, credits], soft[n_harvest:]],
                [giving[credits], -sparse.eye_array(len(credits)), None],
                [opening, earning, crossing],
            ]
        )
        links = -instance.credits.free[credits].astype(float)
        lower = np.concatenate([np.ones(n_stands), self._harvest.least, demands.least, links, cuts.least])
        costs = np.concatenate(
            [-self._value[schedules], np.zeros(len(credits)), np.full(n_soft + 1, BOUND.violation_cost)]
        )
        most = np.where(np.arange(len(costs)) < len(each) + len(credits), 1, np.inf)
        return load_lp(matrix, costs, most, lower, np.where(np.arange(len(lower)) < n_stands, 1, np.inf))
