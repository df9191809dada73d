"""A problem and its settings, compiled for the search and the models."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints, spread, to_bits
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Problem, Schedules
from hybrid.data.settings import Settings
from hybrid.geometry.lines import Drawing
from hybrid.model.constraints import Constraints
from hybrid.model.linear import Prices, Rows, matrix_of
from hybrid.model.network import Network
from hybrid.model.rule import Rule


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan as the solver holds it, not yet drawn or verified."""

    choice: Ints  # (stands,): each stand's schedule row.
    routes: Mapping[int, Ints] = field(default_factory=dict)  # By period: the arcs of `Network`, in order.


@dataclass(frozen=True, eq=False)
class Credits:
    """The model's habitat variables. A credit is 1 if a part is on a period's route with a certain
    combination of flags, and then adds that part's area to those demands."""

    part: Ints  # (credits,)
    period: Ints  # (credits,)
    gain: Floats  # (credits, demands), in hectares.
    schedules: sparse.csr_array  # (credits, schedules): 1 for those that give the combination.
    free: Bools  # On open land, where no schedule is needed.

    def __len__(self) -> int:
        return len(self.part)


@dataclass(frozen=True, eq=False)
class HarvestInstance:
    """The choice of schedules under the harvest rules, without corridors."""

    problem: Problem
    settings: Settings
    rules: tuple[Rule, ...]
    constraints: Constraints

    @property
    def schedules(self) -> Schedules:
        return self.problem.schedules

    @property
    def has_lazy_rows(self) -> bool:
        return any(rule.lazy for rule in self.rules)

    @cached_property
    def without_lazy_rows(self) -> "HarvestInstance":
        return HarvestInstance(self.problem, self.settings, (), self.constraints)

    def npv(self, choice: Ints) -> float:
        return float(self.schedules.npv[choice].sum())

    def score(self, candidate: Candidate) -> float:
        return self.npv(candidate.choice)

    def plan(self, candidate: Candidate) -> Plan:
        return Plan(candidate.choice)

    def keeps_rows(self, choice: Ints) -> bool:
        """Whether the choice keeps all rules on schedules alone."""
        slack = self.constraints.rows.matrix[:, choice].sum(axis=1) - self.constraints.rows.least
        return bool(
            self.constraints.allowed[choice].all() and (slack >= -1e-6).all() and not self.broken_rows(choice)
        )

    def priced_value(self, prices: Prices, allowed: Bools) -> Floats:
        """Each allowed schedule's NPV with its use of the rows priced in, and minus infinity for the rest."""
        value = self.schedules.npv + self.constraints.rows.matrix.T @ prices.listed
        if prices.lazy_rows:
            value += prices.lazy_rows.matrix.T @ prices.lazy
        return np.where(allowed, value, -np.inf)

    def owed(self, prices: Prices) -> float:
        """A valid plan's NPV is at most its priced value less this."""
        return float(prices.listed @ self.constraints.rows.least + prices.lazy @ prices.lazy_rows.least)

    def no_prices(self) -> Prices:
        return Prices(np.zeros(len(self.constraints.rows)), Rows.none(len(self.schedules.npv)), np.zeros(0))

    def separate(self, shares: Floats, margin: float) -> Rows:
        """Lazy rows whose slack at these shares of the schedules is under the margin."""
        found = [rule.separate(shares, margin) for rule in self.rules]
        return sum((rows for rows in found if rows), Rows.none(len(shares)))

    def broken_rows(self, choice: Ints) -> Rows:
        """The lazy rows that this choice breaks."""
        return self.separate(self.schedules.shares_of(choice), -0.5)

    def undominated(self, allowed: Bools) -> Ints:
        """Of a stand's allowed schedules that weigh the same in every row, the most valuable one."""
        ranked = self._by_effect[0][allowed[self._by_effect[0]]]
        return np.sort(ranked[np.diff(self._by_effect[1][ranked], prepend=-1) != 0])

    @cached_property
    def _by_effect(self) -> tuple[Ints, Ints]:
        """The schedules in order of effect and then of falling NPV, and the number of each one's effect."""
        matrices = [self.constraints.rows.matrix, *(rule.lazy_terms() for rule in self.rules)]
        rng, schedules = np.random.default_rng(0), self.schedules
        marks = sum(m.T @ rng.random(m.shape[0]) for m in matrices if m is not None)
        effect = np.unique(np.column_stack([schedules.stand, marks]), axis=0, return_inverse=True)[1].ravel()
        return np.lexsort((-schedules.npv, effect)), effect

    def safe_schedules(self, ranked: Ints) -> Bools:
        """Many of the schedules, preferring the first, of which no choice breaks a lazy row."""
        for rule in self.rules:
            if (safe := rule.safe_schedules(ranked)) is not None:
                ranked = ranked[safe[ranked]]
        return np.bincount(ranked, minlength=len(self.schedules.npv)) > 0


@dataclass(frozen=True, eq=False)
class CorridorInstance(HarvestInstance):
    """The full problem: the harvest, and a route through the network in each period that needs one."""

    network: Network
    baseline_npv: float | None = None  # What the NPV floor of another objective is measured from.

    @property
    def periods(self) -> list[int]:
        return list(self.network.starts)

    @cached_property
    def needs_routes(self) -> bool:
        """Whether more than the existence of each period's corridor matters."""
        return self.settings.objective.name == "length" or any(rule.on_routes for rule in self.rules)

    @cached_property
    def arcs(self) -> dict[int, Ints]:
        """The arcs that some allowed schedules could open in each period."""
        return {period: self.arcs_within(period, self.constraints.allowed) for period in self.periods}

    @cached_property
    def least_km(self) -> Floats:
        """For each of `periods`: no route is shorter, whatever the plan."""
        drawers, allowed = self.network.drawers, self.constraints.allowed
        return np.array(
            [drawers[t].least_length(self.schedules.can_open(t, allowed)) / 1000 for t in self.periods]
        )

    def arcs_within(self, period: int, allowed: Bools) -> Ints:
        arcs = self.network.passable_arcs(self.schedules.can_open(period, allowed))
        if self.has_fixed_corridor:
            stays_open = np.logical_or.reduceat(self.always_passable & allowed, self.schedules.offsets[:-1])
            usable = np.append(stays_open, True)[self.part_stand[self.network.polygon_parts]]
            usable = np.logical_and.reduceat(usable, self.network.polygon_offsets[:-1])
            arcs &= np.append(usable, True)[self.network.enters]
        return self.network.connected(period, np.flatnonzero(arcs))

    @property
    def has_fixed_corridor(self) -> bool:
        """Then a stand on the route must be passable in all periods that need one."""
        return self.constraints.min_stay_share == 1

    @cached_property
    def always_passable(self) -> Bools:
        return np.logical_and.reduce(self.schedules.passable[:, self.periods], axis=1)

    @cached_property
    def part_stand(self) -> Ints:
        return self.problem.unit_stand[self.network.parts.unit]

    @cached_property
    def weight(self) -> Floats:
        """The hectares that each demand (row) can get from each part (column)."""
        parts = self.network.parts
        weights = [
            (parts.ground_ha if demand.is_habitat else parts.hectares) * demand.units[parts.unit]
            for demand in self.constraints.demands
        ]
        return np.reshape(weights, (-1, len(parts)))

    @cached_property
    def least(self) -> Floats:
        """(demands, periods): the hectares required."""
        least = np.reshape(
            [demand.least for demand in self.constraints.demands], (-1, self.schedules.n_periods)
        )
        return least * np.isin(np.arange(self.schedules.n_periods), self.periods)

    @cached_property
    def pass_bits(self) -> Ints:
        """The corridor periods in which each schedule is passable."""
        return to_bits(self.schedules.passable) & sum(1 << period for period in self.periods)

    @cached_property
    def flag_bits(self) -> Ints:
        """By schedule and demand: the periods in which the schedule is passable and has the flag."""
        bits = np.array([to_bits(demand.flags) for demand in self.constraints.demands], dtype=np.int64)
        usable = self.pass_bits * self.always_passable if self.has_fixed_corridor else self.pass_bits
        return np.ascontiguousarray((bits.reshape(-1, len(usable)) & usable).T)

    @cached_property
    def passability(self) -> sparse.csr_array:
        """Maps schedule shares to passability; stand s in period t is row `t * n_stands + s`.

        A fixed corridor adds one more period, which stands for all.
        """
        schedules, passable = self.schedules, self.schedules.passable
        if self.has_fixed_corridor:
            passable = np.column_stack([passable, self.always_passable])
        row, period = np.nonzero(passable & self.constraints.allowed[:, None])
        shape = (passable.shape[1] * schedules.n_stands, len(schedules.npv))
        return matrix_of(shape, (period * schedules.n_stands + schedules.stand[row], row, 1))

    @cached_property
    def credits(self) -> Credits:
        n_schedules, demands = len(self.schedules.npv), np.arange(len(self.weight))
        counts = to_bits(self.weight.T > 0)
        found = []
        for period in self.periods:
            parts = np.unique(self.network.parts_on(self.arcs[period]))
            on_stands, on_open = parts[self.part_stand[parts] >= 0], parts[self.part_stand[parts] < 0]
            which, row = spread(self.schedules.offsets, self.part_stand[on_stands])
            flags = to_bits((self.flag_bits[row] >> period & 1) > 0) * self.constraints.allowed[row]
            part = np.concatenate([on_stands[which], on_open])
            flags = np.concatenate([flags, counts[on_open]]) & counts[part]
            row = np.concatenate([row, np.full(len(on_open), -1)])
            found.append(np.column_stack([np.full(len(part), period), part, flags, row])[flags > 0])
        table = np.concatenate(found)
        table = table[np.lexsort(table.T[2::-1])]
        is_first = np.diff(table[:, :3], axis=0, prepend=-1).any(axis=1)
        credit, row = np.cumsum(is_first) - 1, table[:, 3]
        period, part, flags, first_row = table[is_first].T
        gain = self.weight.T[part] * (flags[:, None] >> demands & 1)
        schedules = matrix_of((len(part), n_schedules), (credit[row >= 0], row[row >= 0], 1))
        return Credits(part, period, gain, schedules, first_row < 0)

    @cached_property
    def demand_rows(self) -> Rows:
        """Over credits. No credit is worth more than all that is demanded, which tightens the LP."""
        credits, n_periods = self.credits, self.schedules.n_periods
        rows = np.arange(len(self.least)) * n_periods + credits.period[:, None]
        gain = np.minimum(credits.gain, self.least.T[credits.period])
        matrix = matrix_of((self.least.size, len(credits)), (rows, np.arange(len(credits))[:, None], gain))
        return Rows(matrix, self.least.ravel())[self.least.ravel() > 0]

    def collected(self, choice: Ints, period: int, route: Ints) -> Floats:
        """The hectares of each demand on a route."""
        parts = self.network.parts_on(route)
        stands = self.part_stand[parts]
        flags = np.where(stands[:, None] < 0, 1, self.flag_bits[choice[stands]] >> period & 1)
        return (self.weight.T[parts] * flags).sum(axis=0)

    def serves(self, choice: Ints, period: int, route: Ints) -> bool:
        """Whether a route is open and meets the period's demands."""
        is_open = self.schedules.passable[choice[self.network.needs_of(route)], period].all()
        return bool(is_open and (self.collected(choice, period, route) >= self.least[:, period] - 1e-6).all())

    def compatible_schedules(self, candidate: Candidate) -> Bools:
        """The schedules that keep the candidate's routes open and their habitat in place."""
        network, schedules = self.network, self.schedules
        needed = np.zeros(schedules.n_stands, dtype=np.int64)
        credited = np.zeros((schedules.n_stands + 1, len(self.weight)), dtype=np.int64)
        for period, route in candidate.routes.items():
            needed[network.needs_of(route)] |= 1 << period
            parts = network.parts_on(route)
            np.bitwise_or.at(
                credited, self.part_stand[parts], (self.weight.T[parts] > 0).astype(np.int64) << period
            )
        chosen = self.flag_bits[candidate.choice][schedules.stand]
        # Where habitat may never decline, more of it in an early period can break the rule too.
        exactly = np.array(
            [demand.name in self.constraints.never_declining for demand in self.constraints.demands],
            dtype=bool,
        )
        changed = (chosen ^ self.flag_bits) & credited[schedules.stand] & np.where(exactly, -1, chosen)
        return (
            self.constraints.allowed & (needed[schedules.stand] & ~self.pass_bits == 0) & ~changed.any(axis=1)
        )

    def drawing(self, candidate: Candidate, period: int) -> Drawing:
        """Where length is the objective, the line uses the width's slack, as the bound assumes."""
        longest = 0.0 if self.settings.objective.name == "length" else self.constraints.max_length_m
        return self.network.drawers[period].draw(*self._course(candidate, period), longest)

    def metres(self, candidate: Candidate, period: int) -> float:
        """The length of the line as drawn. It proves nothing."""
        line = self.drawing(candidate, period).line
        return np.inf if line is None else line.length

    def length_range(self, candidate: Candidate, period: int) -> tuple[float, float]:
        """A proven least length of the route, in metres, and about the most that its line needs."""
        return self.network.drawers[period].length_range(*self._course(candidate, period))

    def _course(self, candidate: Candidate, period: int) -> tuple[list[int], Bools]:
        polygons = self.network.polygons_on(candidate.routes[period]).tolist()
        return polygons, self.schedules.passable[candidate.choice, period]

    def undrawable_arcs(self, candidate: Candidate) -> Ints:
        """The routes' arcs into, within and out of each polygon in which a line gets stuck."""
        found, network = [np.zeros(0, dtype=np.int64)], self.network
        for period, route in candidate.routes.items():
            line, n_entered = self.drawing(candidate, period)
            if line is None:
                polygon = network.polygons_on(route)[max(n_entered - 1, 0)]
                ends = network.hub_polygon[[network.tail[route], network.head[route]]]
                found.append(route[(ends == polygon).any(axis=0)])
        return np.unique(np.concatenate(found))

    def keeps_route_rules(self, candidate: Candidate) -> bool:
        """The local search only estimates some rules, and need not know of others."""
        return all(rule.holds(self, candidate) for rule in self.rules if rule.on_routes)

    def plan(self, candidate: Candidate) -> Plan:
        """A period whose line cannot be drawn is left without a corridor, for the verifier to find."""
        corridors = [
            Corridor(period, tuple(map(self.network.members, self.network.polygons_on(route))), line)
            for period, route in sorted(candidate.routes.items())
            if (line := self.drawing(candidate, period).line) is not None
        ]
        return Plan(candidate.choice, tuple(corridors), self.baseline_npv)

    def budget_used(self, choice: Ints) -> float:
        """The share that it gives up of the NPV between the baseline and the floor."""
        baseline = self.baseline_npv or 0.0
        budget = self.settings.objective.max_npv_loss * abs(baseline)
        return min((baseline - self.npv(choice)) / budget, 1.0) if budget else 1.0

    @cached_property
    def objective_demand(self) -> int:
        return [demand.name for demand in self.constraints.demands].index(self.settings.objective.habitat)

    def score(self, candidate: Candidate) -> float:
        """The objective, with more being better: NPV, hectares in the worst period, or minus the km."""
        match self.settings.objective.name:
            case "habitat":
                amounts = [self.collected(candidate.choice, *item) for item in candidate.routes.items()]
                return float(np.min(amounts, axis=0)[self.objective_demand])
            case "length":
                return -sum(self.metres(candidate, period) for period in self.periods) / 1000
        return self.npv(candidate.choice)
