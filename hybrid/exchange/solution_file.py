"""From an outside solver's solution back to a `Plan`, routes included."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from shapely import LineString

from hybrid.arrays import Ints
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings, in_corridor
from hybrid.errors import InputError
from hybrid.exchange import names
from hybrid.exchange.npv_floor import baseline_npv
from hybrid.exchange.solution_formats import read_values
from hybrid.model.candidate import Routed
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.network import build_network
from hybrid.model.objectives import objective_of
from hybrid.model.tracing import trace_routes
from hybrid.reading.input_files import find_file
from hybrid.reading.plans import PlanMismatchError, some
from hybrid.rules.fit import check_fit
from hybrid.rules.instances import build_corridor_space, period_geometries
from hybrid.verification.passage import unit_names

INTEGRALITY = 1e-3  # Wider than any solver's own tolerance.

Steps = dict[str, set[str]]  # For each polygon or terminal, those that the solution goes on to.


class _LostRoute(Exception):
    """Its text says why the solution's route cannot be used."""


def read_solution(
    path: str | os.PathLike[str], problem: Problem, settings: Settings, *, notes: list[str] | None = None
) -> Plan:
    """The plan in an outside solver's solution of an exported model. This does not verify it.

    Args:
        path: A solution as SCIP, HiGHS, CPLEX, Gurobi or CBC writes it, or one of the exported starts.
        problem: The forest that the model was exported for.
        settings: The routes' lines are drawn for these, which are usually those of the export.
        notes: It is told of each route that is left out of the plan, and why.

    Raises:
        InputError: If the file holds no solution, a fractional one, or one for another forest.
    """
    file = find_file("plan", os.fspath(path))
    check_fit(problem, settings)
    values = read_values(file)
    stated_npv = values.pop(names.name_of(names.BASELINE, 0), None)
    taken = _taken(file.name, values)
    choice = _choice(file.name, taken, problem)
    if settings.method == "no_corridor":
        return Plan(choice)
    corridors = tuple(_corridors(taken, problem, settings, choice, [] if notes is None else notes))
    if objective_of(settings).is_npv:
        return Plan(choice, corridors)
    return Plan(choice, corridors, baseline_npv(problem, settings, [stated_npv]))


def _taken(file: str, values: Mapping[str, float]) -> list[str]:
    """The names of the binary columns that are 1."""
    for name, value in values.items():
        if min(abs(value), abs(value - 1)) > INTEGRALITY:
            raise InputError(
                f"{file} gives {name} the value {value:g}, and a plan needs 0 or 1. "
                "Solve the model as a MIP, and not its LP relaxation."
            )
    taken = [name for name, value in values.items() if value > 0.5]
    if not taken:
        raise InputError(
            f"{file} holds no solution: it chooses no column named {names.SCHEDULE}(...). Let the solver "
            "find a solution to a model from hybrid export, and write it with the columns' names."
        )
    return taken


def _choice(file: str, taken: Sequence[str], problem: Problem) -> Ints:
    schedules = problem.schedules
    row_of = {name: row for row, name in enumerate(names.schedule_names(problem))}
    chosen = [name for name in taken if name.startswith(names.SCHEDULE)]
    choice = np.array(sorted(row_of[name] for name in chosen if name in row_of), dtype=np.int64)
    counts = np.bincount(schedules.stand[choice], minlength=schedules.n_stands)
    unit_ids = np.array(problem.landscape.unit_ids, dtype=object)[schedules.stand_units]
    wrong = {
        "chooses schedules that this forest does not have": [name for name in chosen if name not in row_of],
        "gives these stands no schedule": unit_ids[counts == 0].tolist(),
        "gives these stands more than one schedule": unit_ids[counts > 1].tolist(),
    }
    if faults := [f"{file} {what}: {some(which)}." for what, which in wrong.items() if which]:
        raise PlanMismatchError(*faults, "Give a whole solution, and the forest that its model was made for.")
    return choice


def _corridors(
    taken: Sequence[str], problem: Problem, settings: Settings, choice: Ints, notes: list[str]
) -> Iterator[Corridor]:
    steps = _steps(taken)
    if not steps:
        notes.append("The solution has schedules, but no routes.")
        return
    by_corridor = settings.by_corridor()
    for lead, (name, own) in zip(names.corridor_indices(list(by_corridor)), by_corridor.items(), strict=True):
        space = _space_without_bans(problem.for_corridor(name), own, name)
        polygons = {word: polygon for polygon, word in enumerate(names.polygon_words(space))}
        for period in space.periods:
            try:
                if own_steps := steps.get((*lead, str(period))):
                    yield _drawn(space, period, choice, _followed(own_steps, polygons))
            except _LostRoute as reason:
                notes.append(in_corridor(name, f"Period {period}: the solution's route {reason}."))


def _space_without_bans(problem: Problem, settings: Settings, name: str) -> CorridorSpace:
    """Every schedule and arc is allowed, so that it is the verifier that names a rule which a plan breaks."""
    allowed = np.ones(len(problem.schedules.npv), dtype=bool)
    network = build_network(problem.landscape, period_geometries(problem, settings))
    return replace(build_corridor_space(problem, settings, allowed, name, network=network), network=network)


def _steps(taken: Sequence[str]) -> dict[tuple[str, ...], Steps]:
    """By the indices before the places in a name: the corridor, if it is a named one, and the period."""
    steps: dict[tuple[str, ...], Steps] = defaultdict(lambda: defaultdict(set))
    for name in taken:
        kind, _, rest = name.partition("(")
        if n_places := {names.ARC: 2, names.PAIR: 3}.get(kind):
            indices = rest.split(",")[:-1]
            for here, there in pairwise(indices[-n_places:]):
                if here != there:  # Otherwise it is a step within a polygon.
                    steps[tuple(indices[:-n_places])][here].add(there)
    return steps


def _followed(steps: Steps, polygons: Mapping[str, int]) -> list[int]:
    """The polygons from the start terminal to the end terminal."""
    left = dict(steps)
    route = []
    place = names.START
    while (onward := left.pop(place, set())) != {names.END}:
        if len(onward) != 1:
            raise _LostRoute(f"{'forks' if onward else 'breaks off'} at {place}")
        (place,) = onward
        if place not in polygons:
            raise _LostRoute(f"enters {place}, which is no polygon of this map under these settings")
        route.append(polygons[place])
    return route


def _drawn(space: CorridorSpace, period: int, choice: Ints, polygons: Sequence[int]) -> Corridor:
    members = tuple(space.network.members(polygon) for polygon in polygons)
    undrawn = Corridor(period, members, LineString(), space.name)
    passable = space.problem.passable_units(choice, period)
    if closed := [part.unit for part in undrawn.parts if not passable[part.unit]]:
        raise _LostRoute(f"enters impassable units: {unit_names(space.problem.landscape, closed)}")
    routes = trace_routes(space, Plan(choice, (undrawn,)))
    if not routes:
        raise _LostRoute("has no room for its width within the ground that is passable and allowed")
    drawn = space.drawn(Routed(choice, routes))
    if not drawn:
        raise _LostRoute("has a neck within centimetres of the least width, so no line could be drawn for it")
    return drawn[0]
