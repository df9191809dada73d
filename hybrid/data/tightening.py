"""Whether new settings only tighten earlier ones, so that every plan valid now was valid then.

Any difference that is not known here to tighten counts as a loosening, also in a key that is added later.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from hybrid.data.settings import HarvestSettings, Settings

Test = Callable[[Any, Any], bool]  # Takes the old value and the new one.


def _no_higher(old: Any, new: Any) -> bool:
    """For an upper limit, of which None is the loosest."""
    return old is None or (new is not None and _everywhere_at_least(old, new))


def _no_lower(old: Any, new: Any) -> bool:
    return old is None or (new is not None and _everywhere_at_least(new, old))


def _everywhere_at_least(high: Any, low: Any) -> bool:
    """Each is a number, or has one for each period."""
    is_comparable = np.ndim(high) == 0 or np.ndim(low) == 0 or len(high) == len(low)
    return is_comparable and bool(np.all(np.asarray(high) >= np.asarray(low)))


def _superset(old: Any, new: Any) -> bool:
    return set(old) <= set(new)


def _each_no_lower(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    return all(_no_lower(least, new.get(name, 0)) for name, least in old.items())


def _keeps_entries(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    return all(name in new and new[name] == value for name, value in old.items())


HARVEST: dict[str, Test] = {
    "max_fluctuation": _no_higher,
    "max_decrease": _no_higher,
    "max_increase": _no_higher,
    "min_volume_m3": _no_lower,
    "max_volume_m3": _no_higher,
    "non_declining": _no_lower,
    "min_ending_stock_m3": _no_lower,
    "max_clearcut_ha": _no_higher,
    "locked": _keeps_entries,
    "limits": _keeps_entries,
    "spare": _each_no_lower,
}
CORRIDOR: dict[str, Test] = {
    "min_width_m": _no_lower,
    "habitat_ha": _each_no_lower,
    "max_length_km": _no_higher,
    "never_declining": _superset,
    "max_turn_deg": _no_higher,
    "max_heading_deg": _no_higher,
    "min_stay_share": _no_lower,
    "min_reliability": _no_lower,
    "must_pass": _superset,
    "must_avoid": _superset,
    "follow_within_m": _no_higher,
}


def tightens_harvest(old: HarvestSettings, new: HarvestSettings) -> bool:
    return _tightens(old, new, HARVEST)


def tightens_corridors(old: Settings, new: Settings) -> bool:
    before = old.by_corridor()
    after = new.by_corridor()
    return before.keys() == after.keys() and all(
        _tightens(own.corridor, after[name].corridor, CORRIDOR) for name, own in before.items()
    )


def _tightens(old: BaseModel, new: BaseModel, tests: Mapping[str, Test]) -> bool:
    return all(
        value == getattr(new, key) or (key in tests and tests[key](value, getattr(new, key)))
        for key, value in old
    )
