"""The horizon, prices and costs of simulated schedules: the `simulate.*` keys."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from hybrid.data.section import Section

Category = Literal[
    "traditional", "delayed", "fertilised", "no_soil_preparation", "contorta", "continuous_cover", "unmanaged"
]
Money = Annotated[float, Field(ge=0, le=1e9)]

LATITUDES = (55.0, 69.0)  # Sweden's, where the growth functions come from.


class SimulationSettings(Section):
    """Money is in any one currency. The defaults are Swedish kronor."""

    periods: Annotated[int, Field(ge=1, le=40)] = 10
    period_years: Annotated[int, Field(ge=5, le=20)] = 5
    years_later: Annotated[int, Field(ge=1)] | None = None  # With `plan`: how long that plan is followed.
    interest: Annotated[float, Field(ge=0.001, le=0.2)] = 0.025
    latitude: Annotated[float, Field(ge=LATITUDES[0], le=LATITUDES[1])] | None = None
    categories: tuple[Category, ...] = get_args(Category)
    wide_cleaning: bool | None = None  # None is true, except for `generate difficulty=paper`.
    min_felling_age: Annotated[float, Field(ge=20, le=300)] | None = None

    sawlog_price_m3: Money = 500.0
    pulpwood_price_m3: Money = 260.0
    felling_cost_m3: Money = 115.0
    thinning_cost_m3: Money = 230.0
    scarification_cost_ha: Money = 2850.0
    planting_cost_ha: Money = 5450.0
    cleaning_cost_ha: Money = 2870.0
    fertilising_cost_ha: Money = 2350.0

    def discount(self, years: float) -> float:
        return (1 + self.interest) ** -years
