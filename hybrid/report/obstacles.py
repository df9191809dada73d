"""Obstacles and their cures in plain words, in the reader's language.

An obstacle's own message is for the planner: it is in English and names keys and coordinates. A page
tells the obstacle anew from its facts. Runs of earlier releases stored fewer facts, so none is required.
"""

import math
from collections.abc import Iterator, Sequence

from hybrid.data.result import Obstacle, Result
from hybrid.diagnose.given_plan import defeats_every_plan
from hybrid.language.catalogue import say, say_count
from hybrid.language.rule_names import common_key, rule_name, rule_names
from hybrid.language.wording import (
    chance,
    figure,
    from_period,
    in_periods,
    listed,
    number,
    set_share,
    spoken,
)

MOST_NAMED = 8
WIDTH = "corridor.min_width_m"
FLUCTUATION = "harvest.max_fluctuation"


def periods_of(obstacle: Obstacle) -> list[int]:
    """All periods that the obstacle concerns."""
    periods = obstacle.facts.get("periods") or obstacle.facts.get("broken_in")
    return list(periods or ([] if obstacle.period is None else [obstacle.period]))


def obstacle_gist(obstacle: Obstacle) -> str:
    if "closed_at_km" in obstacle.facts or "terminal_away_m" in obstacle.facts:
        return say("The mapped route cannot be kept open")
    if "clash" in obstacle.facts:
        return say("Two demands contradict each other")
    if obstacle.units_to_open or obstacle.rule.endswith(".min_width_m") or "width_m" in obstacle.facts:
        return say("The way is blocked")
    if habitat := _habitat(obstacle):
        return say("Too little {habitat}", habitat=habitat)
    if "required_reliability" in obstacle.facts:
        return say("The way is too uncertain")
    if obstacle.rule.endswith(".via"):
        return say("An area cannot be reached")
    if obstacle.rule.startswith("harvest"):
        return say("A harvest rule cannot be met")
    return say("The rules conflict")


def obstacle_sentences(obstacle: Obstacle, result: Result) -> list[str]:
    """What is wrong, with the main point first, and then what would help."""
    first, *rest = _findings(obstacle, result)
    if obstacle.corridor:
        first = f"{obstacle.corridor}: {first}"
    if cures := list(_cures(obstacle, result)):
        rest.append(say("What may help: {cures}.", cures=say("; or ").join(cures)))
    return [first, *rest]


def obstacle_text(obstacle: Obstacle, result: Result) -> str:
    return " ".join(obstacle_sentences(obstacle, result))


def stands_named(unit_ids: Sequence[str]) -> str:
    names = list(unit_ids[:MOST_NAMED])
    if len(unit_ids) > MOST_NAMED:
        names.append(say("{count} more", count=number(len(unit_ids) - MOST_NAMED)))
    return say_count("stand {names}", "stands {names}", len(unit_ids), names=listed(names))


def _habitat(obstacle: Obstacle) -> str:
    return spoken(obstacle.rule.partition(".habitat_ha.")[2])


def _rules(obstacle: Obstacle) -> list[str]:
    return [common_key(key) for key in obstacle.facts.get("rules", [obstacle.rule])]


def _findings(obstacle: Obstacle, result: Result) -> Iterator[str]:
    facts = obstacle.facts
    periods = periods_of(obstacle)
    when = in_periods(periods) if periods else say("over the whole horizon")
    if "width_m" in facts or obstacle.units_to_open:
        yield from _blocked(obstacle, result, when)
    elif "required_ha" in facts:
        yield from _too_little(obstacle, when)
    elif "required_reliability" in facts:
        yield from _too_uncertain(obstacle, result, when)
    elif "area" in facts or "unit" in facts:
        yield from _out_of_reach(obstacle, when)
    elif "faults" in facts:
        yield say("This plan breaks {rule} {when}.", rule=rule_name(obstacle.rule), when=when)
    elif "limit_m3" in facts or "limit" in facts:
        yield from _limit(obstacle, when)
    elif obstacle.period is None and obstacle.barrier_units:
        stands = stands_named([result.problem.landscape.unit_ids[unit] for unit in obstacle.barrier_units])
        yield say("No schedule of {stands} keeps {rules}.", stands=stands, rules=rule_names(_rules(obstacle)))
    elif not _rules(obstacle) and len(periods) > 1 and not result.assessment:
        yield say("The corridors {when} need different schedules of the same stands.", when=when)
    elif not _rules(obstacle):
        yield say("Every way {when} enters some stand twice, which a route may not do.", when=when)
    elif result.assessment:
        rules = rule_names(_rules(obstacle))
        yield say("Under this plan, no route keeps {rules} {when}.", rules=rules, when=when)
    elif periods:
        yield say(
            "No plan has a corridor {when} and keeps {rules}.", rules=rule_names(_rules(obstacle)), when=when
        )
    else:
        yield say("No plan can keep {rules}.", rules=rule_names(_rules(obstacle)))
    if "zone" in facts and "limit" not in facts:
        yield say(
            "The harvest cannot be kept even in the zone “{zone}”.", zone=facts["zone"] or say("Not stated")
        )
    if within_m := facts.get("advised_follow_within_m"):
        least = say(
            "The least distance from the mapped route that works is {metres} m.", metres=number(within_m)
        )
        found = say(
            "A distance of {metres} m from the mapped route was found to work.", metres=number(within_m)
        )
        yield least if facts.get("advised_is_least") else found
    elif least_m := facts.get("least_follow_within_m"):
        yield say("Routes must be allowed at least {metres} m from the mapped route.", metres=number(least_m))


def _blocked(obstacle: Obstacle, result: Result, when: str) -> Iterator[str]:
    facts = obstacle.facts
    corridor = result.settings.by_corridor().get(obstacle.corridor, result.settings).corridor
    width = figure(corridor.widths(result.problem.schedules.n_periods)[obstacle.period or 0])
    if result.assessment:
        yield say("This plan leaves no corridor {width} m wide {when}.", width=width, when=when)
    else:
        yield say("No corridor {width} m wide can exist {when}.", width=width, when=when)
    if facts.get("cause") == "map":
        yield say("The map has no room for one, even if every stand could be crossed.")
    elif facts.get("cause") == "stands":
        yield say("Stands that no schedule makes passable are in the way.")
    elif facts.get("rules"):
        yield say(
            "The forest has room for one, but not one that keeps {rules}.", rules=rule_names(facts["rules"])
        )
    if pieces := facts.get("pieces"):
        gap = figure(facts["gap_m"])
        yield say("The map is in {count} pieces, with a gap of {metres} m.", count=pieces, metres=gap)
    if away_m := facts.get("terminal_away_m"):
        yield say("One of the areas to join lies {metres} m from the mapped route.", metres=number(away_m))
    if kms := facts.get("closed_at_km"):
        places = listed([figure(km) for km in kms[:MOST_NAMED]])
        yield say("The mapped route is closed about {km} km from the start.", km=places)
    if apart_km := facts.get("terminals_apart_km"):
        yield say("The areas to join lie {km} km apart.", km=figure(apart_km))
    yield from _opening(obstacle, result)
    if widest := facts.get("widest_m"):
        yield say(
            "The widest way {when} is {width} m.",
            when=in_periods(periods_of(obstacle)[:1]),
            width=figure(widest),
        )


def _opening(obstacle: Obstacle, result: Result) -> Iterator[str]:
    problem = result.problem
    if not obstacle.units_to_open or obstacle.period is None:
        return
    unit_ids = problem.landscape.unit_ids
    stands = stands_named([unit_ids[unit] for unit in obstacle.units_to_open])
    when = in_periods(obstacle.facts.get("opens_periods", [obstacle.period]))
    yield say("There would be a way {when} if {stands} could be crossed.", stands=stands, when=when)
    can_open = problem.schedules.can_open(obstacle.period)
    stuck = [unit_ids[unit] for unit in obstacle.units_to_open if not can_open[problem.unit_stand[unit]]]
    if stuck and obstacle.facts.get("cause") != "stands":
        yield say("But no schedule opens {stands} then.", stands=stands_named(stuck))


def _too_little(obstacle: Obstacle, when: str) -> Iterator[str]:
    facts = obstacle.facts
    yield say("No route holds enough {habitat} {when}.", habitat=_habitat(obstacle), when=when)
    words = {
        "when": in_periods(periods_of(obstacle)[:1]),
        "required": figure(facts["required_ha"]),
        "attainable": figure(facts["attainable_ha"]),
    }
    if "rules" in facts and "narrowed_by" not in facts:  # The figure is that of a route, not a ceiling.
        yield say("{required} ha are asked {when}, and the best route found holds {attainable} ha.", **words)
    else:
        yield say("{required} ha are asked {when}, and at most {attainable} ha lie within reach.", **words)
    if others := [key for key in _rules(obstacle) if key != common_key(obstacle.rule)]:
        yield say("This is because of {rules}.", rules=rule_names(others))


def _out_of_reach(obstacle: Obstacle, when: str) -> Iterator[str]:
    facts = obstacle.facts
    if "area" in facts:
        yield say(
            "No route can get to area {number} of the areas to reach {when}.", number=facts["area"], when=when
        )
    else:
        yield say("No route can pass {stand} {when}.", stand=stands_named([facts["unit"]]), when=when)
    clash = facts.get("clash")
    if clash == "corridor.avoid" and facts.get("is_beside"):
        yield say("It lies within half the corridor's width of an area to avoid.")
    elif clash == "corridor.avoid":
        yield say("It lies in an area to avoid.")
    elif clash == "corridor.must_avoid":
        yield say("It lies in the stands to avoid.")
    elif clash == "corridor.follow":
        yield say("It lies further from the mapped route than a route may go.")
    elif clash:
        yield say("A route that got there would be longer than is allowed.")
    elif others := _rules(obstacle)[1:]:
        yield say("This is because of {rules}.", rules=rule_names(others))


def _too_uncertain(obstacle: Obstacle, result: Result, when: str) -> Iterator[str]:
    facts = obstacle.facts
    words = {
        "when": in_periods([facts["weakest_period"]]),
        "asked": set_share(facts["required_reliability"]),
        "attainable": chance(facts["attainable_reliability"]),
    }
    if result.assessment:
        yield say("This plan breaks {rule} {when}.", rule=rule_name(obstacle.rule), when=when)
        yield say("The chance of some way through {when} is {attainable}, and {asked} is asked.", **words)
    else:
        yield say("No plan can keep {rule} {when}.", rule=rule_name(obstacle.rule), when=when)
        yield say(
            "At best, the chance of some way through {when} is {attainable}, and {asked} is asked.", **words
        )


def _limit(obstacle: Obstacle, when: str) -> Iterator[str]:
    facts = obstacle.facts
    rule = rule_name(obstacle.rule)
    if zone := facts.get("zone"):
        rule = say("{rule} in the zone {zone}", rule=rule, zone=zone)
    yield say("No plan can keep {rule} {when}.", rule=rule, when=when)
    if others := [key for key in _rules(obstacle) if key != obstacle.rule]:
        yield say("This is because of {rules}.", rules=rule_names(others))
    asked = facts.get("limit", facts.get("limit_m3"))
    if (attainable := facts.get("attainable", facts.get("attainable_m3"))) is None:
        return
    is_volume = "limit_m3" in facts
    outward = math.ceil if attainable < asked else math.floor
    words = {
        "when": in_periods([facts.get("limit_period", obstacle.period)]),
        "asked": figure(asked) + " m³" * is_volume,
        "attainable": f"{number(attainable, 1, outward)} m³" if is_volume else figure(attainable),
    }
    if facts.get("attainable_is_exact", True):
        yield say("The limit {when} is {asked}, and no plan gets nearer than {attainable}.", **words)
    else:
        yield say("The limit {when} is {asked}, and the nearest plan found has {attainable}.", **words)


def _cures(obstacle: Obstacle, result: Result) -> Iterator[str]:
    facts = obstacle.facts
    to_ease = [key for key in _rules(obstacle) if key != WIDTH]
    if result.assessment and not defeats_every_plan(obstacle):
        yield say("change the plan")
    if fill_m := facts.get("advised_fill_gaps_m"):
        yield say("count unmapped gaps of up to {metres} m as open land, if they are", metres=number(fill_m))
    if facts.get("cause") == "map":
        yield say("map more land, or a crossing of the barrier")
    elif facts.get("cause") == "stands" or facts.get("no_schedule_opens"):
        if 0 in periods_of(obstacle):
            yield say("correct the data of stands that can in fact be crossed today")
        if any(periods_of(obstacle)):
            yield say("make schedules that open such stands, for example by thinning")
    elif not _rules(obstacle) and not result.assessment:
        if len(periods_of(obstacle)) > 1:
            yield say("make schedules that keep stands passable for longer")
        else:
            yield say("split long, winding stands on the map")
    if "corridor.follow" in to_ease:
        to_ease.remove("corridor.follow")
        if within_m := facts.get("advised_follow_within_m"):
            yield say("let the routes go up to {metres} m from the mapped route", metres=number(within_m))
        else:
            yield say("let the routes go further from the mapped route")
    if to_waive := facts.get("to_waive"):
        to_ease.remove("harvest.commitments")
        yield say("agree to release {stands} of the earlier agreement", stands=stands_named(to_waive))
    if share := facts.get("least_fluctuation"):
        to_ease = [key for key in to_ease if key != FLUCTUATION]
        yield say("let the harvest change by {share} between periods", share=set_share(share))
    if width_m := facts.get("advised_width_m"):
        yield say("ask for a width of {metres} m", metres=number(width_m))
    if "required_reliability" in facts:
        yield say("count the stems in the stands that are in doubt")
    if to_ease:
        yield say("change {rules}", rules=say(" or ").join(dict.fromkeys(map(rule_name, to_ease))))
    if first := facts.get("first_possible_period"):
        yield say("ask for a corridor only {when}", when=from_period(first))
