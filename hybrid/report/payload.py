"""The data that the page's map draws, as compact JSON."""

from collections import defaultdict
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Objects
from hybrid.data.plan import Corridor
from hybrid.data.problem import Guides
from hybrid.data.result import Obstacle, Result
from hybrid.language.catalogue import say
from hybrid.language.wording import capital, money, spoken, with_currency
from hybrid.output.changes import Change
from hybrid.output.commitments import PASSABLE, commitments_of
from hybrid.output.work import years_in_words
from hybrid.reading.maps.repair import parts_of, polygons_of
from hybrid.report import palette
from hybrid.report.atlas import Atlas, Ground, Lattice
from hybrid.report.backdrops import Layer, drawn_layers
from hybrid.report.findings import Findings
from hybrid.report.legend import legend
from hybrid.report.obstacles import periods_of
from hybrid.report.outlines import Outlines
from hybrid.report.periods import caption, short_state
from hybrid.report.subject import Subject
from hybrid.report.views import View, covers


def report_atlas(findings: Findings, views: list[View]) -> Atlas:
    """The report's map. It opens on the first period that has an obstacle, or else that needs a corridor."""
    obstacles = findings.result.obstacles
    blocked = [obstacle.period for obstacle in obstacles if obstacle.period is not None]
    first_period = blocked[0] if blocked else findings.needed.start
    return Atlas(map_payload(findings, views), legend(findings, views, obstacles), first_period)


def map_payload(findings: Findings, views: list[View]) -> dict[str, Any]:
    """The data of a ForestMap. It holds nothing that the report's options leave out."""
    result = findings.result
    ground = ground_of(result)
    lattice = ground.lattice
    return forest_payload(result, ground) | {
        "views": [_view(findings, view, ground) for view in views],
        "obstacles": [obstacle_payload(obstacle, lattice) for obstacle in result.obstacles],
        "guides": [guides_payload(guides, lattice) for guides in findings.guides()],
        "changes": {change.unit: _change(findings, change) for change in findings.changes},
    }


def ground_of(result: Result) -> Ground:
    landscape = result.problem.landscape
    return Ground(landscape.unit_ids, landscape.geometries, _terminals(result))


def forest_payload(result: Result, ground: Ground) -> dict[str, Any]:
    """The part of a map's data that is the same under every plan."""
    subject = Subject.of(result)
    n_periods = result.problem.schedules.n_periods
    layers = drawn_layers(result.problem.backdrops, ground.lattice.frame.bounds)
    spans = {"periodNames": [years_in_words(result.calendar, period) for period in range(n_periods)]}
    return ground.payload(n_periods) | {
        **(spans if result.calendar.start_year else {}),  # Work is dated by all of its period's years.
        "covers": covers(subject),
        "habitats": [spoken(name) for name in subject.habitats],
        "layers": [_layer(layer, ground.lattice) for layer in layers],
    }


def terminals_of(findings: Findings) -> list[tuple[str, BaseGeometry]]:
    return _terminals(findings.result)


def _terminals(result: Result) -> list[tuple[str, BaseGeometry]]:
    """Each with its label. Corridors that share a terminal give it once."""
    labels: dict[BaseGeometry, list[str]] = defaultdict(list)
    subject = Subject.of(result)
    for name in result.settings.by_corridor():
        landscape = result.problem.for_corridor(name).landscape
        for label, shape in zip(subject.terminal_names(name), (landscape.start, landscape.end), strict=True):
            labels[shape].append(label)
    return [(", ".join(names), shape) for shape, names in labels.items()]


def _view(findings: Findings, view: View, ground: Ground) -> dict[str, Any]:
    periods = range(findings.n_periods)
    return view_payload(findings.result, view, ground) | {
        "remarks": _commitments(findings, view),
        "captions": [caption(findings, view, period) for period in periods],
        "titles": [short_state(findings, view, period) if view.plan else view.label for period in periods],
    }


def view_payload(result: Result, view: View, ground: Ground) -> dict[str, Any]:
    """What a map draws of one view, without its captions. Lists run by period, then by unit."""
    n_periods = result.problem.schedules.n_periods
    volumes = np.rint(view.harvest).astype(np.int64).T.tolist() if result.settings.report.stand_values else []
    by_corridor = result.settings.by_corridor()
    names = list(by_corridor)

    def route(corridor: Corridor) -> dict[str, Any]:
        index = names.index(corridor.name) if corridor.name in names else 0
        width_m = by_corridor[names[index]].corridor.widths(n_periods)[corridor.period]
        drawn = ground.route(corridor.line, palette.route_colour(index), width_m)
        return drawn | {"parts": ground.outlines.indices(corridor.parts)}

    return {
        "label": view.label,
        "schedules": _schedules(result, view),
        "cover": view.cover.T.tolist(),
        "habitat": [flags.T.astype(int).tolist() for flags in view.habitat.values()],
        "harvest": volumes,
        "works": [work._asdict() for work in view.works],
        "work": view.work.T.tolist(),
        "routes": [[*map(route, view.routes(period))] for period in range(n_periods)],
    }


def _schedules(result: Result, view: View) -> list[list[str] | None]:
    """For each unit, its schedule's id and, if that may be shown, its value."""
    if view.plan is None:
        return []
    problem = result.problem
    by_stand = [[str(problem.schedules.ids[row])] for row in view.plan.choice]
    if result.settings.report.stand_values:
        scale = result.no_corridor_npv or result.npv
        for entry, npv in zip(by_stand, problem.schedules.npv[view.plan.choice].tolist(), strict=True):
            entry.append(with_currency(money(npv, scale=scale)))
    return [by_stand[stand] if stand >= 0 else None for stand in problem.unit_stand]


def _commitments(findings: Findings, view: View) -> dict[int, list[str]]:
    """By unit, what the routes rely on there."""
    if view.plan is None or not view.has_routes:
        return {}
    result = findings.result
    remarks = defaultdict(list)
    for each in commitments_of(result.problem, view.plan, result.settings):
        years = capital(years_in_words(result.calendar, each.from_period, each.to_period))
        kept = (
            say("must be passable")
            if each.keep == PASSABLE
            else say("must hold {habitat}", habitat=spoken(each.keep))
        )
        remarks[result.problem.landscape.unit_index[each.unit_id]].append(
            f"{years}: {kept}. {capital(each.condition)}."
        )
    return remarks


def _change(findings: Findings, change: Change) -> dict[str, Any]:
    uses = {
        "route": say("It is on the corridor in some period"),
        "flank": say("It gives the corridor width in some period"),
        "elsewhere": say("Its change only rebalances the harvest"),
    }
    what = change.what if findings.options.stand_values else change.what_without_volumes
    lines = [uses[change.role], say("The change: {what}", what=what[:1].lower() + what[1:])]
    if findings.options.stand_values:
        amount = with_currency(findings.money(abs(change.forgone)))
        gain = say("With corridors it gains {amount}", amount=amount)
        lines.append(
            gain if change.forgone < 0 else say("With corridors it gives up {amount}", amount=amount)
        )
    return {"lines": lines, "isUsed": change.role != "elsewhere"}


def _layer(layer: Layer, lattice: Lattice) -> dict[str, Any]:
    return {
        "key": layer.key._asdict(),
        "colour": layer.colour,
        "areas": lattice.parts(Outlines.of(layer.areas, lattice.tolerance_m)),
        "lines": [lattice.line(line) for line in shapely.simplify(layer.lines, lattice.tolerance_m)],
        "points": lattice.place(layer.points).tolist(),
        "names": [
            {"text": name.text, "at": lattice.place(name.at).tolist(), "isPoint": name.is_point}
            for name in layer.names
        ],
    }


def obstacle_payload(obstacle: Obstacle, lattice: Lattice) -> dict[str, Any]:
    own_period = [] if obstacle.period is None else [obstacle.period]
    opens_in = obstacle.facts.get("opens_periods", own_period)
    return {
        "periods": [int(period) for period in periods_of(obstacle)],  # All of them, if there are none.
        "opensIn": [int(period) for period in opens_in],
        "blocking": [int(unit) for unit in obstacle.barrier_units],
        "toOpen": [int(unit) for unit in obstacle.units_to_open],
        "lines": [lattice.line(line) for line in shapely.get_parts(obstacle.route)],
        "places": lattice.place(np.reshape(obstacle.places, (-1, 2))).tolist(),
    }


def guides_payload(guides: Guides, lattice: Lattice) -> dict[str, Any]:
    """Only what lies within the frame."""
    follow, via, avoid = (
        parts_of(shapely.intersection(shapes, lattice.frame)) for shapes in guide_shapes(guides)
    )
    return {
        "follow": [lattice.line(line) for line in follow[shapely.length(follow) > 0]],
        "via": lattice.parts(Outlines.of(polygons_of(via), lattice.tolerance_m)),
        "avoid": lattice.parts(Outlines.of(polygons_of(avoid), lattice.tolerance_m)),
    }


def guide_shapes(guides: Guides) -> list[Objects]:
    return [
        shapely.get_parts(guides.follow),
        np.array(guides.via, dtype=object),
        shapely.get_parts(guides.avoid),
    ]
