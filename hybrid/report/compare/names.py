"""Names for problems and settings in plain words, since the comparison is a page for a meeting."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

from hybrid.language.catalogue import current_reader, say
from hybrid.language.rule_names import common_key, rule_name
from hybrid.language.wording import capital, figure, from_period, hectares_of, period_name, set_share, spoken
from hybrid.report.compare.groups import Group, differing
from hybrid.report.compare.runs import Run
from hybrid.report.obstacles import stands_named

MOST_PHRASES = 4
# These only say how another key's file is read, or how figures are shown.
UNSPOKEN = ("_layer", ".reference", ".start_year", ".period_years", ".currency")
PLAIN_FILE_NAMES = ("forest", "map", "stands", "units")


def group_names(groups: Sequence[Group]) -> list[str]:
    """What sets each problem apart from the others, such as "100 m wide". No two names are the same."""
    keys = [key for key in differing([group.settings for group in groups]) if not key.endswith(UNSPOKEN)]
    names = []
    for group in groups:
        phrases = [say("the given plan")] * group.is_assessed
        phrases += [say("without corridors")] * (not group.has_corridors)
        for key in keys:
            values = [each.settings.get(key) for each in groups]
            value = group.settings.get(key)
            is_read = group.has_corridors or not key.startswith(("corridor", "objective"))
            if is_read and _stands_out(key, value, values):
                phrases.append(setting_in_words(key, value, group.settings, values))
        phrases = list(dict.fromkeys(phrases))
        if len(phrases) > MOST_PHRASES:
            phrases[MOST_PHRASES - 1 :] = [say("{count} more", count=len(phrases) - MOST_PHRASES + 1)]
        plain = say("no further demands") if len(groups) > 1 else say("the plan")
        names.append(capital(", ".join(phrases) or plain))
    counts = Counter(names)
    return [
        f"{name} ({folder_of(group.runs[0]) or group.number})" if counts[name] > 1 else name
        for name, group in zip(names, groups, strict=True)
    ]


def folder_of(run: Run) -> str:
    """The name that the user gave the run. It is blank if a sweep named the folder by number or by keys."""
    name = PureWindowsPath(run.folder).name
    return "" if name.isdigit() or "=" in name else name


def forest_name(run: Run) -> str:
    """From the map's file, unless that is called something like forest.gpkg."""
    stem = PureWindowsPath(run["settings.forest.map"] or "").stem
    return "" if stem.lower() in PLAIN_FILE_NAMES else spoken(stem)


def _is_off(key: str, value: Any) -> bool:
    if key == "harvest.max_fluctuation":  # The one rule that is on by default.
        return False
    is_amount = isinstance(value, int | float) and not isinstance(value, bool)
    if is_amount and not key.endswith(("min_stay_share", "min_reliability")):
        return False
    return not value or (key, value) == ("objective.name", "npv")


def _stands_out(key: str, value: Any, values: Sequence[Any]) -> bool:
    """A rule that is off goes unmentioned, and so does a value that most problems share."""
    is_usual = 2 * values.count(value) > len(values) and not any(_is_off(key, each) for each in values)
    return not (_is_off(key, value) or is_usual)


def value_in_words(value: Any) -> str:
    if isinstance(value, list):
        return "/".join(map(value_in_words, value)) or say("none")
    if isinstance(value, bool):
        return say("yes") if value else say("no")
    if value is None:
        return say("none")
    return figure(value) if isinstance(value, int | float) else str(value)


def setting_in_words(key: str, value: Any, settings: Mapping[str, Any], values: Sequence[Any] = ()) -> str:
    """One setting as a phrase. `settings` are its problem's, and `values` those of all problems."""
    own = key.split(".")[1] + ": " if key.startswith("corridors.") else ""
    key = common_key(key)
    if _is_off(key, value):
        return own + say("without {rule}", rule=rule_name(key))
    phrase = _corridor_phrase(key, value) or _harvest_phrase(key, value) or _aim_phrase(key, value, settings)
    if phrase is None:
        return own + (rule_name(key) if value is True else f"{rule_name(key)}: {value_in_words(value)}")
    is_one_of_several_files = key.endswith(
        (".follow", ".via", ".avoid", ".spare_areas", ".commitments")
    ) and (len(set(filter(None, values))) > 1)
    return own + phrase + f" ({value})" * is_one_of_several_files


def _corridor_phrase(key: str, value: Any) -> str | None:
    amount = value_in_words(value)
    if habitat := key.partition("corridor.habitat_ha.")[2]:
        return hectares_of(amount, habitat)
    if key == "corridor.min_stay_share" and value < 1:
        return say("{share} of the corridor stays in place", share=set_share(value))
    if key == "corridor.min_reliability":
        least = max(value) if isinstance(value, list) else value
        return say("a way through with a chance of {share}", share=set_share(least))
    if key == "corridor.first_period":
        return say("a corridor {when}", when=from_period(value) if value else say("from today on"))
    if key == "corridor.must_pass":
        return say("through {stands}", stands=stands_named(value))
    if key == "corridor.must_avoid":
        return say("not through {stands}", stands=stands_named(value))
    return {
        "corridor.min_width_m": say("{metres} m wide", metres=amount),
        "corridor.min_stay_share": say("the same route in every period"),
        "corridor.max_length_km": say("at most {km} km long", km=amount),
        "corridor.follow": say("along the mapped route"),
        "corridor.follow_within_m": say("within {metres} m of the mapped route", metres=amount),
        "corridor.via": say("through the areas to reach"),
        "corridor.avoid": say("outside the areas to avoid"),
    }.get(key)


def _harvest_phrase(key: str, value: Any) -> str | None:
    if stand := key.partition("harvest.locked.")[2]:
        return say("stand {stand} locked to schedule {schedule}", stand=stand, schedule=value)
    if stand := key.partition("harvest.spare.")[2]:
        return say("stand {stand} not cut until after {last}", stand=stand, last=_period(value))
    if key.startswith("harvest.limits."):
        limit, _, field = key.rpartition(".")
        sides = {
            "min": say("at least {amount}", amount=value_in_words(value)),
            "max": say("at most {amount}", amount=value_in_words(value)),
        }
        return f"{rule_name(limit)}: {sides.get(field, spoken(value_in_words(value)))}"
    if key == "harvest.max_fluctuation":
        if value is None:
            return say("no rule of an even harvest")
        return say("harvest even within {share}", share=set_share(value))
    return {
        "harvest.max_clearcut_ha": say("clear-cuts of at most {hectares} ha", hectares=value_in_words(value)),
        "harvest.flow_by": say("an even harvest for each {zone}", zone=spoken(str(value))),
        "harvest.spare_areas": say("with spared areas"),
        "harvest.commitments": say("keeping the earlier agreement"),
    }.get(key)


def _period(period: int) -> str:
    return period_name(period) if current_reader().start_year else say("period {number}", number=period)


def _aim_phrase(key: str, value: Any, settings: Mapping[str, Any]) -> str | None:
    if key == "objective.max_npv_loss":
        return say("giving up at most {share} of the value", share=set_share(value))
    if key == "objective.habitat" or (key, value) == ("objective.name", "habitat"):
        return say("the most {habitat}", habitat=spoken(settings["objective.habitat"]))
    aims = {"length": say("the shortest routes"), "changes": say("the fewest changes to the given plan")}
    return aims.get(value) if key == "objective.name" else None
