"""meeting.json: the wishes, the saved alternatives and the minutes. It is replaced whole or not at all."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Field, NonNegativeInt, ValidationError, model_validator

from hybrid.data.result import Status
from hybrid.errors import InputError
from hybrid.serve.wishes import Strict, Wish

RECORD = "meeting.json"
OPENING = 0  # The number of the alternative that the meeting began with.


class Position(Strict):
    """A question: what do these wishes cost, compared with the alternative on the table?"""

    table: NonNegativeInt = OPENING
    wishes: tuple[NonNegativeInt, ...] = ()  # All that are in force, also those of that alternative.


class Outcome(Strict):
    """The figures of an answer. They are those of `Difference`, and None where it has none."""

    status: Status
    cost: float | None = None
    least: float | None = None
    most: float | None = None
    changed: int | None = None
    table_npv: float | None = None
    rules: tuple[str, ...] = ()  # The keys of the rules that cannot be kept.


class Minute(Strict):
    time: AwareDatetime
    event: Literal["asked", "undone", "saved", "chosen"]
    position: Position
    alternative: NonNegativeInt | None = None  # The one that was saved or chosen.
    outcome: Outcome | None = None


class Alternative(Strict):
    name: str  # Blank for the opening plan, whose name depends on the language.
    folder: Annotated[str, Field(pattern=r"^\w[\w-]*$")]  # Directly within the meeting's folder.
    wishes: tuple[NonNegativeInt, ...] = ()


class Record(Strict):
    """Wishes and alternatives are only ever added, and are referred to by their place in these lists."""

    format_version: Literal[1] = 1
    problem_key: str  # Of the forest and the rules that the meeting began with.
    language: Literal["en", "sv"] = "en"
    projector: bool = False
    wishes: tuple[Wish, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    positions: Annotated[tuple[Position, ...], Field(min_length=1)] = (Position(),)  # Undo drops the last.
    minutes: tuple[Minute, ...] = ()

    @model_validator(mode="after")
    def _numbers_exist(self) -> Self:
        positions = [*self.positions, *(minute.position for minute in self.minutes)]
        wishes = [number for each in positions for number in each.wishes]
        wishes += [number for each in self.alternatives for number in each.wishes]
        named = [*(each.table for each in positions), *(each.alternative or 0 for each in self.minutes)]
        if max(wishes, default=-1) >= len(self.wishes) or max(named) >= max(len(self.alternatives), 1):
            raise ValueError("it refers to a wish or an alternative that it does not list")
        return self

    @property
    def position(self) -> Position:
        return self.positions[-1]

    def wishes_of(self, alternative: int) -> tuple[int, ...]:
        """The opening plan has none, also before it is saved."""
        return self.alternatives[alternative].wishes if alternative != OPENING else ()

    def is_question(self, position: Position) -> bool:
        """Whether it asks for anything but the plan on the table."""
        return set(position.wishes) != set(self.wishes_of(position.table))


def read_record(folder: Path) -> Record | None:
    """None if no meeting has been held there."""
    path = folder / RECORD
    try:
        return Record.model_validate_json(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
    except FileNotFoundError:
        return None
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        cure = "Upgrade hybrid" if place == "format_version" else "Restore it"
        raise InputError(
            f"{path} cannot be read ({place + ': ' if place else ''}{fault['msg']}). {cure}, or set out to "
            "another folder. Each saved alternative still opens with hybrid serve plan=DIR."
        ) from None


def write_record(record: Record, folder: Path) -> None:
    draft = folder / f".{RECORD}"
    with draft.open("w", encoding="utf-8") as file:
        file.write(record.model_dump_json(indent=1) + "\n")
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder / RECORD)
