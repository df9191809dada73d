"""Load a `LinearModel` into SCIP and solve it without holding the GIL."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, Self

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE
from pyscipopt.scip import Expr, ExprCons, Term
from scipy import sparse

from hybrid.arrays import Floats
from hybrid.clock import Clock
from hybrid.data.components import ScipSettings
from hybrid.mip import scip_settings
from hybrid.mip.highs import SolverError
from hybrid.mip.lazy_rows import LazyRowHandler, Separator
from hybrid.mip.scip_lp import interrupt_lp
from hybrid.model.instance import HarvestInstance
from hybrid.model.linear import LinearModel

CLOCK_CHECK_ITEMS = 2000  # Columns or rows loaded between looks at the clock.
BOUND_EVERY_S = 0.1


class OutOfTime(Exception):
    """The clock ran out while a model was being built."""


@dataclass(frozen=True, eq=False)
class ScipResult:
    """The end of a solve that had no error."""

    status: str  # SCIP's word, such as "optimal" or "timelimit".
    bound: float  # Minus infinity if no solution exists, or none above the value given to `prune_below`.
    values: Floats | None  # Of the best solution, by column.
    nodes: int  # Of the branch-and-bound tree, with those before any restart.

    @property
    def is_complete(self) -> bool:
        return self.status in ("optimal", "infeasible", "gaplimit")


class Scip:
    """One solve, to be used in a `with` block, at whose end SCIP's memory is freed.

    Fixed columns, and rows that cannot be broken, stay in Python: that is most of a subproblem.
    Callbacks act only while `solve` runs and none has failed. SCIP also calls them as it takes its tree
    down, with a bound that is then false.
    """

    def __init__(self, model: LinearModel, clock: Clock, seed: int = 0) -> None:
        self.model = model
        self.clock = clock
        self.scip = scip = pyscipopt.Model()
        scip.hideOutput()
        self._own_params: dict[str, Any] = {"randomization/randomseedshift": seed}
        self._settings = ScipSettings()
        self._keep_log: Callable[[str], None] | None = None
        self._error: BaseException | None = None
        self._is_solving = False
        self.is_freed = False
        self._free = np.flatnonzero(model.lower != model.upper)
        self._fixed = np.where(model.lower == model.upper, model.lower, 0.0)
        self.variables: list[pyscipopt.Variable] = []
        try:
            self._load()
        except BaseException:
            scip.free()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.is_freed = True
        self.scip.free()

    def configure(self, instance: HarvestInstance, group: Literal["exact", "subproblem"]) -> None:
        """Solve under this group of the user's `scip.*` keys, which win over the program's own choices."""
        self._settings = getattr(instance.settings.scip, group)
        if self._settings.log:
            self._keep_log = lambda text: instance.scip_logs.append((group, text))

    def _load(self) -> None:
        model = self.model
        scip = self.scip
        for column in self._paced(self._free.tolist()):
            lower = model.lower[column]
            upper = model.upper[column]
            kind = "C" if not model.integer[column] else "B" if upper <= 1 else "I"
            bounds = {"lb": lower, "ub": None if np.isinf(upper) else upper}
            self.variables.append(scip.addVar(f"c{column}", kind, obj=model.objective[column], **bounds))
        self._terms = [Term(variable) for variable in self.variables]
        scip.addObjoffset(model.offset + float(model.objective @ self._fixed))
        scip.setMaximize()
        for constraint in self._paced(self.constraints(model.matrix(), model.row_lower, model.row_upper)):
            scip.addCons(constraint)

    def _paced(self, items: Any) -> Iterator[Any]:
        for count, item in enumerate(items, start=1):
            if count % CLOCK_CHECK_ITEMS == 0 and self.clock.expired:
                raise OutOfTime
            yield item

    def binding_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Iterator[tuple]:
        """Free columns, coefficients and sides of each row that can bind."""
        constant = matrix @ self._fixed
        matrix = matrix[:, self._free]
        lower = lower - constant
        upper = upper - constant
        low = self.model.lower[self._free]
        high = self.model.upper[self._free]
        plus = matrix.maximum(0)
        minus = matrix.minimum(0)
        plus.eliminate_zeros()  # A stored zero times an infinite bound would be NaN.
        minus.eliminate_zeros()
        holds = (plus @ low + minus @ high >= lower - 1e-9) & (plus @ high + minus @ low <= upper + 1e-9)
        matrix = matrix[np.flatnonzero(~holds)]
        columns = matrix.indices
        values = matrix.data
        sides = zip(lower[~holds].tolist(), upper[~holds].tolist(), strict=True)
        for (a, b), side in zip(pairwise(matrix.indptr.tolist()), sides, strict=True):
            yield (
                columns[a:b].tolist(),
                values[a:b].tolist(),
                *(None if abs(s) == np.inf else s for s in side),
            )

    def constraints(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Iterator[ExprCons]:
        for columns, values, low, high in self.binding_rows(matrix, lower, upper):
            yield ExprCons(
                Expr(dict(zip(map(self._terms.__getitem__, columns), values, strict=True))), low, high
            )

    def offer(self, values: Floats) -> bool:
        """Add a complete start if it is feasible. SCIP's `addSol` alone would accept anything."""
        fixed = self.model.lower == self.model.upper
        if not np.allclose(values[fixed], self._fixed[fixed]):
            return False
        solution = self.scip.createOrigSol()
        for index in np.flatnonzero(values[self._free]).tolist():
            self.scip.setSolVal(solution, self.variables[index], values[self._free[index]])
        is_feasible = self.scip.checkSol(solution, printreason=False, original=True)
        if is_feasible:
            self.scip.addSol(solution)
        else:
            self.scip.freeSol(solution)
        self._raise_error()
        return bool(is_feasible)

    def enforce(self, broken: Separator, cuts: Separator | None = None, tree_rounds: int = 0) -> None:
        """`broken` must find a row against any whole solution that is not valid.

        `cuts` is tried on fractional solutions at the root, and for `tree_rounds` at each other node.
        """
        handler = LazyRowHandler(self, broken, cuts)
        # The low priorities let only solutions that keep all listed rows reach Python.
        self.scip.includeConshdlr(
            handler, "lazy", "Rows found on demand", sepapriority=10**6, enfopriority=-(10**7),
            chckpriority=-(10**7), sepafreq=int(tree_rounds > 0) if cuts else -1,
        )  # fmt: skip
        if tree_rounds:
            self.scip.setParams({"separating/maxrounds": tree_rounds, "separating/poolfreq": 1})
            self.scip.setParam("separating/maxlocalbounddist", 1.0)
        self.scip.addPyCons(self.scip.createCons(handler, "lazy", propagate=False))
        self._own_params["constraints/components/maxprerounds"] = 0  # It sees the listed rows alone.

    def watch(self, on_solution: Callable[[Floats], None], on_bound: Callable[[float], None]) -> None:
        """The bound is read only while a node is in focus, when the tree is known to be whole."""
        next_bound_at = -math.inf

        def new_solution(*_: Any) -> None:
            if self._is_solving:
                self.guarded(lambda: on_solution(self.values(self.scip.getBestSol())))

        def at_node(*_: Any) -> None:
            nonlocal next_bound_at
            if self._is_solving and time.monotonic() >= next_bound_at:
                next_bound_at = time.monotonic() + BOUND_EVERY_S
                self.guarded(lambda: on_bound(self._dual_bound()))

        self.scip.attachEventHandlerCallback(new_solution, [SCIP_EVENTTYPE.BESTSOLFOUND], "solutions")
        events = [SCIP_EVENTTYPE.NODEFOCUSED, SCIP_EVENTTYPE.LPSOLVED]
        self.scip.attachEventHandlerCallback(at_node, events, "bounds")

    def guarded(self, action: Callable[[], Any], on_error: Any = None) -> Any:
        """Run a callback's work. After an error nothing more is run, and `solve` raises that error."""
        if self._error is None:
            try:
                return action()
            except BaseException as error:
                self._error = error
        self.interrupt()
        return on_error

    def solve(self, **limits: float) -> ScipResult:
        """`limits` are SCIP's, such as `gap` and `nodes`."""
        limits = {**limits, "time": min(self.clock.left, 1e20)}
        own = self._own_params | {f"limits/{name}": value for name, value in limits.items()}
        scip_settings.apply(self.scip, self._settings, own)
        self._is_solving = True
        try:
            with self._logging(), self.clock.interrupting(self._interrupt_at_once):
                self.scip.optimizeNogil()
        finally:
            self._is_solving = False
            self._raise_error()
        status = str(self.scip.getStatus())
        if (
            status in ("unbounded", "inforunbd")
            and np.isfinite(self.model.upper[self.model.objective > 0]).all()
        ):
            if status == "unbounded":
                raise SolverError("SCIP calls a bounded model unbounded")
            status = "infeasible"
        if status == "gaplimit" and {"limits/gap", "limits/absgap"} & self._settings.params.keys():
            status = "usergaplimit"  # That gap is not the one which completes the solve.
        values = self.values(self.scip.getBestSol()) if self.scip.getNSols() else None
        bound = -math.inf if status == "infeasible" else self._dual_bound()
        return ScipResult(status, bound, values, self.scip.getNTotalNodes())

    @contextmanager
    def _logging(self) -> Iterator[None]:
        if self._keep_log is None:
            yield
            return
        with TemporaryDirectory() as folder:
            path = Path(folder) / "scip.log"
            self.scip.setLogfile(str(path))
            try:
                yield
            finally:
                self.scip.setLogfile(None)
                self._keep_log(path.read_text(encoding="utf-8", errors="replace"))

    def prune_below(self, value: float) -> None:
        """From a callback: look only for better solutions than this."""
        if self.scip.getStage() == SCIP_STAGE.SOLVING and value > self.scip.getPrimalbound():
            self.scip.setObjlimit(value)

    def interrupt(self) -> None:
        if self._is_solving and self.scip.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            self.scip.interruptSolve()

    def _interrupt_at_once(self) -> None:
        self.interrupt()
        if self._is_solving and self.scip.getStage() == SCIP_STAGE.SOLVING:
            interrupt_lp(self.scip)

    def values(self, solution: Any) -> Floats:
        values = self._fixed.copy()
        values[self._free] = list(map(partial(self.scip.getSolVal, solution), self.variables))
        return values

    def _dual_bound(self) -> float:
        bound = self.scip.getDualbound()
        return math.inf if self.scip.isInfinity(abs(bound)) else float(bound)

    def _raise_error(self) -> None:
        if self._error is not None:
            raise self._error
