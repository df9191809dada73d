"""What a solve returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Ints
from hybrid.data.calendar import Calendar
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.errors import WARNING

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
StoppedBy = Literal[
    "running", "target_gap", "proof", "time_limit", "generations", "memory_limit", "scip_limit", "interrupt"
]
WarmStartStatus = Literal["kept", "repaired", "unusable"]

RELATIVE_ROUNDING = 1e-7
ABSOLUTE_ROUNDING = 1e-4


def rounding(value: float) -> float:
    """How far a true bound can fall on the wrong side of a plan's value, through solvers' tolerances."""
    return RELATIVE_ROUNDING * abs(value) + ABSOLUTE_ROUNDING


def relative_gap(value: float | None, bound: float | None) -> float | None:
    """The distance to the bound as a share of the value, as in the paper."""
    if value is None or bound is None:
        return None
    if value == 0:
        return 0.0 if abs(bound) < 1e-9 else None
    return abs(bound - value) / abs(value)


def npv_floor(problem: Problem, settings: Settings, baseline_npv: float) -> float | None:
    """The least NPV allowed, given that of the best plan found without corridors.

    Changes to a plan that is worth less are measured from that plan, or they would be made for money.
    """
    if settings.objective.name == "changes" and problem.reference is not None:
        baseline_npv = min(baseline_npv, Plan(problem.reference).npv(problem))
    return settings.objective.npv_floor(baseline_npv)


class Progress(NamedTuple):
    """The state of a run, and a row of its trace."""

    seconds: float
    phase: str
    npv: float | None
    bound: float | None


class Generation(NamedTuple):
    """A row of the genetic algorithm's logbook, and of generations.csv."""

    generation: int
    seconds: float  # Since the run began, as in the trace.
    evaluations: int
    valid: int  # Members of the population that are valid plans. The next three are their objective values.
    best: float | None = None
    mean: float | None = None
    worst: float | None = None
    diversity: float | None = None  # The mean share of corridor stands in which others differ from the best.


@dataclass(frozen=True)
class Obstacle:
    """A proven reason why no plan exists."""

    rule: str  # The key of the setting that cannot be met.
    period: int | None
    message: str  # Plain sentences that end with what to change.
    facts: Mapping[str, Any] = field(default_factory=dict)  # The message's figures, fit for JSON.
    barrier_units: tuple[int, ...] = ()  # Units that together block the way.
    units_to_open: tuple[int, ...] = ()  # The fewest stands whose opening lets the disc through.
    route: BaseGeometry | None = None  # The way that would then exist.
    corridor: str = ""  # Its key in `corridors`, if there are such and it concerns one.

    @property
    def places(self) -> list[list[float]]:
        """The points, in the landscape's metres, where the map has a gap."""
        return list(self.facts.get("places", ()))


class Passage(NamedTuple):
    """How one corridor fares in one period under a plan that was given."""

    corridor: str
    period: int
    is_open: bool  # Whether its width gets through, whatever the other rules.
    widest_m: int | None  # The widest disc that does, where that was measured.
    keeps_rules: bool | None  # Whether a route does. None if undecided, or if the period needs no corridor.


class Completion(NamedTuple):
    """How a list of treatments was made into a whole plan."""

    open_stands: int  # Those that the list leaves more than one schedule.
    # "timber": for the highest NPV under the harvest rules, with no regard for the corridor.
    # "corridor": so that the corridor holds, since the completion for timber does not keep every rule.
    # "value": each stand's most valuable schedule, as no completion was found to keep the harvest rules.
    way: Literal["timber", "corridor", "value"]
    blocked_for_timber: tuple[int, ...] = ()  # The periods that the completion for timber would block.


class Assessment(NamedTuple):
    plan: Plan  # With the best routes that were found. They have the width, but may break other rules.
    passages: tuple[Passage, ...]
    completion: Completion | None = None  # Where the plan was a list of treatments.


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `solve` returns: a verified plan if one was found, and what was proven.

    What is not known is None. Money is in the currency of the schedules, and gaps are shares.

    Attributes:
        problem: As given to `solve`.
        settings: As given to `solve`.
        status: `optimal` (proven within `target_gap`), `feasible`, `infeasible` (proven) or `no_plan`.
        stopped_by: Why the run ended, or `running` in a result given to `on_plan`.
        plan: The best plan. `verify` has passed it.
        bound: No valid plan has a higher NPV.
        heuristic_npv: The best NPV before the exact solve began.
        no_corridor_plan: The best plan found without corridors.
        no_corridor_bound: No plan without corridors has a higher NPV.
        objective_value: NPV, hectares in the worst period, km over all periods, or changed stands.
        objective_bound: No valid plan has a better objective value.
        warm_starts_offered: Plans given to the exact solve.
        warm_starts_accepted: Those that SCIP's own check passed.
        earlier_plan: Whether `warm_start`, or the best of several, was `kept`, `repaired` or `unusable`.
        seconds: `total`, `first_plan`, and the time of each phase.
        graph: Counts of `units`, `polygons`, `gates` and `gate_pairs`.
        operators: For each operator of the search, counts of its outcomes.
        trace: `(seconds, phase, npv, bound)` at each improvement, with the phase that made it and when.
        obstacles: Why no plan exists, each with a `rule`, `period`, `message` and `facts`.
        notes: Remarks on the run.
        warnings: What a reader must know before trusting the figures.
        bound_sources: The step that proved each bound, under `npv`, `objective` and `no_corridor`.
        generations: The search's logbook, with the columns of generations.csv.
        assessment: From `assess`: the given `plan` with the routes found, and `passages`, each with a
            `corridor`, `period`, `is_open`, `widest_m` and `keeps_rules`.
        scip_logs: SCIP's log under `exact` and `subproblem`, where the settings ask for it.
        elite: The best distinct plans, from `plan` downwards. `verify` has passed each.
        nodes: The branch-and-bound nodes of the exact solve, or None if there was none.
        skipped: The phases of the method that did not run: `ga`, `exact` or both.
    """

    problem: Problem
    settings: Settings
    status: Status
    stopped_by: StoppedBy
    plan: Plan | None = None
    bound: float | None = None
    heuristic_npv: float | None = None
    no_corridor_plan: Plan | None = None
    no_corridor_bound: float | None = None
    objective_value: float | None = None
    objective_bound: float | None = None
    warm_starts_offered: int = 0
    warm_starts_accepted: int = 0
    earlier_plan: WarmStartStatus | None = None
    seconds: Mapping[str, float | None] = field(default_factory=dict)
    graph: Mapping[str, int] | None = None
    operators: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    trace: tuple[Progress, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    bound_sources: Mapping[str, str | None] = field(default_factory=dict)
    generations: tuple[Generation, ...] = ()
    assessment: Assessment | None = None
    scip_logs: Mapping[str, str] = field(default_factory=dict)
    elite: tuple[Plan, ...] = ()
    nodes: int | None = None
    skipped: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        notes = (*self.problem.notes, *self.notes)
        marked = (note.removeprefix(WARNING) for note in notes if note.startswith(WARNING))
        object.__setattr__(self, "warnings", tuple(dict.fromkeys((*self.warnings, *marked))))

    def __repr__(self) -> str:
        figures = {"npv": self.npv, "bound": self.bound}
        parts = [
            self.status,
            *(f"{name}={value:,.2f}" for name, value in figures.items() if value is not None),
        ]
        gap = self.gap
        if self.settings.objective.name != "npv" and self.objective_value is not None:
            parts.append(f"{self.settings.objective.name}={self.objective_value:,.6g}")
            gap = self.objective_gap
        if gap is not None:
            parts.append(f"gap={100 * gap:.3g}%")
        return f"Result({', '.join(parts)}, stopped_by={self.stopped_by})"

    @property
    def npv(self) -> float | None:
        """The net present value of the plan, or of the one that was assessed."""
        plan = self.assessment.plan if self.assessment else self.plan
        return None if plan is None else plan.npv(self.problem)

    @property
    def calendar(self) -> Calendar:
        """How the periods fall in years."""
        return self.settings.report.calendar(self.problem.calendar)

    @property
    def currency(self) -> str | None:
        """The unit of the money."""
        return self.settings.report.currency or self.problem.currency

    @property
    def reference(self) -> Ints | None:
        """The plan of `objective.reference`, completed so that it differs from `plan` only where it must."""
        fits = self.problem.reference_fits
        if fits is None or self.plan is None or self.problem.reference is None:
            return self.problem.reference
        return np.where(fits[self.plan.choice], self.plan.choice, self.problem.reference)

    @property
    def no_corridor_npv(self) -> float | None:
        """That of `no_corridor_plan`."""
        return None if self.no_corridor_plan is None else self.no_corridor_plan.npv(self.problem)

    @property
    def npv_floor(self) -> float | None:
        """The least NPV allowed under an objective other than NPV."""
        if self.no_corridor_npv is None or self.settings.method == "no_corridor":
            return None
        baseline = None if self.plan is None else self.plan.baseline_npv
        return npv_floor(self.problem, self.settings, self.no_corridor_npv if baseline is None else baseline)

    @property
    def gap(self) -> float | None:
        """(bound - npv) / |npv|."""
        return relative_gap(self.npv, self.bound)

    @property
    def heuristic_gap(self) -> float | None:
        """The gap from `heuristic_npv` to the final bound."""
        return relative_gap(self.heuristic_npv, self.bound)

    @property
    def objective_gap(self) -> float | None:
        """The gap in the objective."""
        return relative_gap(self.objective_value, self.objective_bound)

    def schedule_table(self) -> "DataFrame":
        """The rows of plan.csv, with each stand's `npv`. Without a plan, this raises `InputError`."""
        return _notebook().schedules(self)

    def corridor_table(self) -> "DataFrame":
        """The rows of corridor_units.csv: each route's polygons in order."""
        return _notebook().corridors(self)

    def treatment_table(self) -> "DataFrame":
        """The rows of treatments.csv: what is done in each stand and period."""
        return _notebook().treatments(self)

    def period_table(self) -> "DataFrame":
        """Each period's harvest, and its corridor's habitat, least width and length."""
        return _notebook().periods(self)

    def trace_table(self) -> "DataFrame":
        """The rows of trace.csv."""
        return _notebook().trace(self)

    def generation_table(self) -> "DataFrame":
        """The rows of generations.csv."""
        return _notebook().generations(self)

    def plot(self, periods: int | Iterable[int] | None = None) -> "Figure":
        """A Matplotlib figure with the plan's map in these periods, or in all of them."""
        return _notebook().maps(self, periods)

    def plot_trace(self) -> "Figure":
        """A Matplotlib figure of the best NPV and the bound over time."""
        return _notebook().convergence(self)


def _notebook() -> ModuleType:
    """Loaded on first use, since the code that draws a result depends on this module."""
    from hybrid.report import notebook

    return notebook
