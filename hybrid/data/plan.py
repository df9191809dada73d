"""The immutable plan."""

from dataclasses import dataclass

from shapely import LineString

from hybrid.arrays import Ints
from hybrid.data.problem import Part, Problem


@dataclass(frozen=True)
class Corridor:
    """One period's route, from the start terminal to the end terminal, in the landscape's metres."""

    period: int
    polygons: tuple[tuple[Part, ...], ...]  # In order; a cluster holds several parts.
    line: LineString

    @property
    def parts(self) -> list[Part]:
        return [part for polygon in self.polygons for part in polygon]


@dataclass(frozen=True, eq=False)
class Plan:
    choice: Ints  # For each stand, its row in `Problem.schedules`.
    corridors: tuple[Corridor, ...] = ()
    baseline_npv: float | None = None  # Of the run's plan without corridors, for `objective.max_npv_loss`.

    def npv(self, problem: Problem) -> float:
        return float(problem.schedules.npv[self.choice].sum())

    def schedule_ids(self, problem: Problem) -> dict[str, str]:
        """The chosen schedule's id, by unit id."""
        schedules, unit_ids = problem.schedules, problem.landscape.unit_ids
        return {
            unit_ids[unit]: str(schedules.ids[row])
            for unit, row in zip(schedules.stand_units, self.choice, strict=True)
        }
