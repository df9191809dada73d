"""A result's tables as DataFrames, and its maps and trace as figures."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.figure import Figure

from hybrid.data.plan import Plan
from hybrid.data.result import Generation, Progress, Result
from hybrid.errors import InputError
from hybrid.language.catalogue import say
from hybrid.output import plan_tables
from hybrid.output.summary import result_periods
from hybrid.output.work_tables import treatment_table
from hybrid.report.convergence import Course, draw_convergence
from hybrid.report.findings import Findings
from hybrid.report.maps import period_panel, sheet_figure
from hybrid.report.render import for_reader_of
from hybrid.report.views import build_views

SCREEN_DPI = 100


def schedules(result: Result) -> pd.DataFrame:
    plan = _plan_of(result)
    frame = as_frame(plan_tables.schedule_table(result.problem, plan))
    return frame.assign(npv=result.problem.schedules.npv[plan.choice])


def corridors(result: Result) -> pd.DataFrame:
    return as_frame(plan_tables.corridor_table(result.problem, _plan_of(result)))


def treatments(result: Result) -> pd.DataFrame:
    return as_frame(treatment_table(result.problem, _plan_of(result), result.calendar).table)


def periods(result: Result) -> pd.DataFrame:
    _plan_of(result)
    return as_frame(plan_tables.period_table(result_periods(result) or []))


def trace(result: Result) -> pd.DataFrame:
    return as_frame(plan_tables.Table(Progress._fields, result.trace))


def generations(result: Result) -> pd.DataFrame:
    return as_frame(plan_tables.Table(Generation._fields, result.generations))


def as_frame(table: plan_tables.Table) -> pd.DataFrame:
    return pd.DataFrame(list(table.rows), columns=list(table.columns))


def maps(result: Result, chosen: int | Iterable[int] | None) -> Figure:
    _plan_of(result)
    count = result.problem.schedules.n_periods
    wanted = range(count) if chosen is None else list(chosen) if isinstance(chosen, Iterable) else [chosen]
    if not wanted or any(period not in range(count) for period in wanted):
        raise InputError(f"There is no map for periods={chosen!r}. Name one or more of 0 to {count - 1}.")
    with for_reader_of(result):
        findings = Findings.of(result)
        view = build_views(result, findings.subject)[0]
        panels = [period_panel(findings, view, int(period)) for period in wanted]
        return sheet_figure(findings, panels, SCREEN_DPI)


def convergence(result: Result) -> Figure:
    with for_reader_of(result):
        drawn = draw_convergence([Course(say("Best plan"), result.trace, result.seconds.get("total"))])
    if drawn is None:
        raise InputError("This result has no trace to plot, as its run found neither a plan nor a bound.")
    return drawn.sheet


def _plan_of(result: Result) -> Plan:
    plan = result.plan or (result.assessment.plan if result.assessment else None)
    if plan is None:
        raise InputError(
            f"This result has no plan: its status is {result.status}. See its obstacles and notes."
        )
    return plan
