"""Warnings about harvest rules that can be kept, but only by cutting little or nothing."""

import math

import numpy as np

from hybrid.arrays import Floats, group_argmax
from hybrid.data.plan import Plan
from hybrid.data.settings import HarvestSettings
from hybrid.diagnose.advice import cures_for
from hybrid.diagnose.lists import listed
from hybrid.language.wording import money, number
from hybrid.model.instance import HarvestInstance
from hybrid.rules.flow import FLOW_BY, flow_zones

STARVED_SHARE = 0.5  # Of the volume that the stands' most valuable schedules would cut.


def harvest_warnings(instance: HarvestInstance, plan: Plan | None = None) -> tuple[str, ...]:
    """`plan` is the best one found without corridors, if any."""
    of_rules = [warning for rule in instance.rules for warning in rule.warnings()]
    return (*of_rules, *(_starved_forest(instance, plan) or _starved_zones(instance, plan)))


def _starved_zones(instance: HarvestInstance, plan: Plan | None) -> tuple[str, ...]:
    """A small estate cannot cut about as much in every period, and so the rules may let it cut nothing."""
    schedules = instance.schedules
    harvest = instance.settings.harvest
    allowed = instance.constraints.allowed
    rises, falls = _largest_changes(harvest)
    firsts = schedules.offsets[:-1]
    if not harvest.flow_by or not rises | falls or schedules.n_periods < 3:
        return ()
    if not schedules.any_by_stand(allowed).all():
        return ()
    zones = flow_zones(instance.problem, instance.settings)
    wanted = zones.volumes(schedules.harvest[schedules.best_of(allowed)]).sum(axis=1)
    if plan is None:
        most = zones.volumes(np.maximum.reduceat(schedules.harvest * allowed[:, None], firsts))[:, 1:]
        shares = min(rises.values(), default=np.inf), min(falls.values(), default=1.0)
        cut = np.array([_ceilings(own, *shares).min(axis=0).sum() for own in most])
    else:
        cut = zones.volumes(schedules.harvest[plan.choice]).sum(axis=1)
    starved = np.flatnonzero(cut < STARVED_SHARE * wanted)
    if not len(starved):
        return ()
    worst = starved[np.argmax((wanted - cut)[starved])]
    verb = "any plan cuts at most" if plan is None else "the best plan found without corridors cuts"
    return (
        f"With {FLOW_BY}, {len(starved):,} of {len(wanted):,} zones cut under half of what their stands' "
        f"best schedules would. The loss is largest{zones.places[worst]}, where {verb} "
        f"{number(cut[worst], 0, math.ceil)} of {wanted[worst]:,.0f} m³. A zone with few stands can seldom "
        f"cut evenly: merge small zones on the map, or {cures_for(list(rises | falls))}.",
    )


def _starved_forest(instance: HarvestInstance, plan: Plan | None) -> tuple[str, ...]:
    schedules = instance.schedules
    harvest = instance.settings.harvest
    allowed = instance.constraints.allowed
    firsts = schedules.offsets[:-1]
    rises, falls = _largest_changes(harvest)
    keys = list(rises | falls)
    if not keys or schedules.n_periods < 3 or not schedules.any_by_stand(allowed).all():
        return ()
    best = group_argmax(np.where(allowed, schedules.npv, -np.inf), schedules.offsets)
    wanted = schedules.harvest[best].sum()
    free_npv = schedules.npv[best].sum()
    most = np.maximum.reduceat(np.where(allowed[:, None], schedules.harvest, 0), firsts).sum(axis=0)[1:]
    ceilings = _ceilings(most, min(rises.values(), default=np.inf), min(falls.values(), default=1.0))
    turn_off = listed([f"{key}={'false' if 'declining' in key else 'null'}" for key in keys])
    at_stake = (
        f"Free of that, the stands' best schedules would cut {wanted:,.0f} m³, "
        f"for an NPV of {money(free_npv)}."
    )

    if (total := ceilings.min(axis=0).sum()) < STARVED_SHARE * wanted:
        tightest = int(np.minimum(ceilings, most).sum(axis=1).argmin())
        period = tightest + 1
        volume = most[tightest]
        cause = f"At most {number(volume, 0, math.ceil)} m³" if volume else "Nothing"
        effect = (
            f"allows at most {number(total, 0, math.ceil)} m³ in all periods together"
            if total
            else "forbids all harvest"
        )
        return (
            f"{cause} can be cut in period {period}, so {' with '.join(keys)} {effect}. {at_stake} "
            f"Set {turn_off}, or add schedules that cut in period {period}.",
        )
    if plan is not None and wanted > 0 and not schedules.harvest[plan.choice].any():
        return (
            f"The best plan found cuts nothing, even without corridors: no harvest was found that keeps "
            f"{listed(keys)} and the other rules. {at_stake} Set {turn_off}, or add schedules.",
        )
    return ()


def _largest_changes(harvest: HarvestSettings) -> tuple[dict[str, float], dict[str, float]]:
    """The shares by which the harvest may rise and fall, by the keys in force."""
    both = {"max_fluctuation": harvest.max_fluctuation}
    rises = both | {"max_increase": harvest.max_increase}
    falls = both | {
        "max_decrease": harvest.max_decrease,
        "non_declining": 0.0 if harvest.non_declining else None,
    }

    def in_force(shares: dict[str, float | None]) -> dict[str, float]:
        return {f"harvest.{name}": share for name, share in shares.items() if share is not None}

    return in_force(rises), in_force(falls)


def _ceilings(most: Floats, rise: float, fall: float) -> Floats:
    """The limit on each period's harvest (column) that follows from what one period (row) can give."""
    steps = np.arange(len(most)) - np.arange(len(most))[:, None]
    onward = 1 + rise
    backward = np.inf if fall == 1 else 1 / (1 - fall)
    factors = np.where(steps > 0, onward, backward) ** abs(steps)
    return np.where(np.isinf(factors), np.inf, np.nan_to_num(factors, posinf=0) * most[:, None])
