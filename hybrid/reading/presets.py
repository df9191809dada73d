"""The columns that each preset looks for, with their other spellings."""

from collections.abc import Iterable

from hybrid.errors import InputError
from hybrid.reading.faults import closest
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.habitat_rules import RULE_COLUMNS
from hybrid.reading.tables.header import Names
from hybrid.reading.words import fold

Spellings = dict[str, tuple[str, ...]]

INVENTORY_NUMBERS = ("age", "stems", "basal_area", "height", "site_index")
HISTORY = ("years_since_clearcut", "years_since_scarification")
MAP: Spellings = dict.fromkeys(
    ("unit_id", "kind", "species", *INVENTORY_NUMBERS, "lichen_site", *HISTORY), ()
)
SCHEDULES: Spellings = dict.fromkeys(
    (
        *("unit_id", "schedule_id", "period", "npv", "harvest_volume", "standing_volume", "clearcut"),
        *RULE_COLUMNS,
        *(name for names in RULE_COLUMNS.values() for name in names),
        "lichen_site",
    ),
    (),
)

HEUREKA_MAP: Spellings = {"unit_id": ("Description", "StandId"), "vegetation_type": ("VegetationType",)}
HEUREKA_SCHEDULES: Spellings = {
    **HEUREKA_MAP,
    "category": ("ControlCategoryName",),
    "schedule_id": ("AlternativeNo",),
    "npv": ("NetPresentValue",),
    "harvest_volume": ("SumVolumeCutTotal",),
    "hectares": ("RepresentedArea",),
    "height": ("Hgv",),
    "stems": ("NoOfStems",),
    "volume_pine": (),
    "volume_contorta": (),
}


def map_names(settings: ForestSettings, zones: Iterable[str] = ()) -> Names:
    known = MAP | HEUREKA_MAP if settings.preset == "heureka" else MAP
    known = known | {name: () for name in zones if name not in known}
    if unknown := [name for name in settings.map_columns if name not in (*known, "role")]:
        raise InputError(*(_unknown("forest.map_columns", name, [*known, "role"]) for name in unknown))
    return Names(known, settings.map_columns, "forest.map_columns")


def schedule_names(settings: ForestSettings, habitats: Iterable[str]) -> Names:
    known = SCHEDULES | HEUREKA_SCHEDULES if settings.preset == "heureka" else SCHEDULES
    if settings.is_per_hectare:
        known = {"hectares": ()} | known
    known = known | {name: () for name in habitats if name not in known}
    # A name that is like none of ours may be a habitat of which this run asks nothing.
    if unknown := [name for name in settings.columns if name not in known and closest(name, known, 0.7)]:
        raise InputError(*(_unknown("forest.columns", name, known) for name in unknown))
    return Names(known, settings.columns, "forest.columns")


def our_names(settings: ForestSettings, habitats: Iterable[str], columns: Iterable[str]) -> dict[str, str]:
    """The name under which each column is read, so that `Age` or a Heureka header is not read twice."""
    columns = list(columns)
    chosen = [name for name in columns if name in settings.columns]
    known = schedule_names(settings, [*habitats, *chosen]).spellings
    ours = {fold(other): name for name, others in known.items() for other in others}
    ours |= {fold(theirs): name for name, theirs in settings.columns.items() if name in known}
    ours |= {fold(name): name for name in known}
    return {column: ours.setdefault(fold(column), column) for column in columns}


def npv_names(settings: ForestSettings) -> Names:
    known = schedule_names(settings, ()).spellings
    wanted = [name for name in ("unit_id", "category", "schedule_id", "npv") if name in known]
    keys = tuple(name for name in wanted if name != "npv")
    return Names({name: known[name] for name in wanted}, settings.columns, "forest.columns", fallbacks=keys)


def _unknown(key: str, name: str, known: Iterable[str]) -> str:
    close = closest(name, known)
    cure = f"Did you mean {key}.{close}?" if close else f"Use {', '.join(known)}."
    return f"{key}.{name} is not a column that is read. {cure}"
