"""A module per command, each with `run(request) -> Exit`, loaded only when asked for."""

import importlib

from hybrid.cli.console import speaking
from hybrid.cli.invocation import Invocation
from hybrid.cli.loading import loading
from hybrid.cli.request import build_request


def execute(invocation: Invocation) -> int:
    request = build_request(invocation)
    with loading():
        command = importlib.import_module(f"{__name__}.{invocation.command}")
    with speaking("" if invocation.job is None else f"#{invocation.job} "):
        return command.run(request)
