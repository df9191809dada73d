"""What the page may ask the server to do. No edit names a file or a folder."""

import unicodedata
from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, TypeAdapter, ValidationError

from hybrid.data.places import Side
from hybrid.errors import InputError
from hybrid.language.catalogue import say
from hybrid.serve import drawing
from hybrid.serve.meeting import Meeting
from hybrid.serve.wishes import Layer, Schedule, Setting, Spare, Strict

LONGEST_NAME = 80
MOST_POINTS = 5000

Metres = Annotated[float, Field(gt=-1e9, lt=1e9)]
Point = tuple[Metres, Metres]


class Ask(Strict):
    do: Literal["ask"]
    wish: Annotated[Spare | Schedule | Setting, Field(discriminator="kind")]

    def apply(self, meeting: Meeting) -> None:
        if isinstance(self.wish, Setting):
            check_corridors(meeting, self.wish.corridors)
        meeting.ask(self.wish)


class Draw(Strict):
    do: Literal["draw"]
    layer: Layer
    points: Annotated[list[Point], Field(min_length=1, max_length=MOST_POINTS)]
    corridors: tuple[str, ...] = ()

    def apply(self, meeting: Meeting) -> None:
        check_corridors(meeting, self.corridors)
        meeting.ask(drawing.drawn(meeting.opening, self.layer, self.points, self.corridors))


class KeepTo(Strict):
    do: Literal["keep_to"]
    side: Side
    point: Point
    corridors: tuple[str, ...] = ()

    def apply(self, meeting: Meeting) -> None:
        check_corridors(meeting, self.corridors)
        meeting.ask(drawing.keeping_to(meeting.opening, self.side, self.point, self.corridors))


class Withdraw(Strict):
    do: Literal["withdraw"]
    wish: NonNegativeInt

    def apply(self, meeting: Meeting) -> None:
        meeting.withdraw(self.wish)


class Undo(Strict):
    do: Literal["undo"]

    def apply(self, meeting: Meeting) -> None:
        meeting.undo()


class Stop(Strict):
    do: Literal["stop"]

    def apply(self, meeting: Meeting) -> None:
        meeting.stop()


class Save(Strict):
    do: Literal["save"]
    name: str
    choose: bool = False

    def apply(self, meeting: Meeting) -> None:
        name = unicodedata.normalize("NFC", " ".join(self.name.split()))
        if not 0 < len(name) <= LONGEST_NAME or any(unicodedata.category(each) == "Cc" for each in name):
            raise InputError(
                say("Give the alternative a name of at most {count} letters.", count=LONGEST_NAME)
            )
        meeting.save(name, self.choose)


class Choose(Strict):
    do: Literal["choose"]
    alternative: NonNegativeInt

    def apply(self, meeting: Meeting) -> None:
        meeting.choose(self.alternative)


class Show(Strict):
    do: Literal["show"]
    language: Literal["en", "sv"] | None = None
    projector: bool | None = None

    def apply(self, meeting: Meeting) -> None:
        meeting.show(**self.model_dump(exclude={"do"}, exclude_none=True))


Edit = Ask | Draw | KeepTo | Withdraw | Undo | Stop | Save | Choose | Show
_EDITS = TypeAdapter[Edit](Annotated[Edit, Field(discriminator="do")])  # type: ignore[arg-type]


def read_edit(body: bytes) -> Edit:
    try:
        return _EDITS.validate_json(body)
    except ValidationError as error:
        faults = [f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors()[:3]]
        raise InputError(f"The edit is not understood ({'; '.join(faults)}).") from None


def check_corridors(meeting: Meeting, names: tuple[str, ...]) -> None:
    if unknown := set(names) - set(meeting.opening.settings.corridors):
        raise InputError(f"There is no corridor {unknown.pop()}. Reload the page.")
