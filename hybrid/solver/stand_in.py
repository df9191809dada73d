"""Networks to seek plans on while the true ones, which take seconds to build, are not yet there."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import shapely

from hybrid.data.problem import Problem
from hybrid.data.settings import SOLE, Settings
from hybrid.solver.networks import GivenNetworks, Networks, guides_in_force


class Setup(NamedTuple):
    """What a session needs. On a stand-in, only its plans mean anything: no bound and no obstacle does."""

    problem: Problem
    settings: Settings
    networks: Networks


def stand_in_for(setup: Setup, earlier: Iterable[Problem]) -> Setup | None:
    """From the networks that are kept, on this map or on that of an earlier problem with fewer barriers."""
    others = [each for each in earlier if each.landscape.geometries is not setup.problem.landscape.geometries]
    for problem, settings, networks in [setup, *(_avoiding_barriers(setup, each) for each in others)]:
        by_corridor = settings.by_corridor().items()
        found = {name: networks.stand_in(problem.for_corridor(name), own, name) for name, own in by_corridor}
        if len(given := {name: network for name, network in found.items() if network}) == len(found):
            return Setup(problem, settings, GivenNetworks(given))
    return None


def _avoiding_barriers(setup: Setup, earlier: Problem) -> Setup:
    """The same question on the earlier map, where the new barriers are areas to avoid."""
    problem, settings, networks = setup
    old = earlier.landscape
    new = problem.landscape
    known = set(old.geometries[old.kinds == "barrier"])
    barriers = [shape for shape in new.geometries[new.kinds == "barrier"] if shape not in known]
    if not barriers or earlier.views.keys() != problem.views.keys():
        return setup
    views = {}
    for name, own in settings.by_corridor().items():
        guides = guides_in_force(problem.for_corridor(name), own)
        guides = guides._replace(avoid=shapely.union_all([guides.avoid, *barriers]))
        views[name] = replace(earlier.for_corridor(name).landscape, guides=guides)
    corridor = settings.corridor.model_copy(update={"avoid": "barriers"})  # Any name turns the rule on.
    on_old_map = replace(problem, landscape=views.pop(SOLE, old), views=views)
    return Setup(on_old_map, settings.model_copy(update={"corridor": corridor}), networks)
