"""Sort runs into problems, and the runs of a problem into variants that differ only in seed."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import PureWindowsPath
from typing import Any, TypeVar

from hybrid.data.result import relative_gap, rounding
from hybrid.data.settings import HABITAT, Settings
from hybrid.language.catalogue import say
from hybrid.language.wording import money, number
from hybrid.output.summary import ASSESS
from hybrid.reading.file_keys import flattened, is_file_key
from hybrid.reading.forest_settings import ForestSettings
from hybrid.report.compare.runs import Run
from hybrid.report.convergence import Course
from hybrid.report.cost import Cost, proven_cost
from hybrid.report.privacy import HERDERS_KEY

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
PROBLEM_GROUPS = ("forest.", "corridor.", "corridors.", "harvest.", "objective.")
LEAST_IS_BEST = ("length", "changes")


@dataclass(frozen=True, eq=False)
class Group:
    """The runs of one problem. They have the same valid plans, apart from each run's own NPV floor."""

    number: int
    forest: str
    differences: str  # The settings in which the compared problems differ.
    settings: dict[str, Any]
    runs: list[Run]

    @property
    def title(self) -> str:
        pieces = [self.forest, self.differences, "" if self.has_corridors else say("without corridors")]
        pieces += [say("a given plan")] * self.is_assessed
        return ", ".join(filter(None, pieces))

    @property
    def objective(self) -> str:
        return self.runs[0]["objective.name"] if self.has_corridors else "npv"

    @property
    def decimals(self) -> int:
        return 0 if self.objective in ("npv", "changes") else 2

    @property
    def has_corridors(self) -> bool:
        return self.runs[0]["method"] != "no_corridor"

    @property
    def is_assessed(self) -> bool:
        return self.runs[0]["method"] == ASSESS

    @property
    def best_run(self) -> Run | None:
        """Of those that have a verified plan."""
        sign = -1 if self.objective in LEAST_IS_BEST else 1
        planned = [run for run in self.runs if run["status"] in ("optimal", "feasible") and run.finished]
        return max(
            planned, key=lambda run: (sign * (self.figure(run, "value") or 0), run["npv"]), default=None
        )

    def figure(self, run: Run, name: str) -> float | None:
        """A run's value, bound or gap in this problem's objective."""
        if self.objective == "npv":
            return run["npv" if name == "value" else name]
        return run[f"objective.{name}"]

    def best_bound(self, run: Run) -> float | None:
        """The tightest that holds for this run: one proven under a higher NPV floor does not."""
        bounds = [
            self.figure(other, "bound")
            for other in self.runs
            if self._floor(other) <= self._floor(run) and other.folder not in self.refuted
        ]
        return (max if self.objective in LEAST_IS_BEST else min)(known(bounds), default=None)

    @property
    def common_bound(self) -> float | None:
        """The tightest that holds for every run."""
        return self.best_bound(min(self.runs, key=self._floor))

    def shown_bound(self) -> str:
        """`common_bound`, rounded so that it is still a bound."""
        if self.objective == "npv":
            return money(self.common_bound, math.ceil)
        return number(
            self.common_bound, self.decimals, math.floor if self.objective in LEAST_IS_BEST else math.ceil
        )

    def gap_to_best_bound(self, run: Run) -> float | None:
        return relative_gap(self.figure(run, "value"), self.best_bound(run))

    def _floor(self, run: Run) -> float:
        """Format 1 did not always store the floor, but it follows from what was stored."""
        if self.objective == "npv":
            return -math.inf
        if (baseline := run["no_corridor.npv"]) is None:
            return math.inf
        stored = run["objective.npv_floor"]
        return baseline - run["settings.objective.max_npv_loss"] * abs(baseline) if stored is None else stored

    @cached_property
    def refuted(self) -> dict[str, str]:
        """By folder: the runs that claim a proof which another run's plan shows to be false."""
        sign = -1 if self.objective in LEAST_IS_BEST else 1
        found = {}
        for run, other in () if self.is_assessed else product(self.runs, self.runs):
            claims = [(run["no_corridor.bound"], other["no_corridor.npv"], 1)]
            if other["npv"] is not None and other["npv"] >= self._floor(run):
                bound = -sign * math.inf if run.outcome == "infeasible" else self.figure(run, "bound")
                claims.append((bound, self.figure(other, "value"), sign))
            if any(None not in (b, value) and s * (value - b) > rounding(value) for b, value, s in claims):
                found[run.folder] = say(
                    "Its proofs are not used: the plan of {run} shows one to be false.", run=other.folder
                )
        return found

    @property
    def trusted_runs(self) -> list[Run]:
        return [run for run in self.runs if run.folder not in self.refuted]

    @property
    def cost(self) -> Cost | None:
        """From the best plans and tightest bounds of all the runs."""
        if self.objective != "npv" or not self.has_corridors:
            return None
        picks = {"npv": max, "bound": min, "no_corridor.npv": max, "no_corridor.bound": min}
        best = [
            pick(known(run[key] for run in (self.runs if pick is max else self.trusted_runs)), default=None)
            for key, pick in picks.items()
        ]
        return proven_cost(*best)

    def measure(self, run: Run, name: str) -> float | None:
        """One of a study's figures. The primal integral is against the best plan of any run."""
        if name == "primal_integral":
            return run.primal_integral(self._best_npv)
        if name == "heuristic_gap":
            return run[name] if run.pursues_npv else None
        return getattr(run, name)

    @cached_property
    def _best_npv(self) -> float | None:
        return max(known(run["npv"] for run in self.runs), default=None)

    def median_run(self, runs: Sequence[Run]) -> Run | None:
        """By gap, with those that have none last. Of two in the middle, it is the worse."""
        ordered = sorted(
            runs, key=lambda run: (math.inf if run.gap is None else run.gap, run["npv"] is None, run["seed"])
        )
        return ordered[len(ordered) // 2] if ordered else None

    def variants(self, keys: Sequence[str] | None = None) -> dict[str, list[Run]]:
        """By label: the method, and the value of each key that sets its runs apart from the others."""
        keys = variant_keys(self.runs) if keys is None else keys
        variants: dict[str, list[Run]] = {}
        for run in sorted(self.runs, key=lambda run: run["method"]):
            shown = {key: run.choices.get(key) for key in keys}
            if run["earlier_plan"]:
                shown.setdefault("warm_start", run["earlier_plan"])
            variants.setdefault(f"{run['method']} {assignments(shown)}".strip(), []).append(run)
        return variants

    def courses(self) -> list[Course]:
        variants = self.variants().items()
        return [
            Course(short_label(label), run.trace, run["seconds.total"])
            for label, runs in variants
            for run in runs
        ]


def variant_keys(runs: Sequence[Run]) -> list[str]:
    """The keys in which one problem's runs differ. A config group's option stands for those it sets."""
    labels = differing([run.labels for run in runs])
    alike = bucket(runs, lambda run: assignments({key: run.labels.get(key) for key in labels}))
    others = (key for members in alike.values() for key in differing([run.choices for run in members]))
    return list(dict.fromkeys([*labels, *others]))


def group_runs(runs: Sequence[Run], names_layers: bool = False) -> list[Group]:
    """`method=no_corridor` ignores the corridor rules, so its runs are a problem of their own.

    Unless `names_layers`, the herders' files and layers are called by numbers.
    """
    read = [run for run in runs if run.summary]
    habitats = sorted({key for run in read for key in run.settings(HABITAT)})
    problems = list(bucket(read, lambda run: _problem_of(run)).values())
    forests = {
        key: _forest_name(place, members[0])
        for place, (key, members) in enumerate(bucket(read, lambda run: run["forest_key"]).items(), start=1)
    }
    problems.sort(key=lambda members: list(forests).index(members[0]["forest_key"]))
    settings = [_problem_settings(members[0], habitats) for members in problems]
    if not names_layers:
        _number_layers(settings)
    varying = differing(settings)
    groups = []
    for place, (members, chosen) in enumerate(zip(problems, settings, strict=True), start=1):
        differences = assignments({key: chosen.get(key) for key in varying})
        groups.append(Group(place, forests[members[0]["forest_key"]], differences, chosen, members))
    return groups


def _number_layers(settings: Sequence[dict[str, Any]]) -> None:
    numbers: dict[str, int] = {}
    for chosen in settings:
        for key, name in chosen.items():
            if name and HERDERS_KEY.fullmatch(key):
                chosen[key] = f"#{numbers.setdefault(name, len(numbers) + 1)}"


def _problem_of(run: Run) -> Hashable:
    """What an assessment proves holds for its own plan alone."""
    return run.folder if run["method"] == ASSESS else (run["problem_key"], run["method"] == "no_corridor")


def _forest_name(place: int, run: Run) -> str:
    # This kind of path splits at both kinds of slash, and the runs may come from another system.
    name = "/".join(PureWindowsPath(run["settings.forest.map"] or "").parts[-2:])
    return say("Forest {number}", number=place) + f" ({name})" * bool(name)


def _problem_settings(run: Run, habitats: Sequence[str]) -> dict[str, Any]:
    """A habitat that a run does not name is one of which it asks nothing."""
    defaults = {"forest": ForestSettings().model_dump(mode="json"), **Settings().model_dump(mode="json")}
    later = {
        key: value
        for key, value in flattened(defaults)
        if key.startswith(PROBLEM_GROUPS) and not key.startswith(HABITAT)
    }
    # Earlier releases had fewer keys.
    settings = later | dict.fromkeys(habitats, 0.0) | run.settings(*PROBLEM_GROUPS)
    return {
        key: PureWindowsPath(str(value)).name if value and is_file_key(key) else value
        for key, value in settings.items()
        if key != "forest.trust_file_crs" and not (key.startswith("forest.") and is_file_key(key))
    }


def bucket(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    buckets = defaultdict(list)
    for item in items:
        buckets[key(item)].append(item)
    return buckets


def known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def differing(settings: Sequence[Mapping[str, Any]]) -> list[str]:
    keys = dict.fromkeys(key for chosen in settings for key in chosen)
    return [key for key in keys if any(chosen.get(key) != settings[0].get(key) for chosen in settings)]


def assignments(settings: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={as_typed(value)}" for key, value in settings.items())


def as_typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(as_typed, value))}]"
    if isinstance(value, float):
        return f"{value:.15g}"
    return value if isinstance(value, str) else json.dumps(value)


def short_keys(keys: Sequence[str]) -> dict[str, str]:
    """The last two steps of each key, for a heading or a legend, unless two would then be alike."""
    tails = [".".join(key.split(".")[-2:]) for key in keys]
    return {key: tail if tails.count(tail) == 1 else key for key, tail in zip(keys, tails, strict=True)}


def short_value(value: Any) -> str:
    """A sweeper draws numbers with more digits than a reader can use."""
    return f"{float(f'{value:.4g}'):.15g}" if isinstance(value, float) and value % 1 else as_typed(value)


def short_label(label: str) -> str:
    """A variant's label with short keys and numbers."""
    keys = short_keys(re.findall(r" ([^\s=]+)=", label))
    label = re.sub(r"(?<= )[^\s=]+(?==)", lambda key: keys[key[0]], label)
    return re.sub(r"(?<==)-?\d+\.\d+(?= |$)", lambda number: short_value(float(number[0])), label)
