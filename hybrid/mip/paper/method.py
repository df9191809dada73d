"""`method=paper`: the published model and warm start in SCIP, as the baseline."""

import math
from functools import partial

import numpy as np

from hybrid.clock import Clock
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.mip.branching import Ending
from hybrid.mip.paper import staged_start
from hybrid.mip.paper.flow_model import PaperModel
from hybrid.mip.paper.memory import MemoryBudget, OutOfMemory
from hybrid.mip.scip import OutOfTime
from hybrid.model.candidate import Candidate
from hybrid.model.incumbent import Incumbent
from hybrid.model.instance import CorridorInstance
from hybrid.model.objectives import objective_of
from hybrid.rules import CORRIDOR_RULES

START_SHARE = 0.8  # Of the time. Without a start, the full model seldom finds a plan.
SCHEDULE_SHARE = 0.3  # Of what is then left, for the last stage.


def refuse_unsupported(problem: Problem, settings: Settings) -> None:
    """Raise `InputError` for the settings that the paper's model has no way to state."""
    first, *others = settings.by_corridor().values()
    keys = [kind.key for kind in CORRIDOR_RULES if (kind.on_routes or kind.on_ways) and kind.in_force(first)]
    keys += ["a second corridor"] * bool(others)
    keys += [f"objective.name={settings.objective.name}"] * (not objective_of(settings).is_npv)
    if keys:
        raise InputError(
            *(f"method=paper cannot honour {key}. Drop it, or use method=hybrid." for key in keys)
        )


def solve_paper(
    instance: CorridorInstance, incumbent: Incumbent, clock: Clock
) -> tuple[Ending, tuple[str, ...]]:
    """How the solve ended, and notes for the user. Its plans and bounds go to the incumbent."""
    refuse_unsupported(instance.problem, instance.settings)
    has_schedule = instance.schedules.any_by_stand(instance.constraints.allowed)
    if not has_schedule.all() or not all(map(len, instance.arcs[0].values())):
        incumbent.prove(-math.inf, "paper")
        return "complete", ()
    memory = MemoryBudget(instance)
    notes = list[str]()
    try:
        start = _staged_start(instance, incumbent, memory, clock, notes)
        return _solve_in_full(instance, incumbent, memory, clock, start), tuple(notes)
    except OutOfTime:
        return "cut_short", (*notes, "Time ran out before the paper's full model was built.")
    except OutOfMemory as error:
        return "out_of_memory", (*notes, str(error))


def _staged_start(
    instance: CorridorInstance, incumbent: Incumbent, memory: MemoryBudget, clock: Clock, notes: list[str]
) -> Candidate | None:
    start = None
    try:
        start = staged_start.first_plan(instance, memory, clock.share(START_SHARE))
        incumbent.offer(start, "paper")
        start = staged_start.best_schedules(instance, start, memory, clock.share(SCHEDULE_SHARE))
        incumbent.offer(start, "paper")
    except (staged_start.NoStart, OutOfTime) as reason:
        if start is None:
            notes.append(f"The paper's staged start gave no plan: {str(reason) or 'time ran out'}.")
    return start


def _solve_in_full(
    instance: CorridorInstance,
    incumbent: Incumbent,
    memory: MemoryBudget,
    clock: Clock,
    start: Candidate | None,
) -> Ending:
    memory.admit(instance.arcs[0])
    model = PaperModel(
        instance,
        np.flatnonzero(instance.constraints.allowed),
        instance.value,
        instance.arcs[0],
        clock,
    )
    model.add_schedule_rows(instance.constraints.rows)
    prove = partial(incumbent.prove, source="paper")
    with memory.load(model, clock) as scip:
        scip.configure(instance, "exact")
        staged_start.add_lazy_rules(model, scip)
        if start is not None:
            incumbent.count_start(scip.offer(model.values_of(start)))
        scip.watch(lambda values: incumbent.offer(model.candidate(values), "paper"), prove)
        result = scip.solve(gap=instance.settings.target_gap)
    if result.values is not None:
        incumbent.offer(model.candidate(result.values), "paper")
    incumbent.nodes += result.nodes
    prove(result.bound)
    memory.check(result)
    return "complete" if result.is_complete else "cut_short"
