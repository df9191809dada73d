"""The exact solve without corridors."""

import numpy as np

from hybrid.arrays import Floats
from hybrid.clock import Clock
from hybrid.mip.branching import Ending, branch_and_cut, favour_the_bound, has_good_start, surviving
from hybrid.mip.relaxation import LagrangianBound
from hybrid.mip.scip import OutOfTime, Scip
from hybrid.model.candidate import Candidate
from hybrid.model.incumbent import Incumbent
from hybrid.model.instance import HarvestInstance
from hybrid.model.linear import Prices
from hybrid.model.schedule_model import ScheduleModel


def solve_harvest(
    instance: HarvestInstance, incumbent: Incumbent, prices: Prices, clock: Clock, nodes: int | None = None
) -> Ending:
    is_main_solve = (
        instance.settings.method == "no_corridor"
    )  # Otherwise it only measures the corridors' cost.
    starts = incumbent.elite[:1]
    cutoff = incumbent.score
    kept = surviving(instance, LagrangianBound.from_prices(instance, prices), cutoff, starts)
    kept = np.intersect1d(kept, instance.undominated(instance.constraints.allowed))
    model = ScheduleModel(
        instance, np.union1d(kept, starts[0].candidate.choice) if starts else kept, instance.value
    )
    model.add_schedule_rows(instance.constraints.rows + prices.lazy_rows)
    model.add_felling_columns()

    near_misses: list[bool] = []  # For each of SCIP's best solutions in turn.

    def offer(values: Floats) -> None:
        choice = model.choice(values)
        near_misses.append(bool(model.near_misses(choice)))
        if not near_misses[-1]:
            incumbent.offer(Candidate(choice), "no_corridor")

    def branch(is_checked: bool) -> Ending:
        with Scip(model, clock, instance.settings.seed) as solver:
            if is_main_solve:
                solver.configure(instance, "exact")
            if has_good_start(incumbent) and not instance.has_lazy_rows:
                favour_the_bound(solver)
            if nodes is not None:
                solver.scip.setParam("limits/nodes", nodes)
            if is_checked:
                solver.enforce(model.lazy_rows)
            for start in starts:
                solver.offer(model.values_of_choice(start.candidate.choice))
            return branch_and_cut(solver, incumbent, "harvest_mip", cutoff, offer, incumbent.target_gap)

    try:
        ending = branch(is_checked=instance.has_lazy_rows)
        # Checking every solution slows SCIP, so that waits until its own tolerance has led it astray.
        if ending == "complete" and any(near_misses[-1:]) and not incumbent.is_closed:
            return branch(is_checked=True)
        return ending
    except OutOfTime:
        return "cut_short"
