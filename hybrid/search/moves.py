"""Compiled moves: take a stretch out of the routes of a block of periods, and lay it anew."""

import numpy as np

from hybrid.search.compiling import inner
from hybrid.search.ledger import (
    MOVE,
    TOUCHED,
    WORK,
    account,
    below,
    breach,
    count_turns,
    evaluate,
    push,
    settle,
    switch,
    touch,
    uniform,
)  # fmt: skip
from hybrid.search.paths import Style, beeline, find_path
from hybrid.search.state import Goal, Land, Options, Scratch, State

FIRST, REMOVED, REST, TARGET = 0, 1, 2, 3  # Of `Scratch.spans`.


@inner
def begin(work: Scratch) -> None:
    work.counters[MOVE] += 1
    work.counters[TOUCHED] = 0


@inner
def truncate(land: Land, options: Options, state: State, work: Scratch, period: int, size: int) -> None:
    while state.sizes[period] > size:
        state.sizes[period] -= 1
        account(land, options, state, work, period, state.routes[period, state.sizes[period]], np.int64(-1))


@inner
def tip(land: Land, state: State, period: int) -> int:
    size = state.sizes[period]
    return land.head[state.routes[period, size - 1]] if size else land.starts[period]


@inner
def extend(
    land: Land, options: Options, goal: Goal, state: State, work: Scratch,
    period: int, bits: int, target: int, spared: int, style: Style,
) -> bool:  # fmt: skip
    """Lead the routes of the periods `bits`, which all end at one hub, on to the target."""
    length = find_path(
        land, options, goal, state, work, period, bits, tip(land, state, period), target, spared, style
    )
    for other in land.periods:
        if bits >> other & 1:
            for index in range(length - 1, -1, -1):
                if not push(land, options, state, work, other, work.path[index]):
                    return False
    return length >= 0 and settle(land, options, goal, state, work)


@inner
def reroute(land: Land, options: Options, goal: Goal, state: State, work: Scratch, ceiling: float) -> bool:
    """One move, kept only if the energy ends below the ceiling."""
    begin(work)
    period, position = _pick_place(land, options, state, work)
    focus, via = land.head[state.routes[period, position]], np.int64(-1)
    if len(goal.least) and uniform(work) < 0.6:
        via = _pick_via(land, options, goal, state, work, period, focus)
        if via >= 0 and uniform(work) < 0.7:
            position = _nearest(land, state, period, via)
            focus = land.head[state.routes[period, position]]
    size, span = state.sizes[period], int(1.5 / uniform(work) ** 0.75)
    first = max(0, position - below(work, span + 1))
    last = min(size - 1, position + below(work, span + 1))
    count = _take_out(land, options, goal, state, work, period, focus, first, last)

    laid = settle(land, options, goal, state, work)
    budget = ceiling - evaluate(land, goal, state)[0]
    detour_m = land.step_m * (1 + 0.5 * (last - first) + 1.5 / uniform(work) ** 0.6)
    noise = 0.6 * uniform(work)
    style = Style(detour_m, budget * (1 + noise), noise, max(0.0, 2 * uniform(work) - 1), uniform(work) ** 2)
    together, waiting = uniform(work) < 0.5 + 0.4 * goal.min_stay_share, 0
    for index in range(count):
        waiting |= 1 << work.order[index]
    for index in range(count):
        leader = work.order[index]
        if laid and waiting >> leader & 1:
            target, bits = work.spans[leader, TARGET], 1 << leader
            for other in work.order[index:count]:
                if together and work.spans[other, TARGET] == target and waiting >> other & 1:
                    bits |= int(tip(land, state, other) == tip(land, state, leader)) << other
            waiting &= ~bits
            if (
                via >= 0
                and land.hub_polygon[via] != land.hub_polygon[target]
                and _offers(land, options, state, via, bits)
            ):
                laid = extend(
                    land, options, goal, state, work, leader, bits, via, land.hub_polygon[target], style
                )
            laid = laid and extend(
                land, options, goal, state, work, leader, bits, target, np.int64(-1), style
            )

    if laid:
        _rejoin(land, goal, state, work, count)
        settle(land, options, goal, state, work)
        cost, penalty = evaluate(land, goal, state)
        if cost + penalty <= ceiling:
            return True
        for other in work.order[:count]:
            state.sizes[other] -= work.spans[other, REST]
    for other in work.order[:count]:
        truncate(land, options, state, work, other, work.spans[other, FIRST])
        for index in range(work.spans[other, REMOVED]):
            push(land, options, state, work, other, work.removed[other, index])
    _rejoin(land, goal, state, work, count)
    _restore(land, options, state, work)
    return False


@inner
def reschedule(land: Land, options: Options, goal: Goal, state: State, work: Scratch, ceiling: float) -> bool:
    """Give a stand on a route a random option, and let another one make up for it."""
    begin(work)
    period = land.periods[below(work, len(land.periods))]
    for _ in range(3):
        polygon = land.enters[state.routes[period, below(work, state.sizes[period])]]
        stand = land.part_stand[land.polygon_parts[land.polygon_offsets[max(polygon, 0)]]]
        option = options.offsets[stand] + below(work, options.offsets[stand + 1] - options.offsets[stand])
        if not state.need_bits[stand] & ~options.pass_bits[option] and option != state.option[stand]:
            touch(state, work, stand)
            switch(land, options, state, stand, option)
            cost, penalty = evaluate(land, goal, state)
            if cost + penalty <= ceiling:
                return True
    _restore(land, options, state, work)
    return False


@inner
def _restore(land: Land, options: Options, state: State, work: Scratch) -> None:
    for index in range(work.counters[TOUCHED]):
        switch(land, options, state, work.touched[index], work.touched_option[index])


@inner
def _pick_place(land: Land, options: Options, state: State, work: Scratch) -> tuple[int, int]:
    """A period and a position on its route, more often where the route costs something."""
    period, position = 0, 0
    for _ in range(1 + below(work, 8)):
        period = land.periods[below(work, len(land.periods))]
        position = below(work, state.sizes[period])
        arc = state.routes[period, position]
        for index in range(land.need_offsets[arc], land.need_offsets[arc + 1]):
            if state.option[land.needs[index]] != options.offsets[land.needs[index]]:
                return period, position
    return period, position


@inner
def _offers(land: Land, options: Options, state: State, hub: int, bits: int) -> bool:
    """Whether the hub's polygon is off these periods' routes and could add habitat to one of them."""
    polygon, found = land.hub_polygon[hub], 0
    if polygon < 0:
        return False
    for index in range(land.polygon_offsets[polygon], land.polygon_offsets[polygon + 1]):
        part = land.polygon_parts[index]
        if state.on_bits[part] & bits:
            return False
        for demand in range(land.weight.shape[1]):
            if land.weight[part, demand] > 0:
                found |= options.reach_bits[land.part_stand[part], demand] & bits
    return found != 0


@inner
def _pick_via(
    land: Land, options: Options, goal: Goal, state: State, work: Scratch, period: int, hub: int
) -> int:
    """Habitat near the hub, or now and then anywhere, of a kind that the period lacks."""
    demand = below(work, len(goal.least))
    if uniform(work) < 0.1 and breach(land, goal, state, demand, period) > 0:
        offset = below(work, len(land.head))
        for step in range(len(land.head)):
            arc = (offset + step) % len(land.head)
            if land.enters[arc] >= 0 and land.arc_bits[arc] >> period & 1:
                part = land.polygon_parts[land.polygon_offsets[land.enters[arc]]]
                flagged = options.reach_bits[land.part_stand[part], demand] & ~state.on_bits[part]
                if land.weight[part, demand] > 0 and flagged >> period & 1:
                    return land.head[arc]
    skip = int(1 / uniform(work)) - 1
    for _ in range(30):
        degree = land.out_offsets[hub + 1] - land.out_offsets[hub]
        if degree == 0:
            break
        hub, skip = land.head[land.out_offsets[hub] + below(work, degree)], skip - 1
        if skip < 0 and _offers(land, options, state, hub, 1 << period):
            return hub
    return -1


@inner
def _nearest(land: Land, state: State, period: int, hub: int) -> int:
    """The position of the arc that ends nearest to the hub."""
    best, least = 0, np.inf
    for position in range(state.sizes[period]):
        head = land.head[state.routes[period, position]]
        if head == hub:
            return position
        distance = beeline(land, head, hub)
        if distance < least:
            best, least = position, distance
    return best


@inner
def _take_out(
    land: Land,
    options: Options,
    goal: Goal,
    state: State,
    work: Scratch,
    period: int,
    focus: int,
    first: int,
    last: int,
) -> int:
    """Remove the stretch, and like ones of other periods. Lists the periods, shuffled, in `work.order`."""
    origin, target = land.tail[state.routes[period, first]], land.head[state.routes[period, last]]
    low = high = period
    kind = uniform(work)
    if kind < 0.35 + 0.4 * goal.min_stay_share:
        low, high = 0, len(state.sizes)
    elif kind < 0.75:
        low, high = period - below(work, 4), period + below(work, 4)
    reach = land.step_m * (0.5 if uniform(work) < 0.6 else 3.0)
    count = 0
    for other in land.periods:
        if not low <= other <= high:
            continue
        begin_at, end_at, route = first, last, state.routes[other]
        if other != period:
            position = _nearest(land, state, other, focus)
            if (
                land.head[route[position]] != focus
                and beeline(land, land.head[route[position]], focus) > reach
            ):
                continue
            begin_at = 0 if land.hub_polygon[origin] < 0 else _nearest(land, state, other, origin) + 1
            end_at = _nearest(land, state, other, target)
            if not begin_at <= position <= end_at or end_at - begin_at > 3 * (last - first) + 8:
                begin_at, end_at = (
                    max(0, position - 1),
                    min(state.sizes[other] - 1, position + 1 + (last - first) // 2),
                )
        # Whole visits of polygons go, so that the new stretch may cross them in any way.
        while begin_at > 0 and land.enters[route[begin_at - 1]] < 0:
            begin_at -= 1
        while end_at + 2 < state.sizes[other] and land.enters[route[end_at + 1]] < 0:
            end_at += 1
        n_rest = state.sizes[other] - end_at - 1
        spans = work.spans[other]
        spans[FIRST], spans[REMOVED], spans[REST] = begin_at, end_at + 1 - begin_at, n_rest
        spans[TARGET] = land.head[route[end_at]]
        for index in range(spans[REMOVED]):
            work.removed[other, index] = route[begin_at + index]
        for index in range(n_rest):
            work.rest[other, index] = route[end_at + 1 + index]
        state.sizes[other] = end_at + 1  # The rest stays booked while it is set aside.
        truncate(land, options, state, work, other, begin_at)
        slot = below(work, count + 1)
        work.order[count] = work.order[slot]
        work.order[slot], count = other, count + 1
        work.counters[WORK] += 3 + state.sizes[other] // 20
    return count


@inner
def _rejoin(land: Land, goal: Goal, state: State, work: Scratch, count: int) -> None:
    for period in work.order[:count]:
        for index in range(work.spans[period, REST]):
            state.routes[period, state.sizes[period] + index] = work.rest[period, index]
        state.sizes[period] += work.spans[period, REST]
        count_turns(land, goal, state, period)
