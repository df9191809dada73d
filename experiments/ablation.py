"""Leave out each part of the method in turn, on a forest where it is meant to help, as Hydra sweeps."""

import json
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from experiments import plantation, runs
from experiments.cases import CLEARCUT, YEARLY

CONFIG = Path(__file__).parent / "conf"  # Its group `without` has a file for each part.
# Two runs at a time with one worker each give twice the seeds in the same time.
SEARCH_ALONE = ("method=ga", "workers=1", "hydra/launcher=parallel")


class Study(NamedTuple):
    forest: Callable[[Path], runs.Forest]
    seconds: float
    seeds: int
    parts: tuple[str, ...]
    keys: tuple[str, ...] = ()


def hard(units: int) -> Callable[[Path], runs.Forest]:
    return lambda work: runs.generated(units, work, "hard")


def yearly(work: Path) -> runs.Forest:
    return runs.Forest("plantation", (*runs.files_in(plantation.generated(work)), *YEARLY))


OPERATORS = ("found", "mutate", "cross", "recombine", "refine", "widen")
STUDIES = {
    "operators": Study(hard(400), 40, 4, (*OPERATORS, "core_tabu", "large_stands"), SEARCH_ALONE),
    "tiny": Study(hard(60), 20, 4, ("menu", "rebalance", "wide_tabu", "annealing"), SEARCH_ALONE),
    "small": Study(hard(150), 25, 4, ("large_stands", "wide_tabu", "annealing"), SEARCH_ALONE),
    "clear-cut": Study(hard(400), 40, 4, ("lazy_mip", "annealing"), (*CLEARCUT, *SEARCH_ALONE)),
    "timber": Study(hard(3800), 30, 2, ("lazy_mip", "annealing"), (*CLEARCUT, "method=no_corridor")),
    "plantation": Study(yearly, 120, 2, ("annealing", "core_tabu"), SEARCH_ALONE),
    "large": Study(hard(3800), 30, 2, ("first_order",)),
    "exact": Study(hard(800), 45, 3, ("warm_start", "search", "node")),
}


def main() -> None:
    parser = runs.parser(__doc__, seconds=None)
    parser.add_argument("--only", help=f"comma-separated, of {', '.join(STUDIES)}")
    options = parser.parse_args()
    names = options.only.split(",") if options.only else list(STUDIES)
    if unknown := set(names) - set(STUDIES):
        parser.error(f"--only has no {', '.join(sorted(unknown))}")
    for name in names:
        rows = sweep(
            STUDIES[name], options.work / "ablation" / name, options.work, options.seconds, options.keys
        )
        runs.write_table(rows, options.results / "ablation" / f"{name}.csv")
        for part in dict.fromkeys(row["without"] for row in rows):
            gaps = [row["gap_percent"] for row in rows if row["without"] == part]
            known = [gap for gap in gaps if gap is not None]
            print(f"  without {part}: median gap {median(known) if known else None}%, of {gaps}")


def sweep(study: Study, out: Path, work: Path, seconds: float | None, keys: list[str]) -> list[runs.Row]:
    """A row for each run. Runs that an earlier call finished are not repeated."""
    forest = study.forest(work)
    runs.hybrid("check", *forest.keys, f"out={out}-check", "overwrite=true")  # It caches the geometry.
    parts = ("nothing", *study.parts)
    limit_s = seconds or study.seconds
    runs.hybrid(
        *("--multirun", "--config-dir", str(CONFIG), *forest.keys, *study.keys, *keys),
        *(f"time_limit_s={limit_s:g}", "target_gap=0", f"out={out}"),
        *(f"without={','.join(parts)}", f"seed=range({study.seeds})"),
        "hydra.sweep.subdir=${hydra.runtime.choices.without}-${seed}",
        allowed=(0, 4),
    )
    rows = []
    for part in parts:
        for seed in range(study.seeds):
            summary = json.loads((out / f"{part}-{seed}" / "summary.json").read_bytes())
            children = sum(counts["tried"] for counts in summary["operators"].values())
            row = {"forest": forest.name, "without": part, "seed": seed, "limit_s": limit_s}
            rows.append(row | runs.figures(summary) | {"children": children})
    return rows


if __name__ == "__main__":
    main()
