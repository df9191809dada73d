"""Round the LP over schedules to whole ones that keep its rows. SCIP does this far more slowly."""

from collections.abc import Sequence

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.compiled import compiled
from hybrid.mip.prices import Pricing, row_scales
from hybrid.model.instance import HarvestInstance
from hybrid.model.linear import Prices, Rows
from hybrid.search.rounding.route_needs import RouteNeeds, fewest_failing


def round_to_rows(
    instance: HarvestInstance,
    regret: Floats,
    pricing: Pricing,
    restarts: int,
    rng: np.random.Generator,
    clock: Clock,
    parents: Sequence[Ints] = (),
) -> Ints | None:
    """A small core gives better choices than a large one, but may hold none; then it grows.

    Some restarts begin from one of the parents' choices, as far as its schedules have a finite regret.
    """
    tuning = instance.tuning.rounding
    schedules = instance.schedules
    rows = instance.constraints.rows
    start = pricing.choice
    scales = row_scales(rows)
    ranked = np.argsort(regret, kind="stable")[: schedules.n_stands + tuning.pool]
    inherited = [np.where(np.isfinite(regret[choice]), choice, start) for choice in parents]
    inherited = [
        choice for choice in inherited if (choice != start).sum() * len(rows) <= tuning.max_inherited
    ]
    pool = np.unique(np.concatenate([ranked[np.isfinite(regret[ranked])], start, *inherited]))
    usage = rows.matrix[:, pool].T.toarray() / scales
    stand = schedules.stand[pool]
    npv = instance.value[pool]
    base = np.searchsorted(pool, start)
    # Schedules often differ in flags alone, and the best of those is enough.
    shift = usage - usage[base[stand]]
    order = np.argsort(regret[pool], kind="stable")
    order = order[
        np.sort(np.unique((shift @ rng.random(len(rows)) + 1e3 * stand)[order], return_index=True)[1])
    ]
    order = order[shift[order].any(axis=1)]
    pushes = np.hstack([shift[order] > 0, shift[order] < 0])
    if len(order) == 0:
        return start if instance.keeps_rows(start) else None

    # A core needs the cheapest few for pushing each row each way.
    rank = np.where(pushes, np.cumsum(pushes, axis=0), len(order)).min(axis=1)
    origins = [np.searchsorted(pool, choice) for choice in (*inherited, start)]
    best = None
    size = tuning.start_core
    for restart in range(max(restarts, tuning.min_restarts)):
        if clock.is_stopped or (best is not None and (clock.expired or restart >= restarts)):
            break
        core = order[np.argsort(rank * rng.lognormal(0, tuning.core_noise, len(order)))[: int(size)]]
        cost_scale = max(float(regret[pool[core]].mean()), 1e-9 * abs(npv).max(), 1e-9)
        picks = origins[restart % len(origins)].copy()
        if best is not None and restart >= len(origins) and rng.random() < tuning.from_best_share:
            picks = best.copy()
        core = np.union1d(core, picks[picks != base])
        core = np.union1d(core, base[stand[core]])
        stands, member = np.unique(stand[core], return_inverse=True)
        iterations = min(
            tuning.pairs / size**2, tuning.iterations_per_schedule * len(order), tuning.max_iterations
        )
        found = _tabu(
            member,
            npv[core] / cost_scale,
            usage[core],
            np.searchsorted(core, picks[stands]),
            usage[picks].sum(axis=0) - rows.rhs / scales,
            pricing.prices.listed * scales / cost_scale,
            rng.integers(*tuning.tenure, tuning.min_iterations + int(iterations)),
            (tuning.penalty_raise, tuning.penalty_relief, *tuning.penalty_range),
            False,
            RouteNeeds.none(len(core)),
        )
        size = float(
            np.clip(size * (tuning.core_shrink if len(found) else tuning.core_growth), *tuning.core_range)
        )
        if len(found):
            picks[stands] = core[found]
            if best is None or npv[picks].sum() > npv[best].sum():
                best = picks
    return None if best is None else pool[best]


def search_with_routes(
    instance: HarvestInstance, pool: Ints, start: Ints, prices: Prices, lazy_rows: Rows, needs: RouteNeeds,
    takes_first: bool, rng: np.random.Generator,
) -> Ints | None:  # fmt: skip
    """A choice from the pool that keeps the listed rows and the given lazy ones, and opens each crossing."""
    tuning = instance.tuning
    schedules = instance.schedules
    rows = instance.constraints.rows + lazy_rows
    pool = np.union1d(pool, start)
    scales = row_scales(rows)
    cost_scale = instance.value_spread
    picks = np.searchsorted(pool, start)
    usage = np.ascontiguousarray(rows.matrix[:, pool].T.toarray() / scales)
    iterations = int(
        min(
            tuning.menu.work / len(rows) / len(pool) ** 2, tuning.rounding.iterations_per_schedule * len(pool)
        )
    )
    best = _tabu(
        schedules.stand[pool], instance.value[pool] / cost_scale, usage, picks,
        usage[picks].sum(axis=0) - rows.rhs / scales,
        np.pad(prices.listed, (0, len(lazy_rows))) * scales / cost_scale,
        rng.integers(*tuning.menu.tenure, max(iterations, tuning.rounding.min_iterations)),
        (*tuning.menu.penalty_steps, *tuning.rounding.penalty_range), takes_first,
        needs._replace(states=needs.states[pool]),
    )  # fmt: skip
    return pool[best] if len(best) else None


@compiled(fastmath=True)
def _tabu(
    stand: Ints,
    npv: Floats,
    usage: Floats,
    picks: Ints,
    slack: Floats,
    prices: Floats,
    tenures: Ints,
    penalties: tuple[float, float, float, float],
    takes_first: bool,
    needs: RouteNeeds,
) -> Ints:
    """Change the best one or two stands at a time, oscillating about the edge of feasibility.

    Returns the best picks that keep all rows and open all crossings, or an empty array. What two changes do
    to a crossing is taken to add up, until they are made.
    """
    n_rows = len(slack)
    best = picks[:0].copy()
    best_gain = -1e30
    gain = 0.0
    extra = np.ones(n_rows)
    (rise, relief, least, most) = penalties
    free_at = np.zeros(len(picks), dtype=np.int64)
    moves = np.empty(len(npv) + 1, dtype=np.int64)
    loss = np.zeros(len(npv) + 1, dtype=np.float32)
    shift = np.zeros((n_rows, len(npv) + 1), dtype=np.float32)
    total = np.zeros(len(npv) + 1, dtype=np.float32)
    n_crossings = len(needs.offsets) - 1
    failing = np.full(n_crossings, -1)
    route_penalty = np.ones(n_crossings)
    steps = np.zeros((n_crossings, len(needs.refused), len(picks)), dtype=np.int64)
    for iteration in range(len(tenures)):
        keeps_all = True
        for crossing in range(n_crossings):
            if failing[crossing] < 0:
                failing[crossing] = fewest_failing(needs, crossing, picks, steps[crossing])
            keeps_all &= failing[crossing] == 0
            changed = route_penalty[crossing] * (rise if failing[crossing] else relief)
            route_penalty[crossing] = min(max(changed, least), most)
        for row in range(n_rows):
            keeps_all &= slack[row] >= -1e-9
            extra[row] = (
                min(extra[row] * rise, most) if slack[row] < -1e-9 else max(extra[row] * relief, least)
            )
        if keeps_all and gain > best_gain:
            best = picks.copy()
            best_gain = gain
            if takes_first:
                break
        moves[0] = -1
        count = 1  # Pairing with this one changes a single stand.
        for option in range(len(npv)):
            now = picks[stand[option]]
            if option != now and free_at[stand[option]] <= iteration:
                moves[count] = option
                loss[count] = npv[now] - npv[option]
                for row in range(n_rows):
                    shift[row, count] = usage[option, row] - usage[now, row]
                for crossing in range(n_crossings):
                    step = steps[crossing, needs.states[option, crossing], stand[option]]
                    loss[count] += route_penalty[crossing] * step
                count += 1
        lowest = np.float32(1e30)
        one = 0
        other = 0
        for first in range(1, count):
            for second in range(first):
                total[second] = loss[first] + loss[second]
            for row in range(n_rows):
                lack = np.float32(-slack[row]) - shift[row, first]
                weight = np.float32(prices[row] + extra[row])
                for second in range(first):
                    total[second] += weight * max(lack - shift[row, second], np.float32(0))
            for second in range(first):
                if total[second] < lowest and (second == 0 or stand[moves[second]] != stand[moves[first]]):
                    lowest = total[second]
                    one = first
                    other = second
        for option in (moves[one], moves[other]):
            if option >= 0:
                now = picks[stand[option]]
                gain += npv[option] - npv[now]
                for row in range(n_rows):
                    slack[row] += usage[option, row] - usage[now, row]
                for crossing in range(n_crossings):
                    if needs.states[option, crossing] != needs.states[now, crossing]:
                        failing[crossing] = -1
                picks[stand[option]] = option
                free_at[stand[option]] = iteration + tenures[iteration]
    return best
