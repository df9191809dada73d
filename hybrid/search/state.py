"""The arrays that the compiled local search works on.

A stand's options are its schedules that no other beats on both regret and flags. One last pseudo-stand,
always passable and flagged, owns the open land. Periods are bits of integers.
"""

from typing import NamedTuple

import numpy as np

from hybrid.arrays import Bools, Floats, Ints
from hybrid.compiled import compiled
from hybrid.model.task import Task

# After the demands, the rows of `State.weights` price these limits.
LENGTH, STAY, TURNS, N_LIMITS = 0, 1, 2, 3


class Land(NamedTuple):
    out_offsets: Ints
    tail: Ints
    head: Ints
    enters: Ints
    metres: Floats
    need_offsets: Ints
    needs: Ints
    arc_bits: Ints  # The periods in which each arc can open.
    hub_polygon: Ints
    hub_points: Floats
    terminal_distance: Floats
    polygon_offsets: Ints
    polygon_parts: Ints
    polygon_centres: Floats
    is_tangled: Bools  # Polygons that a path could enter twice: those with several hubs or shared parts.
    part_stand: Ints
    hectares: Floats
    weight: Floats  # By part and demand.
    stand_offsets: Ints
    stand_parts: Ints
    periods: Ints
    starts: Ints  # By period.
    step_m: float  # A typical arc's length.
    step_ha: float


class Options(NamedTuple):
    offsets: Ints
    schedule: Ints
    regret: Floats  # Ascending within each stand.
    pass_bits: Ints
    flag_bits: Ints  # By option and demand.
    reach_bits: Ints  # By stand and demand: the periods in which any option has the flag.


class Goal(NamedTuple):
    least: Floats  # By demand and period.
    never_declining: Bools
    max_metres: Floats  # By period, from hub to hub.
    min_turn_cosine: float
    min_stay_share: float
    metre_cost: float
    stay_reward: float  # Per hectare.


class State(NamedTuple):
    routes: Ints  # By period and position.
    sizes: Ints
    option: Ints
    need_count: Ints  # By stand and period.
    need_bits: Ints
    on_bits: Ints  # The periods in which each part is on the route.
    totals: Floats  # By demand and period.
    metres: Floats
    hectares: Floats
    staying: Floats  # Hectares of each period's route that are on the next one.
    turns: Floats  # How many of each route's turns are too sharp.
    regret: Floats  # One number.
    weights: Floats  # The penalty for each demand and limit, by period.


class Scratch(NamedTuple):
    counters: Ints
    random: np.ndarray
    hub_stamp: Ints
    hub_cost: Floats
    hub_arc: Ints
    heap_cost: Floats
    heap_hub: Ints
    stand_stamp: Ints
    stand_cost: Floats
    path: Ints
    touched: Ints
    touched_option: Ints
    touched_stamp: Ints
    removed: Ints  # By period: the arcs that a move took out,
    rest: Ints  # and those after them.
    spans: Ints  # By period: where the stretch began, how long it was, how long the rest, and its last hub.
    order: Ints


def land_of(task: Task) -> Land:
    network, n_stands = task.network, task.schedules.n_stands
    arc_bits = np.zeros(len(network.tail), dtype=np.int64)
    for period, arcs in task.arcs.items():
        arc_bits[arcs] |= 1 << period
    n_polygons = len(network.polygon_offsets) - 1
    hubs = np.bincount(network.hub_polygon[network.hub_polygon >= 0], minlength=n_polygons)
    shared = np.bincount(network.polygon_parts)[network.polygon_parts] > 1
    is_tangled = (hubs > len(set(network.starts.values()))) | shared[network.polygon_offsets[:-1]]
    part_stand = np.where(task.part_stand < 0, n_stands, task.part_stand)
    stand_parts = np.argsort(part_stand, kind="stable")
    starts = np.array([network.starts.get(period, -1) for period in range(task.schedules.n_periods)])
    return Land(
        out_offsets=network.out_offsets,
        tail=network.tail.copy(),
        head=network.head.copy(),
        enters=network.enters,
        metres=network.metres,
        need_offsets=network.need_offsets,
        needs=network.needs,
        arc_bits=arc_bits,
        hub_polygon=network.hub_polygon,
        hub_points=network.hub_points,
        terminal_distance=network.terminal_distance,
        polygon_offsets=network.polygon_offsets,
        polygon_parts=network.polygon_parts,
        polygon_centres=network.polygon_centres,
        is_tangled=is_tangled,
        part_stand=part_stand,
        hectares=network.parts.hectares,
        weight=np.ascontiguousarray(task.weight.T),
        stand_offsets=np.searchsorted(part_stand[stand_parts], np.arange(n_stands + 2)),
        stand_parts=stand_parts,
        periods=np.array(task.periods),
        starts=starts,
        step_m=max(float(np.mean(network.metres)), 1.0),
        step_ha=float(np.mean(task.problem.landscape.hectares[task.schedules.stand_units])),
    )


def options_of(task: Task, regret: Floats, among: Ints) -> Options:
    """`among` must hold a schedule of each stand."""
    schedules = task.schedules
    counts = np.zeros((schedules.n_stands + 1, len(task.weight)), dtype=bool)
    np.logical_or.at(counts, task.part_stand, task.weight.T > 0)
    ranked = among[np.lexsort((regret[among], schedules.stand[among]))]
    stand, pass_bits = schedules.stand[ranked], task.pass_bits[ranked]
    flag_bits = task.flag_bits[ranked] * counts[stand]
    keep = _undominated(stand, pass_bits, flag_bits, never_declining(task))
    offsets = np.searchsorted(np.append(stand[keep], schedules.n_stands), np.arange(schedules.n_stands + 2))
    flag_bits = np.vstack([flag_bits[keep], np.full(len(task.weight), -1)])
    reach_bits = np.bitwise_or.reduceat(flag_bits, offsets[:-1]) * counts
    kept = ranked[keep]
    return Options(
        offsets, kept, np.append(regret[kept], 0), np.append(pass_bits[keep], -1), flag_bits, reach_bits
    )


def never_declining(task: Task) -> Bools:
    return np.array([demand.name in task.terms.never_declining for demand in task.terms.demands], dtype=bool)


@compiled
def _undominated(stand: Ints, pass_bits: Ints, flag_bits: Ints, more_can_hurt: Bools) -> Ints:
    kept, count, first = np.empty(len(stand), dtype=np.int64), 0, 0
    for row in range(len(stand)):
        if row and stand[row] != stand[row - 1]:
            first = count
        beaten = False
        for rival in kept[first:count]:
            extra = pass_bits[row] & ~pass_bits[rival]
            for demand in range(flag_bits.shape[1]):
                differing = flag_bits[row, demand] ^ flag_bits[rival, demand]
                extra |= differing if more_can_hurt[demand] else differing & flag_bits[row, demand]
            beaten |= extra == 0
        if not beaten:
            kept[count], count = row, count + 1
    return kept[:count]


def blank_state(land: Land, options: Options, weights: Floats) -> State:
    n_periods, n_stands = len(land.starts), len(options.offsets) - 1
    return State(
        _ints(n_periods, len(land.hub_polygon)), _ints(n_periods), options.offsets[:-1].copy(),
        _ints(n_stands, n_periods), _ints(n_stands), _ints(len(land.hectares)),
        np.zeros((land.weight.shape[1], n_periods)), np.zeros(n_periods), np.zeros(n_periods),
        np.zeros(n_periods), np.zeros(n_periods), np.zeros(1), weights,
    )  # fmt: skip


def blank_scratch(land: Land, seed: int) -> Scratch:
    n_hubs, n_arcs = len(land.hub_polygon), len(land.tail) + 2
    n_periods, n_stands = len(land.starts), len(land.stand_offsets)
    return Scratch(
        _ints(4), np.array([seed], dtype=np.uint64), _ints(n_hubs), np.zeros(n_hubs), _ints(n_hubs),
        np.zeros(n_arcs), _ints(n_arcs), _ints(n_stands), np.zeros(n_stands), _ints(n_hubs), _ints(n_stands),
        _ints(n_stands), _ints(n_stands), _ints(n_periods, n_hubs), _ints(n_periods, n_hubs),
        _ints(n_periods, 4), _ints(n_periods),
    )  # fmt: skip


def _ints(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
