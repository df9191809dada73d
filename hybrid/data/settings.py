"""What to plan for and how hard to try. Where the input lies is in `hybrid.reading.forest_settings`."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from hybrid.arrays import Floats
from hybrid.data.limit import Limit
from hybrid.data.section import Section
from hybrid.errors import InputError

Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Width = Annotated[float, Field(ge=2, le=5000)]
Angle = Annotated[float, Field(ge=0, le=180)]
Count = Annotated[int, Field(ge=1)]
Method = Literal["hybrid", "ga", "exact", "paper", "no_corridor"]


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
    must_pass: tuple[str, ...] = ()
    must_avoid: tuple[str, ...] = ()

    def periods(self, n_periods: int) -> range:
        """The periods that need a corridor."""
        return range(self.first_period, n_periods)

    def widths(self, n_periods: int) -> Floats:
        return per_period("corridor.min_width_m", self.min_width_m, n_periods)

    def minima(self, n_periods: int) -> dict[str, Floats]:
        """Least hectares per period, for the habitats of which any is asked."""
        return {
            name: per_period(f"corridor.habitat_ha.{name}", least, n_periods)
            for name, least in self.habitat_ha.items()
            if np.any(least)
        }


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

    @field_validator("limits", mode="before")
    @classmethod
    def _null_turns_a_limit_off(cls, limits: Any) -> Any:
        if not isinstance(limits, dict):
            return {} if limits is None else limits
        return {name: limit for name, limit in limits.items() if limit is not None}


class ObjectiveSettings(Section):
    name: Literal["npv", "habitat", "length"] = "npv"
    habitat: str = "ground_lichen"
    max_npv_loss: Share = 0.01

    def npv_floor(self, baseline_npv: float) -> float | None:
        """The least NPV allowed, given that of the plan without corridors. None if NPV is the objective."""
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


class Settings(Section):
    """What to plan for and how hard to try: every key but those that name files.

    Give a group as a dictionary, as in `Settings(corridor={"min_width_m": 80}, time_limit_s=60)`. Unlike on
    the command line, a `habitat_ha` replaces the default minima. A bad value raises `InputError`.
    """

    corridor: CorridorSettings = CorridorSettings()
    harvest: HarvestSettings = HarvestSettings()
    objective: ObjectiveSettings = ObjectiveSettings()
    search: SearchSettings = SearchSettings()
    method: Method = "hybrid"
    time_limit_s: Positive | None = 600.0
    target_gap: Share = 0.0001
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    workers: Count | None = None
    memory_limit_gb: Positive | None = None
    cache_dir: str | None = None

    @model_validator(mode="after")
    def _search_can_end(self) -> Self:
        if self.method == "ga" and self.time_limit_s is None and self.search.generations is None:
            raise ValueError("method=ga would never stop. Set time_limit_s or search.generations.")
        return self

    def habitats(self) -> list[str]:
        """The habitat columns that these settings need."""
        names = [name for name, least in self.corridor.habitat_ha.items() if np.any(least)]
        names += self.corridor.never_declining
        if self.objective.name == "habitat":
            names.append(self.objective.habitat)
        return list(dict.fromkeys(names))


def per_period(key: str, value: float | tuple[float, ...], n_periods: int, first: int = 0) -> Floats:
    """One number for each period from `first`."""
    count = n_periods - first
    if isinstance(value, tuple) and len(value) != count:
        raise InputError(
            f"Setting {key} lists {len(value)} values, but the schedules need {count}, "
            f"for periods {first} to {n_periods - 1}. Give one value per period, or a single number."
        )
    return np.broadcast_to(np.asarray(value, dtype=float), count).copy()
