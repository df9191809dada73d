"""report.html: one file that works offline."""

from pathlib import Path

from hybrid.data.result import Result
from hybrid.report import statements, tables
from hybrid.report.charts import bar_chart, habitat_chart
from hybrid.report.convergence import Course, convergence_chart
from hybrid.report.findings import Findings
from hybrid.report.payload import map_payload
from hybrid.report.render import write_page
from hybrid.report.views import build_views, legend_covers
from hybrid.report.wording import capital, spoken


def write_report(result: Result, path: str | Path) -> None:
    """Write the report of a run, with or without a plan."""
    findings = Findings.of(result)
    views = build_views(result, findings.subject)
    by_role = {label: [c for c in findings.changes if c.role == role] for role, label in tables.ROLES.items()}
    blocked_at = [obstacle.period for obstacle in result.obstacles if obstacle.period is not None]
    write_page(
        "report.html",
        Path(path),
        findings=findings,
        result=result,
        headline=statements.headline(findings),
        statements=statements.statements(findings),
        views=views,
        covers=legend_covers(findings.subject, views),
        payload=map_payload(findings, views),
        first_period=blocked_at[0] if blocked_at else findings.needed.start,
        openings=[(o, tables.opening_table(findings, o)) for o in result.obstacles if o.units_to_open],
        harvest=tables.harvest_table(findings),
        corridors=tables.corridor_table(findings),
        change_totals=tables.change_totals(findings),
        changes=[
            (label, [change.unit for change in changes], tables.change_table(findings, changes))
            for label, changes in by_role.items()
            if changes
        ],
        rules=tables.rules_in_force(findings),
        run=tables.run_table(findings),
        stop=statements.STOPS[result.stopped_by],
        notes=list(dict.fromkeys([*result.problem.notes, *result.notes])),
        charts=_charts(findings),
    )


def _charts(findings: Findings) -> dict[str, str | None]:
    result, corridors, habitats = findings.result, findings.corridors, findings.habitats_held
    charts = {
        "convergence": convergence_chart([Course("Best plan", result.trace, result.seconds.get("total"))])
    }
    if harvests := findings.harvests():
        charts["harvest"] = bar_chart(range(1, findings.n_periods), harvests, "Harvest (m³)")
    if corridors:
        periods = findings.needed
        charts["length"] = bar_chart(
            periods, {"The corridor's route": [c["length_km"] for c in corridors]}, "Length (km)"
        )
    if habitats:
        minima = result.settings.corridor.minima(findings.n_periods)
        held = {capital(spoken(name)): [c["habitat_ha"][name] for c in corridors] for name in habitats}
        asked = {capital(spoken(name)): least[periods.start :].tolist() for name, least in minima.items()}
        charts["habitat"] = habitat_chart(periods, held, asked)
    return charts
