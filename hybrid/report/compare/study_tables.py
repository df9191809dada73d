"""A study's tables as finished text, for the terminal and for LaTeX."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from hybrid.language.wording import UNKNOWN, number
from hybrid.report.compare.groups import bucket, differing, short_keys, short_label, short_value
from hybrid.report.compare.statistics import PairedTest
from hybrid.report.compare.study import Row, Study, start_of
from hybrid.report.render import Grid

SKIPPED = "\N{DAGGER}"
STUDY_CAPTION = (
    "Each row gives the figures of one run: the one with the median gap among the row's finished runs. "
    "The range is over all of them. "
    "The heuristic gap is that of the best plan before the exact solve. "
    "Both gaps are to the run's own final bound."
)
SKIPPED_CAPTION = f" {SKIPPED} Some run of the row skipped the search or the exact solve."
TESTS_CAPTION = (
    "Wilcoxon signed-rank tests over runs that share their problem and seed. "
    "The p-values are two-sided, with Holm's adjustment within each measure."
)
LATEX_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # After a line's end, LaTeX takes these for options.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    UNKNOWN: "--",
    SKIPPED: r"$\dagger$",
}


def study_grid(study: Study) -> Grid:
    """A setting that differs only between forests is left out, as the forest's name stands for it."""
    forests = bucket(study.rows, lambda row: row.forest).values()
    swept = {key for rows in forests for key in differing([row.group.settings for row in rows])}
    keys = [*(key for key in study.problem_keys if key in swept), *study.variant_keys]
    head = ["Forest", *short_keys(keys).values(), "Method", "Start", "Runs", "Heuristic gap (%)", "Gap (%)"]
    head += ["Gap range (%)", "Primal integral (s)", "Time to target (s)", "Nodes"]
    rows = [[row.forest, *(short_value(row.keys[key]) for key in keys), *_figures(row)] for row in study.rows]
    return Grid(head, rows, text_columns=len(keys) + 3)


def study_caption(study: Study) -> str:
    return STUDY_CAPTION + SKIPPED_CAPTION * any(row.skipped for row in study.rows)


def tests_grid(tests: Sequence[PairedTest]) -> Grid:
    """Only the tests with the widest scope, which come last."""
    rows = [
        [
            test.measure.replace("_", " ").capitalize(),
            short_label(test.first),
            short_label(test.second),
            *map(str, (test.pairs, test.first_better, test.second_better)),
            "<0.001" if test.p_holm < 0.001 else number(test.p_holm, 3, math.ceil),
        ]
        for test in tests
        if test.problem == tests[-1].problem
    ]
    return Grid(["Measure", "First", "Second", "Pairs", "First better", "Second better", "p"], rows, 3)


def latex_table(grid: Grid, caption: str, label: str) -> str:
    """A table that shrinks to fit the page. Rows with the same first cell form a block."""
    blocks = [
        "".join(_line(map(latex_text, ["" if place else row[0], *row[1:]])) for place, row in enumerate(rows))
        for _, rows in groupby(grid.rows, lambda row: row[0])
    ]
    sides = "l" * grid.text_columns + "r" * (len(grid.head) - grid.text_columns)
    return (
        "% Needs \\usepackage{booktabs} and \\usepackage{graphicx}.\n"
        "\\begin{table}\n\\centering\n"
        f"\\caption{{{latex_text(caption)}}}\n\\label{{tab:{label}}}\n\\smallskip\n"
        "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n"
        f"\\begin{{tabular}}{{{sides}}}\n\\toprule\n"
        + _line(map(_heading, grid.head, sides))
        + "".join(f"\\midrule\n{block}" for block in blocks)
        + "\\bottomrule\n\\end{tabular}}\n\\end{table}\n"
    )


def latex_text(text: str) -> str:
    """Users' names stay text."""
    return "".join(LATEX_ESCAPES.get(letter, letter) for letter in re.sub(r"[\s\x00-\x1f]+", " ", text))


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + " \\\\\n"


def _heading(text: str, side: str) -> str:
    """A long heading over numbers takes two lines, which keeps its column narrow."""
    words = text.split()
    if side == "l" or len(text) <= 8 or len(words) < 2:
        return latex_text(text)
    half = len(words) // 2
    return f"\\shortstack[r]{{{latex_text(' '.join(words[:half]))}\\\\{latex_text(' '.join(words[half:]))}}}"


def _figures(row: Row) -> list[str]:
    method = row.runs[0]["method"] + SKIPPED * bool(row.skipped)
    runs = str(len(row.runs)) if row.finished == row.runs else f"{len(row.finished)} of {len(row.runs)}"
    run = row.median_run
    if run is None:
        return [method, UNKNOWN, runs, *[UNKNOWN] * 6]
    measure = row.group.measure
    gaps = sorted(row.by_seed("gap").values())
    return [
        method,
        start_of(run) or UNKNOWN,
        runs,
        _percent(measure(run, "heuristic_gap")),
        _percent(run.gap) if run["npv"] is not None else run.outcome.replace("_", " "),
        f"{_percent(gaps[0])} to {_percent(gaps[-1])}" if len(gaps) > 1 and gaps[0] < math.inf else UNKNOWN,
        number(measure(run, "primal_integral"), 2),
        number(measure(run, "time_to_target"), 1),
        number(run["nodes"]),
    ]


def _percent(gap: float | None) -> str:
    """Rounded up, so that the proof covers what is shown."""
    if gap == math.inf:
        return "no plan"
    return UNKNOWN if gap is None else number(100 * gap, 3, math.ceil)
