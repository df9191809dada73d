"""Sentences about problems and results."""

import math
from collections.abc import Iterator

import numpy as np

from hybrid.data.result import Result
from hybrid.data.settings import Settings, in_corridor
from hybrid.language.wording import Rounding, chance, money, number
from hybrid.reading.faults import counted
from hybrid.verification.reliability import measure_reliability

STOPPED = {
    "target_gap": "the target gap was reached",
    "proof": "the exact solve was complete",
    "time_limit": "the time limit was reached",
    "generations": "the last generation was done",
    "memory_limit": "the memory limit was reached",
    "scip_limit": "a limit in scip.exact.params was reached",
    "interrupt": "it was interrupted",
}
EARLIER_PLAN = {
    "kept": "The earlier plan was kept: it is valid under these settings.",
    "repaired": "The earlier plan was repaired to meet these settings.",
    "unusable": "The earlier plan could not be repaired to meet these settings, and was not used.",
}


def amount(value: float | None, rounding: Rounding = round) -> str:
    """A sum of money. A bound is given `math.ceil`, so that what is shown is a bound too."""
    return "-" if value is None else money(value, rounding)


def percent(share: float | None) -> str:
    """A proven gap, rounded up."""
    return "-" if share is None else f"{number(100 * share, 3, math.ceil)}%"


def demand_line(settings: Settings) -> str:
    """A line for each corridor."""
    lines = []
    for name, own in settings.by_corridor().items():
        corridor = own.corridor
        habitat = [f"{_numbers(ha)} ha of {each}" for each, ha in corridor.habitat_ha.items() if np.any(ha)]
        lines.append(
            f"{f'Corridor {name}'.strip()}: {_numbers(corridor.min_width_m)} m wide from period "
            f"{corridor.first_period}, with {' and '.join(habitat) or 'no least habitat'}."
        )
    return "\n".join(lines)


def result_lines(result: Result) -> Iterator[str]:
    yield from (note for note in result.notes if note not in result.problem.notes)
    if result.earlier_plan:
        yield EARLIER_PLAN[result.earlier_plan]
    if result.warm_starts_offered:
        yield f"Warm starts accepted: {result.warm_starts_accepted} of {result.warm_starts_offered}."
    reason = STOPPED.get(result.stopped_by, result.stopped_by)
    if result.status == "infeasible":
        yield "Infeasible: it is proven that no plan meets these settings."
        yield from (obstacle.message for obstacle in result.obstacles)
    elif result.plan is None:
        yield f"No plan was found, but one may exist. Stopped because {reason}.{_cure(result)}"
    else:
        yield f"Verified plan ({result.status}): {_figures(result)}. Stopped because {reason}."
        if result.settings.method != "no_corridor" and result.no_corridor_npv is not None:
            yield f"The best plan found without corridors has NPV {amount(result.no_corridor_npv)}."
        yield from reliability_lines(result)
    yield from (f"Warning: {warning}" for warning in result.warnings)


def reliability_lines(result: Result) -> Iterator[str]:
    """A line for each corridor, if the table has states."""
    plan = result.assessment.plan if result.assessment else result.plan
    if plan is None or not plan.corridors:
        return
    for name, measured in measure_reliability(result.problem, plan, result.settings).items():
        weakest = measured.weakest_period
        yield in_corridor(
            name,
            f"With an error of {result.problem.schedules.usual_errors['stems']:g} in the stems, the chance "
            f"of some way through is {chance(measured.periods[weakest].way)} in the weakest period "
            f"({weakest}), and {chance(measured.throughout)} in all periods together.",
        )


def _cure(result: Result) -> str:
    """For a run without a plan. It names only the settings that were in play."""
    settings = result.settings
    if result.stopped_by == "time_limit":
        rules = "harvest" if settings.method == "no_corridor" else "corridor"
        return f" Raise time_limit_s, or relax the {rules} settings."
    if str(result.stopped_by) == "scip_limit":
        return " Raise that limit, or drop it."
    if result.stopped_by == "generations":
        return " Raise search.generations" + (", or use method=hybrid." if settings.method == "ga" else ".")
    if result.stopped_by == "memory_limit":
        cure = "Raise memory_limit_gb" if settings.memory_limit_gb else "Use a machine with more memory"
        return f" {cure}, or use " + ("fewer workers." if settings.method == "ga" else "method=ga.")
    return ""


def _figures(result: Result) -> str:
    objective = result.settings.objective
    value = result.objective_value
    npv = f"NPV {amount(result.npv)}"
    if objective.name == "npv" or value is None or result.settings.method == "no_corridor":
        return f"{npv}, bound {amount(result.bound, math.ceil)}, gap {percent(result.gap)}"
    if objective.name == "changes":
        return (
            f"{counted(int(value), 'stand')} to change, "
            f"and no fewer than {number(result.objective_bound or 0, 0, math.floor)}; {npv}"
        )
    unit = "km over all periods" if objective.name == "length" else f"ha of {objective.habitat} at the least"
    return f"{value:,.2f} {unit}, gap {percent(result.objective_gap)}; {npv}"


def _numbers(value: float | tuple[float, ...]) -> str:
    return "/".join(f"{number:g}" for number in np.atleast_1d(value))
