"""Local search over corridors, with the harvest rows replaced by prices."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.prices import npv_scale, regrets
from hybrid.model.task import Candidate, Task
from hybrid.search.annealing import adopt, anneal, lay
from hybrid.search.state import (
    N_LIMITS,
    Goal,
    Options,
    State,
    blank_scratch,
    blank_state,
    land_of,
    never_declining,
    options_of,
)  # fmt: skip

LENGTH_COST = 0.003  # Of a typical arc, in `money`. Short routes leave room for detours to habitat.
RELIEF = 0.95
OVERTIME = 2
LAYING_TRIES = 10
STEP_EFFORT = 100_000  # Between looks at the clock; effort is about one hub examined.


@dataclass(frozen=True, eq=False)
class Outcome:
    candidate: Candidate  # Its choice serves the routes, but ignores the harvest rows.
    breach: float  # How far the routes are from meeting the goal.
    weights: Floats

    @property
    def is_valid(self) -> bool:
        return self.breach == 0


class LocalSearch:
    """Safe to share between threads."""

    def __init__(self, task: Task, prices: Floats) -> None:
        self.task, self.land = task, land_of(task)
        self.prices = prices = np.pad(
            prices, (0, len(task.terms.rows) - len(prices))
        )  # An NPV floor has none.
        self.allowed = np.flatnonzero(task.terms.allowed)
        options = self.options(prices)
        # What a stand typically gives up when a corridor asks something of it.
        runners_up = options.regret[options.offsets[:-2][np.diff(options.offsets)[:-1] > 1] + 1]
        runners_up = runners_up[runners_up > 1e-6 * npv_scale(task.schedules)]
        self.money = float(np.mean(runners_up)) if len(runners_up) else npv_scale(task.schedules)

    def ban(self, arcs: Ints) -> None:
        """Keep routes off these arcs from now on. No bound knows of this."""
        self.land.arc_bits[arcs] = 0

    def value(self, prices: Floats) -> Floats:
        return self.task.priced_value(prices, self.task.terms.allowed)

    def options(self, prices: Floats, discount: Floats | None = None) -> Options:
        regret = np.nan_to_num(regrets(self.task.schedules, self.value(prices)), posinf=0)
        return options_of(self.task, regret if discount is None else regret * discount, self.allowed)

    def fixed(self, choice: Ints) -> Options:
        return options_of(self.task, np.zeros(len(self.task.schedules.npv)), choice)

    def goal(self, stretch: Floats | float = 1.0) -> Goal:
        """`stretch` is the length from hub to hub over that of the taut line."""
        terms = self.task.terms
        cosine = math.cos(math.radians(terms.max_turn_deg)) if terms.max_turn_deg < 180 else -1.0
        max_metres = np.full(len(self.land.starts), terms.max_length_m) * stretch
        metre_cost = LENGTH_COST * self.money / self.land.step_m
        return Goal(
            self.task.least,
            never_declining(self.task),
            max_metres,
            cosine,
            float(terms.min_stay_share),
            metre_cost,
            0.0,
        )

    def least_for(self, hectares: float) -> Floats:
        """The demands, with the objective's habitat raised to this in every period."""
        least, row, periods = self.task.least.copy(), self.task.objective_demand, self.task.periods
        least[row, periods] = np.maximum(least[row, periods], hectares)
        return least

    def lay(
        self, pieces: Mapping[int, Ints], options: Options, goal: Goal, rng: np.random.Generator,
        clock: Clock, weights: Floats | None = None, choice: Ints | None = None,
    ) -> State | None:  # fmt: skip
        """Routes along the pieces, with what is missing found anew. None if some period finds no way.

        The stands keep the habitat that they have under `choice`.
        """
        land, task = self.land, self.task
        if weights is None:
            weights = np.full((len(goal.least) + N_LIMITS, len(land.starts)), 0.3 * self.money)
        work, order = blank_scratch(land, int(rng.integers(2**63))), rng.permutation(land.periods).tolist()
        for attempt in range(LAYING_TRIES):
            state = blank_state(land, options, weights.copy())
            state.regret[0] = options.regret[state.option].sum()
            for period in order:
                if clock.expired:
                    return None
                shared = state.routes[order[0], : state.sizes[order[0]] * (goal.min_stay_share > 0)].copy()
                given = pieces.get(period, shared) if attempt < 2 else shared
                if not lay((land, options, goal, state, work), period, given, min(0.3 + 0.1 * attempt, 0.99)):
                    order.insert(0, order.pop(order.index(period)))  # The hardest period chooses first.
                    break
            else:
                if choice is not None:
                    adopt(land, options, state, task.flag_bits[choice])
                return state
        return None

    def anneal(
        self, state: State, options: Options, goal: Goal, effort: float, heats: tuple[float, float],
        rng: np.random.Generator, clock: Clock,
    ) -> Outcome:  # fmt: skip
        """Cool from one heat to the other, faster if the clock demands. `effort` is per arc of route."""
        land, work = self.land, blank_scratch(self.land, int(rng.integers(2**63)))
        best = blank_state(land, options, state.weights)
        best.regret[0] = np.inf
        weight_range = self.money * np.array([0.02, 1e4])
        effort, seconds, done = effort * max(state.sizes.sum(), 30), clock.left, 0.0
        step = min(0.05, STEP_EFFORT / max(effort, 1))
        while True:
            heat = self.money * heats[0] * (heats[1] / heats[0]) ** min(done, 1)
            relief = RELIEF if done < 0.9 else 1.0
            breach = anneal(
                (land, options, goal, state, work), int(effort * step), heat, relief, weight_range, best
            )
            done = max(done + step, 1.1 * (1 - clock.left / seconds) if 0 < seconds < np.inf else 0)
            # A state that still breaks a rule gets some overtime, with the penalties only rising.
            if clock.expired or done >= (1 if np.isfinite(best.regret[0]) else OVERTIME):
                break
            if done >= 1:
                np.minimum(state.weights * 1.3, weight_range[1], out=state.weights)
        is_valid = bool(np.isfinite(best.regret[0]))
        final = best if is_valid else state
        routes = {t: final.routes[t, : final.sizes[t]].copy() for t in self.task.periods}
        return Outcome(
            Candidate(options.schedule[final.option[:-1]], routes), 0.0 if is_valid else breach, state.weights
        )
