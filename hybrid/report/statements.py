"""The plain sentences that a report opens with."""

import math
from collections import defaultdict

from hybrid.data.result import Obstacle, Result
from hybrid.data.settings import keys_of_corridor
from hybrid.language.catalogue import say, say_count
from hybrid.language.wording import (
    between,
    extent,
    figure,
    from_period,
    hectares_of,
    in_periods,
    listed,
    number,
)
from hybrid.report.earlier_agreement import outcome_statement
from hybrid.report.findings import CorridorFindings, Findings
from hybrid.report.obstacles import obstacle_gist, obstacle_text, periods_of
from hybrid.report.reliability import reliability_statements
from hybrid.report.render import Statement
from hybrid.report.route_quality import NEAR_M
from hybrid.report.value_statements import (
    cost_statement,
    objective_statement,
    value_statement,
    work_statement,
)
from hybrid.report.views import plan_labels
from hybrid.report.whole_forest import decline

NOTABLE_ASSUMED_SHARE = 0.05


def why_it_stopped(result: Result) -> str:
    return {
        "running": say("The run was still going when this was written."),
        "target_gap": say("The run stopped on reaching its target gap."),
        "proof": say("The run had proven all that it could."),
        "time_limit": say("The run stopped at its time limit."),
        "generations": say("The run stopped after the set number of generations."),
        "memory_limit": say("The run stopped at its memory limit."),
        "scip_limit": say("The run stopped at a limit that was set for the exact solver."),
        "interrupt": say("The run was interrupted."),
    }[result.stopped_by]


def headline(findings: Findings) -> str:
    result = findings.result
    reindeer = findings.subject.reindeer
    first = max(corridor.needed.start for corridor in findings.corridors)
    always = from_period(first) if first else say("in every period")
    completion = result.assessment.completion if result.assessment else None
    if completion and completion.way == "corridor":
        return say("This list keeps the rules only if the other stands are managed for the corridor")
    if completion and result.status == "no_plan":
        return say("It is undecided whether this list can be part of a plan that keeps every rule")
    if findings.blocked and (result.assessment or (result.plan and not findings.plan)):
        when = in_periods(findings.blocked)
        if reindeer:
            return say("This plan blocks the reindeer {when}", when=when)
        return say("This plan blocks the way {when}", when=when)
    if any(each.status == "broken" for each in findings.outcomes):
        return say("The way is open, but this plan breaks the earlier agreement")
    if result.assessment and result.status == "infeasible":
        return say("The way is open, but this plan cannot keep every rule")
    if result.assessment and result.plan is None:
        return say("The way is open, but it is undecided whether this plan can keep every rule")
    if result.status == "infeasible":
        return say("No plan can meet these rules")
    if result.plan is None:
        return say("No plan was found, but one may exist")
    if findings.plan is None:
        return say("This plan has no corridors, but leaves a way through {when}", when=always)
    if findings.is_work_list and findings.changes:
        count = len(findings.changes)
        return say_count(
            "Changing {count} stand keeps every rule", "Changing {count} stands keeps every rule", count
        )
    if early := sorted({period for corridor in findings.corridors for period in corridor.early.plan}):
        blocked = in_periods(early)
        if reindeer:
            return say("The reindeer get through {when}, but not {blocked}", when=always, blocked=blocked)
        return say("The corridor is open {when}, but not {blocked}", when=always, blocked=blocked)
    if reindeer:
        return say("The reindeer get through {when}", when=always)
    return say("The corridor is open {when}", when=always)


def statements(findings: Findings) -> list[Statement]:
    if findings.result.assessment:
        found = _assessed(findings)
    else:
        found = _obstacles(findings.result) if findings.result.status == "infeasible" else _solved(findings)
    found[1:1] = reliability_statements(findings)  # It qualifies the headline, so it must not come last.
    return [statement for statement in [*found, outcome_statement(findings)] if statement]


def caveats(findings: Findings) -> list[Statement]:
    """The cards on what an open corridor does not show."""
    found = [decline(findings), *(_detour(findings, corridor) for corridor in findings.corridors)]
    return [statement for statement in [*found, *map(_assumed_land, findings.corridors)] if statement]


def _detour(findings: Findings, corridor: CorridorFindings) -> Statement | None:
    if (detour := corridor.detour) is None:
        return None
    text = say(
        "The route {when} is {km} km long, although a way of about {shortest} km is open then. "
        "A route may wind to gather habitat or to meet other demands, and a herd may not follow it.",
        when=in_periods([detour.period]),
        km=number(detour.route_km, 1),
        shortest=number(detour.shortest_km, 1),
    )
    key = keys_of_corridor(corridor.name, "corridor.max_length_km")
    if findings.options.stand_values:
        text += " " + say("The setting {key} limits a route's length.", key=key)
    else:
        text += " " + say("The planner can set a longest allowed route.")
    gist = say(
        "{km} km longer than needed to get through", km=number(detour.route_km - detour.shortest_km, 1)
    )
    return Statement(corridor.titled(say("A long detour")), gist, text)


def _completion(result: Result) -> Statement | None:
    """How a list of treatments was made into a whole plan."""
    if not (result.assessment and (completion := result.assessment.completion)):
        return None
    gist, how = {
        "timber": (
            say("Completed for timber"),
            say(
                "They were given the schedules that earn most under the harvest rules, "
                "with no regard for the corridor."
            ),
        ),
        "corridor": (
            say("Completed for the corridor"),
            say(
                "They were given schedules that keep the corridor, "
                "which managing them for timber alone would not."
            ),
        ),
        "value": (
            say("Completed by value"),
            say(
                "Each was given its most valuable schedule, "
                "as no choice was found that keeps the harvest rules."
            ),
        ),
    }[completion.way]
    left = say_count(
        "The list leaves {count} stand more than one schedule.",
        "The list leaves {count} stands more than one schedule.",
        completion.open_stands,
    )
    sentences = [left, how]
    if periods := completion.blocked_for_timber:
        sentences.append(say("For timber alone, the corridor would fail {when}.", when=in_periods(periods)))
    if result.status == "infeasible":
        sentences.append(say("It is proven that no other choice for them keeps every rule either."))
    elif result.status == "no_plan":
        sentences.append(say("It is undecided whether another choice for them would keep every rule."))
    return Statement(say("The rest of the plan"), gist, " ".join(sentences))


def _solved(findings: Findings) -> list[Statement | None]:
    result = findings.result
    found = list[Statement | None]()
    if findings.plan:
        found += [_passage(findings, corridor) for corridor in findings.corridors]
        found += [_early(corridor, corridor.early.plan) for corridor in findings.corridors]
        found += (
            [work_statement(findings)]
            if findings.is_work_list
            else [objective_statement(findings), cost_statement(findings)]
        )
    elif result.plan:
        text = say(
            "This is the net present value of a plan made for timber alone. No corridor was asked of it."
        )
        found.append(value_statement(findings, text))
    else:
        advice = say(
            "Nothing proves that the rules cannot be met. Run again with more time, or ask for less."
        )
        found.append(
            Statement(say("What happened"), say("No plan yet"), f"{why_it_stopped(result)} {advice}")
        )
    if findings.baseline:
        found += [_blockage(findings, corridor) for corridor in findings.corridors]
    return found


def _early(corridor: CorridorFindings, blocked: list[int]) -> Statement | None:
    """The periods that were exempt from the corridor, and in which the way is in fact closed."""
    if not blocked:
        return None
    always = corridor.early.always
    sentences = [say("No corridor was asked for {when}.", when=in_periods(range(corridor.needed.start)))]
    if always:
        sentences.append(say("It is proven that no plan leaves a way {when}.", when=in_periods(always)))
    if others := [period for period in blocked if period not in always]:
        sentences.append(say("This plan leaves no way {when}.", when=in_periods(others)))
    gist = say("Blocked {when}", when=in_periods(blocked))
    return Statement(corridor.titled(say("Before the corridor")), gist, " ".join(sentences))


def _assumed_land(corridor: CorridorFindings) -> Statement | None:
    """Only where it is more than the crossing of some roads."""
    shares = [route["assumed_open_km"] / route["length_km"] for route in corridor.routes.values()]
    if max(shares, default=0) < NOTABLE_ASSUMED_SHARE:
        return None
    text = say(
        "That much of a route lies on land that the map does not describe, and that was assumed to be open. "
        "If it is a neighbour's forest, the way may be closed there."
    )
    return Statement(
        corridor.titled(say("Assumed open")),
        say("Up to {percent}%", percent=math.ceil(100 * max(shares))),
        text,
    )


def _assessed(findings: Findings) -> list[Statement | None]:
    result = findings.result
    found = list[Statement | None]()
    for corridor in findings.corridors:
        found.append(_passage(findings, corridor) if result.plan else _blockage(findings, corridor))
        found.append(_early(corridor, corridor.early.plan))
    blocked = {(corridor.name, period) for corridor in findings.corridors for period in corridor.blocked}
    alike: dict[tuple[object, ...], list[Obstacle]] = defaultdict(list)
    for each in result.obstacles:
        # Blocked periods and broken commitments have cards and tables of their own.
        if (each.corridor, each.period) not in blocked and each.rule != "harvest.commitments":
            alike[each.corridor, each.rule, each.facts.get("area"), each.facts.get("unit")].append(each)
    for first, *later in alike.values():
        text = obstacle_text(first, result)
        if periods := sorted({period for each in later for period in periods_of(each)}):
            text += " " + say("The same rule fails {when}.", when=in_periods(periods))
        found.append(Statement(say("The other rules"), obstacle_gist(first), text))
    text = say("This is the net present value of the plan as it was given. Nothing in it was changed.")
    if result.assessment and result.assessment.completion:
        text = say("This is the net present value of the list together with the rest of the plan.")
    return [*found, _completion(result), value_statement(findings, text)]


def _obstacles(result: Result) -> list[Statement | None]:
    named: list[Statement | None] = [
        Statement(
            say("Why not, {when}", when=in_periods(periods_of(each))) if periods_of(each) else say("Why not"),
            obstacle_gist(each),
            obstacle_text(each, result),
        )
        for each in result.obstacles
    ]
    unnamed = say("It is proven that the rules cannot all be met at once. Ease one of them and run again.")
    return named or [Statement(say("Why not"), say("The rules conflict"), unnamed)]


def _width(corridor: CorridorFindings) -> str:
    widths = corridor.widths[corridor.needed.start :]
    metres = between(figure(widths.min()), figure(widths.max()))
    if widths.min() < widths.max():
        return say("{metres} m wide, depending on the period,", metres=metres)
    return say("{metres} m wide", metres=metres)


def _passage(findings: Findings, corridor: CorridorFindings) -> Statement:
    routes = corridor.routes.values()
    subject = findings.subject
    text = say(
        "A corridor at least {wide} joins the two {terminals} {when}.",
        wide=_width(corridor), terminals=subject.terminals, when=in_periods(sorted(corridor.routes)),
    )  # fmt: skip
    amounts = [
        hectares_of(extent((route["habitat_ha"][name] for route in routes), 1), name)
        for name in corridor.held(subject.habitats)
    ]
    if amounts:
        text += " " + say("It holds {habitat}.", habitat=listed(amounts))
        near = [
            hectares_of(extent((hectares[name] for hectares in corridor.near_ha.values()), 1), name)
            for name in corridor.held(subject.habitats)
        ]
        text += " " + say(
            "That counts whole stands. Within {metres} m of the line there are {near}.",
            metres=NEAR_M,
            near=listed(near),
        )
    if corridor.needed.start and not corridor.early.plan:
        text += " " + say("No corridor was asked for {when}.", when=in_periods(range(corridor.needed.start)))
    gist = say("{km} km long", km=extent((route["length_km"] for route in routes), 1))
    return Statement(
        say("Corridor {name}", name=corridor.name) if corridor.name else say("The corridor"), gist, text
    )


def _blockage(findings: Findings, corridor: CorridorFindings) -> Statement:
    subject = findings.subject
    is_given = findings.is_work_list or corridor.passages
    early = corridor.early.plan if corridor.passages else corridor.early.baseline
    blocked = corridor.blocked and [*early, *corridor.blocked]
    words = {
        "plan": say("The given plan") if is_given else say("The best plan found for timber alone"),
        "wide": _width(corridor),
        "terminals": subject.terminals,
        "when": in_periods(blocked or corridor.needed),
    }
    if blocked:
        gist = say(
            "Blocked in {count} of {all} periods",
            count=len(blocked),
            all=findings.n_periods if early else len(corridor.needed),
        )
        whom = say("the reindeer") if subject.reindeer else say("the way")
        text = say(
            "{plan} would block {whom} {when}. It leaves no way {wide} between the {terminals} then.",
            whom=whom,
            **words,
        )
    else:
        gist = say("Never blocked")
        text = say("{plan} leaves a way {wide} between the {terminals} {when}.", **words)
        if early:
            gist = say("Blocked only {when}", when=in_periods(early))
        if not corridor.passages:
            text += " " + say("Nothing ensures that such a way meets the other demands on a corridor.")
    if not (is_given or findings.is_baseline_settled):
        gist += say(", in the best plan found")
        text += " " + say(
            "That plan is not proven to be near the best, which may block other periods, or none."
        )
    result = findings.result
    if not corridor.passages and findings.is_work_list and result.problem.reference_fits is not None:
        text += " " + say("Where the list leaves a stand a choice, it has its most valuable schedule here.")
    elif not is_given and result.settings.harvest.commitments:
        text += " " + say("That plan keeps the commitments of the earlier agreement too.")
    topic = say("The way") if corridor.passages else plan_labels(findings.result)[1]
    return Statement(corridor.titled(topic), gist, text)
