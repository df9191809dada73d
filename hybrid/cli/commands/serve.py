"""`hybrid serve`."""

import importlib.util
import math
import os
import shutil
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from hybrid.cli import inputs
from hybrid.cli.console import log
from hybrid.cli.out_folder import claimed, output_faults
from hybrid.cli.publish import draw
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.cli.stored import stored_request
from hybrid.cli.stored_run import stored_result
from hybrid.data.result import Result
from hybrid.data.settings import Settings
from hybrid.output.summary import read_summary
from hybrid.reading.run_folder import is_run_folder
from hybrid.serve.meeting import WORK, Meeting
from hybrid.serve.proposals import Proposal
from hybrid.solver.session import check_settings

# A stored run gives the rules. How hard to try at the meeting is not its to say.
RULE_KEYS = ("corridor", "corridors", "harvest", "objective", "report")
OWN_KEYS = {"port", "browser", "min_gain", *Settings.model_fields} - set(RULE_KEYS)


def run(request: Request) -> int:
    folder = _folder(request)
    request = replace(request, config=request.config.model_copy(update={"out": str(folder)}))
    faults = [*_faults(request), *output_faults(request, ())]
    if faults:
        request.raise_faults(*faults)
    from hybrid.serve.server import Server, listen

    with ExitStack() as stack:
        listener = stack.enter_context(listen(request.config.port))
        if inputs.is_demo(request) and not request.config.plan:
            request.raise_faults()
            stack.enter_context(claimed(folder))
            opening, stored = _read(_with_demo(request, folder))
        else:
            opening, stored = _read(request)
            stack.enter_context(claimed(folder))
        opening = stack.enter_context(_within(folder / WORK, opening))
        report_alone = partial(draw, last_start=-math.inf)
        meeting = Meeting(opening, folder, report_alone, stored=stored, min_gain=request.config.min_gain)
        server = Server(stack.enter_context(meeting), _title(request), listener)
        log.info(
            "The meeting is kept in %s. Press Ctrl-C to end it. Its page is at\n%s", folder, server.address
        )
        if request.config.browser:  # A browser may not return until it is closed.
            threading.Thread(
                target=webbrowser.open, args=[server.address], name="browser", daemon=True
            ).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()
    return Exit.OK


def _faults(request: Request) -> Iterator[str]:
    if not all(map(importlib.util.find_spec, ("starlette", "uvicorn"))):
        yield 'The page needs a server library. In a checkout of hybrid, run pip install ".[serve]".'
    if request.invocation.job is not None:
        yield "serve takes one configuration. Leave out --multirun."
    if request.config.method in ("no_corridor", "paper"):
        yield f"The meeting cannot use method={request.config.method}. Leave it out."
    if is_run_folder(request.out):
        yield f"{request.out} holds a run. Open it with plan={request.out}, or set out to another folder."


def _folder(request: Request) -> Path:
    """The same command always leads to the same folder, and so resumes its meeting."""
    config = request.config
    if config.out:
        return Path(config.out).resolve()
    if config.plan:
        run_folder = Path(config.plan).resolve()
        return run_folder.with_name(f"{run_folder.name}-meeting")
    if config.settings:
        return Path(config.settings).resolve().with_name(f"{Path(config.settings).stem}-meeting")
    return Path("outputs/demo-meeting" if inputs.is_demo(request) else "meeting").resolve()


def _title(request: Request) -> str:
    config = request.config
    if config.plan:
        return Path(config.plan).resolve().name
    return Path(config.settings or config.forest.map or "demo").stem


def _with_demo(request: Request, folder: Path) -> Request:
    """The demo's usual gap is wider than most wishes cost, so the meeting keeps its own."""
    demo = inputs.place_demo(inputs.with_demo_defaults(request), folder)
    return replace(demo, config=demo.config.model_copy(update={"target_gap": request.config.target_gap}))


def _read(request: Request) -> tuple[Proposal, Result | None]:
    """The forest and the rules to begin with, and the stored plan if there is one."""
    if not request.config.plan:
        problem = inputs.load_forest(request)
        log.info("\n".join(problem.notes))
        check_settings(problem, request.settings)
        return Proposal(problem, request.settings, request.config.forest), None
    run_folder = Path(request.config.plan)
    typed = [(path, value) for path, value in request.invocation.typed if path[0] not in OWN_KEYS]
    as_stored = replace(request, invocation=replace(request.invocation, typed=typed))
    stored = stored_result(as_stored, run_folder)
    forest = stored_request(as_stored, read_summary(run_folder), run_folder).config.forest
    settings = request.settings.model_copy(update={key: getattr(stored.settings, key) for key in RULE_KEYS})
    check_settings(stored.problem, settings)
    opening = Proposal(stored.problem, settings, forest)
    if stored.plan is None or not stored.plan.corridors:
        log.info("%s has no verified plan with corridors, so the meeting begins by seeking one.", run_folder)
        return opening, None
    return opening, replace(stored, assessment=None)


@contextmanager
def _within(work: Path, opening: Proposal) -> Iterator[Proposal]:
    """Keep temporary files and cached geometry in the meeting's folder, as they hold the company's map."""
    (work / "temporary").mkdir(parents=True, exist_ok=True)
    usual = tempfile.tempdir
    tempfile.tempdir = str(work / "temporary")
    cache_dir = opening.settings.cache_dir or os.environ.get("HYBRID_CACHE") or str(work / "geometry")
    try:
        yield replace(opening, settings=opening.settings.model_copy(update={"cache_dir": cache_dir}))
    finally:
        tempfile.tempdir = usual
        shutil.rmtree(work, ignore_errors=True)
