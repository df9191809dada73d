"""The corridor networks that have been built, for the solves of one session or of several."""

import threading
from typing import NamedTuple

import numpy as np
import shapely

from hybrid.arrays import Objects
from hybrid.data.problem import Guides, Problem
from hybrid.data.settings import GUIDE_KEYS, Settings
from hybrid.model.network import Network, build_network
from hybrid.rules.instances import period_geometries

KEPT_NETWORKS = 4

# These keys of a corridor leave its network as it is. Any other, also a new one, is taken to change it.
KEYS_ON_ONE_NETWORK = {
    "habitat_ha",
    "max_length_km",
    "never_declining",
    "max_turn_deg",
    "max_heading_deg",
    "min_stay_share",
    "min_reliability",
    "must_pass",
    "must_avoid",
}
# A layer counts by its shapes, whatever its file is called.
FILE_KEYS = {*GUIDE_KEYS, *(f"{key}_layer" for key in GUIDE_KEYS)}


class _Kept(NamedTuple):
    units: Objects  # The map's shapes, which are compared by identity.
    name: str
    keys: str
    guides: Guides
    network: Network


class Networks:
    """Each method takes the problem and the settings of one corridor, and that corridor's name."""

    def __init__(self) -> None:
        self._kept: list[_Kept] = []  # The most recently used one is the last.
        self._names = set[str]()
        self._lock = threading.Lock()

    def get(self, problem: Problem, settings: Settings, name: str) -> Network:
        """The corridor's network, which is built unless it is kept."""
        network = self.find(problem, settings, name)
        network = network or build_network(problem.landscape, period_geometries(problem, settings))
        guides = guides_in_force(problem, settings)
        used = _Kept(problem.landscape.geometries, name, _keys(settings), guides, network)
        with self._lock:
            self._names.add(name)
            others = [each for each in self._kept if each.network is not network]
            self._kept = [*others, used][-max(KEPT_NETWORKS, 2 * len(self._names)) :]
        return network

    def find(self, problem: Problem, settings: Settings, name: str) -> Network | None:
        guides = guides_in_force(problem, settings)
        alike = self._alike(problem, settings, name)
        return next((each.network for each in alike if each.guides == guides), None)

    def stand_in(self, problem: Problem, settings: Settings, name: str) -> Network | None:
        """The corridor's network if it is kept, or else one made at once from a network with other areas to
        avoid. None if there is no such network, or if it leaves some period without a way.

        A stand-in lacks every polygon within half the width of a new area, so its routes keep out of the
        areas. It may lack valid routes too. So its plans hold, but nothing may be proven on it.
        """
        if network := self.find(problem, settings, name):
            return network
        guides = guides_in_force(problem, settings)
        alike = [
            each
            for each in self._alike(problem, settings, name)
            if each.guides._replace(avoid=guides.avoid) == guides
        ]
        if not alike:
            return None
        nearest = min(alike, key=lambda each: _area_beyond(each.guides.avoid, guides.avoid))
        network = nearest.network
        if guides.avoid is not None:
            new_areas = guides.avoid.difference(nearest.guides.avoid or shapely.Polygon())
            reach_m = settings.corridor.widths(problem.schedules.n_periods).max() / 2
            is_near = np.zeros(len(network.parts), dtype=bool)
            is_near[shapely.STRtree(network.parts.shapes).query(new_areas, "dwithin", reach_m + 1)] = True
            near = np.logical_or.reduceat(is_near[network.polygon_parts], network.polygon_offsets[:-1])
            network = network.only(np.flatnonzero(~np.isin(network.enters, np.flatnonzero(near))))
        for period in network.starts:
            usable = np.flatnonzero(network.passable_arcs(problem.schedules.can_open(period)))
            if not len(network.connected(period, usable)):
                return None
        return network

    def _alike(self, problem: Problem, settings: Settings, name: str) -> list[_Kept]:
        """Those that differ in the herders' layers at most, the most recently used one first."""
        keys = _keys(settings)
        units = problem.landscape.geometries
        return [
            each
            for each in reversed(self._kept)
            if each.units is units and each.name == name and each.keys == keys
        ]


class GivenNetworks(Networks):
    """One network for each corridor, which is used whatever the settings are."""

    def __init__(self, by_name: dict[str, Network]) -> None:
        super().__init__()
        self._by_name = by_name

    def get(self, problem: Problem, settings: Settings, name: str) -> Network:
        return self._by_name[name]


def guides_in_force(problem: Problem, settings: Settings) -> Guides:
    """The layers of one corridor that its settings name."""
    follow, via, avoid = problem.landscape.guides
    corridor = settings.corridor
    return Guides(
        follow if corridor.follow else None, via if corridor.via else (), avoid if corridor.avoid else None
    )


def _keys(settings: Settings) -> str:
    return settings.corridor.model_dump_json(exclude=KEYS_ON_ONE_NETWORK | FILE_KEYS)


def _area_beyond(old: shapely.Geometry | None, new: shapely.Geometry | None) -> float:
    """The ground that the old areas close and the new ones do not."""
    return 0.0 if old is None else old.difference(new or shapely.Polygon()).area
