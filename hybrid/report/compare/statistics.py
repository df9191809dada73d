"""Paired tests between a study's variants, and their performance profiles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from hybrid.arrays import Floats
from hybrid.report.compare.groups import bucket
from hybrid.report.compare.study import Row, Study

COMPARED = ("gap", "primal_integral", "time_to_target")
ALL_PROBLEMS = "all"
TIE = 1e-9  # Figures that differ by less differ only by rounding errors.
LEAST_FIGURE = 1e-6  # A ratio cannot be taken to zero.

Instance = tuple[int, int]  # A problem's number, and a seed.


class PairedTest(NamedTuple):
    """A row of paired_tests.csv."""

    forest: str
    problem: int | str
    measure: str
    first: str
    second: str
    pairs: int
    first_better: int
    second_better: int
    median_difference: float | None  # First less second. None if it rests on a figure that one run lacks.
    p_value: float
    p_holm: float


def paired_tests(study: Study) -> list[PairedTest]:
    """Each two variants on the seeds that they share: for each problem, and for all problems together."""
    scopes: list[tuple[str, int | str, list[Row]]] = [
        (rows[0].forest, group.number, rows) for group, rows in study.by_problem().items()
    ]
    if len(scopes) > 1:
        scopes.append((ALL_PROBLEMS, ALL_PROBLEMS, study.rows))
    tests = []
    for forest, problem, rows in scopes:
        for measure in COMPARED:
            family = list(_family(forest, problem, measure, _figures(rows, measure)))
            adjusted = holm([test.p_value for test in family])
            tests += [test._replace(p_holm=p) for test, p in zip(family, adjusted, strict=True)]
    return tests


def signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's two-sided test. Ties are dropped, and an infinite difference ranks above all others."""
    untied = differences[differences != 0]
    if not len(untied):
        return 1.0
    return float(stats.wilcoxon(np.sign(untied) * stats.rankdata(np.abs(untied))).pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted for the number of tests, by Holm's step-down method."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()


def performance_ratios(study: Study, measure: str) -> dict[str, Floats]:
    """Dolan and Moré's ratios: each variant's figure over the best variant's, on each problem and seed.

    Only what every variant has finished counts. A run without the figure has the ratio infinity.
    A run stops at its `target_gap`, so a smaller gap is luck, and counts as that target.
    """
    figures = _figures(study.rows, measure)
    shared = sorted(set.intersection(*map(set, figures.values()))) if len(figures) > 1 else []
    table = np.array([[own[instance] for instance in shared] for own in figures.values()])
    if not np.isfinite(table).any():
        return {}
    least = np.full(len(shared), LEAST_FIGURE)
    if measure == "gap":
        targets = {
            group.number: min(run["settings.target_gap"] or 0 for run in group.runs)
            for group in study.by_problem()
        }
        least = np.maximum(least, [targets[problem] for problem, _ in shared])
    table = np.maximum(table, least)
    ratios = np.divide(table, table.min(axis=0), out=np.full(table.shape, np.inf), where=np.isfinite(table))
    return dict(zip(figures, ratios, strict=True))


def _figures(rows: Sequence[Row], measure: str) -> dict[str, dict[Instance, float]]:
    """By variant. A problem without a plan or without this measure says nothing about any variant."""
    fitting = [
        row
        for row in rows
        if row.group.best_run and (measure != "primal_integral" or row.runs[0].pursues_npv)
    ]
    return {
        variant: {
            (row.group.number, seed): value for row in own for seed, value in row.by_seed(measure).items()
        }
        for variant, own in bucket(fitting, lambda row: row.variant).items()
    }


def _family(
    forest: str, problem: int | str, measure: str, figures: Mapping[str, Mapping[Instance, float]]
) -> Iterator[PairedTest]:
    for (first, own), (second, other) in combinations(figures.items(), 2):
        pairs = [(own[instance], other[instance]) for instance in own if instance in other]
        if len(pairs) < 2 or not np.isfinite(pairs).any():
            continue
        differences = np.array(
            [0.0 if math.isclose(*pair, abs_tol=TIE) else pair[0] - pair[1] for pair in pairs]
        )
        with np.errstate(invalid="ignore"):  # The two middle differences may be infinities of both signs.
            middle = float(np.median(differences))
        p_value = signed_rank_p(differences)
        yield PairedTest(
            forest,
            problem,
            measure,
            first,
            second,
            len(pairs),
            first_better=int((differences < 0).sum()),
            second_better=int((differences > 0).sum()),
            median_difference=middle if math.isfinite(middle) else None,
            p_value=p_value,
            p_holm=p_value,
        )
