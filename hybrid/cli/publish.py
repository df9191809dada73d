"""Write a finished result in full: its files, then its report and maps."""

import math
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.cli.console import log
from hybrid.cli.privacy import mark_page
from hybrid.data.problem import Problem
from hybrid.data.result import Result
from hybrid.output.folder import staged
from hybrid.output.run_files import run_summary, write_files, write_summary
from hybrid.output.summary import peak_memory_mb
from hybrid.reading.disk import FilesInUseError
from hybrid.reading.run_folder import MAPS, REPORT, RUN_FILES
from hybrid.reliability.chances import is_known

# A folder called maps may hold the user's own files too.
PICTURE = re.compile(r"(with_corridors|without_corridors|given_plan|barrier)(_[0-9]+)?\.png")
USUAL_PERIODS = 12  # With more, drawing a map of each is most of the writing.
# About what writing takes: seconds for any forest, and seconds more for each unit.
FILES_S = (2.6, 0.0013)  # All files and the report.
RELIABILITY_S = (0.2, 0.0006)  # Measuring it, where the table has states.
PICTURES_S = (1.5, 0.0005)
SAFETY = 1.25  # A long run allows for a machine that is this much slower.
LEAST_KEPT_LIMIT_S = 15
GRACE_S = 0.5


def published_names(out: Path) -> list[str]:
    """All that `publish` would replace in this folder."""
    return [*RUN_FILES, *_pictures(out)]


def writing_seconds(problem: Problem, time_limit_s: float | None) -> float:
    """The time to leave for `publish`.

    Under a tight limit the pictures are given up first. A very short limit is better overrun than spent on
    the report.
    """
    limit_s = time_limit_s or 0
    files_s = _files_seconds(problem)
    whole_s = files_s + _scaled(problem, PICTURES_S)
    if limit_s < LEAST_KEPT_LIMIT_S:
        return min(whole_s, limit_s / 5)
    return min(max(files_s, min(SAFETY * whole_s, limit_s / 5)), limit_s / 2)


def _files_seconds(problem: Problem) -> float:
    return _scaled(problem, FILES_S) + is_known(problem.schedules) * _scaled(problem, RELIABILITY_S)


def _last_start_of_pictures(problem: Problem, began: float, deadline: float) -> float:
    """Machines differ in speed, so the pictures' time is judged by what the files took since `began`."""
    ratio = _scaled(problem, PICTURES_S) / _files_seconds(problem)
    return began + (deadline - began) / (1 + ratio)


def _scaled(problem: Problem, seconds: tuple[float, float]) -> float:
    fixed_s, per_unit_s = seconds
    periods = max(problem.schedules.n_periods / USUAL_PERIODS, 1)
    return (fixed_s + per_unit_s * len(problem.landscape.unit_ids)) * periods


def publish(
    result: Result, out: Path, forest: Mapping[str, Any] | None, started: float, keeps_limit: bool = False
) -> None:
    """The plan goes first, so that no failure in drawing can lose it.

    With `keeps_limit`, pictures that would take the run past its time limit are left to `hybrid report`.
    """
    limit_s = result.settings.time_limit_s or math.inf
    is_held = keeps_limit and limit_s >= LEAST_KEPT_LIMIT_S and "compile" not in result.seconds
    began = time.monotonic()
    deadline = started + limit_s + GRACE_S if is_held else math.inf
    last_start = _last_start_of_pictures(result.problem, began, deadline)
    summary = run_summary(result, out, forest)
    with suppress(FilesInUseError):  # The next set tries those files again, and tells if they still wait.
        write_files(result, summary, out)
    try:
        with staged(out, replaces=_pictures(out)) as stage:
            has_pictures = draw(result, stage, last_start)
            now = time.monotonic()
            summary["seconds"] |= {"total": now - started, "writing": now - began}
            write_summary(summary | {"peak_memory_mb": peak_memory_mb()}, stage)
    except FilesInUseError as error:
        error.outcome = (
            f"The other results are in {out}, and hybrid's commands read the new files where they are. "
            f"To move them into place, close the program and run hybrid report plan={out}."
        )
        raise
    if not has_pictures:
        log.info("No time was left for the pictures in %s. hybrid report plan=%s draws them.", MAPS, out)
    log.info("Results are in %s. Open %s.", out, out / REPORT)


def draw(result: Result, folder: Path, last_start: float = math.inf) -> bool:
    """Write the report, and then the pictures unless it is past `last_start`. Returns whether it did that.

    Matplotlib loads only now, so that it does not delay the first plan.
    """
    from hybrid.report.maps import write_maps
    from hybrid.report.page import write_report

    write_report(result, folder / REPORT)
    mark_page(folder / REPORT, result.settings.report)
    if time.monotonic() > last_start:
        return False
    (folder / MAPS).mkdir()
    write_maps(result, folder / MAPS)
    return True


def drawn_names(out: Path) -> list[str]:
    """All that `draw` would replace in this folder."""
    return [REPORT, *_pictures(out)]


def _pictures(out: Path) -> list[str]:
    return [f"{MAPS}/{path.name}" for path in (out / MAPS).glob("*.png") if PICTURE.fullmatch(path.name)]
