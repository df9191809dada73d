"""What a session keeps from its solves, and which of it still holds under new settings."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from hybrid.data.plan import Plan
from hybrid.data.result import Result
from hybrid.data.settings import HarvestSettings, Settings
from hybrid.data.tightening import tightens_corridors, tightens_harvest
from hybrid.mip.warm_lp import WarmLp
from hybrid.model.bounds import Bound, Bounds
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.objectives import objective_of
from hybrid.rules.instances import build_corridor_instance, build_corridor_space
from hybrid.solver.networks import Networks

KEPT_SOLVES = 4  # So that an edit can be undone, and the proofs from before it be used again.


@dataclass(frozen=True)
class Proof:
    """The bounds on NPV that a solve ended with."""

    settings: Settings
    full: Bound
    no_corridor: Bound


class Memory:
    """Only one solve at a time uses it."""

    def __init__(self, networks: Networks | None = None) -> None:
        self.plan: Plan | None = None  # The latest verified plan.
        self.timber: Plan | None = None  # The latest plan without corridors,
        self.timber_rules: HarvestSettings | None = None  # and its rules, if its solve ran to the end.
        self._networks = networks or Networks()
        self._proofs = deque[Proof](maxlen=KEPT_SOLVES)
        self._lps = deque[WarmLp](maxlen=KEPT_SOLVES)
        self._bred_in: CorridorInstance | None = None
        self._population: list[Candidate] = []

    def instance(self, harvest: HarvestInstance) -> CorridorInstance:
        """The full problem, on the networks that earlier solves built."""
        corridors = []
        for name, own in harvest.settings.by_corridor().items():
            problem = harvest.problem.for_corridor(name)
            network = self._networks.get(problem, own, name)
            corridors.append(
                build_corridor_space(problem, own, harvest.constraints.allowed, name, network=network)
            )
        return replace(build_corridor_instance(harvest, corridors), scip_logs=harvest.scip_logs)

    def keep_result(self, result: Result, bounds: Bounds | None) -> None:
        """There are no bounds if a plan has shown one to be false. No proof is then trusted any longer."""
        settings = result.settings
        if result.plan is not None and result.plan.corridors:
            self.plan = result.plan
        if result.no_corridor_plan is not None:
            self.timber = result.no_corridor_plan
            self.timber_rules = settings.harvest if result.stopped_by == "target_gap" else None
        if bounds is None:
            self._proofs.clear()
            self._lps.clear()
            return
        bounds_npv = objective_of(settings).is_npv and settings.method != "no_corridor"
        self._proofs.append(Proof(settings, bounds["full"] if bounds_npv else Bound(), bounds["no_corridor"]))

    def recall_bounds(self, settings: Settings, bounds: Bounds) -> None:
        """A bound holds for any later problem whose valid plans were all valid in the earlier one.

        That no plan exists is proven anew, so that the run can say why.
        """
        for proof in self._proofs:
            if not tightens_harvest(proof.settings.harvest, settings.harvest):
                continue
            if proof.no_corridor.source and math.isfinite(proof.no_corridor.value):
                bounds.prove("no_corridor", proof.no_corridor.value, proof.no_corridor.source)
            holds = objective_of(settings).is_npv and tightens_corridors(proof.settings, settings)
            if holds and proof.full.source and math.isfinite(proof.full.value):
                bounds.prove("full", proof.full.value, proof.full.source)

    def keep_lp(self, lp: WarmLp) -> None:
        self._lps.append(lp)

    def recall_lp(self, instance: CorridorInstance) -> WarmLp | None:
        """The latest LP whose cuts hold for this instance, with its columns."""
        return next(filter(None, (lp.for_instance(instance) for lp in reversed(self._lps))), None)

    def keep_population(self, instance: CorridorInstance, candidates: list[Candidate]) -> None:
        if candidates:
            self._bred_in = instance
            self._population = list({id(each): each for each in candidates}.values())

    def recall_population(self, instance: CorridorInstance) -> list[Candidate]:
        """Best first, and none if the networks differ. A route has gaps where its arcs are now banned."""
        old = self._bred_in
        if old is None or not old.shares_networks_with(instance):
            return []
        pairs = list(zip(old.corridors, instance.corridors, strict=True))
        return [
            Candidate(
                each.choice,
                tuple(_renumbered(own, *pair) for own, pair in zip(each.routes, pairs, strict=True)),
            )
            for each in self._population
        ]


def _renumbered(routes: Routes, old: CorridorSpace, new: CorridorSpace) -> Routes:
    found = {}
    for period, route in routes.items():
        usable = new.arcs[period]
        origins = old.network.origin[route]
        kept = origins[np.isin(origins, new.network.origin[usable])]
        found[period] = np.searchsorted(new.network.origin, kept)
    return found
