"""The default method on each benchmark case. All cases and three seeds take about two hours."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from experiments import plantation, runs
from hybrid.simulate.generate import Difficulty


class Case(NamedTuple):
    forest: str | Callable[[Path], runs.Forest]  # A folder below --data, or what makes one below --work.
    seconds: float
    keys: tuple[str, ...] = ()  # {folder} stands for the forest's.


def generated(units: int, difficulty: Difficulty) -> Callable[[Path], runs.Forest]:
    return lambda work: runs.generated(units, work, difficulty)


def yearly(work: Path) -> runs.Forest:
    return runs.Forest("plantation", (*runs.files_in(plantation.generated(work)), *YEARLY))


def lichen(ground: float, arboreal: float) -> tuple[str, str]:
    return f"corridor.habitat_ha.ground_lichen={ground}", f"corridor.habitat_ha.arboreal_lichen={arboreal}"


LARGE = "boreal-3823"
CLEARCUT = ("harvest.max_clearcut_ha=20", "harvest.green_up_periods=2")
STEADY = ("harvest.non_declining=true", "corridor.min_stay_share=0.8", "corridor.max_length_km=22")
TREEMUN = ("harvest.max_fluctuation=null", "harvest.max_decrease=0.1", "harvest.min_ending_stock_m3=30000")
YEARLY = (*lichen(80, 0), "corridor.first_period=10", CLEARCUT[0], "harvest.green_up_periods=3")
WEST_EAST = (
    "terminals={folder}/west_east.gpkg",
    "habitat_ha.ground_lichen=50",
    "habitat_ha.arboreal_lichen=25",
)
TWO_CORRIDORS = ("corridors.north_south=null", *(f"corridors.west_east.{key}" for key in WEST_EAST))
TENTH = "target_gap=0.001"  # Most variants of the rules only show how soon they reach a tenth of a percent.
CASES = {
    "paper-3800": Case(generated(3800, "paper"), 600),
    "hard-800": Case(generated(800, "hard"), 60),
    "hard-3800": Case(generated(3800, "hard"), 120),
    "hard-38000": Case(generated(38_000, "hard"), 780, (*lichen(300, 150), "corridor.first_period=1")),
    "plantation": Case(yearly, 200),
    "paper-size": Case(LARGE, 120),
    "tight": Case(LARGE, 120, (*lichen(300, 200), TENTH)),
    "timber-clear-cut": Case(LARGE, 60, (*CLEARCUT, "method=no_corridor")),
    "clear-cut": Case(LARGE, 120, (*CLEARCUT, "target_gap=0.0005")),
    "all-rules": Case(LARGE, 180, (*CLEARCUT, *STEADY, TENTH)),
    "fixed": Case(LARGE, 120, ("corridor.min_stay_share=1", TENTH)),
    "wide": Case(LARGE, 120, ("corridor.min_width_m=200", "corridor.first_period=3", TENTH)),
    "follow": Case(LARGE, 120, ("corridor.follow={folder}/mapped_route.geojson", TENTH)),
    "two-corridors": Case(LARGE, 180, (*TWO_CORRIDORS, TENTH)),
    "most-habitat": Case(LARGE, 90, ("objective.name=habitat",)),
    "changes": Case(LARGE, 90, ("objective.name=changes", "objective.reference={folder}/timber_plan.csv")),
    "small": Case("boreal-150", 30, lichen(8, 8)),
    "finland": Case("finland-225", 30, (*lichen(10, 0), "corridor.first_period=1")),
    "treemun": Case("treemun-105", 30, (*TREEMUN, "method=no_corridor", "forest.sides=north-south")),
}


def main() -> None:
    parser = runs.parser(__doc__, seconds=None)
    parser.add_argument("--data", type=Path, help="the folder of the forests that are not generated")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", help=f"comma-separated, of {', '.join(CASES)}")
    options = parser.parse_args()
    possible = [name for name, case in CASES.items() if options.data or callable(case.forest)]
    names = options.only.split(",") if options.only else possible
    if unknown := set(names) - set(possible):
        parser.error(f"--only has no {', '.join(sorted(unknown))}, or that needs --data")

    for name in names:
        case = CASES[name]
        if callable(case.forest):
            keys = (*case.forest(options.work).keys, *case.keys)
        else:
            folder = options.data / case.forest
            keys = (*runs.files_in(folder), *(key.format(folder=folder) for key in case.keys))
        forest = runs.Forest(name, keys)
        seconds = options.seconds or case.seconds
        summaries = [
            runs.solve(options, forest, f"hybrid-{seed}", f"seed={seed}", f"time_limit_s={seconds:g}")[1]
            for seed in range(options.seeds)
        ]
        rows = [
            {"seed": s["seed"], "limit_s": seconds, **runs.figures(s), **runs.costs(s)}
            | {
                "heuristic_gap_percent": runs.percent(s["heuristic_gap"]),
                "bound_source": s["objective"]["bound_source"],
            }
            for s in summaries
        ]
        runs.write_table(rows, options.results / "cases" / f"{name}.csv")


if __name__ == "__main__":
    main()
