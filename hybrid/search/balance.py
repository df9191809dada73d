"""Choose whole schedules that keep the harvest rows, for routes that are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.prices import Pricing, price_rows, regrets, row_scales
from hybrid.mip.subproblems import best_schedules
from hybrid.model.task import Candidate, Harvesting, Task
from hybrid.search.tabu import round_to_rows

QUICK, THOROUGH = 4, 20  # Restarts.
LARGE = 5  # A stand's harvest, in mean harvests.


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
        np.bitwise_or.at(
            credited, task.part_stand[parts], (task.weight.T[parts] > 0).astype(np.int64) << period
        )
    chosen = task.flag_bits[candidate.choice][schedules.stand]
    # Where habitat may never decline, more of it in an early period can break the rule too.
    exactly = np.array(
        [demand.name in task.terms.never_declining for demand in task.terms.demands], dtype=bool
    )
    changed = (chosen ^ task.flag_bits) & credited[schedules.stand] & np.where(exactly, -1, chosen)
    return task.terms.allowed & (needed[schedules.stand] & ~task.pass_bits == 0) & ~changed.any(axis=1)


def balance(
    task: Harvesting,
    allowed: Bools,
    rng: np.random.Generator,
    clock: Clock,
    guess: Floats | None = None,
    to_beat: float = -np.inf,
    parents: Sequence[Ints] = (),
) -> Balanced:
    """Works harder if the LP says that an NPV above `to_beat` is in reach."""
    schedules, rows, among = task.schedules, task.terms.rows, np.flatnonzero(allowed)
    pricing = price_rows(schedules, among, rows, clock, guess)
    if pricing.bound == -np.inf:
        return Balanced(pricing.choice, False, pricing.prices * 0 if guess is None else guess, pricing.bound)
    if task.has_lazy_rows:
        choices = [best_schedules(task, _regret(task, allowed, pricing), rng, clock)]
    else:
        restarts = THOROUGH if pricing.bound > to_beat else QUICK
        regret = _regret(task, allowed, pricing)
        choices = [round_to_rows(task, regret, pricing, restarts, rng, clock, parents)]
        if choices[0] is None or restarts == THOROUGH:
            narrowed, settled = _settle_large_stands(task, allowed, pricing, rng, clock)
            reached = -np.inf if choices[0] is None else max(task.npv(choices[0]), to_beat)
            if settled is not pricing and settled.bound > reached:
                regret = _regret(task, narrowed, settled)
                choices.append(round_to_rows(task, regret, settled, restarts, rng, clock, parents))
    best = max((choice for choice in choices if choice is not None), key=task.npv, default=None)
    return Balanced(pricing.choice if best is None else best, best is not None, pricing.prices, pricing.bound)


def _regret(task: Harvesting, allowed: Bools, pricing: Pricing) -> Floats:
    value = task.schedules.npv + task.terms.rows.matrix.T @ pricing.prices
    return regrets(task.schedules, np.where(allowed, value, -np.inf))


def _settle_large_stands(
    task: Harvesting, allowed: Bools, pricing: Pricing, rng: np.random.Generator, clock: Clock
) -> tuple[Bools, Pricing]:
    """Fix the large stands that the LP splits, largest first, and let the LP rebalance the others.

    Many small stands must make up for rounding a large one, which is beyond moves of two stands at a time.
    """
    schedules, rows = task.schedules, task.terms.rows
    if len(rows) == 0:
        return allowed, pricing
    size = abs(sparse.diags_array(1 / row_scales(rows)) @ rows.matrix).max(axis=0).toarray()
    while not clock.expired:
        split = np.flatnonzero((pricing.shares > 1e-4) & (pricing.shares < 1 - 1e-4))
        if len(split) == 0 or size[split].max() < LARGE:
            break
        own = schedules.stand == schedules.stand[split[np.argmax(size[split])]]
        used = np.flatnonzero(own & (pricing.shares > 0))
        outcomes = []
        for schedule in used:
            narrowed = allowed & ~own
            narrowed[schedule] = True
            outcomes.append(
                (narrowed, price_rows(schedules, np.flatnonzero(narrowed), rows, clock, pricing.prices))
            )
        # Noise lets children with the same corridors try other schedules.
        losses = np.array([pricing.bound - outcome.bound for _, outcome in outcomes])
        if np.isinf(losses).all():
            break
        allowed, pricing = outcomes[int(np.argmin(losses * rng.lognormal(0, 0.5, len(used))))]
    return allowed, pricing
