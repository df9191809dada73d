"""One job of a sweep, in a process of its own, so that a crash or a stuck solver ends only that job."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from hybrid.cli.commands import execute
from hybrid.cli.invocation import Invocation
from hybrid.cli.main import run
from hybrid.cli.status import guarded


def main(arguments: Sequence[str]) -> int:
    """Read an `Invocation` from standard input, and write any failure to the file named."""
    status, message = guarded(lambda: execute(Invocation(**json.load(sys.stdin))))
    if message:
        try:
            Path(arguments[0]).write_text(message + "\n", encoding="utf-8", errors="backslashreplace")
        except OSError:  # The disk is full.
            print(message, file=sys.stderr)
    return int(status)


if __name__ == "__main__":
    run(main)
