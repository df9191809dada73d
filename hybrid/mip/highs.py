"""Linear programs in HiGHS."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from hybrid.arrays import Floats
from hybrid.clock import Clock


def load_lp(
    matrix: sparse.sparray, costs: Floats, upper: Floats, row_lower: Floats, row_upper: Floats
) -> highspy.Highs:
    """Minimise over columns from 0 to `upper`, so that rows with a lower side get positive duals."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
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


def run_until(highs: highspy.Highs, clock: Clock) -> None:
    """Solve a MIP, stopping also if the clock is stopped."""

    def check_clock(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    highs.setOptionValue("time_limit", clock.left)
    highs.cbMipInterrupt.subscribe(check_clock)
    try:
        highs.run()
    finally:
        highs.cbMipInterrupt.clear()
