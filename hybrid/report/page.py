"""report.html: one file that works offline."""

import math
from dataclasses import replace
from pathlib import Path

from hybrid.data.result import Result
from hybrid.language.catalogue import say
from hybrid.language.wording import capital, period_heading, spoken
from hybrid.output.changes import Change
from hybrid.report import cautions, definitions, statements, tables
from hybrid.report.agreement import agreement
from hybrid.report.charts import bar_chart, habitat_chart
from hybrid.report.convergence import Course, convergence_chart
from hybrid.report.earlier_agreement import outcome_groups
from hybrid.report.findings import CorridorFindings, Findings
from hybrid.report.payload import report_atlas
from hybrid.report.periods import state_name, state_of
from hybrid.report.reliability import reliability_section
from hybrid.report.render import for_reader_of, write_page
from hybrid.report.route_quality import NEAR_M
from hybrid.report.treatments import treatments
from hybrid.report.views import View, build_views
from hybrid.report.whole_forest import whole_forest
from hybrid.report.zones import zone_tables


def write_report(result: Result, path: str | Path, *, money: bool = True) -> None:
    """Write the report of a run, with or without a plan, as `result.settings.report` asks.

    With `money=False` the page has no money at all, not even totals, and no stand's volume.
    """
    if not money and result.settings.report.stand_values:
        options = result.settings.report.model_copy(update={"stand_values": False})
        result = replace(result, settings=result.settings.model_copy(update={"report": options}))
    with for_reader_of(result):
        _write(replace(Findings.of(result), allows_money=money), Path(path))


def _write(findings: Findings, path: Path) -> None:
    result = findings.result
    views = build_views(result, findings.subject)
    write_page(
        "report.html",
        path,
        findings=findings,
        result=result,
        headline=statements.headline(findings),
        source_caution=cautions.simulator_caution() if result.problem.schedules.is_illustrative else None,
        warnings=cautions.warnings(findings),
        statements=statements.statements(findings) + statements.caveats(findings),
        footnotes=definitions.footnotes(findings),
        definitions=definitions.definitions(findings),
        modelled=definitions.modelled(findings),
        reliability=reliability_section(findings),
        whole_forest=whole_forest(findings),
        treatments=treatments(findings),
        agreement=agreement(findings),
        outcomes=outcome_groups(findings),
        zones=zone_tables(findings),
        near_m=NEAR_M,
        period_heading=period_heading(),
        timeline=_timeline(findings, views),
        atlas=report_atlas(findings, views),
        openings=tables.opening_table(findings),
        harvest=tables.harvest_table(findings),
        hides_harvests=any(math.isnan(sum(volumes)) for volumes in findings.harvests().values()),
        corridors=[
            (each.name, tables.corridor_table(findings, each), _corridor_charts(findings, each))
            for each in findings.corridors
            if each.routes or each.passages
        ],
        change_totals=tables.change_totals(findings),
        changes=[
            (label, tables.change_table(findings, changes))
            for label, changes in _change_groups(findings).items()
            if changes
        ],
        rules=tables.rules_in_force(findings),
        run=tables.run_table(findings),
        stop=statements.why_it_stopped(result),
        notes=cautions.planner_notes(findings),
        charts=_charts(findings),
    )


def _timeline(findings: Findings, views: list[View]) -> list[tuple[str, int, list[tuple[int, str, str]]]]:
    """A row for each plan and corridor: its label, its view, and each period with its state."""
    rows: list[tuple[str, int, list[tuple[int, str, str]]]] = []
    for index, view in enumerate(views):
        for corridor in (
            findings.corridors if view.plan and (findings.baseline or findings.result.assessment) else ()
        ):
            states = {period: state_of(corridor, view, period) for period in range(findings.n_periods)}
            rows.append(
                (corridor.titled(view.label), index, [(t, s, state_name(s)) for t, s in states.items()])
            )
    return rows


def _change_groups(findings: Findings) -> dict[str, list[Change]]:
    if findings.is_work_list:
        return {say("In the order of the first work that differs"): findings.changes}
    return {
        label: [c for c in findings.changes if c.role == role] for role, label in tables.role_names().items()
    }


def _charts(findings: Findings) -> dict[str, str | None]:
    result = findings.result
    charts: dict[str, str | None] = {}
    if findings.shows_money:
        course = Course(say("Best plan"), result.trace, result.seconds.get("total"))
        charts["convergence"] = convergence_chart([course])
    if harvests := findings.harvests():
        charts["harvest"] = bar_chart(range(1, findings.n_periods), harvests, say("Harvest (m³)"))
    return charts


def _corridor_charts(findings: Findings, corridor: CorridorFindings) -> dict[str, str]:
    """None unless every period has a route."""
    periods = corridor.needed
    routes = corridor.routes
    charts = {}
    if len(routes) == len(periods):
        lengths = {say("The corridor's route"): [routes[period]["length_km"] for period in periods]}
        charts["length"] = bar_chart(periods, lengths, say("Length (km)"))
        if names := corridor.held(findings.subject.habitats):
            held = {capital(spoken(name)): [routes[t]["habitat_ha"][name] for t in periods] for name in names}
            asked = {
                capital(spoken(name)): ha[periods.start :].tolist() for name, ha in corridor.minima.items()
            }
            charts["habitat"] = habitat_chart(periods, held, asked)
    return charts
