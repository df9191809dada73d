"""Linear programs in HiGHS."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from hybrid.arrays import Floats
from hybrid.clock import Clock

Status = highspy.HighsModelStatus
SOLVED = (Status.kOptimal, Status.kModelEmpty)
STOPPED = (Status.kTimeLimit, Status.kInterrupt)
NO_LIMIT_S = 1e9  # With an infinite limit, HiGHS would not notice that the limit has been lowered.


class SolverError(RuntimeError):
    """A solver ended in a way that its model rules out."""


def new_highs() -> highspy.Highs:
    """A silent solver on one thread. Otherwise each of our workers would get half of the machine's cores."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def load_lp(
    matrix: sparse.sparray, costs: Floats, upper: Floats, row_lower: Floats, row_upper: Floats
) -> highspy.Highs:
    """Minimise over columns from 0 to `upper`, so that rows with a lower side get positive duals."""
    highs = new_highs()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("solver", "simplex")
    matrix = sparse.csc_array(matrix)
    n_rows, n_columns = matrix.shape
    highs.passModel(
        n_columns, n_rows, matrix.nnz,
        int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0,
        costs, np.zeros(n_columns), upper, row_lower, row_upper,
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data,
        np.zeros(n_columns, dtype=np.int32),
    )  # fmt: skip
    return highs


def solve_lp(highs: highspy.Highs, clock: Clock) -> bool:
    """Solve an LP that is feasible and bounded. False if the clock ran out first.

    After numerical trouble it starts once more without its basis, and then raises `SolverError`.
    """
    for _ in range(2):
        highs.setOptionValue("time_limit", highs.getRunTime() + min(clock.left, NO_LIMIT_S))
        # A callback at each iteration would wait for Python's lock, so the limit is lowered from outside.
        with clock.interrupting(lambda: highs.setOptionValue("time_limit", 0.0)):
            _run(highs)
        status = highs.getModelStatus()
        if status in SOLVED or status in STOPPED:
            return status in SOLVED
        highs.clearSolver()
    raise SolverError(f"HiGHS could not solve an LP: {highs.modelStatusToString(status)}")


def solve_mip(highs: highspy.Highs, clock: Clock) -> Floats | None:
    """The best solution that is found before a limit is reached or the clock is stopped, if any."""

    def check_clock(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    highs.setOptionValue("time_limit", clock.left)
    highs.cbMipInterrupt.subscribe(check_clock)
    try:
        _run(highs)
    finally:
        highs.cbMipInterrupt.clear()
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None


def _run(highs: highspy.Highs) -> None:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        # HiGHS refuses to run if the caller's own use of it has given this thread a pool of another size.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
