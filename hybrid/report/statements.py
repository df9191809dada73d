"""The plain sentences that a report opens with."""

import math
from typing import NamedTuple

from hybrid.data.result import Obstacle
from hybrid.report.findings import Findings
from hybrid.report.wording import capital, extent, in_periods, listed, number, percent, spoken

STOPS = {
    "running": "The run was still going when this was written.",
    "target_gap": "The run stopped on reaching its target gap.",
    "proof": "The run had proven all that it could.",
    "time_limit": "The run stopped at its time limit.",
    "generations": "The run stopped after the set number of generations.",
    "memory_limit": "The run stopped at its memory limit.",
    "interrupt": "The run was interrupted.",
}


class Statement(NamedTuple):
    topic: str
    gist: str
    text: str


def headline(findings: Findings) -> str:
    result, reindeer = findings.result, findings.subject.reindeer
    if result.status == "infeasible":
        return "No plan can meet these rules"
    if result.plan is None:
        return "No plan was found, but one may exist"
    first = findings.needed.start
    always = f"from period {first} on" if first else "in every period"
    if findings.plan:
        return f"The reindeer get through {always}" if reindeer else f"The corridor is open {always}"
    if findings.blocked:
        return f"This plan blocks {'the reindeer' if reindeer else 'the way'} {in_periods(findings.blocked)}"
    return f"This plan has no corridors, but leaves a way through {always}"


def statements(findings: Findings) -> list[Statement]:
    result = findings.result
    if result.status == "infeasible":
        return _obstacles(findings)
    warnings = [Statement("Warning", "Read this first", text) for text in result.warnings]
    if findings.plan:
        found = [_passage(findings), _objective(findings), _cost(findings)]
    elif result.plan:
        found = [_value(findings)]
    else:
        advice = "Nothing proves that the rules cannot be met. Run again with more time, or ask for less."
        found = [Statement("What happened", "No plan yet", f"{STOPS[result.stopped_by]} {advice}")]
    return [statement for statement in [*warnings, *found, _blockage(findings)] if statement]


def _obstacles(findings: Findings) -> list[Statement]:
    named = [
        Statement(
            "Why not" if obstacle.period is None else f"Why not, in period {obstacle.period}",
            _unmet(obstacle),
            obstacle.message,
        )
        for obstacle in findings.result.obstacles
    ]
    unnamed = "It is proven that the rules cannot all be met at once. Ease one of them and run again."
    return named or [Statement("Why not", "The rules conflict", unnamed)]


def _unmet(obstacle: Obstacle) -> str:
    if obstacle.units_to_open or obstacle.rule == "corridor.min_width_m":
        return "The way is blocked"
    if habitat := obstacle.rule.partition("corridor.habitat_ha.")[2]:
        return f"Too little {spoken(habitat)}"
    return "A harvest rule cannot be met" if obstacle.rule.startswith("harvest") else "The rules conflict"


def _width(findings: Findings) -> str:
    widths = findings.result.settings.corridor.widths(findings.n_periods)[findings.needed.start :]
    text = " to ".join(dict.fromkeys(f"{width:g}" for width in (widths.min(), widths.max())))
    return f"{text} m wide" + (", depending on the period," if widths.min() < widths.max() else "")


def _passage(findings: Findings) -> Statement:
    corridors, subject = findings.corridors, findings.subject
    periods = in_periods([corridor["period"] for corridor in corridors])
    text = f"A corridor at least {_width(findings)} joins the two {subject.terminal}s {periods}."
    amounts = [
        f"{extent((corridor['habitat_ha'][name] for corridor in corridors), 1)} ha of {spoken(name)}"
        for name in findings.habitats_held
    ]
    if amounts:
        text += f" It holds {listed(amounts)}."
    if findings.needed.start:
        text += f" No corridor was asked for {in_periods(range(findings.needed.start))}."
    return Statement("The corridor", f"{extent((c['length_km'] for c in corridors), 1)} km long", text)


def _objective(findings: Findings) -> Statement | None:
    result, objective = findings.result, findings.result.settings.objective
    if objective.name == "npv" or result.objective_value is None:
        return None
    if objective.name == "habitat":
        aim, unit, beyond = f"the most {spoken(objective.habitat)} in the worst period", "ha", "more"
    else:
        aim, unit, beyond = "the shortest corridors, summed over the periods", "km", "less"
    text = (
        f"The plan aims for {aim}, giving up at most {100 * objective.max_npv_loss:g}% of the net present "
        "value of the best plan found without corridors."
    )
    if result.objective_bound is not None:
        outward = math.ceil if objective.name == "habitat" else math.floor
        limit = outward(round(10 * result.objective_bound, 4)) / 10
        text += f" No such plan can reach {beyond} than {number(limit, 1)} {unit}."
    return Statement("The aim", f"{number(result.objective_value, 1)} {unit}", text)


def _cost(findings: Findings) -> Statement:
    cost, result = findings.cost, findings.result
    if cost is None:
        text = f"The plan's net present value is {number(result.npv)}. The run did not prove"
        return Statement("The cost", "Not known", f"{text} what the forest could earn without corridors.")
    least, most = cost.whole()
    if most == 0:
        text = f"No plan without corridors earns more than this plan's {number(result.npv)}"
        return Statement("The cost", "Nothing", f"{text} in net present value.")
    gist = _between(number(least), number(most))
    if shares := cost.shares():
        gist = f"{_between(percent(shares[0], math.floor), percent(shares[1]))} of the value"
    text = (
        f"The best plan found without corridors has a net present value of {number(cost.base)}"
        f"{_headroom(findings)}. "
        f"It is proven that this plan gives up at most {number(most)}"
    )
    text += f", and that any plan with such corridors gives up at least {number(least)}." if least else "."
    return Statement("The cost", capital(gist), text)


def _headroom(findings: Findings) -> str:
    if findings.is_baseline_settled:
        return ""
    return f", and a better one may reach {number(findings.result.no_corridor_bound)}"


def _between(least: str, most: str) -> str:
    return most if least == most else f"at most {most}" if least in ("0", "0%") else f"{least} to {most}"


def _value(findings: Findings) -> Statement:
    text = "This is the net present value of a plan made for timber alone. No corridor was asked of it."
    return Statement("The value", number(findings.result.npv), text)


def _blockage(findings: Findings) -> Statement | None:
    if findings.baseline is None:
        return None
    subject, blocked = findings.subject, findings.blocked
    way = f"way {_width(findings)} between the {subject.terminal}s"
    plan, caveat = "The best plan found for timber alone", ""
    if blocked:
        gist = f"Blocked in {len(blocked)} of {len(findings.needed)} periods"
        whom = "the reindeer" if subject.reindeer else "the way"
        text = f"{plan} would block {whom} {in_periods(blocked)}. It leaves no {way} then."
    else:
        gist = "Never blocked"
        text = (
            f"{plan} leaves a {way} {in_periods(findings.needed)}. "
            "Nothing ensures that such a way meets the other demands on a corridor."
        )
    if not findings.is_baseline_settled:
        gist += ", in the best plan found"
        caveat = " That plan is not proven to be near the best, which may block other periods, or none."
    return Statement("Without corridors", gist, text + caveat)
