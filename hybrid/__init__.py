"""Forest harvest planning that keeps reindeer migration corridors open.

The names in `__all__` are the public API. They load on first use, so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid.cli.notebook import generate, read_run
    from hybrid.cli.scripting import config_path, from_config
    from hybrid.data.plan import Plan
    from hybrid.data.problem import Problem
    from hybrid.data.result import Result
    from hybrid.data.settings import Settings
    from hybrid.errors import InputError
    from hybrid.exchange.model_file import export
    from hybrid.exchange.solution_file import read_solution
    from hybrid.geometry.gate_pairs import gate_pair_graph
    from hybrid.geometry.sides import other_side
    from hybrid.output.restore import read_plan
    from hybrid.output.run_files import write_run
    from hybrid.reading.forest import read_problem
    from hybrid.reading.layers import read_layers
    from hybrid.report.compare import compare
    from hybrid.report.page import write_report
    from hybrid.solver.api import check, solve
    from hybrid.solver.assess import assess
    from hybrid.solver.difference import Difference, difference
    from hybrid.solver.session import Session
    from hybrid.solver.what_if import WhatIf
    from hybrid.verification.reliability import measure_reliability
    from hybrid.verification.verifier import verify

__version__ = "1.2.0"

__all__ = [
    "Difference",
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "Session",
    "Settings",
    "WhatIf",
    "assess",
    "check",
    "compare",
    "config_path",
    "difference",
    "export",
    "from_config",
    "gate_pair_graph",
    "generate",
    "measure_reliability",
    "other_side",
    "read_layers",
    "read_plan",
    "read_problem",
    "read_run",
    "read_solution",
    "solve",
    "verify",
    "write_report",
    "write_run",
]

_MODULES = {
    "Difference": "solver.difference",
    "InputError": "errors",
    "Plan": "data.plan",
    "Problem": "data.problem",
    "Result": "data.result",
    "Session": "solver.session",
    "Settings": "data.settings",
    "WhatIf": "solver.what_if",
    "assess": "solver.assess",
    "check": "solver.api",
    "compare": "report.compare",
    "config_path": "cli.scripting",
    "difference": "solver.difference",
    "export": "exchange.model_file",
    "from_config": "cli.scripting",
    "gate_pair_graph": "geometry.gate_pairs",
    "generate": "cli.notebook",
    "measure_reliability": "verification.reliability",
    "other_side": "geometry.sides",
    "read_layers": "reading.layers",
    "read_plan": "output.restore",
    "read_problem": "reading.forest",
    "read_run": "cli.notebook",
    "read_solution": "exchange.solution_file",
    "solve": "solver.api",
    "verify": "verification.verifier",
    "write_report": "report.page",
    "write_run": "output.run_files",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
