"""Local search for the cheapest schedules that make a plan reliable, on one sample of draws.

A stand is reinforced if it has a schedule that is worth less than its best, for a higher chance of being
passable. The draws in which no way is open show which stands are worth that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from hybrid.arrays import Bools, Floats, Ints, group_argmax, owners, spread
from hybrid.clock import Clock
from hybrid.mip.prices import regrets
from hybrid.reliability import percolation
from hybrid.reliability.confidence import DRAWS, aim_for
from hybrid.reliability.percolation import END, START, WORD, Bits, Links
from hybrid.reliability.ways import Ways, new_streams

NOTICEABLE = 1e-4  # A smaller change in a stand's chance is not worth a new flood.
STANDS_PER_BATCH = 1000  # Where more stands could help, as in a very large forest, more steps go together.
NEAR_ENOUGH = 0.5  # In standard errors, of which the aim has several to spare.
LEAST_CHANCE = 1e-6  # Keeps the risk of a stand finite.


@dataclass(frozen=True, eq=False)
class Crossing:
    """One corridor in one period, under one choice of schedules."""

    links: Links
    period: int
    aim: float
    chance: Floats  # By stand.
    passable: Bits

    @property
    def n_draws(self) -> int:
        return self.passable.shape[1] * WORD

    @cached_property
    def reliability(self) -> float:
        return int(percolation.count(percolation.gets_through(self.links, self.passable))) / self.n_draws

    @cached_property
    def rescues(self) -> Bits:
        return percolation.rescues(self.links, self.passable)

    def importance(self, stands: Ints, rescues: Bits) -> Floats:
        """How fast the reliability rises with each of these stands' chances. A safe stand's shows as 0."""
        return percolation.count(rescues) / np.maximum((1 - self.chance[stands]) * self.n_draws, 1)

    def shortfall(self, reliability: float | Floats) -> Floats:
        """On a logarithmic scale, so that barriers in series add up."""
        return np.maximum(math.log(self.aim) - np.log(np.maximum(reliability, 0.5 / self.n_draws)), 0)

    @property
    def is_short(self) -> bool:
        return self.reliability < self.aim

    def is_short_by(self, standard_errors: float) -> bool:
        return self.reliability < self.aim - standard_errors * math.sqrt(
            self.aim * (1 - self.aim) / self.n_draws
        )

    def safest_way(self, cost: Floats) -> Ints:
        """The stands of the way whose links cost the least, given each stand's cost."""
        links = self.links
        link_cost = np.bincount(owners(links.need_offsets), cost[links.needs], len(links.ends)) + 1e-9
        # Of parallel links, the sparse matrix must get only the cheapest.
        order = np.argsort(link_cost, kind="stable")
        low, high = np.sort(links.ends[order], axis=1).T
        pairs, first = np.unique(low * links.n_nodes + high, return_index=True)
        graph = sparse.csr_array((link_cost[order[first]], (low[first], high[first])), (links.n_nodes,) * 2)
        before = dijkstra(graph, directed=False, indices=START, return_predecessors=True)[1]
        steps = []
        node = END
        while (previous := int(before[node])) >= 0:
            steps.append(min(node, previous) * links.n_nodes + max(node, previous))
            node = previous
        way = order[first[np.searchsorted(pairs, steps)]]
        return np.unique(links.needs[spread(links.need_offsets, way)[1]])


@dataclass(frozen=True, eq=False)
class Trial:
    """A choice of schedules with its crossings. A changed one shares the crossings that stay the same."""

    choice: Ints
    crossings: tuple[Crossing, ...]

    @cached_property
    def shortfall(self) -> float:
        return float(sum(each.shortfall(each.reliability) for each in self.crossings))


class Reinforcement:
    """The steps of the search. Each takes a trial and returns another.

    Args:
        ways: Of each corridor that has a least reliability.
        value: What each schedule is worth, and minus infinity for those that may not be used.
        rng: Gives the draws.
        clock: When it runs out, each step returns what it has.
        reference: A plan that is to be changed as little as possible. Where it keeps the rule, its own
            reliability is enough, although that may be under the usual aim.
    """

    def __init__(
        self, ways: Sequence[Ways], value: Floats, rng: np.random.Generator, clock: Clock,
        reference: Ints | None = None,
    ) -> None:  # fmt: skip
        self._ways = ways
        self._reference = reference
        self._to_mend = [
            own.periods if reference is None else [*own.short_periods(reference)] for own in ways
        ]
        self._schedules = ways[0].problem.schedules
        self._tuning = ways[0].settings.tuning.reliability
        self._chance = ways[0].chance
        self._regret = np.where(np.isfinite(value), regrets(self._schedules, value), np.inf)
        self._cheapest = group_argmax(value, self._schedules.offsets)
        self._rng = rng
        self._clock = clock
        self._streams = new_streams(rng, self._schedules.n_stands)
        # By crossing and stand: the highest importance seen. It is what lowering the stand's chance may cost.
        self._seen = np.zeros((sum(len(each.periods) for each in ways), self._schedules.n_stands))

    def merged(self, known: Sequence[Ints]) -> Ints:
        """Each stand gets the cheapest schedule that is as safe as it was in the first of these choices.

        If that costs nothing, the next choice has its turn. If none is as safe, the nearest one is taken.
        """
        schedules = self._schedules
        choice = self._cheapest
        for earlier in known:
            lost = np.maximum(self._chance[earlier][schedules.stand] - self._chance, 0).sum(axis=1)
            lost[np.isinf(self._regret)] = np.inf
            is_nearest = (
                lost <= np.minimum.reduceat(lost, schedules.offsets[:-1])[schedules.stand] + NOTICEABLE
            )
            own = group_argmax(np.where(is_nearest, -self._regret, -np.inf), schedules.offsets)
            choice = np.where(self._regret[choice] > 0, choice, own)
        return choice

    def trial(self, choice: Ints, n_draws: int = DRAWS) -> Trial:
        crossings = []
        for ways, to_mend in zip(self._ways, self._to_mend, strict=True):
            for period in ways.periods:
                crossing = self._crossing(ways, period, choice, n_draws)
                if self._reference is not None and period not in to_mend:
                    enough = self._crossing(ways, period, self._reference, n_draws).reliability
                    crossing = replace(crossing, aim=min(crossing.aim, enough or crossing.aim))
                crossings.append(crossing)
        return Trial(choice, tuple(crossings))

    def _crossing(self, ways: Ways, period: int, choice: Ints, n_draws: int) -> Crossing:
        aim = aim_for(ways.required[period], self._tuning.spare)
        chance = self._chance[choice, period]
        passable = percolation.draw(chance, self._streams, math.ceil(n_draws / WORD))
        return Crossing(ways.links[period], period, aim, chance, passable)

    def raised(self, trial: Trial, is_last_touch: bool = False) -> Trial:
        """Reinforce the stands that give most for their cost, until all crossings reach their aim.

        A last touch is made on many draws, where each round is slow. So it stops near the aims, and saves no
        money by making a stand riskier in another period, since that harm would take more rounds to mend.
        """
        regret = self._regret.copy()
        within = 0.0
        if is_last_touch:
            own = trial.choice[self._schedules.stand]
            is_riskier = (self._chance < self._chance[own] - NOTICEABLE).any(axis=1)
            regret[is_riskier & (regret < regret[own])] = np.inf
            within = NEAR_ENOUGH
        best = trial
        while not self._clock.expired and any(each.is_short_by(within) for each in trial.crossings):
            if not len(steps := self._steps(trial, regret)):
                break
            regret[steps] = np.inf  # Each is tried once, so that the loop ends.
            trial = self._changed(trial, steps)
            best = min(best, trial, key=lambda each: each.shortfall)
        return best

    def opened(self, trial: Trial) -> Trial:
        """For where no single stand helps: reinforce a whole way in each short crossing.

        The price of risk rises until that is enough, and at last every stand is as safe as it can be.
        """
        offsets = self._schedules.offsets
        stand = self._schedules.stand
        usable = np.isfinite(self._regret)
        price = float(self._regret[usable].mean()) or 1.0
        risk = -np.log(np.maximum(self._chance, LEAST_CHANCE))
        relied_on = np.zeros((self._schedules.n_stands, self._schedules.n_periods), dtype=bool)
        for factor in (1, 10, 1000):
            for index in self._rng.permutation(len(trial.crossings)):
                crossing = trial.crossings[index]
                if self._clock.expired or not crossing.is_short:
                    continue
                periods = relied_on | (np.arange(relied_on.shape[1]) == crossing.period)
                cost = self._regret + factor * price * (risk * periods[stand]).sum(axis=1)
                best = group_argmax(-cost, offsets)
                now = self._regret[trial.choice] + factor * price * (risk[trial.choice] * relied_on).sum(1)
                way = crossing.safest_way(np.maximum(cost[best] - now, 0))
                relied_on[way, crossing.period] = True
                trial = self._changed(trial, best[way])
            if (trial := self.raised(trial)).shortfall == 0 or self._clock.expired:
                return trial
        needed = sorted({crossing.period for crossing in trial.crossings})
        safest = group_argmax(np.where(usable, -risk[:, needed].sum(axis=1), -np.inf), offsets)
        return min(trial, self.raised(self._changed(trial, safest)), key=lambda each: each.shortfall)

    def lowered(self, trial: Trial) -> Trial:
        """Give up each reinforcement that the aims can do without, the dearest first."""
        if trial.shortfall > 0:
            return trial
        regret = self._regret[trial.choice]
        for stand in np.argsort(-regret, kind="stable")[: np.count_nonzero(regret)]:
            if self._clock.expired:
                break
            known_short: list[tuple[int, float]] = []  # Periods, each with a chance that is too low there.
            for schedule in self._cheaper(trial, stand):
                if any(self._chance[schedule, period] <= low for period, low in known_short):
                    continue
                stepped = self._changed(trial, np.array([schedule]))
                short = next((each for each in stepped.crossings if each.is_short), None)
                if short is None:
                    trial = stepped
                    break
                known_short.append((short.period, short.chance[stand] + NOTICEABLE))
        return trial

    def keeping(self, trial: Trial) -> Bools:
        """The schedules that leave the chances as they are in the stands that matter most.

        Those are the reinforced stands, the ones that some draw hinges on, and those of the safest way.
        """
        matters = np.zeros((self._schedules.n_stands, self._schedules.n_periods), dtype=bool)
        for crossing in trial.crossings:
            way = crossing.safest_way(-np.log(np.maximum(crossing.chance, LEAST_CHANCE)))
            matters[way, crossing.period] = True
            matters[:, crossing.period] |= crossing.rescues.any(axis=1) | (self._regret[trial.choice] > 0)
        least = (self._chance[trial.choice] - NOTICEABLE) * matters
        return np.isfinite(self._regret) & (self._chance >= least[self._schedules.stand]).all(axis=1)

    def _cheaper(self, trial: Trial, stand: int) -> Ints:
        """The stand's undominated schedules that cost less than its own, the cheapest first."""
        own = np.arange(*self._schedules.offsets[stand : stand + 2])
        own = own[self._regret[own] < self._regret[trial.choice[stand]]]
        own = own[np.argsort(self._regret[own], kind="stable")]
        chance = np.minimum(self._chance[own], self._chance[trial.choice[stand]])
        is_as_safe = (chance[:, None] >= chance - NOTICEABLE).all(axis=2)
        return own[~np.triu(is_as_safe, 1).any(axis=0)]

    def _steps(self, trial: Trial, regret: Floats) -> Ints:
        """Schedules of different stands, each of which removes the most shortfall for its cost.

        The draws that one step rescues are taken from the later ones, which spares a flood for each step.
        """
        crossings = trial.crossings
        short = [index for index, each in enumerate(crossings) if each.is_short]
        stands = np.flatnonzero(np.any([crossings[index].rescues.any(axis=1) for index in short], axis=0))
        rescues = {index: crossings[index].rescues[stands] for index in short}
        which, schedules = spread(self._schedules.offsets, stands)
        stand = stands[which]
        cost = regret[schedules] - self._regret[trial.choice[stand]]
        rise = np.array([self._chance[schedules, each.period] - each.chance[stand] for each in crossings])
        for index in short:
            self._seen[index, stands] = np.maximum(
                self._seen[index, stands], crossings[index].importance(stands, rescues[index])
            )
        losses = np.minimum(rise, 0) * self._seen[:, stand]
        reliability = np.array([each.reliability for each in crossings])
        steps = []
        for _ in range(self._tuning.steps * math.ceil(len(stands) / STANDS_PER_BATCH)):
            changes = losses.copy()
            for index in short:
                changes[index] += (
                    np.maximum(rise[index], 0) * crossings[index].importance(stands, rescues[index])[which]
                )
            gain = sum(
                each.shortfall(now) - each.shortfall(now + change)
                for each, now, change in zip(crossings, reliability, changes, strict=True)
            )
            rate = np.divide(cost, gain, out=np.full(len(cost), np.inf), where=gain > NOTICEABLE)
            if rate.min(initial=np.inf) == np.inf:
                break
            best = rate.argmin()
            steps.append(schedules[best])
            cost[which == which[best]] = np.inf
            reliability += losses[:, best]
            for index in short:
                chance = self._chance[schedules[[best]], crossings[index].period]
                opened = percolation.draw(chance, self._streams[stand[[best]]], rescues[index].shape[1])[0]
                rescued = rescues[index][which[best]] & opened
                rescues[index] &= ~rescued
                reliability[index] += percolation.count(rescued) / crossings[index].n_draws
        return np.array(steps, dtype=np.int64)

    def _changed(self, trial: Trial, schedules: Ints) -> Trial:
        stands = self._schedules.stand[schedules]
        choice = trial.choice.copy()
        choice[stands] = schedules
        crossings = []
        for crossing in trial.crossings:
            chance = self._chance[choice, crossing.period]
            moved = stands[abs(chance[stands] - crossing.chance[stands]) > NOTICEABLE]
            if len(moved):
                passable = crossing.passable.copy()
                passable[moved] = percolation.draw(chance[moved], self._streams[moved], passable.shape[1])
                crossing = replace(crossing, chance=chance, passable=passable)
            crossings.append(crossing)
        return Trial(choice, tuple(crossings))
