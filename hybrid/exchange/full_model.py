"""The whole problem as one model with listed rows, for a solver that knows nothing of our lazy ones."""

from dataclasses import dataclass

import numpy as np
import shapely

from hybrid.arrays import Floats
from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings, in_corridor, keys_of_corridor
from hybrid.errors import InputError
from hybrid.exchange.names import BASELINE
from hybrid.mip.harvest_lp import price_all_rows
from hybrid.mip.paper.flow_model import PaperModel
from hybrid.model.constraints import Constraints
from hybrid.model.corridor_columns import CorridorColumns
from hybrid.model.formulation import Formulation
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.linear import Rows
from hybrid.model.schedule_model import ScheduleModel
from hybrid.model.tracing import trace
from hybrid.rules.clearcut import LargestClearcut
from hybrid.rules.flow import fluctuation_rows
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.tolerances import GAP_M


@dataclass(frozen=True, eq=False)
class FullModel:
    """`model.objective` is in the user's terms, and is to be minimised unless `maximises`."""

    model: ScheduleModel
    aim: str  # Such as "the NPV".
    maximises: bool
    relaxed: tuple[str, ...]  # The keys of the settings of which the model lacks rows.

    def values_of(self, plan: Plan) -> Floats:
        """Every column's value for a valid plan."""
        model = self.model
        instance = model.harvest_instance
        if isinstance(model, Formulation | PaperModel):
            assert isinstance(instance, CorridorInstance)
            traced = trace(instance, plan)
            for corridor, routed in instance.parts_of(traced):
                if missing := sorted(set(corridor.periods) - set(routed.routes)):
                    fault = (
                        f"The warm_start plan's route in period {missing[0]} is not in this model's graph."
                    )
                    raise InputError(
                        f"{in_corridor(corridor.name, fault)} Export with the corridor settings of that run."
                    )
            values = model.values_of(traced)
        else:
            values = model.values_of_choice(plan.choice)
        return np.where(model.lower == model.upper, model.lower, values)


def full_model(problem: Problem, settings: Settings, baseline_npv: float | None) -> FullModel:
    """`baseline_npv` is the NPV without corridors, where the objective has an NPV floor."""
    harvest = build_harvest_instance(problem, settings)
    schedules = problem.schedules
    allowed = np.flatnonzero(harvest.constraints.allowed)
    if len(np.unique(schedules.stand[allowed])) < schedules.n_stands:
        raise InputError("The rules leave a stand without a schedule. Run hybrid check to see which.")
    if settings.method == "no_corridor":
        model = ScheduleModel(harvest, allowed, schedules.npv)
        relaxed = []
    else:
        instance = build_corridor_instance(harvest)
        if baseline_npv is not None:
            instance = instance.with_npv_floor(baseline_npv)
        if settings.method == "paper":
            model = PaperModel(instance, allowed, schedules.npv, instance.arcs[0], Clock())
        else:
            model = Formulation(instance, allowed, schedules.npv, instance.arcs)
        if baseline_npv is not None:
            _add_npv_floor(model, instance, baseline_npv)
        relaxed = [
            keys_of_corridor(corridor.name, rule.key)
            for corridor in instance.corridors
            for rule in corridor.rules
            if rule.cuts_off or rule.on_ways
        ]
    _add_listed_rows(model, harvest)
    relaxed += _add_known_lazy_rows(model, harvest)
    # Readers disagree on the sign of an objective constant, so the costs carry all of the NPV.
    model.objective[model.x] = schedules.npv[allowed]
    if baseline_npv is None:
        return FullModel(model, "the NPV", True, tuple(relaxed))
    assert isinstance(model, Formulation)
    return _with_other_objective(model, relaxed)


def _add_npv_floor(model: ScheduleModel, instance: CorridorInstance, baseline_npv: float) -> None:
    model.add_schedule_rows(instance.constraints.rows[np.array([instance.floor_row])], "max_npv_loss")
    # This column only brings the baseline back with the solution, for the verifier. It has a row, since
    # CPLEX drops a column of an LP file that is in none.
    column = model.add_columns(1, baseline_npv, baseline_npv, name=BASELINE)
    model.add_rows(1, (0, column, 1), upper=baseline_npv + abs(baseline_npv), name="baseline")


def _with_other_objective(model: Formulation, relaxed: list[str]) -> FullModel:
    instance = model.instance
    problem = instance.problem
    model.pursue_objective()
    if instance.objective.counts_changes:
        assert problem.reference is not None
        fits = problem.reference_fits
        is_kept = instance.schedules.shares_of(problem.reference) if fits is None else fits
        model.objective[model.x] = 1.0 - is_kept[model.schedules]
        return FullModel(model, "the number of stands that change", False, tuple(relaxed))
    if instance.objective.counts_length:
        model.objective *= -1
        for columns in model.corridors:
            _add_detour_rows(columns)
        return FullModel(model, "the km of all routes", False, (*relaxed, "objective.name=length"))
    aim = "the hectares of habitat on the worst period's route"
    return FullModel(model, aim, True, tuple(relaxed))


def _add_listed_rows(model: ScheduleModel, harvest: HarvestInstance) -> None:
    """The rows of `harvest.constraints`, made again rule by rule so that each gets its key for a name."""
    settings = harvest.settings
    n_schedules = len(harvest.schedules.npv)
    if settings.harvest.max_fluctuation is not None:
        rows = fluctuation_rows(harvest.problem, settings)
        periods = range(2, harvest.schedules.n_periods)
        by_side_and_period = np.arange(len(rows)).reshape(2, len(periods), -1 if periods else 0)
        for name, by_period in zip(("harvest_rise", "harvest_fall"), by_side_and_period, strict=True):
            for period, zones in zip(periods, by_period, strict=True):
                model.add_schedule_rows(rows[zones], name, period)
    for rule in harvest.rules:
        own = Constraints(np.ones(n_schedules, dtype=bool), Rows.none(n_schedules))
        rule.add_constraints(own)
        model.add_schedule_rows(own.rows, rule.key.removeprefix("harvest."))


def _add_known_lazy_rows(model: ScheduleModel, harvest: HarvestInstance) -> list[str]:
    """Returns the keys of the rules that have more rows than were added."""
    known = Rows.none(len(harvest.schedules.npv))
    incomplete = []
    for rule in harvest.rules:
        are_all = not rule.lazy
        if isinstance(rule, LargestClearcut):
            rows, are_all = rule.smallest_rows()
            model.add_schedule_rows(rows, "max_clearcut_ha")
            known += rows
        if not are_all:
            incomplete.append(rule.key)
    if incomplete:  # The rows that bind the LP are those that matter most to the bound.
        clock = Clock(harvest.settings.time_limit_s or np.inf)
        model.add_schedule_rows(price_all_rows(harvest, clock).prices.lazy_rows.beyond(known), "lp_cut")
    return incomplete


def _add_detour_rows(columns: CorridorColumns) -> None:
    """A route through a polygon is at least as long as the straight lines from it to both terminals.

    A taut line's true length is no sum over arcs, so rows can only bound it from below.
    """
    corridor = columns.corridor
    network = corridor.network
    landscape = corridor.problem.landscape
    metres = np.full(len(network.polygon_offsets) - 1, -4 * GAP_M)  # The line may stop short at each end.
    for terminal in (landscape.start, landscape.end):
        distances = shapely.distance(network.parts.shapes, terminal)[network.polygon_parts]
        metres += np.minimum.reduceat(distances, network.polygon_offsets[:-1])
    for period, km, least_km in zip(corridor.periods, columns.km, corridor.least_km, strict=True):
        route = columns.routes[period]
        entered = network.enters[route.arcs]
        extra_km = np.where(entered < 0, 0, metres[entered] / 1000 - least_km)
        far = np.flatnonzero(extra_km > 0)
        polygons, row = np.unique(entered[far], return_inverse=True)
        terms = (np.arange(len(polygons)), km, 1), (row, route.used[far], -extra_km[far])
        columns.model.add_rows(len(polygons), *terms, lower=least_km, name="detour", period=period)
