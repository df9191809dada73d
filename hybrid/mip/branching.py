"""What every exact solve in SCIP shares: fixing by reduced cost, settings, and handing over bounds."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from hybrid.arrays import Floats, Ints
from hybrid.mip.relaxation import LagrangianBound
from hybrid.mip.scip import Scip
from hybrid.model.bounds import Source
from hybrid.model.incumbent import Entry, Incumbent
from hybrid.model.instance import HarvestInstance
from hybrid.resources import memory_limit_mb

Ending = Literal["complete", "cut_short", "out_of_memory", "user_limit"]


def surviving(
    instance: HarvestInstance, proof: LagrangianBound | None, cutoff: float, starts: list[Entry]
) -> Ints:
    """The schedules that a plan better than the cutoff could use, and those of the starts."""
    keep = instance.constraints.allowed.copy()
    if proof is not None and math.isfinite(cutoff):
        keep &= proof.loss <= proof.bound - cutoff + 1e-9 * abs(cutoff) + 1e-6
        keep |= proof.loss == 0
    for start in starts:
        keep[start.candidate.choice] = True
    return np.flatnonzero(keep)


def has_good_start(incumbent: Incumbent) -> bool:
    return bool(
        incumbent.elite
    ) and incumbent.bound - incumbent.score < incumbent.instance.tuning.bound.good_start_gap * abs(
        incumbent.score
    )


def favour_the_bound(solver: Scip) -> None:
    """With a good start, SCIP's own heuristics, cuts and dives cost more than they bring."""
    solver.scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    solver.scip.setSeparating(SCIP_PARAMSETTING.OFF)
    solver.scip.setPresolve(SCIP_PARAMSETTING.FAST)
    solver.scip.setParams(
        {
            "nodeselection/bfs/stdpriority": 10**6,
            "nodeselection/bfs/minplungedepth": 0,
            "nodeselection/bfs/maxplungedepth": 0,
            "branching/relpscost/maxreliable": 2,
            "branching/relpscost/inititer": 40,
            "presolving/donotmultaggr": True,  # That would take away the columns made for branching.
        }
    )


def branch_and_cut(
    solver: Scip, incumbent: Incumbent, source: Source, cutoff: float,
    on_solution: Callable[[Floats], None], gap: float, follow: bool = True,
) -> Ending:  # fmt: skip
    """Solve a loaded model, and hand each of its bounds to the incumbent.

    Args:
        solver: SCIP, with the model and its starts.
        incumbent: Gets the bounds. The solve stops once its gap is closed.
        source: The name under which the bounds are recorded.
        cutoff: The score below which solutions were fixed away or pruned. One of those may be as good as
            the cutoff, so no lower bound than that is proven.
        on_solution: Gets the values of each new best solution.
        gap: The relative gap at which SCIP stops.
        follow: Whether to prune by better plans that the search finds meanwhile.
    """
    settings = incumbent.instance.settings

    def on_bound(bound: float) -> None:
        nonlocal cutoff
        incumbent.prove(max(bound, cutoff), source)
        if settings.search.generations is not None:  # What follows depends on timing.
            return
        if incumbent.is_closed:
            solver.interrupt()
        elif follow and incumbent.score > cutoff:
            cutoff = incumbent.score  # The search has found better meanwhile.
            solver.prune_below(cutoff)

    solver.watch(on_solution, on_bound)
    result = solver.solve(gap=gap, memory=memory_limit_mb(settings.memory_limit_gb))
    incumbent.nodes += result.nodes
    incumbent.prove(max(result.bound, cutoff), source)
    if result.status == "memlimit":
        return "out_of_memory"
    if result.is_complete or incumbent.is_closed:
        return "complete"
    has_own_limit = any(name.startswith("limits/") for name in settings.scip.exact.params)
    return "user_limit" if has_own_limit and not solver.clock.expired else "cut_short"
