"""Stands for which the rules leave no schedule at all."""

import numpy as np

from hybrid.arrays import Bools
from hybrid.data.result import Obstacle
from hybrid.diagnose.advice import cure_for
from hybrid.diagnose.lists import listed, units_named
from hybrid.diagnose.trials import allowed_by
from hybrid.model.instance import HarvestInstance
from hybrid.model.rule import Rule
from hybrid.rules.commitments import WAIVED, Commitments

MOST_EXPLAINED = 5


def stands_without_schedules(instance: HarvestInstance) -> tuple[Obstacle, ...]:
    """One obstacle for all such stands, with what is asked of the first few, and the cure."""
    schedules = instance.schedules
    has_schedule = schedules.any_by_stand(instance.constraints.allowed)
    stands = np.flatnonzero(~has_schedule).tolist()
    if not stands:
        return ()
    allowed = {rule: allowed_by(rule) for rule in instance.rules}
    causes = {stand: _rules_at_fault(instance, allowed, stand) for stand in stands}
    at_fault = [rule for rule in instance.rules if any(rule in rules for rules in causes.values())]
    keys = [rule.key for rule in at_fault]
    units = tuple(schedules.stand_units[stands].tolist())

    sentences = [f"Every schedule of {units_named(instance.problem, units)} is ruled out by {listed(keys)}."]
    for stand, unit in zip(stands[:MOST_EXPLAINED], units, strict=False):
        if asked := [clause for rule in causes[stand] if (clause := rule.asks_of(stand))]:
            sentences.append(f"Stand {instance.problem.landscape.unit_ids[unit]} {', and '.join(asked)}.")
    facts: dict[str, object] = {"rules": keys}
    cures = []
    for rule in at_fault:
        if isinstance(rule, Commitments):
            bound = [stand for stand in stands if rule in causes[stand]]
            facts["to_waive"] = to_waive = _to_waive(instance, allowed, rule, bound)
            waived = ",".join([*rule.waived, *to_waive])
            cures.append(f"agree with the other party on {WAIVED}=[{waived}]")
        else:
            cures.append(cure_for(rule.key))
    sentences.append(f"Add a schedule that is not ruled out, or {', or '.join(cures)}.")
    return (Obstacle(keys[-1], None, " ".join(sentences), facts, units),)


def _rules_at_fault(instance: HarvestInstance, allowed: dict[Rule, Bools], stand: int) -> list[Rule]:
    """Each rule that leaves the stand no schedule by itself, or else rules that do so together."""
    rows = slice(*instance.schedules.offsets[stand : stand + 2])
    if alone := [rule for rule in instance.rules if not allowed[rule][rows].any()]:
        return alone
    needed = list(instance.rules)
    for rule in instance.rules:
        others = [other for other in needed if other is not rule]
        if not np.all([allowed[other][rows] for other in others], axis=0).any():
            needed = others
    return needed


def _to_waive(
    instance: HarvestInstance, allowed: dict[Rule, Bools], rule: Commitments, stands: list[int]
) -> list[str]:
    """Ids of the earlier map whose waiving gives each of the stands a schedule. The others can be kept."""
    waived: dict[str, None] = {}
    for stand in stands:
        rows = slice(*instance.schedules.offsets[stand : stand + 2])
        anything = np.ones(rows.stop - rows.start, dtype=bool)
        left = np.all([anything, *(own[rows] for other, own in allowed.items() if other is not rule)], axis=0)
        left = left if left.any() else anything  # Then the other rules must give way as well.
        commitments = rule.by_stand[stand]
        for unit_id in dict.fromkeys(each.unit_id for each in commitments if each.unit_id not in waived):
            keeping = [rule.keeping(each, stand) for each in commitments if each.unit_id == unit_id]
            if (narrower := np.all([left, *keeping], axis=0)).any():
                left = narrower
            else:
                waived[unit_id] = None
    return list(waived)
