"""Periods in which no disc gets through, whatever the plan."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.arrays import Bools
from hybrid.clock import Clock
from hybrid.data.result import Obstacle
from hybrid.diagnose import ground
from hybrid.diagnose.lists import listed, periods_named, units_named
from hybrid.diagnose.reach import barrier, crosses
from hybrid.diagnose.stands_to_open import find_opening
from hybrid.diagnose.trials import allowed_by
from hybrid.geometry.cache import Geometry
from hybrid.model.instance import CorridorInstance
from hybrid.model.network import build_network
from hybrid.verification.erosion import Erosion

WIDTH_KEY = "corridor.min_width_m"


class Blockage:
    """Explains the periods that have no arcs."""

    def __init__(self, instance: CorridorInstance, geometries: dict[int, Geometry]) -> None:
        self.instance, self.problem, self.geometries = instance, instance.problem, geometries
        self.widths = instance.settings.corridor.widths(instance.schedules.n_periods)
        self.whole = build_network(instance.problem.landscape, geometries)  # Before any rule bans arcs.
        self.allowed = {rule.key: allowed_by(rule) for rule in instance.rules}
        self.banned = {rule.key: rule.banned_arcs(self.whole) for rule in instance.rules}

    def obstacles(self, periods: list[int], clock: Clock) -> list[Obstacle]:
        """Periods that are blocked alike share an obstacle."""
        alike: dict[tuple, list[int]] = {}
        for period in periods:
            rules = self._rules_at_fault(period)
            by_map = not crosses(self.whole, period, np.ones(len(self.whole.tail), dtype=bool))
            front = () if by_map or rules else barrier(self.whole, period, self._passable(period))
            alike.setdefault((by_map, rules, self.widths[period], tuple(front)), []).append(period)
        found = []
        for (by_map, rules, *_), group in alike.items():
            if by_map:
                obstacle = self._by_map(group[0], clock)
            else:
                obstacle = (
                    self._by_rules(group[0], rules, clock) if rules else self._by_stands(group[0], clock)
                )
            head = f"No corridor {self.widths[group[0]]:g} m wide can exist in {periods_named(group)}"
            facts = {"periods": group, "width_m": float(self.widths[group[0]]), **obstacle.facts}
            found.append(replace(obstacle, message=head + obstacle.message, facts=facts))
        return found

    def widest_in_all_periods(self, clock: Clock) -> int | None:
        """0 if no corridor gets through, and None if time runs out."""
        landscape, widest = self.problem.landscape, math.ceil(self.widths.max())
        for period in self.instance.periods:
            units = ground.passable_units(self.problem, self._passable(period))
            if not ground.disc_fits(landscape, units, widest):
                if not (narrower := ground.widest_disc(landscape, units, widest, clock)):
                    return narrower
                widest = narrower
        return widest

    def _passable(self, period: int) -> Bools:
        return self.instance.schedules.can_open(period, self.instance.constraints.allowed)

    def _rules_at_fault(self, period: int) -> tuple[str, ...]:
        """Rules that block the period together, none of them needlessly. None if the forest does it alone."""

        def blocks(keys: list[str]) -> bool:
            allowed = np.all([self.allowed[key] for key in keys], axis=0)
            arcs = self.whole.passable_arcs(self.instance.schedules.can_open(period, allowed))
            for key in keys:
                if (banned := self.banned[key]) is not None:
                    arcs &= ~banned
            return not crosses(self.whole, period, arcs)

        keys = [] if blocks([]) else list(self.allowed)
        for key in tuple(keys):
            if blocks(others := [other for other in keys if other != key]):
                keys = others
        return tuple(keys)

    def _widest(self, period: int, passable: Bools, clock: Clock) -> tuple[int | None, str]:
        units = ground.passable_units(self.problem, passable)
        widest = ground.widest_disc(self.problem.landscape, units, self.widths[period], clock)
        if widest is None:
            return None, ""
        if widest == 0:
            return 0, f" Not even a corridor {ground.LEAST_WIDTH_M} m wide gets through."
        return widest, f" The widest corridor that gets through in period {period} is {widest} m."

    def _by_map(self, period: int, clock: Clock) -> Obstacle:
        walls = ground.walls(self.problem.landscape, self.widths[period])
        widest, sentence = self._widest(period, np.ones(self.instance.schedules.n_stands, dtype=bool), clock)
        cause = f"{units_named(self.problem, walls, 'barrier unit')} or " if walls else ""
        cures = ["map a crossing of the barrier as open land"] if walls else []
        cures += ["check the terminals", "raise forest.fill_gaps_m if roads or water split the map"]
        message = (
            f", even with every stand passable: {cause}the edge of the map "
            f"leave{'s' * (not walls)} no room between the terminals.{sentence} "
            f"To make room, {listed(cures, 'or')}."
        )
        return Obstacle(WIDTH_KEY, period, message, {"cause": "map", "widest_m": widest}, tuple(walls))

    def _by_stands(self, period: int, clock: Clock) -> Obstacle:
        passable = self._passable(period)
        widest, sentence = self._widest(period, passable, clock.share(0.6))
        obstacle = self._opening(period, passable, np.ones_like(passable), clock)
        message = (
            ", whatever the plan: stands that no schedule makes passable cut the terminals apart."
            f"{obstacle.message}{sentence} "
            f"To make room, add schedules that make such stands passable in period {period}."
        )
        return replace(
            obstacle, message=message, facts={"cause": "stands", "widest_m": widest, **obstacle.facts}
        )

    def _by_rules(self, period: int, keys: tuple[str, ...], clock: Clock) -> Obstacle:
        landscape, corridor = self.problem.landscape, self.instance.settings.corridor
        obstacle, facts = Obstacle(keys[0], period, ""), dict[str, Any](cause="rules", rules=list(keys))
        if any(not self.allowed[key].all() for key in keys):
            obstacle = self._opening(
                period, self._passable(period), self.instance.schedules.can_open(period), clock
            )
        message = f" under {listed(keys)}, though the forest has room for one.{obstacle.message}"
        if "corridor.max_length_km" in keys:
            facts["terminals_apart_km"] = round(landscape.start.distance(landscape.end) / 1000, 3)
            message += f" The terminals lie {facts['terminals_apart_km']:g} km apart."
        avoided = corridor.must_avoid if "corridor.must_avoid" in keys else ()
        return replace(
            obstacle,
            rule=keys[0],
            message=f"{message} Relax {listed(keys, 'or')}.",
            facts=facts | dict(obstacle.facts),
            barrier_units=(*obstacle.barrier_units, *(landscape.unit_index[unit] for unit in avoided)),
        )

    def _opening(self, period: int, passable: Bools, may_open: Bools, clock: Clock) -> Obstacle:
        """The barrier and the way through it, with a sentence on them. The way keeps the rules if it can."""
        units, network = self.instance.schedules.stand_units, self.instance.network
        if not crosses(network, period, network.passable_arcs(may_open)):
            network = self.whole
        network = network.only(np.flatnonzero(network.passable_arcs(may_open)))
        if crosses(network, period, network.passable_arcs(passable)):
            return Obstacle(WIDTH_KEY, period, "")
        front = tuple(units[barrier(network, period, passable)].tolist())
        opening = find_opening(network, period, passable, clock.share(0.7))
        opened = passable | np.isin(np.arange(len(passable)), opening.stands)
        erosion = Erosion(self.problem.landscape, self.widths[period])
        if not erosion.can_cross(ground.passable_units(self.problem, opened)):
            return Obstacle(WIDTH_KEY, period, "", {}, front)
        to_open = tuple(units[opening.stands].tolist())
        message = f" Opening {units_named(self.problem, to_open)} would let it through in period {period}"
        message += "; no fewer would." if opening.is_fewest and len(to_open) > 1 else "."
        facts = {"stands_to_open": len(to_open), "fewest_is_proven": bool(opening.is_fewest)}
        line = ground.line_through(self.geometries[period], network.parts_on(opening.route), opened)
        return Obstacle(WIDTH_KEY, period, message, facts, front, to_open, line)
