"""Tiny synthetic forests with stem counts, and their reliability by listing every outcome."""

import itertools
import math
from dataclasses import replace
from functools import cache
from statistics import NormalDist

import numpy as np

from hybrid.data.problem import Words
from hybrid.reading.habitat_rules import HabitatRules
from hybrid.verification.erosion import Erosion
from tests.forests import grid, make_problem, schedule

ERROR = 0.2
LIMIT = 1500


def stems_for(chance):
    """The stem count of a tall stand that is passable with this probability."""
    if chance in (0, 1):
        return 0 if chance else 10**6
    return LIMIT / math.exp(ERROR * NormalDist().inv_cdf(chance))


def uncertain_problem(shapes, stands, **terminals):
    """A schedule is its NPV, its chance in each period, and optionally keywords for `schedule`."""
    rows = {
        name: [schedule(npv, [int(p >= 0.5) for p in chances], **dict(*more)) for npv, chances, *more in own]
        for name, own in stands.items()
    }
    problem = make_problem(shapes, rows, **terminals)
    chances = [each[1] for name in shapes if name in stands for each in stands[name]]
    stems = np.vectorize(stems_for, otypes=[float])(chances)
    schedules = replace(
        problem.schedules,
        states={"stems": stems, "height": np.full(stems.shape, 10.0)},
        species=Words(np.zeros(stems.shape, dtype=np.int64), ("pine",)),
        habitat_rules=HabitatRules(),
        by_rules=frozenset({"passable"}),
        errors={"stems": np.full(stems.shape, ERROR)},
        usual_errors={"stems": ERROR},
    )
    return replace(problem, schedules=schedules), np.array(chances)


def random_forest(seed):
    """Six stands in three rows, whose safer schedules are worth less."""
    rng = np.random.default_rng(seed)
    stands = {}
    for name in "abcdef":
        chances = rng.choice(
            [0, 0.2, 0.55, 0.7, 0.85, 0.97, 1], (3, 2), p=[0.05, 0.1, 0.2, 0.2, 0.2, 0.2, 0.05]
        )
        stands[name] = [(int(rng.integers(80, 100) - 30 * own.sum()), own.tolist()) for own in chances]
    return uncertain_problem(grid("ab", "cd", "ef"), stands)


def true_reliability(problem, width=50):
    """A function from each stand's chance to that of a way. It erodes the land for each outcome."""
    erosion = Erosion(problem.landscape, width)
    outcomes = np.array(list(itertools.product([False, True], repeat=problem.schedules.n_stands)))

    def is_open(outcome):
        passable = problem.landscape.kinds != "barrier"
        passable[problem.schedules.stand_units] = outcome
        return erosion.can_cross(passable)

    through = outcomes[[is_open(outcome) for outcome in outcomes]]
    known = cache(lambda chances: np.where(through, chances, 1 - np.array(chances)).prod(axis=1).sum())
    return lambda chances: float(known(tuple(chances)))


def all_choices(problem):
    offsets = problem.schedules.offsets
    return np.array(list(itertools.product(*map(range, offsets[:-1], offsets[1:]))))
