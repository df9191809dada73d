"""Results made by hand on a map of nine hectare squares, a1 in the south-west to c3 in the north-east.

Without corridors, row 2 is dense in period 2. The corridor runs north through column b, 10 m from column a:

    stand   without   with    gives up
    b2      timber    light    300       on the route: passable in period 2, with ground lichen
    a2      timber    light    100       beside it: passable in period 2
    c3      timber    light    -50       elsewhere: cut in period 2 instead of 1

Every timber schedule is worth 1,000, so the plans are worth 9,000 and 8,650.
"""

from dataclasses import replace

import numpy as np
import shapely
from shapely import LineString, box

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Landscape, Part, Problem, Schedules
from hybrid.data.result import Obstacle, Progress, Result
from hybrid.data.settings import Settings

NAMES = tuple(f"{column}{row}" for column in "abc" for row in (1, 2, 3))
ROUTE = LineString([(110, 0), (110, 300)])
LICHENS = ("ground_lichen", "arboreal_lichen")


def problem(habitats=LICHENS, renamed=None, second_schedule="light"):
    """Stand s has rows 2s (timber) and 2s + 1. b1 holds the first habitat, and b3 and c1 the second."""
    squares = [box(100 * c, 100 * r, 100 * c + 100, 100 * r + 100) for c in range(3) for r in range(3)]
    start, end = box(0, -50, 300, 0), box(0, 300, 300, 350)
    ids = tuple((renamed or {}).get(name, name) for name in NAMES)
    kinds, geometries = np.full(9, "forest", dtype=object), np.array(squares, dtype=object)
    landscape = Landscape(
        ids, kinds, geometries, start, end, shapely.union_all([*squares, start, end]), "EPSG:3006"
    )

    def rows(name):
        return 2 * NAMES.index(name) + np.arange(2)

    npv, harvest = np.tile([1000.0, 500.0], 9), np.zeros((18, 3))
    passable, first, second = np.ones((18, 3), bool), np.zeros((18, 3), bool), np.zeros((18, 3), bool)
    for name in ("a2", "b2", "c2"):
        passable[rows(name)[0], 2] = False
    npv[[rows("b2")[1], rows("a2")[1], rows("c3")[1]]] = 700, 900, 1050
    harvest[rows("a1")[0]] = 0, 200, 180
    harvest[rows("c3")] = [0, 20, 0], [0, 0, 25]
    first[rows("b1")] = first[rows("b2")[1], 2] = second[rows("b3")] = second[rows("c1")] = True
    first[rows("c1")] = True
    schedule_ids = np.array(["timber", second_schedule] * 9, dtype=object)
    flags = dict(zip(habitats, (first, second), strict=False))
    offsets = np.arange(0, 19, 2)
    return Problem(landscape, Schedules(np.arange(9), offsets, schedule_ids, npv, harvest, passable, flags))


def planned(habitats=LICHENS, forest=None, corridor=None, **keys):
    settings = Settings(corridor={"habitat_ha": dict.fromkeys(habitats, 1), **(corridor or {})}, **keys)
    timber = 2 * np.arange(9)
    choice = timber + np.isin(NAMES, ("a2", "b2", "c3"))
    polygons = tuple((Part(NAMES.index(name)),) for name in ("b1", "b2", "b3"))
    corridors = tuple(Corridor(period, polygons, ROUTE) for period in settings.corridor.periods(3))
    return Result(
        forest or problem(habitats),
        settings,
        "feasible",
        "time_limit",
        plan=Plan(choice, corridors),
        bound=8800.0,
        no_corridor_plan=Plan(timber),
        no_corridor_bound=9010.0,
        objective_value=8650.0,
        objective_bound=8800.0,
        seconds={"total": 10.0, "first_plan": 2.0},
        trace=(
            Progress(1, "bound", None, 9010),
            Progress(2, "ga", 8500, 9010),
            Progress(5, "ga", 8650, 8800),
        ),
    )


def without_plan(result=None):
    unknown = dict.fromkeys(("plan", "bound", "objective_value", "objective_bound"))
    return replace(result or planned(), status="no_plan", trace=(), seconds={"total": 10.0}, **unknown)


def infeasible(result=None):
    row_two = tuple(NAMES.index(name) for name in ("a2", "b2", "c2"))
    obstacle = Obstacle(
        "corridor.min_width_m",
        2,
        "Row 2 bars the way. Lower corridor.min_width_m.",
        barrier_units=row_two,
        units_to_open=row_two[1:2],
        route=LineString([(150, 0), (150, 300)]),
    )
    unknown = dict.fromkeys(("no_corridor_plan", "no_corridor_bound"))
    return replace(
        without_plan(result), status="infeasible", stopped_by="proof", obstacles=(obstacle,), **unknown
    )


def timber_only():
    result = planned(method="no_corridor")
    return replace(
        result, plan=result.no_corridor_plan, bound=9010.0, objective_value=9000.0, objective_bound=9010.0
    )
