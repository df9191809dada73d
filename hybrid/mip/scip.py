"""Load a `LinearModel` into SCIP and solve it without holding the GIL."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT
from pyscipopt.scip import Expr, ExprCons, Term
from scipy import sparse

from hybrid.arrays import Floats
from hybrid.clock import Clock
from hybrid.model.linear import LinearModel, Rows

Separator = Callable[[Floats], Rows]


class OutOfTime(Exception):
    """The clock ran out while a model was being built."""


class Scip:
    """Fixed columns, and rows that cannot be broken, stay in Python: that is most of a subproblem."""

    def __init__(self, model: LinearModel, clock: Clock, seed: int = 0) -> None:
        self.model, self.clock = model, clock
        self.scip = scip = pyscipopt.Model()
        scip.hideOutput()
        scip.setParams({"misc/catchctrlc": False, "randomization/randomseedshift": seed})
        # Symmetry detection ignores the time limit, and knows nothing of rows that are found on demand.
        scip.setParam("misc/usesymmetry", 0)
        self._error: BaseException | None = None
        self._free = np.flatnonzero(model.lower != model.upper)
        self._fixed = np.where(model.lower == model.upper, model.lower, 0.0)
        self.variables = []
        for column in self._paced(self._free.tolist()):
            lower, upper = model.lower[column], model.upper[column]
            kind = "C" if not model.integer[column] else "B" if upper <= 1 else "I"
            bounds = {"lb": lower, "ub": None if np.isinf(upper) else upper}
            self.variables.append(scip.addVar(f"c{column}", kind, obj=model.objective[column], **bounds))
        self._terms = [Term(variable) for variable in self.variables]
        scip.addObjoffset(model.offset + float(model.objective @ self._fixed))
        scip.setMaximize()
        for constraint in self._paced(self._constraints(model.matrix(), model.row_lower, model.row_upper)):
            scip.addCons(constraint)

    def _paced(self, items: Any) -> Iterator[Any]:
        for count, item in enumerate(items):
            if count % 2000 == 1999 and self.clock.expired:
                raise OutOfTime
            yield item

    def _reduced(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Iterator[tuple]:
        """Free columns, coefficients and sides of each row that can bind."""
        constant = matrix @ self._fixed
        matrix, lower, upper = matrix[:, self._free], lower - constant, upper - constant
        low, high = self.model.lower[self._free], self.model.upper[self._free]
        plus, minus = matrix.maximum(0), matrix.minimum(0)
        binds = (plus @ low + minus @ high < lower - 1e-9) | (plus @ high + minus @ low > upper + 1e-9)
        matrix = matrix[binds]
        columns, values = matrix.indices, matrix.data
        sides = zip(lower[binds].tolist(), upper[binds].tolist(), strict=True)
        for (a, b), side in zip(pairwise(matrix.indptr.tolist()), sides, strict=True):
            yield (
                columns[a:b].tolist(),
                values[a:b].tolist(),
                *(None if abs(s) == np.inf else s for s in side),
            )

    def _constraints(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Iterator[ExprCons]:
        for columns, values, low, high in self._reduced(matrix, lower, upper):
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
        if not self.scip.checkSol(solution, printreason=False, original=True):
            self.scip.freeSol(solution)
            return False
        self.scip.addSol(solution)
        return True

    def enforce(self, broken: Separator, cuts: Separator | None = None) -> None:
        """`broken` must find a row against any whole solution that is not valid.

        `cuts` is tried on fractional solutions at the root.
        """
        handler = _LazyRows(self, broken, cuts)
        # The low priorities let only solutions that keep all listed rows reach Python.
        self.scip.includeConshdlr(
            handler, "lazy", "Rows found on demand", sepapriority=10**6, enfopriority=-(10**7),
            chckpriority=-(10**7), sepafreq=0 if cuts else -1,
        )  # fmt: skip
        self.scip.addPyCons(self.scip.createCons(handler, "lazy", propagate=False))
        self.scip.setParam("constraints/components/maxprerounds", 0)  # It sees the listed rows alone.

    def watch(self, on_solution: Callable[[Floats], None], on_progress: Callable[[], None]) -> None:
        def found(*_: Any) -> None:
            self.guarded(lambda: on_solution(self.values(self.scip.getBestSol())))

        self.scip.attachEventHandlerCallback(found, [SCIP_EVENTTYPE.BESTSOLFOUND], "solutions")
        events = [SCIP_EVENTTYPE.DUALBOUNDIMPROVED]
        self.scip.attachEventHandlerCallback(lambda *_: self.guarded(on_progress), events, "progress")

    def guarded(self, action: Callable[[], Any]) -> Any:
        """An error in a callback must end the solve, or SCIP would go on to a proof without it."""
        try:
            return action()
        except Exception as error:
            self._error = error
            self.scip.interruptSolve()
            return None

    def solve(self, **limits: float) -> Floats | None:
        """The best solution found. `limits` are SCIP's, such as `gap` and `nodes`."""
        self.scip.setParams({f"limits/{name}": value for name, value in limits.items()})
        self.scip.setParam("limits/time", min(self.clock.left, 1e20))
        with self.clock.interrupting(self._interrupt):
            self.scip.optimizeNogil()
        if self._error:
            raise self._error
        return self.values(self.scip.getBestSol()) if self.scip.getNSols() else None

    def prune_below(self, value: float) -> None:
        """From a callback: look only for better solutions than this."""
        if self.scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING and value > self.scip.getPrimalbound():
            self.scip.setObjlimit(value)

    def _interrupt(self) -> None:
        if self.scip.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            self.scip.interruptSolve()

    def values(self, solution: Any) -> Floats:
        values = self._fixed.copy()
        values[self._free] = list(map(partial(self.scip.getSolVal, solution), self.variables))
        return values

    @property
    def status(self) -> str:
        return str(self.scip.getStatus())

    @property
    def bound(self) -> float:
        """Minus infinity where no solution exists."""
        if self.status == "infeasible":
            return -np.inf
        bound = self.scip.getDualbound()
        return np.inf if self.scip.isInfinity(abs(bound)) else float(bound)


class _LazyRows(pyscipopt.Conshdlr):
    def __init__(self, owner: Scip, broken: Separator, cuts: Separator | None) -> None:
        self.owner, self.broken, self.cuts = owner, broken, cuts

    def _find(self, separator: Separator, solution: Any) -> Rows | None:
        return self.owner.guarded(lambda: separator(self.owner.values(solution)))

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict:
        rows = self._find(self.broken, solution)
        return {"result": SCIP_RESULT.FEASIBLE if rows is not None and not rows else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_: Any) -> dict:
        rows = self._find(self.broken, None)
        if rows is None:
            return {"result": SCIP_RESULT.CUTOFF}
        for constraint in self.owner._constraints(rows.matrix, rows.least, np.full(len(rows), np.inf)):
            self.model.addCons(constraint)
        return {"result": SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE}

    def consenfops(self, constraints: Any, useful: Any, infeasible: bool, *_: Any) -> dict:
        return {"result": SCIP_RESULT.INFEASIBLE} if infeasible else self.consenfolp()

    def conssepalp(self, *_: Any) -> dict:
        rows = self._find(self.cuts, None) if self.cuts else None
        if not rows:
            return {"result": SCIP_RESULT.DIDNOTFIND}
        for columns, values, least, _ in self.owner._reduced(
            rows.matrix, rows.least, np.full(len(rows), np.inf)
        ):
            row = self.model.createEmptyRowUnspec(lhs=least, local=False)
            self.model.cacheRowExtensions(row)
            for column, value in zip(columns, values, strict=True):
                self.model.addVarToRow(row, self.owner.variables[column], value)
            self.model.flushRowExtensions(row)
            infeasible = self.model.addCut(row)
            self.model.addPoolCut(row)
            self.model.releaseRow(row)
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED}

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        # Without locks, presolve would fix columns that only unlisted rows hold back.
        for variable in self.owner.variables:
            if not constraint.isOriginal():
                variable = self.model.getTransformedVar(variable)
            self.model.addVarLocksType(variable, kind, positive + negative, positive + negative)
