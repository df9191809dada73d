"""From the command line to a command."""

import argparse
import difflib
import gc
import io
import os
import re
import sys
import threading
from collections.abc import Callable, Sequence
from typing import NoReturn

from hybrid import __version__
from hybrid.cli.hydra_flags import CONFIG_PARTS, INFO_PARTS, HydraFlags, take_part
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
    if any(thread.name.startswith("hybrid") for thread in threading.enumerate()):
        # Compiling, or a solve that a second Ctrl-C left behind. An orderly exit could wait for it or crash.
        os._exit(status)
    gc.freeze()  # Searching a solved forest for garbage would delay the exit by half a second.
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
    parser.add_argument("-cp", "--config-path")
    parser.add_argument("-cn", "--config-name", default="config")
    parser.add_argument("-p", "--package")
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("-i", "--info", action="store_true")
    parser.add_argument("-sc", "--shell-completion", action="store_true")
    # Hydra's --cfg and --info take a word that may be left out here, and may follow an equals sign.
    spaced = (word.split("=", 1) if word.startswith(("--cfg=", "--info=")) else [word] for word in arguments)
    options = parser.parse_intermixed_args([word for words in spaced for word in words])

    words: list[str] = options.words
    flags = HydraFlags(
        multirun=options.multirun,
        config_name=options.config_name,
        config_path=options.config_path,
        config_dir=options.config_dir,
        cfg=take_part(words, CONFIG_PARTS, "job") if options.cfg else None,
        package=options.package,
        resolve=options.resolve,
        info=take_part(words, INFO_PARTS, "all") if options.info else None,
        shell_completion=options.shell_completion,
    )
    if (flags.package or flags.resolve) and not flags.cfg:
        raise InputError("--package and --resolve say how --cfg prints the settings. Add --cfg.")
    asks_help = words[:1] == ["help"]
    del words[:asks_help]
    command = words.pop(0) if words and words[0] in COMMANDS else None
    if options.version or words == ["version"]:
        print(f"hybrid {__version__}")
        return Exit.OK
    if command is None and words and WORD.fullmatch(words[0]) and not options.help:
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

    with loading():
        from hybrid.cli.launch import launch

    return launch(command or "solve", words, flags)
