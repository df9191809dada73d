"""From the command line to a command."""

import argparse
import difflib
import io
import os
import re
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

from hybrid import __version__
from hybrid.cli.loading import loading
from hybrid.cli.signals import handling_signals
from hybrid.cli.status import Exit, guarded
from hybrid.cli.usage import COMMANDS, usage
from hybrid.errors import InputError

WORD = re.compile(r"[\w-]+")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. Settings are written key=value, without dashes. See hybrid --help.")


def main(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status."""
    status, message = guarded(lambda: _dispatch(arguments))
    if message:
        print(message, file=sys.stderr)
    return int(status)


def run(entry: Callable[[Sequence[str]], int] = main) -> NoReturn:
    """Be the whole process."""
    os.environ.setdefault(
        "CPL_LOG", os.devnull
    )  # Off the main thread, GDAL prints the errors that it raises.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    with handling_signals(_interrupt):
        status = entry(sys.argv[1:])
    if "hybrid.solver.api" in sys.modules:
        # A native solver may linger on a thread, where an orderly exit would wait for it or crash.
        os._exit(status)
    sys.exit(status)


def _interrupt(number: int) -> None:
    raise KeyboardInterrupt


def _dispatch(arguments: Sequence[str]) -> int:
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("-h", "--help", action="store_true")
    parser.add_argument("--version", action="store_true")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-c", "--cfg", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    options = parser.parse_intermixed_args(arguments)

    words: list[str] = options.words
    asks_help = words[:1] == ["help"]
    del words[:asks_help]
    command = words.pop(0) if words and words[0] in COMMANDS else None
    if options.version or words == ["version"]:
        print(f"hybrid {__version__}")
        return Exit.OK
    if (
        command is None
        and words
        and WORD.fullmatch(words[0])
        and not (options.help or (options.cfg and words[0] == "job"))
    ):
        close = difflib.get_close_matches(words[0], COMMANDS, n=1)
        cure = (
            f"Did you mean {close[0]}?"
            if close
            else f"The commands are {', '.join(COMMANDS)}. See hybrid help."
        )
        raise InputError(f"{words[0]} is not a command. {cure}")
    if options.help or asks_help:
        print(usage(command))
        return Exit.OK
    if options.cfg and "job" in words:  # Hydra's own spelling is `--cfg job`.
        words.remove("job")

    with loading():
        from hybrid.cli.launch import launch

    return launch(
        command or "solve", words, multirun=options.multirun, show=options.cfg, config_dir=options.config_dir
    )
