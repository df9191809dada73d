"""What a page calls each rule, since the keys of the settings mean nothing at a meeting."""

import re
from collections.abc import Iterable

from hybrid.language.catalogue import say
from hybrid.language.wording import listed, spoken


def common_key(key: str) -> str:
    """`corridor.via` for `corridors.spring.via`. Any other key stays as it is."""
    return re.sub(r"^corridors\.[^.]+\.", "corridor.", key)


def rule_name(key: str) -> str:
    """A noun phrase, such as "the areas to avoid" for `corridor.avoid`."""
    key = common_key(key)
    if habitat := key.partition("corridor.habitat_ha.")[2]:
        return say("the least area of {habitat}", habitat=spoken(habitat))
    if name := key.partition("harvest.limits.")[2]:
        return say("the limit “{name}”", name=name)
    names = {
        "corridors": say("the several corridors"),
        "corridor.min_width_m": say("the least width"),
        "corridor.first_period": say("the first period with a corridor"),
        "corridor.cluster_ha": say("the joining of small stands"),
        "corridor.max_length_km": say("the longest allowed route"),
        "corridor.never_declining": say("the rule that habitat never declines"),
        "corridor.max_turn_deg": say("the sharpest allowed turn"),
        "corridor.max_heading_deg": say("the limit on a route's direction"),
        "corridor.min_stay_share": say("the rule that the corridor stays in place"),
        "corridor.min_reliability": say("the least reliability"),
        "corridor.must_pass": say("the stands to pass"),
        "corridor.must_avoid": say("the stands to avoid"),
        "corridor.follow": say("the mapped route"),
        "corridor.follow_within_m": say("the distance to the mapped route"),
        "corridor.via": say("the areas to reach"),
        "corridor.avoid": say("the areas to avoid"),
        "harvest.max_fluctuation": say("the rule of an even harvest"),
        "harvest.max_decrease": say("the largest fall in harvest"),
        "harvest.max_increase": say("the largest rise in harvest"),
        "harvest.non_declining": say("the rule that the harvest never falls"),
        "harvest.flow_by": say("the rule of an even harvest in each zone"),
        "harvest.min_volume_m3": say("the least harvest"),
        "harvest.max_volume_m3": say("the largest harvest"),
        "harvest.min_ending_stock_m3": say("the least volume left standing"),
        "harvest.max_clearcut_ha": say("the largest clear-cut"),
        "harvest.locked": say("the locked stands"),
        "harvest.spare": say("the spared stands"),
        "harvest.spare_areas": say("the spared areas"),
        "harvest.commitments": say("the earlier agreement"),
        "harvest.limits": say("the limits on the forest"),
        "objective.max_npv_loss": say("the limit on the value given up"),
    }
    return names.get(key, key.rpartition(".")[2].replace("_", " "))


def rule_names(keys: Iterable[str]) -> str:
    return listed(list(dict.fromkeys(map(rule_name, keys))))
