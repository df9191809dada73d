"""Whole schedules that keep the harvest rows and a least reliability, for routes that are already decided."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hybrid.arrays import Bools, Floats, Ints, group_argmax
from hybrid.clock import Clock
from hybrid.model.candidate import Candidate
from hybrid.model.instance import CorridorInstance
from hybrid.rules.reliability import ways_of
from hybrid.search.rounding.balance import Balanced
from hybrid.search.rounding.reinforcing import Reinforcement


def balance_reliably(
    instance: CorridorInstance, value: Floats, known: Sequence[Ints], balance: Callable[[Bools], Balanced],
    rng: np.random.Generator, clock: Clock,
) -> Balanced:  # fmt: skip
    """Reinforce the weak places, and then balance the harvest with the stands that are left free.

    Args:
        instance: Has a least reliability in some corridor.
        value: What each schedule is worth with the harvest rows priced in. It is minus infinity for those
            that would spoil the routes.
        known: Earlier choices of schedules. The search starts with the reinforcements of them all.
        balance: Chooses among the given schedules so that the harvest rows hold.
        rng: Gives the draws.
        clock: The time for the reinforcing, which gives nothing if it is cut short.
    """
    tuning = instance.tuning.reliability
    reference = instance.problem.reference if instance.objective.counts_changes else None
    search = Reinforcement(ways_of(*instance.corridors), value, rng, clock, reference)
    trial = search.raised(search.trial(search.merged(known), tuning.draws))
    if trial.shortfall > 0:
        trial = search.opened(trial)
    choice = search.lowered(trial).choice

    # The search has fitted its few draws, so the last steps are taken on many more.
    for _ in range(tuning.roundings):
        balanced = balance(search.keeping(search.raised(search.trial(choice), is_last_touch=True)))
        if not balanced.is_valid or instance.admits(balanced.choice):
            return balanced
        if clock.expired:
            break
        choice = balanced.choice
    return replace(balanced, is_valid=False)


def with_reinforcements_paid(
    instance: CorridorInstance, value: Floats, parent: Candidate, rng: np.random.Generator
) -> Floats:
    """The value for a child's routes, in which the parent's reinforced schedules may cost nothing.

    Routes are then drawn to the stands that are kept open for the sake of reliability anyway.
    """
    if rng.random() >= instance.tuning.reliability.paid_share:
        return value
    offsets = instance.schedules.offsets
    for_routes = value[group_argmax(np.where(instance.compatible_schedules(parent), value, -np.inf), offsets)]
    is_reinforced = np.isfinite(value[parent.choice]) & (value[parent.choice] < for_routes)
    paid = value.copy()
    paid[parent.choice[is_reinforced]] = np.maximum.reduceat(value, offsets[:-1])[is_reinforced]
    return paid
