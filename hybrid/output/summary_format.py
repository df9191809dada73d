"""The form of summary.json, against which a stored one is checked before anything is taken from it.

A field with a default was added after the first release. Fields of later releases are let through.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from hybrid.data.calendar import DEFAULT_PERIOD_YEARS
from hybrid.data.problem import MAX_PERIODS
from hybrid.data.result import Status, StoppedBy, WarmStartStatus
from hybrid.data.settings import PeriodYears, Settings, Year
from hybrid.reading.forest_settings import ForestSettings

Number = Annotated[float, Field(gt=-1e100, lt=1e100)]
Amount = Annotated[float, Field(ge=0, lt=1e100)]
Count = Annotated[int, Field(ge=0, lt=2**63)]
Period = Annotated[int, Field(ge=0, le=MAX_PERIODS)]
# These groups are stored as a record, and never read back. So a later release may rename their keys.
EFFORT_ONLY = ("tuning", "scip")
# Every release has stored these. Their defaults would pass for what the run was made with.
ALWAYS_STORED = {
    "corridor": ("min_width_m", "habitat_ha", "first_period"),
    "harvest": ("max_fluctuation",),
    "objective": ("name", "max_npv_loss"),
}


class _Record(BaseModel):
    model_config = ConfigDict(strict=True)


class _Objective(_Record):
    name: Literal["npv", "habitat", "length", "changes"]
    value: Number | None
    bound: Number | None
    gap: Number | None
    npv_floor: Number | None = None


class _Harvest(_Record):
    period: Period
    harvest_volume: Number


class _NoCorridor(_Record):
    npv: Number | None
    bound: Number | None
    periods: list[_Harvest] | None


class _Route(_Record):
    habitat_ha: dict[str, Amount] | None = None
    least_width_m: Number | None = None
    length_km: Amount | None = None
    without_habitat_km: Number | None = None
    assumed_open_km: Number | None = None
    mean_move_m: Amount | None = None
    largest_move_m: Amount | None = None
    open: bool = True
    widest_m: Amount | None = None
    keeps_rules: bool | None = None
    reliability: dict[str, Amount | None] | None = None


class _Period(_Harvest, _Route):
    habitat_ha: dict[str, Amount] | None
    least_width_m: Number | None
    length_km: Amount | None
    corridors: dict[str, _Route] = {}


class _Facts(_Record):
    """Those that pages put into words. Each kind of obstacle has only some of them."""

    periods: list[Period] = []
    opens_periods: list[Period] = []
    broken_in: list[Period] = []
    limit_period: Period = 0
    first_possible_period: Period | None = None
    rules: list[str] = []
    narrowed_by: list[str] = []
    no_schedule_opens: list[str] = []
    to_waive: list[str] = []
    faults: list[str] = []
    cause: str = ""
    clash: str = ""
    unit: str = ""
    zone: str | None = None
    area: Annotated[int, Field(ge=1)] = 1
    pieces: Count = 0
    places: list[Annotated[list[Number], Field(min_length=2, max_length=2)]] = []
    closed_at_km: list[Number] = []
    width_m: Number = 0
    gap_m: Number = 0
    required_ha: Number = 0
    attainable_ha: Number = 0
    required_reliability: Number = 0
    attainable_reliability: Number = 0
    weakest_period: Period = 0
    limit: Number = 0
    limit_m3: Number = 0
    attainable: Number | None = None
    attainable_m3: Number | None = None
    widest_m: Number | None = None
    advised_fill_gaps_m: Number | None = None
    advised_width_m: Number | None = None
    advised_follow_within_m: Number | None = None
    least_follow_within_m: Number | None = None
    least_fluctuation: Number | None = None
    terminal_away_m: Number | None = None
    terminals_apart_km: Number | None = None

    @model_validator(mode="after")
    def _figures_come_in_pairs(self) -> Self:
        for one, other in (
            ("required_ha", "attainable_ha"),
            ("pieces", "gap_m"),
            ("required_reliability", "attainable_reliability"),
            ("required_reliability", "weakest_period"),
        ):
            if one in self.model_fields_set and other not in self.model_fields_set:
                raise ValueError(f"{one} needs {other}")
        return self


class _Obstacle(_Record):
    rule: str
    corridor: str | None = None
    period: Period | None
    message: str
    facts: _Facts
    barrier_units: list[str]
    units_to_open: list[str]


class _WarmStarts(_Record):
    offered: Count
    accepted: Count


class _Completion(_Record):
    open_stands: Count
    way: Literal["timber", "corridor", "value"]
    blocked_for_timber: list[Period]


class _Keys(_Record):
    forest_key: str
    problem_key: str


class _Summary(_Keys):
    method: str
    status: Status
    stopped_by: StoppedBy
    npv: Number | None
    bound: Number | None
    gap: Number | None
    heuristic_npv: Number | None
    objective: _Objective
    no_corridor: _NoCorridor
    warm_starts: _WarmStarts
    nodes: Count | None = None
    skipped: list[str] = []
    earlier_plan: WarmStartStatus | None
    seconds: dict[str, Number | None]
    periods: list[_Period] | None
    obstacles: list[_Obstacle]
    completion: _Completion | None = None
    warnings: list[str] = []
    notes: list[str]
    settings: dict[str, Any]
    input_hashes: dict[str, str]
    former_keys: _Keys | None = None
    plan_keys: dict[str, str] = {}
    start_year: Year | None = None
    period_years: PeriodYears = DEFAULT_PERIOD_YEARS
    currency: str | None = None
    illustrative_schedules: bool = False


def damage(summary: Mapping[str, Any], *, whole: bool) -> Iterator[str]:
    """What is wrong with a summary. Unless it must be `whole`, it may lack any of its top-level fields."""
    try:
        _Summary.model_validate(summary)
    except ValidationError as error:
        faults = [
            each for each in error.errors() if whole or each["type"] != "missing" or len(each["loc"]) > 1
        ]
        if faults:
            yield from map(_in_words, faults)
            return
    if "settings" in summary:
        yield from _settings_damage(summary["settings"], whole)
    if whole:
        yield from _contradictions(summary)


def _settings_damage(stored: Mapping[str, Any], whole: bool) -> Iterator[str]:
    groups: list[tuple[type[BaseModel], Any, tuple[str, ...]]] = [
        (Settings, {key: value for key, value in stored.items() if key not in ("forest", *EFFORT_ONLY)}, ()),
        (ForestSettings, {} if stored.get("forest") is None else stored["forest"], ("forest",)),
    ]
    for model, keys, place in groups:
        try:
            model.model_validate(keys)
        except ValidationError as error:
            for each in error.errors():
                if each["type"] != "extra_forbidden":
                    yield _in_words({**each, "loc": ("settings", *place, *each["loc"])})
                    return
    if whole:
        for group, names in ALWAYS_STORED.items():
            yield from (
                f"it has no settings.{group}.{name}" for name in names if name not in stored.get(group, {})
            )


def _contradictions(summary: Mapping[str, Any]) -> Iterator[str]:
    periods = summary["periods"] or []
    if summary["status"] in ("optimal", "feasible") and (summary["npv"] is None or not periods):
        yield "its status says that there is a plan, but it has no npv or no periods"
    if [each["period"] for each in periods] != list(range(len(periods))):
        yield "its periods do not count from 0"
    settings = summary["settings"]
    names = set(settings.get("corridors") or ())
    for period in periods:
        if not set(period.get("corridors", ())) <= names:
            yield f"period {period['period']} names a corridor that the settings lack"
        for route in (period, *period.get("corridors", {}).values()):
            if route.get("length_km") is not None and route is not period and route.get("habitat_ha") is None:
                yield f"a route of period {period['period']} has no habitat_ha"
    if any(each.get("corridor") and each["corridor"] not in names for each in summary["obstacles"]):
        yield "an obstacle names a corridor that the settings lack"


def _in_words(fault: Mapping[str, Any]) -> str:
    place = ".".join(map(str, fault["loc"]))
    return f"it has no {place}" if fault["type"] == "missing" else f"it has no valid {place}"
