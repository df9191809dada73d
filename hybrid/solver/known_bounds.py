"""Which bounds of earlier results hold for another question on the same map, also with other layers."""

from collections import deque

import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.data.problem import Guides, Problem
from hybrid.data.result import Result
from hybrid.data.settings import Settings
from hybrid.data.tightening import tightens_corridors, tightens_harvest
from hybrid.solver.networks import FILE_KEYS, guides_in_force

KEPT_RESULTS = 50
NOISE_M = 1e-6  # Joining shapes moves their corners by less than this, and every proof has far more slack.


class KnownBounds:
    def __init__(self) -> None:
        self._results = deque[Result](maxlen=KEPT_RESULTS)

    def add(self, result: Result) -> None:
        if result not in self._results:
            self._results.append(result)

    def forget(self) -> None:
        self._results.clear()

    def on_npv(self, problem: Problem, settings: Settings) -> Result | None:
        """The result with the lowest `bound` that holds for this question."""
        found = [
            each
            for each in self._results
            if each.bound is not None and is_stricter(each.problem, each.settings, problem, settings)
        ]
        return min(found, key=lambda each: each.bound or 0.0, default=None)

    def without_corridors(self, problem: Problem, settings: Settings) -> Result | None:
        """The result with the lowest `no_corridor_bound` that holds for this question."""
        found = [
            each
            for each in self._results
            if each.no_corridor_bound is not None
            and _is_same_forest(each.problem, problem)
            and tightens_harvest(each.settings.harvest, settings.harvest)
        ]
        return min(found, key=lambda each: each.no_corridor_bound or 0.0, default=None)


def is_stricter(old_problem: Problem, old: Settings, problem: Problem, new: Settings) -> bool:
    """Whether every plan that is valid under the new problem and settings was valid under the old ones."""
    before = old.by_corridor()
    after = new.by_corridor()
    if not _is_same_forest(old_problem, problem) or before.keys() != after.keys():
        return False
    if old.objective.name != "npv" or not tightens_harvest(old.harvest, new.harvest):
        return False
    return all(
        tightens_corridors(_without_layers(before[name]), _without_layers(after[name]))
        and _are_stricter(
            guides_in_force(old_problem.for_corridor(name), before[name]),
            guides_in_force(problem.for_corridor(name), after[name]),
        )
        for name in before
    )


def _is_same_forest(one: Problem, other: Problem) -> bool:
    """Only `read_layers` keeps these objects, and it changes nothing but the herders' layers.

    A barrier makes another map: a route may enter both halves of a stand that it cuts, so it can add plans.
    """
    return (
        one.schedules is other.schedules
        and one.landscape.geometries is other.landscape.geometries
        and one.spared is other.spared
        and one.commitments is other.commitments
    )


def _without_layers(settings: Settings) -> Settings:
    corridor = settings.corridor.model_copy(update=dict.fromkeys(FILE_KEYS))
    return settings.model_copy(update={"corridor": corridor})


def _are_stricter(old: Guides, new: Guides) -> bool:
    """More ground to avoid, the same line to follow, and an area to reach within each of the old ones."""
    return (
        (old.avoid is None or (new.avoid is not None and _covers(new.avoid, old.avoid)))
        and (old.follow is None or old.follow == new.follow)
        and all(any(_covers(area, each) for each in new.via) for area in old.via)
    )


def _covers(outer: BaseGeometry, inner: BaseGeometry) -> bool:
    return outer == inner or bool(shapely.buffer(outer, NOISE_M, quad_segs=1).covers(inner))
