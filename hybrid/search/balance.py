"""Choose whole schedules that keep the harvest rows, for routes that are already decided."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from hybrid.arrays import Bools, Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.prices import price_rows, regrets, row_scales
from hybrid.mip.subproblems import best_schedules
from hybrid.model.linear import Rows
from hybrid.model.task import Candidate, Harvesting, Task

CORE = 250  # Cheap alternatives to the LP's choice that the tabu search plays with.
ITERATIONS = 400


@dataclass(frozen=True, eq=False)
class Balanced:
    choice: Ints
    is_valid: bool
    prices: Floats  # Of the task's listed rows.
    bound: float  # For the given schedules only.


def serving(task: Task, candidate: Candidate) -> Bools:
    """The schedules that keep the candidate's routes open and their habitat in place."""
    network, schedules = task.network, task.schedules
    needed = np.zeros(schedules.n_stands, dtype=np.int64)
    credited = np.zeros((schedules.n_stands + 1, len(task.weight)), dtype=np.int64)
    for period, route in candidate.routes.items():
        needed[network.needs_of(route)] |= 1 << period
        parts = network.parts_on(route)
        np.bitwise_or.at(credited, task.part_stand[parts], (task.weight.T[parts] > 0).astype(np.int64) << period)
    chosen = task.flag_bits[candidate.choice][schedules.stand]
    # Where habitat may never decline, more of it in an early period can break the rule too.
    exactly = np.array([demand.name in task.terms.never_declining for demand in task.terms.demands], dtype=bool)
    changed = (chosen ^ task.flag_bits) & credited[schedules.stand] & np.where(exactly, -1, chosen)
    return task.terms.allowed & (needed[schedules.stand] & ~task.pass_bits == 0) & ~changed.any(axis=1)


def balance(
    task: Harvesting, allowed: Bools, rng: np.random.Generator, clock: Clock, guess: Floats | None = None, effort: float = 1
) -> Balanced:
    schedules, rows, among = task.schedules, task.terms.rows, np.flatnonzero(allowed)
    pricing = price_rows(schedules, among, rows, clock, guess)
    if pricing.bound == -np.inf:
        return Balanced(pricing.choice, False, pricing.prices * 0 if guess is None else guess, pricing.bound)
    value = np.where(allowed, schedules.npv + rows.matrix.T @ pricing.prices, -np.inf)
    regret = regrets(schedules, value)
    if task.has_lazy_rows:
        choice = best_schedules(task, regret, rng, clock, effort)
    else:
        choice = _tabu_choice(task, rows, regret, pricing.prices, pricing.choice, rng, int(ITERATIONS * effort))
    if choice is None:
        return Balanced(pricing.choice, False, pricing.prices, pricing.bound)
    return Balanced(choice, True, pricing.prices, pricing.bound)


def _tabu_choice(
    task: Harvesting, rows: Rows, regret: Floats, prices: Floats, start: Ints, rng: np.random.Generator, iterations: int
) -> Ints | None:
    schedules = task.schedules
    if len(rows) == 0:
        return start
    others = np.setdiff1d(np.flatnonzero(np.isfinite(regret)), start)
    scales, by_schedule = row_scales(rows), rows.matrix.T
    others = others[np.argsort(regret[others] * rng.uniform(0.7, 1.3, len(others)), kind="stable")[: 4 * CORE]]
    # Schedules often differ in flags alone, and one of those is enough.
    shift = (by_schedule[others] - by_schedule[start[schedules.stand[others]]]).toarray()
    distinct = np.unique(np.column_stack([schedules.stand[others], shift]), axis=0, return_index=True)[1]
    others = others[np.sort(distinct[shift[distinct].any(axis=1)])[:CORE]]
    core = np.union1d(others, start[schedules.stand[others]])
    stands, stand = np.unique(schedules.stand[core], return_inverse=True)
    slack = (by_schedule[start].sum(axis=0) - rows.least) / scales
    money = max(float(regret[others].mean()) if len(others) else 0.0, 1e-9 * abs(schedules.npv).max(), 1e-9)
    usage = np.ascontiguousarray(by_schedule[core].toarray() / scales)
    picks = _tabu(
        stand, schedules.npv[core] / money, usage, np.searchsorted(core, start[stands]), slack,
        prices * scales / money, rng.integers(2, 12, iterations),
    )  # fmt: skip
    if len(picks) != len(stands) or (len(stands) == 0 and slack.min() < -1e-9):
        return None
    choice = start.copy()
    choice[stands] = core[picks]
    return choice


@njit(cache=True, nogil=True, fastmath=True)
def _tabu(stand: Ints, npv: Floats, usage: Floats, picks: Ints, slack: Floats, prices: Floats, tenures: Ints) -> Ints:
    """Change the best one or two stands at a time, oscillating about the edge of feasibility.

    Returns the best picks that keep all rows, or an empty array.
    """
    n_rows, best, best_gain, gain = len(slack), picks[:0].copy(), -1e30, 0.0
    extra = np.ones(n_rows)
    free_at = np.zeros(len(picks), dtype=np.int64)
    moves, loss = np.empty(len(npv) + 1, dtype=np.int64), np.zeros(len(npv) + 1, dtype=np.float32)
    shift, total = np.zeros((n_rows, len(npv) + 1), dtype=np.float32), np.zeros(len(npv) + 1, dtype=np.float32)
    for iteration in range(len(tenures)):
        keeps_all = True
        for row in range(n_rows):
            keeps_all &= slack[row] >= -1e-9
            extra[row] = min(extra[row] * 1.25, 1e6) if slack[row] < -1e-9 else max(extra[row] * 0.93, 1e-2)
        if keeps_all and gain > best_gain:
            best, best_gain = picks.copy(), gain
        moves[0], count = -1, 1  # Pairing with this one changes a single stand.
        for option in range(len(npv)):
            now = picks[stand[option]]
            if option != now and free_at[stand[option]] <= iteration:
                moves[count], loss[count] = option, npv[now] - npv[option]
                for row in range(n_rows):
                    shift[row, count] = usage[option, row] - usage[now, row]
                count += 1
        lowest, one, other = np.float32(1e30), 0, 0
        for first in range(1, count):
            for second in range(first):
                total[second] = loss[first] + loss[second]
            for row in range(n_rows):
                lack, weight = np.float32(-slack[row]) - shift[row, first], np.float32(prices[row] + extra[row])
                for second in range(first):
                    total[second] += weight * max(lack - shift[row, second], np.float32(0))
            for second in range(first):
                if total[second] < lowest and (second == 0 or stand[moves[second]] != stand[moves[first]]):
                    lowest, one, other = total[second], first, second
        for option in (moves[one], moves[other]):
            if option >= 0:
                now = picks[stand[option]]
                gain += npv[option] - npv[now]
                for row in range(n_rows):
                    slack[row] += usage[option, row] - usage[now, row]
                picks[stand[option]], free_at[stand[option]] = option, iteration + tenures[iteration]
    return best
