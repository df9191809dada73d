"""Leave out each part of the method in turn, on a forest where it is meant to help, as Hydra sweeps."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from omegaconf import OmegaConf

from experiments import runs
from experiments.cases import CLEARCUT, yearly

CONFIG = Path(__file__).parent / "conf"  # Its group `without` has a file for each part.
# Two runs at a time with one worker each give twice the seeds in the same time.
SEARCH_ALONE = ("method=ga", "workers=1", "hydra/launcher=parallel")


class Study(NamedTuple):
    forest: Callable[[Path, int], runs.Forest]  # From the work folder and the seed.
    seconds: float
    seeds: int
    parts: tuple[str, ...]
    keys: tuple[str, ...] = ()


def hard(*sizes: int) -> Callable[[Path, int], runs.Forest]:
    """Each seed has a forest of its own, so that no part is kept or dropped for one forest's sake."""
    return lambda work, seed: runs.generated(sizes[seed % len(sizes)], work, "hard", seed)


RISING_TIMBER = (*CLEARCUT, "harvest.non_declining=true", "method=no_corridor")
OPERATORS = ("found", "mutate", "cross", "recombine", "refine")
STUDIES = {
    "operators": Study(hard(400), 40, 4, (*OPERATORS, "core_tabu"), SEARCH_ALONE),
    "tiny": Study(hard(30, 60), 14, 8, ("menu", "rebalance", "annealing"), SEARCH_ALONE),
    "breeding": Study(hard(400), 80, 4, ("breeding",), SEARCH_ALONE),
    "timber": Study(hard(3800), 30, 2, ("lazy_mip", "core_tabu"), RISING_TIMBER),
    "plantation": Study(lambda work, _: yearly(work), 120, 2, ("annealing", "core_tabu"), SEARCH_ALONE),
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
        out = options.work / "ablation" / runs.commit() / name
        rows = sweep(STUDIES[name], out, options.work, options.seconds, options.keys)
        runs.write_table(rows, options.results / "ablation" / f"{name}.csv")
        whole = [row["gap_percent"] for row in rows if row["without"] == "nothing"]
        for part in dict.fromkeys(row["without"] for row in rows):
            gaps = [row["gap_percent"] for row in rows if row["without"] == part]
            print(f"  without {part}: {_against(gaps, whole)}")


def _against(gaps: list[float | None], whole: list[float | None]) -> str:
    """The mean gap, and how it compares seed by seed with the whole method's. No plan counts as the worst."""
    own, theirs = (np.nan_to_num(np.array(each, dtype=float), nan=np.inf) for each in (gaps, whole))
    return (
        f"mean gap {own.mean():.3f}%, worse on {sum(own > theirs)}, better on {sum(own < theirs)}, of {gaps}"
    )


def sweep(study: Study, out: Path, work: Path, seconds: float | None, keys: list[str]) -> list[runs.Row]:
    """A row for each run. Runs that an earlier call finished in `out` are not repeated."""
    forests = [study.forest(work, seed) for seed in range(study.seeds)]
    cases = out.with_name(f"{out.name}-cases")  # A config group with a file for each seed and its forest.
    (cases / "case").mkdir(parents=True, exist_ok=True)
    for seed, forest in enumerate(forests):
        config = OmegaConf.to_yaml(OmegaConf.from_dotlist([*forest.keys, f"seed={seed}"]))
        (cases / "case" / f"seed{seed}.yaml").write_text(f"# @package _global_\n{config}", encoding="utf-8")
        runs.hybrid("check", *forest.keys, f"out={cases / 'check'}", "overwrite=true")  # Caches the geometry.
    parts = ("nothing", *study.parts)
    limit_s = seconds or study.seconds
    runs.hybrid(
        *("--multirun", "--config-dir", str(CONFIG), "--config-path", str(cases), *study.keys, *keys),
        *(f"time_limit_s={limit_s:g}", "target_gap=0", f"out={out}"),
        f"without={','.join(parts)}",
        f"case={','.join(f'seed{seed}' for seed in range(study.seeds))}",
        "hydra.sweep.subdir=${hydra.runtime.choices.without}-${seed}",
        allowed=(0, 3, 4),
    )
    rows = []
    for part in parts:
        for seed, forest in enumerate(forests):
            summary = json.loads((out / f"{part}-{seed}" / "summary.json").read_bytes())
            children = sum(counts["tried"] for counts in summary["operators"].values())
            row = {"forest": forest.name, "without": part, "seed": seed, "limit_s": limit_s}
            rows.append(row | runs.figures(summary) | {"children": children})
    return rows


if __name__ == "__main__":
    main()
