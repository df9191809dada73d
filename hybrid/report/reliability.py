"""What the report says of errors in the inventory: a card beside the headline, and a section of its own."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hybrid.language.catalogue import say, say_count
from hybrid.language.wording import (
    between,
    capital,
    chance,
    in_periods,
    number,
    period_heading,
    period_name,
    set_share,
)
from hybrid.output.field_checks import field_checks
from hybrid.report.findings import CorridorFindings, Findings
from hybrid.report.render import Grid, Linked, Statement
from hybrid.report.weak_places import WeakPlace, weak_places, weak_places_map
from hybrid.verification.reliability import Reliability

MOST_CHECKS = 20


class Section(NamedTuple):
    errors: str
    periods: Grid
    picture: str | None  # Of the weak places.
    weak_places: Linked
    checks: Linked


def reliability_statements(findings: Findings) -> list[Statement]:
    topic = say("If the inventory is wrong")
    if not (findings.plan or findings.result.plan):
        return []
    if not findings.reliability:
        text = say(
            "The schedules say which stands are passable, but not how near each is to the limit. So it "
            "cannot be said how likely the way is to hold if the stand data is wrong."
        )
        return [Statement(topic, say("The reliability is unknown"), text)]
    return [
        Statement(findings.corridor(name).titled(topic), *_card(findings, findings.corridor(name), measured))
        for name, measured in findings.reliability.items()
    ]


def _card(findings: Findings, corridor: CorridorFindings, measured: Reliability) -> tuple[str, str]:
    periods = [measured.periods[period] for period in measured.needed]
    weakest = measured.weakest_period
    gist = say("{chance} likely in the weakest period", chance=chance(measured.periods[weakest].way))
    sentences = [say("That is the chance that some way is passable {when}.", when=in_periods([weakest]))]
    if len(periods) > 1:
        sentences.append(say("For all periods together it is {chance}.", chance=chance(measured.throughout)))
    if route := _extent(each.route for each in periods):
        sentences.append(say("The chance that the drawn route itself is passable is {chance}.", chance=route))
    if corridor.minima and (habitat := _extent(each.habitat for each in periods)):
        sentences.append(
            say("The chance that it holds the lichen asked for is {chance}.", chance=habitat)
            if findings.subject.reindeer
            else say("The chance that it holds the habitat asked for is {chance}.", chance=habitat)
        )
    return capital(gist), " ".join([*sentences, _errors(findings)])


def _extent(chances: Iterable[float | None]) -> str | None:
    known = [each for each in chances if each is not None]
    return between(chance(min(known)), chance(max(known))) if known else None


def _errors(findings: Findings) -> str:
    schedules = findings.result.problem.schedules
    names = {"stems": say("stems"), "basal_area": say("basal area"), "age": say("age")}
    errors = ", ".join(
        f"{names[state]} {set_share(error)}" for state, error in schedules.usual_errors.items()
    )
    text = say("Assumed errors in each stand: {errors}.", errors=errors)
    differs = [
        (schedules.errors[state] != usual).any(axis=1) for state, usual in schedules.usual_errors.items()
    ]
    if count := len(np.unique(schedules.stand[np.any(differs, axis=0)])):
        text += " " + say_count(
            "{count} stand has been measured or has errors of its own.",
            "{count} stands have been measured or have errors of their own.",
            count,
        )
    return text


def reliability_section(findings: Findings) -> Section | None:
    if not findings.reliability:
        return None
    places = weak_places(findings)
    picture = weak_places_map(findings, places) if places else None
    return Section(
        _errors(findings), _period_table(findings), picture, _place_table(findings, places), _checks(findings)
    )


def _period_table(findings: Findings) -> Grid:
    """A column for each period, and up to three rows for each corridor."""
    labels = {
        "way": say("Some way is passable"),
        "route": say("The drawn route is passable"),
        "habitat": say("The lichen holds") if findings.subject.reindeer else say("The habitat holds"),
    }
    rows = []
    for name, measured in findings.reliability.items():
        corridor = findings.corridor(name)
        for key, label in labels.items():
            chances = [getattr(measured.periods[period], key) for period in findings.needed]
            if any(each is not None for each in chances) and (key != "habitat" or corridor.minima):
                rows.append([corridor.titled(label), *map(chance, chances)])
    return Grid([period_heading(), *map(period_name, findings.needed)], rows)


def _place_table(findings: Findings, places: list[WeakPlace]) -> Linked:
    unit_ids = findings.result.problem.landscape.unit_ids
    head = [say("Stand"), period_heading(), say("Passable"), say("Chance of a way"), say("If it were sure")]
    rows = [
        [
            unit_ids[each.unit],
            period_name(each.period),
            *map(chance, (each.passable, each.way, min(each.way + each.gain, 1))),
        ]
        for each in places
    ]
    return Linked(Grid(head, rows), [each.unit for each in places], [each.period for each in places])


def _checks(findings: Findings) -> Linked:
    result = findings.result
    plan = findings.plan or result.plan
    assert plan is not None
    checks = field_checks(result.problem, plan, result.settings)[:MOST_CHECKS]
    head = [
        say("Stand"),
        say("Share of the doubt"),
        say("Stems per ha today"),
        say("Matters most in"),
        say("Stems per ha then"),
        say("Limit then"),
    ]
    rows = [
        [
            each.unit_id,
            chance(each.settles or None),
            number(each.stems_today),
            period_name(each.period),
            number(each.stems),
            number(each.max_stems),
        ]
        for each in checks
    ]
    units = [result.problem.landscape.unit_index[each.unit_id] for each in checks]
    return Linked(Grid(head, rows), units, [each.period for each in checks])
