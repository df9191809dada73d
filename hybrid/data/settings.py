"""What to plan for and how hard to try. Where the input lies is in `hybrid.reading.forest_settings`."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_serializer, model_validator

from hybrid.arrays import Floats
from hybrid.data.calendar import DEFAULT_PERIOD_YEARS, Calendar
from hybrid.data.components import ScipGroups, checked_operators, checked_selection
from hybrid.data.limit import Limit
from hybrid.data.places import File, Pastures
from hybrid.data.section import Section
from hybrid.data.tuning import Tuning
from hybrid.errors import InputError

Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Width = Annotated[float, Field(ge=2, le=5000)]
Angle = Annotated[float, Field(ge=0, le=180)]
# A higher one could not be told from certainty by the verifier's draws.
Reliability = Annotated[float, Field(ge=0, le=0.999)]
Count = Annotated[int, Field(ge=1)]
Year = Annotated[int, Field(ge=1000, le=9000)]
PeriodYears = Annotated[int, Field(ge=1, le=100)]
Method = Literal["hybrid", "ga", "exact", "paper", "no_corridor"]

FLUCTUATION = "harvest.max_fluctuation"
HABITAT = "corridor.habitat_ha."
NPV_LOSS = "objective.max_npv_loss"
RELIABILITY = "corridor.min_reliability"
GUIDE_KEYS = ("follow", "via", "avoid")  # The herders' layers.
SOLE = ""  # The name of the one corridor that there is without `corridors`.


class CorridorSettings(Section):
    """A list gives one value for each period from 0."""

    min_width_m: Width | tuple[Width, ...] = 50.0
    habitat_ha: dict[str, Amount | tuple[Amount, ...]] = Field(
        default={"ground_lichen": 100.0, "arboreal_lichen": 50.0}
    )
    first_period: Annotated[int, Field(ge=0)] = 0
    cluster_ha: Amount = 0.0
    max_length_km: Positive | None = None
    never_declining: tuple[str, ...] = ()
    max_turn_deg: Angle | None = None
    max_heading_deg: Angle | None = None
    min_stay_share: Share = 0.0
    min_reliability: Reliability | tuple[Reliability, ...] | None = None
    must_pass: tuple[str, ...] = ()
    must_avoid: tuple[str, ...] = ()
    follow: File | None = None
    follow_layer: str | None = None
    follow_within_m: Annotated[float, Field(ge=1, le=100_000)] = 500.0
    follow_ends: bool = False
    via: File | None = None
    via_layer: str | None = None
    avoid: File | None = None
    avoid_layer: str | None = None

    def periods(self, n_periods: int) -> range:
        """The periods that need a corridor."""
        return range(self.first_period, n_periods)

    def widths(self, n_periods: int) -> Floats:
        return per_period("corridor.min_width_m", self.min_width_m, n_periods)

    def reliabilities(self, n_periods: int) -> dict[int, float]:
        """The least reliability of each period that needs a corridor and has one."""
        least = per_period(RELIABILITY, self.min_reliability or 0.0, n_periods)
        return {period: float(least[period]) for period in self.periods(n_periods) if least[period]}

    def minima(self, n_periods: int) -> dict[str, Floats]:
        """Least hectares per period, for the habitats of which any is asked."""
        return {
            name: per_period(f"corridor.habitat_ha.{name}", least, n_periods)
            for name, least in self.habitat_ha.items()
            if np.any(least)
        }


class NamedCorridor(CorridorSettings, Pastures):
    """One of `corridors`. Only the keys that were given count; the rest are those of `corridor`."""

    def over(self, common: CorridorSettings) -> CorridorSettings:
        own = {key: getattr(self, key) for key in self.model_fields_set & set(CorridorSettings.model_fields)}
        own["habitat_ha"] = common.habitat_ha | own.get("habitat_ha", {})
        for key in GUIDE_KEYS:
            if key in own:  # The common layer is one of another file.
                own.setdefault(f"{key}_layer", None)
        return common.model_copy(update=own)

    @model_serializer(mode="wrap")
    def _given_keys(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}


class HarvestSettings(Section):
    """A list gives one value for each period from 1."""

    max_fluctuation: Share | None = 0.15
    max_decrease: Share | None = None
    max_increase: Annotated[float, Field(ge=0, le=1000)] | None = None
    min_volume_m3: Amount | tuple[Amount, ...] | None = None
    max_volume_m3: Amount | tuple[Amount, ...] | None = None
    non_declining: bool = False
    min_ending_stock_m3: Amount | None = None
    max_clearcut_ha: Positive | None = None
    clearcut_border_m: Amount = 0.0
    green_up_periods: Count = 1
    locked: dict[str, str] = Field(default={})
    limits: dict[str, Limit] = Field(default={})
    flow_by: str | None = None
    spare: dict[str, Annotated[int, Field(ge=1)]] = Field(default={})
    spare_areas: File | None = None
    spare_areas_layer: str | None = None
    commitments: File | None = None
    waived: tuple[str, ...] = ()

    @field_validator("limits", mode="before")
    @classmethod
    def _null_turns_a_limit_off(cls, limits: Any) -> Any:
        if not isinstance(limits, dict):
            return {} if limits is None else limits
        return {name: limit for name, limit in limits.items() if limit is not None}


class ObjectiveSettings(Section):
    name: Literal["npv", "habitat", "length", "changes"] = "npv"
    habitat: str = "ground_lichen"
    max_npv_loss: Share = 0.01
    reference: File | None = None

    def npv_floor(self, baseline_npv: float) -> float | None:
        """The least NPV allowed, given the one that the loss counts from. None if NPV is the objective."""
        return None if self.name == "npv" else baseline_npv - self.max_npv_loss * abs(baseline_npv)


class SearchSettings(Section):
    """The switches and `warm_starts` exist to measure what each part adds."""

    generations: Count | None = None
    population: Annotated[int, Field(ge=2)] = 8
    mutation: bool = True
    crossover: bool = True
    subproblems: bool = True
    local_search: bool = True
    warm_starts: Annotated[int, Field(ge=0)] = 3
    time_share: Annotated[float, Field(ge=0, lt=1)] | None = None
    operators: Annotated[dict[str, dict[str, Any]], BeforeValidator(checked_operators)] = checked_operators(
        {}
    )
    select: Annotated[dict[str, Any], BeforeValidator(checked_selection)] = checked_selection({})


class ReportSettings(Section):
    language: Literal["en", "sv"] = "en"
    start_year: Year | None = None
    period_years: PeriodYears = DEFAULT_PERIOD_YEARS
    currency: str | None = None
    by: str | None = None
    layers: dict[str, File] = Field(default={})
    stand_values: bool = True
    herders_layers: bool = False

    def calendar(self, forest: Calendar) -> Calendar:
        """The forest's calendar, with whatever of it is set under `report` instead."""
        is_default = self.period_years == DEFAULT_PERIOD_YEARS
        period_years = forest.period_years if is_default else self.period_years
        return Calendar(self.start_year or forest.start_year, period_years)


class Settings(Section):
    """What to plan for and how hard to try: every key but `forest.*` and those of the command line alone.

    Give a group as a dictionary, as in `Settings(corridor={"min_width_m": 80}, time_limit_s=60)`. Unlike on
    the command line, a `habitat_ha` replaces the default minima. A bad value raises `InputError`.
    """

    corridor: CorridorSettings = CorridorSettings()
    corridors: dict[str, NamedCorridor] = Field(default={})
    harvest: HarvestSettings = HarvestSettings()
    objective: ObjectiveSettings = ObjectiveSettings()
    search: SearchSettings = SearchSettings()
    scip: ScipGroups = ScipGroups()
    tuning: Tuning = Tuning()
    report: ReportSettings = ReportSettings()
    method: Method = "hybrid"
    time_limit_s: Positive | None = 600.0
    target_gap: Share = 0.0001
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    workers: Count | None = None
    memory_limit_gb: Positive | None = None
    cache_dir: str | None = None

    @field_validator("corridors", mode="before")
    @classmethod
    def _a_name_is_enough(cls, corridors: Any) -> Any:
        if not isinstance(corridors, dict):
            return {} if corridors is None else corridors
        if odd := [name for name in corridors if not str(name).strip() or "." in str(name)]:
            raise ValueError(
                f"a corridor's name cannot be blank or hold a point (a dot), as {odd[0]!r} does. Rename it."
            )
        return {name: {} if keys is None else keys for name, keys in corridors.items()}

    @model_validator(mode="after")
    def _search_can_end(self) -> Self:
        if self.method == "ga" and self.time_limit_s is None and self.search.generations is None:
            raise ValueError("method=ga would never stop. Set time_limit_s or search.generations.")
        return self

    def by_corridor(self) -> dict[str, "Settings"]:
        """By name, the settings of each corridor as if it were the only one. An unnamed one is under ""."""
        own = {name: keys.over(self.corridor) for name, keys in self.corridors.items()}
        shared: dict[str, Any] = dict(self) | {"corridors": {}}
        return {
            name: Settings.model_construct(None, **shared | {"corridor": corridor})
            for name, corridor in own.items()
        } or {SOLE: self}

    def habitats(self) -> list[str]:
        """The habitat columns that these settings need."""
        names = []
        for corridor in (each.corridor for each in self.by_corridor().values()):
            names += [name for name, least in corridor.habitat_ha.items() if np.any(least)]
            names += corridor.never_declining
        if self.objective.name == "habitat":
            names.append(self.objective.habitat)
        return list(dict.fromkeys(names))

    def zone_columns(self) -> list[str]:
        """The map columns by which these settings group the stands."""
        named = [limit.zone for limit in self.harvest.limits.values()]
        return list(dict.fromkeys(filter(None, [*named, self.harvest.flow_by, self.report.by])))


def in_corridor(name: str, text: str) -> str:
    """A sentence about one of several corridors, which says so and names that corridor's own keys."""
    return text if name == SOLE else f"Corridor {name}: {keys_of_corridor(name, text)}"


def keys_of_corridor(name: str, text: str) -> str:
    return text if name == SOLE else re.sub(r"\bcorridor\.(?=[a-z])", lambda _: f"corridors.{name}.", text)


def per_period(key: str, value: float | tuple[float, ...], n_periods: int, first: int = 0) -> Floats:
    """One number for each period from `first`."""
    count = n_periods - first
    if isinstance(value, tuple) and len(value) != count:
        raise InputError(
            f"Setting {key} lists {len(value)} values, but the schedules need {count}, "
            f"for periods {first} to {n_periods - 1}. Give one value per period, or a single number."
        )
    return np.broadcast_to(np.asarray(value, dtype=float), count).copy()
