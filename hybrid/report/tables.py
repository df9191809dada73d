"""The report's tables and lists, as text."""

from hybrid import rules
from hybrid.data.result import Obstacle
from hybrid.report.changes import Change
from hybrid.report.findings import Findings
from hybrid.report.render import Grid
from hybrid.report.wording import UNKNOWN, capital, in_periods, number, percent, spans, spoken

ROLES = {
    "route": "On the corridor",
    "flank": "Beside the route, giving it width",
    "elsewhere": "Elsewhere, rebalancing the harvest",
}


def harvest_table(findings: Findings) -> Grid:
    harvests = findings.harvests()
    columns = [[*volumes, sum(volumes)] for volumes in harvests.values()]
    head = ["Period", *(f"{label} (m³)" for label in harvests)]
    if len(columns) == 2:
        head.append("Difference (m³)")
        columns.append([round(after) - round(before) for before, after in zip(*columns, strict=True)])
    periods = [*map(str, range(1, findings.n_periods)), "Total"]
    return Grid(head, [[period, *map(number, row)] for period, *row in zip(periods, *columns, strict=True)])


def corridor_table(findings: Findings) -> Grid:
    """Each figure that has a minimum is followed by it."""
    corridor, habitats = findings.result.settings.corridor, findings.subject.habitats
    widths, minima = corridor.widths(findings.n_periods), corridor.minima(findings.n_periods)
    head = ["Period", "Length (km)", "Least width (m)", "Asked (m)"]
    for name in habitats:
        head += [f"{capital(spoken(name))} (ha)", *(["Asked (ha)"] if name in minima else [])]
    rows = []
    for figures in findings.corridors:
        period = figures["period"]
        row = [str(period), number(figures["length_km"], 1), number(figures["least_width_m"], 1)]
        row.append(f"{widths[period]:g}")
        for name in habitats:
            row.append(number(figures["habitat_ha"][name], 1))
            row += [f"{minima[name][period]:g}"] if name in minima else []
        rows.append(row)
    return Grid(head, rows)


def change_totals(findings: Findings) -> Grid:
    hectares = findings.result.problem.landscape.hectares
    groups = {label: [c for c in findings.changes if c.role == role] for role, label in ROLES.items()}
    rows = [
        [
            label,
            number(len(changes)),
            number(sum(hectares[change.unit] for change in changes), 1),
            number(sum(change.forgone for change in changes)),
        ]
        for label, changes in (groups | {"Total": findings.changes}).items()
        if changes
    ]
    return Grid(["Where", "Stands", "Area (ha)", "Value given up"], rows)


def change_table(findings: Findings, changes: list[Change]) -> Grid:
    landscape = findings.result.problem.landscape
    serving = any(change.periods for change in changes)
    rows = [
        [
            landscape.unit_ids[change.unit],
            change.before,
            change.after,
            *([", ".join(spans(change.periods)), _service(change)] if serving else []),
            number(landscape.hectares[change.unit], 1),
            number(change.forgone),
        ]
        for change in changes
    ]
    head = ["Stand", "Schedule without corridors", "Schedule with corridors"]
    head += ["Used in periods", "What the change gives the corridor"] if serving else []
    return Grid([*head, "Area (ha)", "Value given up"], rows, text_columns=len(head))


def _service(change: Change) -> str:
    gifts = [f"{'passage' if change.role == 'route' else 'width'} {in_periods(change.opened)}"]
    gifts = gifts if change.opened else []
    gifts += [f"{spoken(name)} {in_periods(periods)}" for name, periods in change.gained.items()]
    return capital("; ".join(gifts)) or "Nothing: it would serve either way"


def opening_table(findings: Findings, obstacle: Obstacle) -> Grid:
    landscape = findings.result.problem.landscape
    rows = [
        [landscape.unit_ids[unit], number(landscape.hectares[unit], 1)] for unit in obstacle.units_to_open
    ]
    return Grid(["Stand", "Area (ha)"], rows)


def rules_in_force(findings: Findings) -> list[str]:
    result = findings.result
    corridor, fluctuation = result.settings.corridor, result.settings.harvest.max_fluctuation
    lines = []
    if result.settings.method != "no_corridor":
        lines.append(f"A corridor is needed {in_periods(findings.needed)}.")
        lines.append(f"It is at least {_by_period(findings, corridor.min_width_m, 'm wide')}.")
        lines += [
            f"It holds at least {_by_period(findings, corridor.habitat_ha[name], f'ha of {spoken(name)}')}."
            for name in corridor.minima(findings.n_periods)
        ]
    if fluctuation is not None:
        lines.append(f"The harvest changes by at most {100 * fluctuation:g}% from one period to the next.")
    return lines + rules.describe(result.problem, result.settings)


def _by_period(findings: Findings, least: float | tuple[float, ...], unit: str) -> str:
    if not isinstance(least, tuple):
        return f"{least:g} {unit}"
    values = ", ".join(f"{least[period]:g}" for period in findings.needed)
    return f"{values} {unit}, {in_periods(findings.needed)} in turn"


def run_table(findings: Findings) -> Grid:
    """The figures that are known."""
    result = findings.result
    landscape, schedules = result.problem.landscape, result.problem.schedules
    warm_starts = f"{result.warm_starts_accepted} of {result.warm_starts_offered}"
    figures = {
        "Method": result.settings.method,
        "Status": spoken(result.status),
        "Net present value of the plan": number(result.npv),
        "No plan can earn more than": number(result.bound),
        "Gap between these": percent(result.gap),
        "Best net present value found without corridors": number(result.no_corridor_npv),
        "No plan without corridors can earn more than": number(result.no_corridor_bound),
        "Seconds to the first plan": number(result.seconds.get("first_plan"), 1),
        "Seconds of solving": number(result.seconds.get("total"), 1),
        "Warm starts accepted": warm_starts if result.warm_starts_offered else UNKNOWN,
        "The earlier plan was": result.earlier_plan or UNKNOWN,
        "Seed": str(result.settings.seed),
        "Stands": number(schedules.n_stands),
        "Schedules": number(len(schedules.npv)),
        "Forest area (ha)": number(landscape.hectares[schedules.stand_units].sum()),
    }
    return Grid([], [[name, value] for name, value in figures.items() if value != UNKNOWN])
