"""A plan as the solver holds it, not yet drawn or verified."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from hybrid.arrays import Ints

Routes = Mapping[int, Ints]  # One corridor's, by period: the arcs of its `Network`, in order.


class Routed(NamedTuple):
    """What one corridor sees of a candidate."""

    choice: Ints
    routes: Routes


@dataclass(frozen=True, eq=False)
class Candidate:
    choice: Ints  # (stands,): each stand's schedule row.
    routes: tuple[Routes, ...] = ()  # By corridor.

    def of(self, corridor: int) -> Routed:
        return Routed(self.choice, self.routes[corridor] if self.routes else {})

    def replacing(self, corridor: int, routed: Routed) -> "Candidate":
        return Candidate(
            routed.choice, (*self.routes[:corridor], routed.routes, *self.routes[corridor + 1 :])
        )
