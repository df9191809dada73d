"""The staged warm start of the paper's section 2.4."""

from functools import reduce

import numpy as np

from hybrid.arrays import Ints
from hybrid.clock import Clock
from hybrid.mip.paper_memory import MemoryBudget
from hybrid.mip.paper_model import PaperModel
from hybrid.mip.paper_paths import shortest_route
from hybrid.mip.scip import Scip
from hybrid.model.schedule_model import ScheduleModel
from hybrid.model.task import Candidate, Task

OPENNESS_GAP = 1e-3


class NoStart(Exception):
    """Its text says which stage failed."""


def add_harvest_rules(task: Task, model: ScheduleModel, scip: Scip) -> None:
    """Those that are not among the listed rows."""
    if task.has_lazy_rows:
        scip.enforce(model.lazy_rows)


def most_open_choice(task: Task, clock: Clock) -> Ints:
    """Stage 1: the fewest impassable stands under the harvest rules. Habitat breaks a stand's ties."""
    periods = task.periods
    value = task.schedules.passable[:, periods].sum(axis=1).astype(float)
    for demand, least in zip(task.terms.demands, task.least, strict=True):
        value += (demand.flags & task.schedules.passable & (least > 0)).sum(axis=1) / (task.least.size + 1)
    model = ScheduleModel(task, np.flatnonzero(task.terms.allowed), value)
    model.add_schedule_rows(task.terms.rows)
    scip = Scip(model, clock, task.settings.seed)
    add_harvest_rules(task, model, scip)
    # Past a fifth of the time, the first choice found will do.
    values = scip.solve(gap=OPENNESS_GAP, softtime=min(clock.left / 5, 1e20))
    if values is None:
        raise NoStart("no harvest schedule was found")
    return model.choice(values)


def habitat_routes(task: Task, choice: Ints, memory: MemoryBudget, clock: Clock) -> dict[int, Ints]:
    """Stages 2 and 3: one corridor for all periods, then a MIP for each period that lacks habitat."""
    network, chosen = task.network, np.isin(np.arange(len(task.schedules.npv)), choice)
    arcs = {period: task.arcs_within(period, chosen) for period in task.periods}
    always = reduce(np.intersect1d, arcs.values())
    routes: dict[int, Ints] = {}
    for period, open_arcs in arcs.items():
        if len(open_arcs) == 0:
            raise NoStart(f"the most open harvest schedule blocks period {period}")
        known = [shortest_route(network, period, each, network.metres[each]) for each in (always, open_arcs)]
        known = [route for route in (*routes.values(), *known) if _is_route(task, route, open_arcs)]
        served = [route for route in known if task.serves(choice, period, route)]
        if served:
            routes[period] = served[0]
            continue
        memory.admit({period: open_arcs})
        known.sort(key=lambda route: _shortfall(task, choice, period, route))
        model = PaperModel(task, choice, 0 * task.schedules.npv, {period: open_arcs}, clock)
        routes[period] = _seek_habitat(model, choice, period, known[:1], memory, clock)
    return routes


def _is_route(task: Task, route: Ints, open_arcs: Ints) -> bool:
    parts = task.network.parts_on(route)
    return 0 < len(parts) == len(np.unique(parts)) and bool(np.isin(route, open_arcs).all())


def _shortfall(task: Task, choice: Ints, period: int, route: Ints) -> float:
    least = task.least[:, period]
    return float(
        (np.maximum(least - task.collected(choice, period, route), 0) / np.maximum(least, 1e-9)).sum()
    )


def _seek_habitat(
    model: PaperModel, choice: Ints, period: int, starts: list[Ints], memory: MemoryBudget, clock: Clock
) -> Ints:
    model.seek_habitat()
    scip = memory.load(model, clock)
    for route in starts:
        scip.offer(model.values_of(Candidate(choice, {period: route})))
    values = scip.solve(dual=len(model.totals) - 1e-4)  # Give up once the minima are out of reach.
    if values is not None and model.task.serves(choice, period, route := model.routes[period].route(values)):
        return route
    memory.check(scip)
    if scip.status in ("timelimit", "userinterrupt"):
        raise NoStart(f"time ran out in the search for period {period}'s corridor")
    raise NoStart(f"the most open harvest schedule leaves period {period} no corridor with enough habitat")


def best_schedules(task: Task, start: Candidate, memory: MemoryBudget, clock: Clock) -> Candidate:
    """Stage 4: the most NPV that keeps the corridors as they are."""
    model = PaperModel(task, np.flatnonzero(task.terms.allowed), task.schedules.npv, start.routes, clock)
    model.add_schedule_rows(task.terms.rows)
    scip = memory.load(model, clock)
    add_harvest_rules(task, model, scip)
    scip.offer(model.values_of(start))
    values = scip.solve(gap=task.settings.target_gap)
    return start if values is None else model.candidate(values)
