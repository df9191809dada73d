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
SHARES = tuple(
    f"share_{name}"
    for name in ("pine", "spruce", "contorta", "birch", "aspen", "oak", "beech", "noble", "broadleaf")
)
# What the simulator's columns can be derived from.
SOURCES = (
    *("diameter", "weighted_diameter", "mean_height", "volume", "productive_area", *SHARES),
    *("site_index_from_height", "site_index_species", "fertility_class", "vegetation_type"),
)
INVENTORY = ("species", *INVENTORY_NUMBERS, "lichen_site", *HISTORY)
# What describes the trees of one row, and not the site that all rows of a stand share.
TREE_COLUMNS = (
    *("species", "age", "stems", "basal_area", "height", "main_storey_share"),
    *("diameter", "weighted_diameter", "mean_height", "volume", *SHARES),
)
RESTRICTIONS = ("no_felling", "no_clearcut", "no_thinning", "no_cleaning")
MEASURED_STEMS = "measured_stems"
ACCURACY = ("error_stems", "error_basal_area", "error_age", MEASURED_STEMS)
MAP: Spellings = dict.fromkeys(
    ("unit_id", "kind", *INVENTORY, *SOURCES, *RESTRICTIONS, *ACCURACY, "storey", "peat", "subgroup"), ()
)
SCHEDULES: Spellings = dict.fromkeys(
    (
        *("unit_id", "schedule_id", "period", "npv", "harvest_volume", "standing_volume", "clearcut"),
        *RULE_COLUMNS,
        *(name for names in RULE_COLUMNS.values() for name in names),
        *("lichen_site", "treatment", "illustrative"),
    ),
    (),
)

# The first columns that `hybrid simulate` writes. A table with just these is also one of its own.
SIMULATED = (
    "unit_id",
    "schedule_id",
    "period",
    "npv",
    "harvest_volume",
    *RULE_COLUMNS,
    "standing_volume",
    "clearcut",
)

HEUREKA_NAME = ("MapId", "StandId", "SubStandId")
HEUREKA_MAP: Spellings = {
    "unit_id": ("Description", "StandId"),
    "age": ("MeanAge",),
    "stems": ("N",),
    "basal_area": ("G",),
    "mean_height": ("H",),
    "diameter": ("DG",),
    "weighted_diameter": ("DGV",),
    "volume": ("V",),
    "productive_area": ("ProdArea",),
    "site_index": ("SIS",),
    "site_index_from_height": ("SIH", "SI_Management"),
    **{name: (f"Prop{name.removeprefix('share_')}",) for name in SHARES},
    "share_noble": ("PropSouthernBroadleaf",),
    "share_broadleaf": ("PropOtherBroadleaf",),
    "storey": ("Layer",),
    "land_use": (),
    "development_class": ("MaturityClass",),
    "management_class": ("Målklass",),
    "parent_stand": ("ParentStandId", "SetAsideWithinStandId"),
    "bottom_layer": ("BottomLayerType", "BottomLayerTypeCode"),
    "soil_moisture": ("SoilMoistureCode",),
}
HEUREKA_GROUPS = (
    "ForestData",
    "TreatmentData",
    "Treatments",
    "FinancialValue",
    "SpeciesData",
    "SiteData",
    "StandObjectData",
)


MAIN_STOREY = " (excl overstorey)"
ALL_TREES = " (incl overstorey)"


def _as_exported(*names: str, trees: tuple[str, ...] = ("", MAIN_STOREY, ALL_TREES)) -> tuple[str, ...]:
    """An export may put the result's group before its name, and say which trees count after it."""
    return tuple(
        f"{group} {name}{which}".strip()
        for which in trees
        for name in names
        for group in ("", *HEUREKA_GROUPS)
    )


LEGACY_HEUREKA_SCHEDULES: Spellings = {
    "unit_id": _as_exported("Description", "StandId"),
    "category": _as_exported("ControlCategoryName", "Control Category"),
    "schedule_id": _as_exported("AlternativeNo", "Alternative"),
    "npv": _as_exported("NetPresentValue", "NPV"),
    "harvest_volume": _as_exported("SumVolumeCutTotal", "Total Volume Harvested", "Volume Harvested Total"),
    "hectares": _as_exported("RepresentedArea"),
    "age": _as_exported("Age", "Mean Age"),
    "basal_area": _as_exported("Basal area"),
    "height": _as_exported("Hgv", "DominantHeight"),
    "stems": _as_exported("NoOfStems", "Stems"),
    "species": _as_exported("Dominant Species"),
    "standing_volume": _as_exported("StandingVolume", "Volume"),
    "volume_pine": _as_exported("VolumePine"),
    "volume_contorta": _as_exported("VolumeContorta"),
    "vegetation_type": _as_exported("VegetationType"),
}
# Where an export has several columns for one of ours, the first spelling wins. Density is that of all trees,
# and age that of the main storey, since retained trees keep the mean age high after a clear-cut.
HEUREKA_SCHEDULES: Spellings = LEGACY_HEUREKA_SCHEDULES | {
    "age": (
        *_as_exported("Mean Age", "Age", trees=(MAIN_STOREY,)),
        *_as_exported("Stand Age", "Age", "Mean Age", trees=("", ALL_TREES)),
    ),
    "basal_area": _as_exported("Basal area", trees=(ALL_TREES, "", MAIN_STOREY)),
    "height": _as_exported("DominantHeight", "Hgv"),
    "stems": _as_exported("NoOfStems", "Stems", trees=(ALL_TREES, "", MAIN_STOREY)),
    "standing_volume": _as_exported("StandingVolume", "Volume", trees=(ALL_TREES, "", MAIN_STOREY)),
    "treatment": _as_exported("Treatment", "Treatment1", "TreatmentCode", trees=("",)),
    "second_treatment": _as_exported("Treatment2", trees=("",)),
    "third_treatment": _as_exported("Treatment3", trees=("",)),
    "soil_preparation": _as_exported("Soil Preparation", "Scarification", trees=("",)),
    "regeneration_method": _as_exported("Regeneration Method", trees=("",)),
    "fertilization": _as_exported("Fertilization", "Fertilisation", trees=("",)),
    "main_storey_volume": _as_exported("StandingVolume", "Volume", trees=(MAIN_STOREY,)),
}

FINNISH_MAP: Spellings = {
    "unit_id": ("standid",),
    "kind": ("maingroup",),
    "species": ("maintreespecies",),
    "age": ("meanage",),
    "stems": ("stemcount",),
    "height": ("dominantheight",),
    "weighted_diameter": ("meandiameter",),
    **dict.fromkeys(("soil_type", "drainage_state", "development_class"), ()),
    **dict.fromkeys(("cutting_restriction", "silviculture_restriction"), ()),
}
# The simulator has no other conifers, so each goes with the one that it is most like.
FINNISH_SPECIES = {
    "pine": (1, 8, 14, 22, 30),
    "spruce": (2, 10, 11, 16, 19, 23),
    "contorta": (12,),
    "broadleaf": (3, 4, 5, 6, 7, 9, 13, 15, 17, 18, 20, 21, 24, 25, 26, 27, 28, 29, 103, 106),
}
FINNISH_LAND = (
    *("forest", "scrub_land", "waste_land", "other_forestry_land"),
    *("built_land", "farmland", "other_land", "water"),
)
FINNISH_CODES = {
    "kind": {str(group): land for group, land in enumerate(FINNISH_LAND, start=1)},
    "species": {str(code): name for name, codes in FINNISH_SPECIES.items() for code in codes},
}
PRESET_SITE_CLASS = {"heureka": "vegetation_type", "finnish": "fertility_class"}
PRESET_MAPS = {"plain": MAP, "heureka": MAP | HEUREKA_MAP, "finnish": MAP | FINNISH_MAP}


def codes_of(settings: ForestSettings) -> dict[str, dict[str, str | None]]:
    """The preset's translations, under the user's own."""
    codes: dict[str, dict[str, str | None]] = {}
    if settings.preset == "finnish":
        codes = {
            "kind": {**FINNISH_CODES["kind"]},
            "species": {**FINNISH_CODES["species"], **settings.species},
        }
        if settings.legacy_reading:
            codes["kind"]["5"] = "open"
    for typed, name in users_codes(settings).items():
        codes[name] = codes.get(name, {}) | settings.codes[typed]
    return codes


def users_codes(settings: ForestSettings) -> dict[str, str]:
    """Our name for each column of `forest.codes`, which the user may call by its header."""
    preset = PRESET_MAPS[settings.preset]
    known = [*preset, *SCHEDULES, *HEUREKA_SCHEDULES, *settings.columns, "role"]
    ours = {fold(header): name for name, others in preset.items() for header in (name, *others)}
    for chosen in (settings.map_columns, settings.inventory_columns, settings.columns):
        ours |= {fold(str(header)): name for name, header in chosen.items()}
    names = {typed: typed if typed in known else ours.get(fold(typed), typed) for typed in settings.codes}
    for name in names.values():
        if name not in known and closest(name, known, 0.8):
            raise InputError(_unknown("forest.codes", name, known))
    return names


def register_names(settings: ForestSettings, zones: Iterable[str] = ()) -> Names:
    """Of `forest.inventory`. A name that is given for the map is tried here too."""
    known = PRESET_MAPS[settings.preset] | {name: () for name in zones if name not in MAP}
    if unknown := [name for name in settings.inventory_columns if name not in known]:
        raise InputError(*(_unknown("forest.inventory_columns", name, known) for name in unknown))
    if settings.preset == "heureka":
        known = known | dict.fromkeys(HEUREKA_NAME, ())
    borrowed = tuple(name for name in settings.map_columns if name not in settings.inventory_columns)
    return Names(
        known, settings.map_columns | settings.inventory_columns, "forest.inventory_columns", borrowed
    )


def map_names(settings: ForestSettings, zones: Iterable[str] = ()) -> Names:
    known = PRESET_MAPS[settings.preset]
    known = known | {name: () for name in zones if name not in known}
    if unknown := [name for name in settings.map_columns if name not in (*known, "role")]:
        raise InputError(*(_unknown("forest.map_columns", name, [*known, "role"]) for name in unknown))
    return Names(known, settings.map_columns, "forest.map_columns")


def schedule_names(settings: ForestSettings, habitats: Iterable[str]) -> Names:
    known = SCHEDULES
    if settings.preset == "heureka":
        known = known | (LEGACY_HEUREKA_SCHEDULES if settings.legacy_reading else HEUREKA_SCHEDULES)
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
    ours |= {
        fold(theirs): name
        for name, theirs in settings.columns.items()
        if name in known and isinstance(theirs, str)
    }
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
