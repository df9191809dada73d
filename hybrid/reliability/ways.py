"""The solver's view of reliability: every way that the width could take, and draws of its own."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from hybrid.arrays import Bools, Floats, Ints
from hybrid.data.problem import Problem
from hybrid.data.settings import SOLE, Settings
from hybrid.geometry.cache import cached_geometry
from hybrid.model.constraints import Constraints
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.linear import Rows
from hybrid.model.network import build_network
from hybrid.reliability import percolation
from hybrid.reliability.chances import chances
from hybrid.reliability.confidence import DRAWS, lower_limit
from hybrid.reliability.percolation import WORD, Bits, Links
from hybrid.tolerances import RELIABILITY_TOLERANCE, for_proof


class Ways:
    """The problem and the settings are those of one corridor. It is safe to share between threads.

    A way needs only the width. So the graph knows nothing of habitat or of the rules on routes.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        schedules = problem.schedules
        self.problem = problem
        self.settings = settings
        self.required = settings.corridor.reliabilities(schedules.n_periods)
        self.periods = list(self.required)
        self.chance = chances(schedules)  # Of being passable, by schedule and period.
        # The graph must know each stand that may be closed, even if the table never closes it.
        doubting = replace(problem, schedules=replace(schedules, passable=self.chance == 1))
        widths = settings.corridor.widths(schedules.n_periods)
        by_width = {
            width: cached_geometry(doubting, width, 0.0, settings.cache_dir)
            for width in set(widths[self.periods].tolist())
        }
        self._geometries = {period: by_width[widths[period]] for period in self.periods}
        graphs = {period: geometry.graph for period, geometry in self._geometries.items()}
        self.links = {
            period: Links(len(graph.hub_polygon), graph.links, graph.need_offsets, graph.needs)
            for period, graph in graphs.items()
        }
        self._streams = new_streams(np.random.default_rng(settings.seed), schedules.n_stands)

    def for_proof(self, period: int) -> float:
        """A plan is proven to break the rule only if its reliability is below this."""
        return self.required[period] - for_proof(RELIABILITY_TOLERANCE)

    @cached_property
    def space(self) -> CorridorSpace:
        """The same graph with directed arcs, for finding cuts."""
        n_schedules = len(self.chance)
        constraints = Constraints(np.ones(n_schedules, dtype=bool), Rows.none(n_schedules))
        hoping = replace(self.problem, schedules=replace(self.problem.schedules, passable=self.chance > -1))
        network = build_network(self.problem.landscape, self._geometries)
        return CorridorSpace(SOLE, hoping, self.settings, (), constraints, network)

    def best_chance(self, allowed: Bools) -> Floats:
        """By stand and period: the highest chance that any allowed schedule gives."""
        return np.maximum.reduceat(self.chance * allowed[:, None], self.problem.schedules.offsets[:-1])

    def blocked_draws(self, period: int, chance: Floats) -> int:
        """Of `DRAWS`, given each stand's chance."""
        passable = percolation.draw(np.ascontiguousarray(chance), self._streams, DRAWS // WORD)
        return DRAWS - int(percolation.count(percolation.gets_through(self.links[period], passable)))

    def exact(self, period: int, chance: Floats) -> float | None:
        return percolation.exact_reliability(self.links[period], chance)

    def short_periods(self, choice: Ints) -> Iterable[int]:
        """The periods that fail the verifier's test when it is made on the solver's own draws."""
        for period in self.periods:
            chance = self.chance[choice, period]
            at_least = self.exact(period, chance)
            if at_least is None:
                at_least = lower_limit(self.blocked_draws(period, chance))
            if at_least < self.required[period] - RELIABILITY_TOLERANCE:
                yield period


def new_streams(rng: np.random.Generator, n_stands: int) -> Bits:
    """Their highest bit is set, and that of the verifier's streams is not, so the two never share a draw."""
    return rng.integers(2**63, 2**64, n_stands, dtype=np.uint64)
