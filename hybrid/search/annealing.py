"""Compiled annealing over the routes of all periods."""

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.compiled import is_ready
from hybrid.search.compiling import by_address, entry, inner
from hybrid.search.ledger import WORK, breach, count_turns, evaluate, push, settle, switch, uniform
from hybrid.search.moves import begin, extend, reroute, reschedule, tip, truncate
from hybrid.search.paths import Style
from hybrid.search.state import N_LIMITS, Goal, Land, Options, Scratch, State

ADAPT_EVERY = 50  # Moves.
RAISE = 1.04

Context = tuple[Land, Options, Goal, State, Scratch]


def is_compiled() -> bool:
    """Whether the search can start at once, from memory or from Numba's cache."""
    return is_ready(anneal)


@entry
def lay(context: Context, period: int, pieces: Ints, noise: float) -> bool:
    """Lay a period's route along those of the arcs that can be used, and search for what lies between."""
    land, options, goal = by_address(context[0]), by_address(context[1]), by_address(context[2])
    state, work = by_address(context[3]), by_address(context[4])
    begin(work)
    style, bit, end = Style(np.inf, np.inf, noise, 0.0, 0.5), 1 << period, land.starts[period] + 1
    none, failures = np.int64(-1), 0
    for arc in pieces:
        size, tail = state.sizes[period], land.tail[arc]
        if not land.arc_bits[arc] & bit or land.hub_polygon[tip(land, state, period)] < 0 < size:
            continue
        for position in range(size):  # Pieces may lead back to the route so far; drop the loop.
            if land.tail[state.routes[period, position]] == tail:
                size = position
                truncate(land, options, state, work, period, size)
                break
        begin(work)
        joined = tip(land, state, period) == tail
        if not joined and failures < 50:
            joined = extend(land, options, goal, state, work, period, bit, tail, none, style)
            failures += not joined
        if not (
            joined
            and push(land, options, state, work, period, arc)
            and settle(land, options, goal, state, work)
        ):
            truncate(land, options, state, work, period, size)
    back = 1
    while tip(land, state, period) != end:
        size = state.sizes[period]
        if not extend(land, options, goal, state, work, period, bit, end, none, style):
            truncate(land, options, state, work, period, max(0, size - back))
            back *= 2
            if size == 0:
                return False
    count_turns(land, goal, state, period)
    return settle(land, options, goal, state, work)


@entry
def adopt(land: Land, options: Options, state: State, flag_bits: Ints) -> None:
    """Give each stand its cheapest option that serves the routes and has these flags on them."""
    for stand in range(len(flag_bits)):
        on_bits = 0
        for index in range(land.stand_offsets[stand], land.stand_offsets[stand + 1]):
            on_bits |= state.on_bits[land.stand_parts[index]]
        for option in range(options.offsets[stand], options.offsets[stand + 1]):
            missing = state.need_bits[stand] & ~options.pass_bits[option]
            for demand in range(flag_bits.shape[1]):
                wanted = flag_bits[stand, demand] & options.reach_bits[stand, demand] & on_bits
                missing |= wanted & ~options.flag_bits[option, demand]
            if not missing:
                switch(by_address(land), by_address(options), by_address(state), stand, option)
                break


@entry
def anneal(
    context: Context, effort: int, heat: float, relief: float, weight_range: Floats, record: State
) -> float:
    """Make moves at one temperature until the effort is spent, and return the size of what is then broken.

    Penalties rise while their rule is broken and fall by `relief` while it holds.
    `record` gets the routes and options of the cheapest state that breaks nothing, and its cost as `regret`.
    """
    land, options, goal = by_address(context[0]), by_address(context[1]), by_address(context[2])
    state, work, best = by_address(context[3]), by_address(context[4]), by_address(record)
    cost, penalty = evaluate(land, goal, state)
    stop, moves, changed = work.counters[WORK] + effort, 0, True
    while True:
        if changed and penalty == 0 and cost < best.regret[0] - 1e-9:
            _record(state, best, cost)
        if work.counters[WORK] >= stop:
            break
        moves += 1
        work.counters[WORK] += 2
        ceiling = cost + penalty - heat * np.log(uniform(work))
        if uniform(work) < 0.25:
            changed = reschedule(land, options, goal, state, work, ceiling)
        else:
            changed = reroute(land, options, goal, state, work, ceiling)
        if moves % ADAPT_EVERY == 0:
            for period in land.periods:
                for row in range(len(goal.least) + N_LIMITS):
                    factor = RAISE if breach(land, goal, state, row, period) > 0 else relief
                    weight = state.weights[row, period] * factor
                    state.weights[row, period] = min(max(weight, weight_range[0]), weight_range[1])
        if changed or moves % ADAPT_EVERY == 0:
            cost, penalty = evaluate(land, goal, state)
    total = 0.0
    for period in land.periods:
        for row in range(len(goal.least) + N_LIMITS):
            total += breach(land, goal, state, row, period)
    return total


@inner
def _record(state: State, best: State, cost: float) -> None:
    best.regret[0] = cost
    for period in range(len(state.sizes)):
        best.sizes[period] = state.sizes[period]
        for position in range(state.sizes[period]):
            best.routes[period, position] = state.routes[period, position]
    for stand in range(len(state.option)):
        best.option[stand] = state.option[stand]
