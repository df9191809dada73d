"""What the page's map draws. All plans are drawn on the map that the meeting began with."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Guides, Part, Problem
from hybrid.data.result import Obstacle, Result
from hybrid.language.catalogue import say
from hybrid.language.rule_names import common_key
from hybrid.language.wording import hectares_of, listed, number
from hybrid.reading.maps.repair import parts_of
from hybrid.report import palette
from hybrid.report.atlas import Atlas, Ground, Key
from hybrid.report.payload import forest_payload, guides_payload, obstacle_payload, view_payload
from hybrid.report.privacy import fit_to_show
from hybrid.report.subject import Subject
from hybrid.report.views import BARRIER, FIRST_HABITAT, build_views, covers
from hybrid.report.work_marks import pattern_labels
from hybrid.serve.wishes import Schedule, Shapes, Spare, Wish
from hybrid.verification.measure import habitat_hectares

LAYER_KEYS = {"avoid": "corridor.avoid", "via": "corridor.via", "follow": "corridor.follow"}


def for_page(result: Result, language: str, is_projected: bool) -> Result:
    """The result as the page may show it. The herders are present, so their layers are drawn."""
    options = {"language": language, "stand_values": not is_projected, "herders_layers": True}
    report = result.settings.report.model_copy(update=options)
    return fit_to_show(replace(result, settings=result.settings.model_copy(update={"report": report})))


def atlas_of(opening: Result, ground: Ground) -> Atlas:
    """The map without any plan. `opening` has none."""
    subject = Subject.of(opening)
    names = list(opening.settings.by_corridor())
    keys = [
        Key(name or say("The corridor's route"), "route", palette.route_colour(at))
        for at, name in enumerate(names)
    ]
    keys += [
        Key(say("The route on the table"), "dashed", palette.INK),
        Key(say("Wishes"), "via", palette.GUIDE),
        Key(say("The obstacle"), "area", palette.BLOCKING),
        Key(say("Stands to open"), "area outlined", palette.TO_OPEN),
    ]
    has_barriers = (opening.problem.landscape.kinds == "barrier").any()
    for index, cover in enumerate(covers(subject)):
        is_used = (
            has_barriers if index == BARRIER else index != FIRST_HABITAT - 1 or len(subject.habitats) > 1
        )
        keys += [Key(cover.label, "area", cover.colour)] * bool(is_used)
    keys += [Key(label, "work", "white", name) for name, label in pattern_labels().items()]
    keys.append(Key(subject.to_join, "area", palette.TERMINAL))
    payload = forest_payload(opening, ground) | {"views": [view_of(opening, opening.problem, ground)]}
    first_period = max(opening.settings.corridor.first_period, 1)
    return Atlas(payload, keys, min(first_period, opening.problem.schedules.n_periods - 1))


def view_of(result: Result, opening: Problem, ground: Ground) -> dict[str, Any]:
    """Without a plan, each stand is shown at its most open."""
    shown = _on_map(result, opening)
    view = build_views(shown, Subject.of(result))[0]
    obstacles = [obstacle_payload(each, ground.lattice) for each in shown.obstacles]
    captions = [_caption(result, period) or view.label for period in range(opening.schedules.n_periods)]
    return view_payload(shown, view, ground) | {"captions": captions, "obstacles": obstacles}


def marks_of(
    wishes: Sequence[Wish], at_fault: Sequence[str], opening: Problem, ground: Ground
) -> list[dict[str, Any]]:
    """The herders' layers and the wishes. Those of the rules `at_fault` have the colour of an obstacle."""
    rules = set(map(common_key, at_fault))
    has_line = any(
        isinstance(wish, Shapes) and wish.layer == "follow" and not wish.corridors for wish in wishes
    )
    marks = []
    for landscape in opening.views.values() or [opening.landscape]:
        guides = landscape.guides._replace(follow=None) if has_line else landscape.guides
        marks.append(guides_payload(guides, ground.lattice))
    for wish in wishes:
        mark = guides_payload(Guides(), ground.lattice)
        if isinstance(wish, Spare | Schedule):
            mark["stands"] = [opening.landscape.unit_index[wish.stand]]
        elif isinstance(wish, Shapes):
            mark = _shapes(wish, ground)
            # A barrier is part of the map, so an obstacle that it makes is one of the width.
            if LAYER_KEYS.get(wish.layer, "corridor.min_width_m") in rules:
                mark["colour"] = palette.BLOCKING
        marks.append(mark)
    return marks


def _shapes(wish: Shapes, ground: Ground) -> dict[str, Any]:
    lattice = ground.lattice
    if wish.layer == "barrier":
        parts = parts_of(shapely.intersection(wish.shapes, lattice.frame))
        lines = parts_of(np.where(shapely.area(parts) > 0, shapely.boundary(parts), parts))
        return guides_payload(Guides(), lattice) | {"barriers": [*map(lattice.line, lines)]}
    shapes = tuple(wish.shapes) if wish.layer == "via" else shapely.union_all(wish.shapes)
    return guides_payload(Guides(**{wish.layer: shapes}), lattice)


def _caption(result: Result, period: int) -> str:
    if result.plan is None:
        return ""
    sentences = []
    for corridor in (each for each in result.plan.corridors if each.period == period):
        held = habitat_hectares(result.problem.for_corridor(corridor.name), result.plan.choice, corridor)
        amounts = [
            hectares_of(number(held[name], 1), name) for name in Subject.of(result).habitats if held[name]
        ]
        km = number(corridor.line.length / 1000, 1)
        text = say("The corridor is {km} km long.", km=km)
        if amounts:
            text = say("The corridor is {km} km long and holds {habitat}.", km=km, habitat=listed(amounts))
        sentences.append(f"{corridor.name}: {text}" if corridor.name else text)
    return " ".join(sentences) or say("No corridor is asked for in this period.")


def _on_map(result: Result, opening: Problem) -> Result:
    """Its own plan and obstacles alone, with the units that they have on the opening map.

    A drawn barrier is a unit that this map lacks, and it may have cut others into pieces.
    """
    own = result.problem.landscape
    index = opening.landscape.unit_index

    def units(numbers: Sequence[int]) -> tuple[int, ...]:
        return tuple(index[own.unit_ids[unit]] for unit in numbers if own.unit_ids[unit] in index)

    def corridor(route: Corridor) -> Corridor:
        parts = []
        for part in route.parts:
            for unit in units([part.unit]):
                pieces = shapely.get_parts(opening.landscape.geometries[unit])
                inside = own.shape_of(part).point_on_surface()
                parts.append(
                    Part(unit, int(shapely.distance(pieces, inside).argmin()) if len(pieces) > 1 else 0)
                )
        return replace(route, polygons=(tuple(parts),))

    def obstacle(each: Obstacle) -> Obstacle:
        return replace(each, barrier_units=units(each.barrier_units), units_to_open=units(each.units_to_open))

    plan = result.plan
    if plan is not None and own.geometries is not opening.landscape.geometries:
        plan = Plan(plan.choice, tuple(map(corridor, plan.corridors)))
    obstacles = tuple(map(obstacle, result.obstacles))
    return replace(result, problem=opening, plan=plan, no_corridor_plan=None, obstacles=obstacles)
