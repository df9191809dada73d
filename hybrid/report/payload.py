"""The data that the page's map draws, as compact JSON."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Objects
from hybrid.data.plan import Corridor
from hybrid.data.problem import Guides
from hybrid.data.result import Obstacle
from hybrid.language.catalogue import say
from hybrid.language.wording import spoken
from hybrid.reading.maps.repair import parts_of, polygons_of
from hybrid.report.atlas import Ground, Lattice
from hybrid.report.findings import Findings
from hybrid.report.outlines import Outlines
from hybrid.report.periods import caption, short_state
from hybrid.report.views import DENSE, View, covers


def map_payload(findings: Findings, views: list[View]) -> dict[str, Any]:
    result, subject = findings.result, findings.subject
    landscape, terminals = result.problem.landscape, terminals_of(findings)
    ground = Ground(landscape.unit_ids, landscape.geometries, terminals)
    lattice, has_values = ground.lattice, findings.options.stand_values
    uses = {
        "route": say("It is on the corridor in some period"),
        "flank": say("It gives the corridor width in some period"),
        "elsewhere": say("Its change only rebalances the harvest"),
    }
    return ground.payload(findings.n_periods) | {
        "covers": covers(subject),
        "denseCover": DENSE,
        "habitats": [spoken(name) for name in subject.habitats],
        "views": [_view(findings, view, ground) for view in views],
        "obstacles": [_obstacle(findings, obstacle, lattice) for obstacle in result.obstacles],
        "guides": [_guides(guides, lattice) for guides in findings.guides()],
        "changes": {
            c.unit: {"use": uses[c.role], "isUsed": c.role != "elsewhere"}
            | ({"cost": round(c.forgone)} if has_values else {})
            for c in findings.changes
        },
        "hasVolumes": has_values,
    }


def terminals_of(findings: Findings) -> list[tuple[str, BaseGeometry]]:
    """Each with its label. Corridors that share a terminal give it once."""
    labels: dict[BaseGeometry, list[str]] = defaultdict(list)
    for corridor in findings.corridors:
        landscape = corridor.problem.landscape
        for label, shape in zip(
            findings.subject.terminal_names(corridor.name), (landscape.start, landscape.end), strict=True
        ):
            labels[shape].append(label)
    return [(", ".join(names), shape) for shape, names in labels.items()]


def guide_labels(guides: Sequence[Guides]) -> dict[str, str]:
    """Of the kinds of layer that there are."""
    labels = {"follow": say("The mapped route"), "via": say("Areas to reach"), "avoid": say("Areas to avoid")}
    return {name: label for name, label in labels.items() if any(getattr(each, name) for each in guides)}


def _view(findings: Findings, view: View, ground: Ground) -> dict[str, Any]:
    """Lists run by period, then by unit."""
    problem, has_values = findings.result.problem, findings.options.stand_values
    schedules, chosen, periods = problem.schedules, [], range(findings.n_periods)
    if view.plan is not None:
        by_stand = [
            [str(schedules.ids[row]), *[round(schedules.npv[row])] * has_values] for row in view.plan.choice
        ]
        chosen = [by_stand[stand] if stand >= 0 else 0 for stand in problem.unit_stand]
    # The smallest cutting must not round to none.
    harvest = np.maximum(np.rint(view.harvest) * has_values, view.harvest > 0)

    def route(corridor: Corridor) -> dict[str, Any]:
        own = findings.corridor(corridor.name)
        drawn = ground.route(corridor.line, own.colour, own.widths[corridor.period])
        return drawn | {"parts": ground.outlines.indices(corridor.parts)}

    return {
        "label": view.label,
        "schedules": chosen,
        "cover": view.cover.T.tolist(),
        "habitat": [flags.T.astype(int).tolist() for flags in view.habitat.values()],
        "harvest": harvest.astype(np.int64).T.tolist(),
        "routes": [[*map(route, view.routes(period))] for period in periods],
        "captions": [caption(findings, view, period) for period in periods],
        "titles": [short_state(findings, view, period) if view.plan else view.label for period in periods],
    }


def _obstacle(findings: Findings, obstacle: Obstacle, lattice: Lattice) -> dict[str, Any]:
    return {
        "period": None if obstacle.period is None else int(obstacle.period),
        "blocking": [int(unit) for unit in obstacle.barrier_units],
        "toOpen": [int(unit) for unit in obstacle.units_to_open],
        "lines": [lattice.line(line) for line in shapely.get_parts(obstacle.route)],
        "places": lattice.place(np.reshape(obstacle.places, (-1, 2))).tolist(),
        "widthM": float(findings.corridor(obstacle.corridor).widths[obstacle.period or 0]),
    }


def _guides(guides: Guides, lattice: Lattice) -> dict[str, Any]:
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
