"""What can be asked for at a meeting. Each wish stands for an ordinary setting, or for shapes in a layer."""

from typing import Annotated, Literal

import shapely
from pydantic import BaseModel, ConfigDict, Field, field_validator
from shapely.geometry.base import BaseGeometry

from hybrid.data.places import Side

Layer = Literal["avoid", "via", "follow", "barrier"]


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Spare(Strict):
    """`harvest.spare.STAND=PERIOD`."""

    kind: Literal["spare"] = "spare"
    stand: str
    period: int


class Schedule(Strict):
    """`harvest.locked.STAND=SCHEDULE`."""

    kind: Literal["schedule"] = "schedule"
    stand: str
    schedule: str


class Setting(Strict):
    """`corridor.KEY=VALUE`, or the same key of some of `corridors`."""

    kind: Literal["setting"] = "setting"
    key: Annotated[
        str, Field(pattern=r"^(min_width_m|min_stay_share|min_reliability|follow_within_m|habitat_ha\..+)$")
    ]
    value: float | None
    corridors: tuple[str, ...] = ()  # All of them, if none is named.


class Shapes(Strict):
    """Shapes to add to `corridor.avoid`, `corridor.via` or `forest.barriers`, or a new `corridor.follow`."""

    kind: Literal["shapes"] = "shapes"
    layer: Layer
    wkt: Annotated[tuple[str, ...], Field(min_length=1)]  # In the metres of the forest's map.
    corridors: tuple[str, ...] = ()
    file: str | None = None  # The name of the file that they came from, unless they were drawn.
    side: Side | None = None  # Where the area to avoid keeps the routes on this side of a place.
    near: str | None = None  # The id of the nearest stand, which says in the minutes where they are.

    @property
    def shapes(self) -> list[BaseGeometry]:
        return list(shapely.from_wkt(self.wkt))

    @field_validator("wkt")
    @classmethod
    def _are_shapes(cls, wkt: tuple[str, ...]) -> tuple[str, ...]:
        if shapely.is_missing(shapely.from_wkt(wkt, on_invalid="ignore")).any():
            raise ValueError("it is no shape in well-known text")
        return wkt


Wish = Annotated[Spare | Schedule | Setting | Shapes, Field(discriminator="kind")]


def replaces(new: Wish, old: Wish) -> bool:
    """Whether the new wish takes the old one's place, as a second width does."""
    if isinstance(new, Spare | Schedule):
        return isinstance(old, Spare | Schedule) and old.stand == new.stand
    if isinstance(old, Spare | Schedule) or (new.corridors and new.corridors != old.corridors):
        return False
    if isinstance(new, Setting):
        return isinstance(old, Setting) and old.key == new.key
    return isinstance(old, Shapes) and (old.layer == new.layer == "follow" or old == new)
