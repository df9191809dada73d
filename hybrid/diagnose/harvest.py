"""Harvest rules that no choice of schedules meets, corridors aside."""

import numpy as np

from hybrid.clock import Clock
from hybrid.diagnose.trials import FLUCTUATION, Trials, allowed_by, harvest_keys
from hybrid.diagnose.wording import listed, units_named
from hybrid.model.task import Harvesting
from hybrid.plan.result import Obstacle
from hybrid.rules.volume import EndingStock, LeastVolume, MostVolume

MOST_SECONDS = 30.0


def stands_without_schedules(harvesting: Harvesting) -> tuple[Obstacle, ...]:
    schedules = harvesting.schedules
    stranded = ~np.logical_or.reduceat(harvesting.terms.allowed, schedules.offsets[:-1])
    if not stranded.any():
        return ()
    keys = [rule.key for rule in harvesting.rules if not allowed_by(rule)[stranded[schedules.stand]].all()]
    units = tuple(schedules.stand_units[stranded].tolist())
    message = (
        f"Every schedule of {units_named(harvesting.problem, units)} is ruled out by {listed(keys)}. "
        f"Add a schedule that is not, or relax {listed(keys, 'or')}."
    )
    return (Obstacle(keys[-1], None, message, {"rules": keys}, units),)


def explain_harvest(harvesting: Harvesting, clock: Clock) -> tuple[Obstacle, ...]:
    """For harvest rules that are proven infeasible."""
    if found := stands_without_schedules(harvesting) or _volumes_out_of_reach(harvesting):
        return found
    clock, settings = clock.within(MOST_SECONDS), harvesting.settings
    trials = Trials(harvesting.problem, {})
    keys = trials.conflict(settings, harvest_keys(settings), clock.share(0.5))
    if not keys:
        return ()
    together = " together" * (len(keys) > 1)
    message = f"No choice of schedules meets {listed(keys)}{together}, even without corridors. "
    facts, cure = dict[str, object](), f"Relax {listed(keys, 'or')}"
    if FLUCTUATION in keys:
        facts, cure = trials.least_fluctuation(settings, clock)
        cure += f", or relax {listed(keys[1:], 'or')}" if keys[1:] else ""
        cure += ". Corridors may need more" * bool(
            facts["least_fluctuation"] and settings.method != "no_corridor"
        )
    return (Obstacle(keys[0], None, f"{message}{cure}.", {"rules": keys, **facts}),)


def _volumes_out_of_reach(harvesting: Harvesting) -> tuple[Obstacle, ...]:
    """Limits that fail even if every stand serves that limit alone."""
    schedules, found = harvesting.schedules, []
    for rule in harvesting.rules:
        if isinstance(rule, EndingStock):
            sign, volumes, limits, what = 1, rule.stock[:, None], np.array([rule.least]), "standing stock"
        elif isinstance(rule, LeastVolume | MostVolume):
            sign, volumes, limits, what = rule.sign, schedules.harvest[:, 1:], rule.limits, "harvest"
        else:
            continue
        signed = np.where(harvesting.terms.allowed[:, None], sign * volumes, -np.inf)
        best = np.maximum.reduceat(signed, schedules.offsets[:-1]).sum(axis=0)
        shortfall = sign * limits - best - 1e-6 * (limits + 1)
        if (shortfall > 0).any():
            worst = int(shortfall.argmax())
            period = schedules.n_periods - len(limits) + worst
            limit, attainable = float(limits[worst]), abs(float(best[worst]))
            message = (
                f"The {what} of period {period} is at {'most' if sign > 0 else 'least'} {attainable:,.1f} m³ "
                f"whatever the plan, and {rule.key} is {limit:,.1f}. {'Lower' if sign > 0 else 'Raise'} it."
            )
            found.append(
                Obstacle(rule.key, period, message, {"limit_m3": limit, "attainable_m3": attainable})
            )
    return tuple(found)
