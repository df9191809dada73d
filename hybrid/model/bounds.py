"""The one place where proven bounds are kept, and withdrawn if a plan shows them to be false."""

import math
import threading
from typing import Literal, NamedTuple

from hybrid.data.result import rounding
from hybrid.model.history import BoundHistory, Origin, Phase, ProvenBound

Model = Literal["full", "no_corridor"]
Source = Literal["obstacle", "harvest_lp", "harvest_mip", "corridor_lp", "geodesic", "exact", "paper"]
PHASES: dict[Source, Phase] = {
    "obstacle": "check",
    "harvest_lp": "no_corridor",
    "harvest_mip": "no_corridor",
    "corridor_lp": "bound",
    "geodesic": "bound",
    "exact": "exact",
    "paper": "paper",
}


class Bound(NamedTuple):
    """No plan scores more than `value`. Minus infinity means that no plan exists."""

    value: float = math.inf
    source: Source | None = None


class Bounds:
    """A run's tightest bounds: on the objective of the full model, and on NPV without corridors."""

    def __init__(self, full_model_is_npv: bool = True) -> None:
        self._full_model_is_npv = full_model_is_npv
        self._lock = threading.Lock()
        self._proven: dict[Model, Bound] = {"full": Bound(), "no_corridor": Bound()}
        self.history = {model: BoundHistory() for model in self._proven}
        self.fault: str | None = None  # Why all bounds were withdrawn.

    def __getitem__(self, model: Model) -> Bound:
        if self.fault:
            return Bound()
        own = self._proven[model]
        relaxed = self._proven["no_corridor"]
        carries_over = self._full_model_is_npv or relaxed.value == -math.inf
        return relaxed if carries_over and relaxed.value < own.value else own

    def prove(self, model: Model, value: float, source: Source) -> None:
        with self._lock:
            if value < self._proven[model].value:
                self._proven[model] = Bound(float(value), source)
                self.history[model].note(ProvenBound(Origin.now(PHASES[source]), float(value)))

    def test(self, model: Model, score: float) -> None:
        """Hold the bound against a verified plan's score.

        The proofs build on one another, so if one is false, none is trusted for the rest of the run.
        """
        value, source = self[model]
        if value < score - rounding(score):
            claim = "that no plan exists" if value == -math.inf else f"a bound of {value:,.4f}"
            self.fault = (
                f"This run proves nothing, through a fault in the program: its step {source} gave {claim}, "
                f"but a verified plan reaches {score:,.4f}. The plan is valid, and all bounds are withdrawn. "
                "Please report this, with the input and settings."
            )
