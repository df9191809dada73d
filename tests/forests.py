"""Tiny synthetic forests, and their optimum by enumeration."""

import itertools
from dataclasses import replace
from functools import cache, reduce

import networkx as nx
import numpy as np
import shapely
from shapely import box

from hybrid import rules
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Guides, Problem, Schedules
from hybrid.data.settings import Settings
from hybrid.geometry.cache import build_geometry
from hybrid.geometry.confines import UNCONFINED
from hybrid.geometry.lines import LineDrawer
from hybrid.reading.landscape import build_landscape
from hybrid.reading.views import on_one_map


def schedule(npv, passable="11", lichen=None, harvest=None, clearcut=None, stock=None):
    """Flags are strings with a digit per period."""
    zeros = [0] * len(passable)
    flags = {"passable": passable, "lichen": lichen or zeros, "clearcut": clearcut or zeros}
    return {"npv": npv, "harvest": harvest or zeros, "stock": stock or zeros} | {
        name: [bool(int(digit)) for digit in digits] for name, digits in flags.items()
    }


def make_problem(shapes, stands, start=None, end=None):
    """Units without schedules are open land. The terminals default to the south and north sides."""
    west, south, east, north = shapely.total_bounds(list(shapes.values()))
    landscape = build_landscape(
        list(shapes),
        ["forest" if name in stands else "open" for name in shapes],
        list(shapes.values()),
        start or box(west, south - 100, east, south),
        end or box(west, north, east, north + 100),
    )
    names = [name for name in shapes if name in stands]
    rows = [row for name in names for row in stands[name]]

    def column(key, kind):
        return np.array([row[key] for row in rows], dtype=kind)

    schedules = Schedules(
        np.array([landscape.unit_index[name] for name in names]),
        np.cumsum([0, *(len(stands[name]) for name in names)]),
        np.array([str(k) for name in names for k in range(len(stands[name]))], dtype=object),
        column("npv", float),
        column("harvest", float),
        column("passable", bool),
        {"ground_lichen": column("lichen", bool), "arboreal_lichen": np.zeros_like(column("lichen", bool))},
        column("stock", float),
        column("clearcut", bool),
    )
    return Problem(landscape, schedules)


def guided(problem, **guides):
    """With the herders' layers. The settings must still name each, by any file name."""
    return replace(problem, landscape=replace(problem.landscape, guides=Guides(**guides)))


def with_crossing(problem):
    """For the corridors `north`, between the problem's terminals, and `east`, from its west side."""
    own = problem.landscape
    mapped = ~own.is_fill
    west, south, east, north = shapely.total_bounds(own.geometries[mapped])
    ends = box(west - 100, south, west, north), box(east, south, east + 100, north)
    across = build_landscape(
        np.array(own.unit_ids)[mapped].tolist(), own.kinds[mapped], own.geometries[mapped], *ends
    )
    landscape, views = on_one_map({"north": own, "east": across}, mapped.sum())
    return replace(problem, landscape=landscape, views=views)


def grid(*rows, size=100):
    """Square units named by letters, with the first row in the north."""
    return {
        name: box(x * size, y * size, (x + 1) * size, (y + 1) * size)
        for y, row in enumerate(reversed(rows))
        for x, name in enumerate(row)
    }


def settings_for(lichen=0.0, corridor=None, harvest=None, **keys):
    corridor = {"habitat_ha": {"ground_lichen": lichen}} | (corridor or {})
    keys = {"time_limit_s": 120, "target_gap": 0, "workers": 1} | keys
    return Settings(corridor=corridor, harvest={"max_fluctuation": None} | (harvest or {}), **keys)


def random_forest(seed):
    """Nine bricks, some too narrow for the disc, with clusters and multipart stands; and settings."""
    rng = np.random.default_rng(seed)
    shapes, y = {}, 0
    for row in range(3):
        height = rng.choice([35, 80, 120])
        cuts = [0, *np.sort(rng.choice([30, 62, 95, 130, 165, 198], 2, replace=False)), 230]
        shapes |= {f"{row}{k}": box(cuts[k], y, cuts[k + 1], y + height) for k in range(3)}
        y += height
    if rng.random() < 0.4:
        shapes["00"] = shapely.MultiPolygon([shapes["00"], shapes.pop(str(rng.choice(["20", "22"])))])
    stands = {}
    for name in rng.permutation(list(shapes))[:7]:
        stands[str(name)] = []
        for _ in range(rng.integers(2, 4)):
            passable = rng.random(3) < 0.75
            npv = int(rng.integers(50, 100) - 15 * passable.sum())
            lichen, harvest = list(rng.random(3) < 0.5), [0, *rng.integers(0, 30, 2)]
            stands[str(name)].append(schedule(npv, list(passable), lichen, harvest))
    corridor = {"cluster_ha": float(rng.choice([0, 0, 1.0]))}
    harvest = {"max_fluctuation": [None, 0.1, 0.3][rng.integers(3)]}
    return make_problem(shapes, stands), settings_for(
        float(rng.choice([0, 0.8, 1.6, 2.4])), corridor, harvest
    )


def _corridors(problem, settings, period, name):
    """A function from the passable stands to every corridor, by brute force over the cells."""
    width, route_rules = (
        settings.corridor.widths(problem.schedules.n_periods)[period],
        rules.corridor_rules(problem, settings),
    )
    confines = reduce(lambda so_far, rule: rule.confine(so_far), route_rules, UNCONFINED)
    geometry = build_geometry(problem, width, settings.corridor.cluster_ha, confines)
    cells, graph, n_parts = geometry.cells, geometry.graph, len(geometry.parts)
    polygons = [
        frozenset(parts.tolist()) for parts in np.split(graph.polygon_parts, graph.polygon_offsets[1:-1])
    ]
    drawer, any_choice = LineDrawer(geometry), problem.schedules.offsets[:-1]

    @cache
    def corridors(passable):
        usable = cells.usable(np.array(passable))
        land = nx.Graph(cells.sides[usable[cells.sides].all(axis=1)].tolist())
        inside = [land.subgraph(c for c in land if cells.owner[c] in parts).copy() for parts in polygons]
        found = []

        def walk(sequence, used, here):
            around = {other for cell in here for other in land[cell]}
            if sequence and any(cells.owner[cell] == n_parts + 1 for cell in around):
                found.append(sequence)
            for polygon, parts in enumerate(polygons):
                if not parts & used and (entries := around.intersection(inside[polygon])):
                    stands = problem.unit_stand[geometry.parts.unit[list(parts)]]
                    if all(stand < 0 or passable[stand] for stand in stands):
                        reach = set().union(
                            *(nx.node_connected_component(inside[polygon], c) for c in entries)
                        )
                        walk([*sequence, polygon], used | parts, reach)

        walk([], frozenset(), {cell for cell in land if cells.owner[cell] == n_parts})
        most_km, is_shortest = settings.corridor.max_length_km, settings.objective.name == "length"
        needs_lines = most_km or is_shortest or any(problem.landscape.guides)
        longest_m = 0 if is_shortest else 1000 * (most_km or np.inf)
        corridors = [
            Corridor(
                period,
                tuple(tuple(geometry.parts[part] for part in polygons[polygon]) for polygon in sequence),
                drawer.draw(sequence, np.array(passable), longest_m).line if needs_lines else None,
                name,
            )
            for sequence in found
        ]
        corridors = [corridor for corridor in corridors if corridor.line or not needs_lines]
        # What a corridor breaks by itself is weeded out here, before the periods are combined.
        return [c for c in corridors if not any(rule.faults(Plan(any_choice, (c,))) for rule in route_rules)]

    return corridors


def enumerate_plans(problem, settings):
    """Every valid plan, most valuable first."""
    schedules, share = problem.schedules, settings.harvest.max_fluctuation
    by_corridor = {} if settings.method == "no_corridor" else settings.by_corridor()
    routings = [_routings(problem.for_corridor(name), own, name) for name, own in by_corridor.items()]
    harvest_rules = rules.harvest_rules(problem, settings)
    choices = np.array(list(itertools.product(*map(range, schedules.offsets[:-1], schedules.offsets[1:]))))
    for choice in choices[np.argsort(-schedules.npv[choices].sum(axis=1), kind="stable")]:
        volumes = schedules.harvest[choice].sum(axis=0)
        if share is not None and (abs(np.diff(volumes[1:])) > share * volumes[1:-1] + 1e-9).any():
            continue
        if any(rule.faults(Plan(choice)) for rule in harvest_rules):
            continue
        # One routing of each further corridor is enough, as they do not bear on each other.
        others = [next(routing(choice), None) for routing in routings[1:]]
        if None not in others:
            for corridors in routings[0](choice) if routings else [()]:
                yield Plan(choice, sum(others, corridors))


def _routings(problem, settings, name):
    """A function from a choice of schedules to all valid routes of one corridor, over its periods."""
    schedules, route_rules = problem.schedules, rules.corridor_rules(problem, settings)
    periods, minima = (
        settings.corridor.periods(schedules.n_periods),
        settings.corridor.minima(schedules.n_periods),
    )
    finders = {period: _corridors(problem, settings, period, name) for period in periods}
    part_ha = cache(lambda part: problem.landscape.shape_of(part).area / 1e4)

    @cache
    def rich_enough(period, passable, flags):
        found = finders[period](passable)
        for least, flagged in zip(minima.values(), flags, strict=True):
            units = set(schedules.stand_units[np.array(flagged)].tolist())
            found = [
                c
                for c in found
                if sum(part_ha(p) for p in c.parts if p.unit in units) >= least[period] - 1e-9
            ]
        return found

    def routings(choice):
        options = []
        for period in periods:
            flags = tuple(tuple(schedules.habitat[name][choice, period]) for name in minima)
            options.append(rich_enough(period, tuple(schedules.passable[choice, period]), flags))
            if not options[-1]:
                return
        for corridors in _combinations(options, settings.corridor.min_stay_share == 1):
            if not any(rule.faults(Plan(choice, corridors)) for rule in route_rules):
                yield corridors

    return routings


def _combinations(options, is_fixed):
    """One corridor from each period. Under a fixed corridor, those that differ are not worth trying."""
    if not (is_fixed and options):
        return itertools.product(*options)
    by_parts = [{frozenset(corridor.parts): corridor for corridor in found} for found in options]
    return (tuple(d[parts] for d in by_parts) for parts in by_parts[0] if all(parts in d for d in by_parts))


def hectares(problem, choice, corridor, name="ground_lichen"):
    flagged = problem.schedules.stand_units[problem.schedules.habitat[name][choice, corridor.period]].tolist()
    return sum(problem.landscape.shape_of(part).area for part in corridor.parts if part.unit in flagged) / 1e4


def best_plan(problem, settings):
    return next(enumerate_plans(problem, settings), None)


def enumerate_optimum(problem, settings):
    """The highest NPV, or None if no plan is valid."""
    plan = best_plan(problem, settings)
    return None if plan is None else plan.npv(problem)
