"""What a page is about."""

from dataclasses import dataclass

from hybrid.data.result import Result
from hybrid.language.catalogue import say

LICHENS = ("ground_lichen", "arboreal_lichen")


@dataclass(frozen=True)
class Subject:
    """What the corridor is for. Only a run about lichen speaks of reindeer and pastures."""

    reindeer: bool
    habitats: tuple[str, ...]

    @classmethod
    def of(cls, result: Result) -> "Subject":
        available = result.problem.schedules.habitat
        asked = result.settings.habitats()
        reindeer = any(name in LICHENS for name in asked or available)
        names = dict.fromkeys([*LICHENS, *asked] if reindeer else asked)
        return cls(reindeer, tuple(name for name in names if name in available))

    def terminal_names(self, corridor: str) -> tuple[str, str]:
        if corridor:
            return say("Start of {name}", name=corridor), say("End of {name}", name=corridor)
        return (
            (say("Start pasture"), say("End pasture"))
            if self.reindeer
            else (say("Start area"), say("End area"))
        )

    @property
    def terminals(self) -> str:
        return say("pastures") if self.reindeer else say("areas")

    @property
    def to_join(self) -> str:
        return say("Pastures to join") if self.reindeer else say("Areas to join")

    @property
    def longest_without(self) -> str:
        return say("Longest without lichen (km)") if self.reindeer else say("Longest without habitat (km)")
