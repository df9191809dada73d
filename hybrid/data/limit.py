"""One of `harvest.limits`: a least or most total of a column in each period."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from hybrid.data.section import Section

LIMITS = "harvest.limits."

Number = Annotated[float, Field(ge=-1e15, le=1e15)]
Name = Annotated[str, Field(min_length=1)]
ByPeriod = Number | tuple[Number | None, ...] | None


class Limit(Section):
    """A number holds from period 1. A list starts there too, or at period 0 if it has a value more."""

    column: Name
    min: ByPeriod = None
    max: ByPeriod = None
    zone: Name | None = None
    # With any of these three, the total is the hectares of the stands whose cell fits.
    equals: tuple[Name, ...] = ()
    at_least: Number | None = None
    at_most: Number | None = None
    per_hectare: bool | None = None  # None: a 0/1 column is, and others are like the table's volumes.

    @property
    def selects(self) -> bool:
        return bool(self.equals) or self.at_least is not None or self.at_most is not None

    @field_validator("equals", mode="before")
    @classmethod
    def _one_word_is_a_list(cls, value: Any) -> Any:
        words = () if value is None else value if isinstance(value, list | tuple) else [value]
        return [str(word) if isinstance(word, bool) else word for word in words]

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both.")
        if self.equals and (self.at_least is not None or self.at_most is not None):
            raise ValueError("equals is for words, and at_least and at_most for numbers. Keep one kind.")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("at_least is above at_most, so no stand would count. Swap them.")
        if self.selects and self.per_hectare is not None:
            raise ValueError("equals, at_least and at_most always count hectares. Drop per_hectare.")
        return self
