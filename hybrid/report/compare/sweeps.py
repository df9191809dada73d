"""The price of a corridor setting: NPV forgone over problems that differ in nothing else."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hybrid.language.catalogue import say
from hybrid.language.rule_names import rule_name
from hybrid.language.wording import UNKNOWN, capital, money_heading, outcome_name, percent
from hybrid.report import palette
from hybrid.report.charts import chart
from hybrid.report.compare.groups import Group, as_typed, assignments, bucket, differing
from hybrid.report.compare.names import value_in_words
from hybrid.report.render import Grid


class Sweep(NamedTuple):
    key: str
    title: str
    groups: list[Group]  # In order of the setting.

    @property
    def name(self) -> str:
        """The setting in words."""
        corridor = f" ({self.key.split('.')[1]})" if self.key.startswith("corridors.") else ""
        return rule_name(self.key) + corridor

    @property
    def heading(self) -> str:
        """The same with the unit that the key ends in."""
        units = {"_m": " (m)", "_km": " (km)", "_deg": " (°)"}
        unit = " (ha)" if "_ha" in self.key else units.get("_" + self.key.rpartition("_")[2], "")
        return capital(self.name) + unit


def find_sweeps(groups: Sequence[Group]) -> list[Sweep]:
    priced = [
        group
        for group in groups
        if group.objective == "npv" and group.has_corridors and not group.is_assessed
    ]
    varying = differing([group.settings for group in priced])
    return [sweep for key in varying if key.startswith("corridor") for sweep in _along(key, varying, priced)]


def _along(key: str, varying: Sequence[str], groups: Sequence[Group]) -> list[Sweep]:
    def held_equal(group: Group) -> str:
        others = assignments({other: group.settings.get(other) for other in varying if other != key})
        return ", ".join(filter(None, [group.forest, others]))

    ordered = sorted(groups, key=lambda group: _order(group.settings.get(key)))
    return [
        Sweep(key, title, members)
        for title, members in bucket(ordered, held_equal).items()
        if members[0].settings.get(key) != members[-1].settings.get(key)
    ]


def _order(value: object) -> tuple[float, str]:
    return (value if isinstance(value, int | float) else math.inf, as_typed(value))


def _without_cost(group: Group) -> str:
    if any(run["npv"] is not None for run in group.runs):
        return say("not known")
    return outcome_name("infeasible" if any(run.outcome == "infeasible" for run in group.runs) else "no_plan")


def sweep_table(sweep: Sweep) -> Grid:
    rows = []
    for group in sweep.groups:
        figures = [UNKNOWN, _without_cost(group), UNKNOWN]
        if cost := group.cost:
            shares = cost.shares()
            share = (
                say("{least} to {most}", least=percent(shares[0], math.floor), most=percent(shares[1]))
                if shares
                else UNKNOWN
            )
            figures = [*cost.ends(), share]
        rows.append([value_in_words(group.settings.get(sweep.key)), *figures])
    return Grid(
        [sweep.heading, money_heading(say("Forgone, at least")), say("At most"), say("Share of the value")],
        rows,
    )


def sweep_chart(sweep: Sweep) -> str:
    """Each bar spans the proven interval. Nothing is proven between the values, so no line joins them."""
    values = [group.settings.get(sweep.key) for group in sweep.groups]
    numbers = [value for value in values if isinstance(value, int | float)]
    places = numbers if len(numbers) == len(values) else list(range(len(values)))
    with chart(sweep.heading, money_heading(say("Net present value forgone"))) as drawn:
        axes = drawn.axes
        colour = palette.SERIES[0]
        for place, group in zip(places, sweep.groups, strict=True):
            if cost := group.cost:
                axes.plot([place, place], [cost.least, cost.most], color=colour, marker="_", markersize=12)
                axes.plot(place, cost.most, color=colour, marker="o")
            else:
                across = axes.get_xaxis_transform()
                axes.text(
                    place, 0.5, _without_cost(group), transform=across, rotation=90, ha="center", va="center"
                )
        axes.plot([], [], color=colour, marker="o", linestyle="", label=say("Best plan found"))
        axes.plot([], [], color=colour, marker="|", markersize=12, linestyle="", label=say("Proven interval"))
        margin = 0.08 * (places[-1] - places[0])
        labels = dict[float, str]()  # One that would overlap the last is left to the table beside the chart.
        for place, value in zip(places, values, strict=True):
            if not labels or place - max(labels) >= margin:
                labels[place] = value_in_words(value)
        axes.set_xticks(places, [labels.get(place, "") for place in places])
        axes.set(xlim=(places[0] - margin, places[-1] + margin), ylim=(0, None))
    return drawn.uri
