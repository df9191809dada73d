"""What all experiments share: their options, their forests, and runs of the command line."""

import argparse
import csv
import json
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

from hybrid.output.summary import versions
from hybrid.report.cost import proven_cost
from hybrid.simulate.generate import Difficulty, suggested_habitat_ha

RESULTS = Path(__file__).parent / "results"
MEASURED_CODE = ("hybrid", "conf", "experiments/*.py", "experiments/conf")
Row = dict[str, Any]


@dataclass(frozen=True)
class Forest:
    name: str
    keys: tuple[str, ...]


def parser(
    description: str | None, seconds: float | None, units: int | None = None
) -> argparse.ArgumentParser:
    """With `units`, the experiment is on one forest, which may be the user's."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--seconds", type=float, default=seconds, help="time limit of each run")
    options.add_argument("--work", type=Path, default=Path("outputs/experiments"), help="for run folders")
    options.add_argument("--results", type=Path, default=RESULTS, help="for tables and pictures")
    options.add_argument("keys", nargs="*", help="key=value settings for every run")
    if units is not None:
        options.add_argument("--units", type=int, default=units, help="size of the generated forest")
        options.add_argument("--difficulty", choices=("easy", "hard", "paper"), default="easy")
        options.add_argument("--data", type=Path, help="use this folder's forest.gpkg and schedules.csv.gz")
        options.add_argument("--name", help="of the case, in place of the forest's")
    return options


def hybrid(*words: str, allowed: Sequence[int] = (0,)) -> None:
    done = subprocess.run([sys.executable, "-m", "hybrid", *words], capture_output=True, encoding="utf-8")
    if done.returncode not in allowed:
        sys.exit(f"hybrid {' '.join(words)} ended with status {done.returncode}:\n{done.stderr}")


@cache
def commit() -> str:
    """The last commit that changed the measured code, so that an edit of the docs outdates no run."""

    def git(*words: str) -> str:
        command = ["git", *words, "--", *MEASURED_CODE]
        return subprocess.check_output(command, cwd=RESULTS.parents[1], text=True, stderr=subprocess.DEVNULL)

    try:
        return git("log", "-1", "--format=%h").strip() + "-edited" * bool(git("status", "--porcelain"))
    except (OSError, subprocess.CalledProcessError):  # The code came as an archive, or git is missing.
        return "unknown"


def generated(units: int, work: Path, difficulty: Difficulty = "easy", seed: int = 0) -> Forest:
    name = f"{'synthetic' if difficulty == 'easy' else difficulty}-{units}" + f"-{seed}" * bool(seed)
    folder = work / name / "forest"
    if not (folder / "schedules.csv.gz").exists():
        hybrid("generate", f"units={units}", f"seed={seed}", f"difficulty={difficulty}", f"out={folder}")
    minima = suggested_habitat_ha(units, difficulty)
    return Forest(name, (*files_in(folder), *(f"corridor.habitat_ha.{h}={ha:g}" for h, ha in minima.items())))


def chosen_forest(options: argparse.Namespace) -> Forest:
    if options.data is None:
        forest = generated(options.units, options.work, options.difficulty)
    else:
        forest = Forest(options.data.resolve().name, files_in(options.data))
    return Forest(options.name or forest.name, forest.keys)


def files_in(folder: Path) -> tuple[str, str]:
    return f"forest.map={folder / 'forest.gpkg'}", f"forest.schedules={folder / 'schedules.csv.gz'}"


def solve(options: argparse.Namespace, forest: Forest, label: str, *keys: str) -> tuple[Path, Row]:
    """One run's folder and summary. A run that already ended with the same keys and code is not repeated."""
    out = options.work / forest.name / label
    typed = [
        *forest.keys,
        *([f"time_limit_s={options.seconds:g}"] if options.seconds else []),
        *options.keys,
        *keys,
    ]
    words = list({word.partition("=")[0]: word for word in typed}.values())
    done = out / "keys.json"
    recipe = {"commit": commit(), "keys": sorted(words)}
    if not (done.exists() and json.loads(done.read_text(encoding="utf-8")) == recipe):
        print(f"{forest.name}: {label}", flush=True)
        hybrid("solve", *words, f"out={out}", "overwrite=true", allowed=(0, 3, 4))
        done.write_text(json.dumps(recipe), encoding="utf-8")
    return out, json.loads((out / "summary.json").read_text(encoding="utf-8"))


def figures(summary: Mapping[str, Any]) -> Row:
    objective = summary["objective"]
    return {
        "status": summary["status"],
        "npv": _rounded(summary["npv"], 2),
        "bound": _rounded(summary["bound"], 0),
        "gap_percent": percent(summary["gap"]),
        **{
            f"objective_{key}": _rounded(objective[key], 4)
            for key in ("value", "bound", "gap")
            if objective["name"] != "npv"
        },
        "first_plan_s": _rounded(summary["seconds"]["first_plan"], 1),
        "total_s": _rounded(summary["seconds"]["total"], 1),
        "peak_memory_mb": _rounded(summary["peak_memory_mb"], 0),
    }


def costs(summary: Mapping[str, Any]) -> Row:
    """The proven range of what the corridors cost, and its width as a share of its upper end.

    Where corridors are cheap, any plan has a small gap. That share says how much was really proven.
    """
    free = summary["no_corridor"]
    cost = proven_cost(summary["npv"], summary["bound"], free["npv"], free["bound"])
    least, most = (cost and cost.shares()) or (None, None)
    unknown = 1 - cost.least / cost.most if cost and cost.most else None
    return {
        "least_cost_percent": percent(least),
        "most_cost_percent": percent(most),
        "cost_unknown_percent": percent(unknown),
    }


def percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 4)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits or None)


def median_of(rows: Iterable[Row], column: str) -> float | None:
    """None unless every run has the figure, so that a failed run cannot flatter the rest."""
    values = [row[column] for row in rows]
    return None if None in values else median(values)


def write_table(rows: Sequence[Row], path: Path) -> None:
    """Each row also says which commit and which versions of the libraries it was measured with."""
    libraries = " ".join(f"{name}={version}" for name, version in versions().items())
    rows = [row | {"commit": commit(), "versions": libraries} for row in rows]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    print(f"Wrote {path}")
