"""Forest harvest planning that keeps reindeer migration corridors open.

The names in `__all__` are the public API. They load on first use, so that the command starts quickly.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid.errors import InputError
    from hybrid.forest.problem import Problem
    from hybrid.forest.read import read_problem
    from hybrid.geometry.gate_pairs import gate_pair_graph
    from hybrid.plan.files import read_plan, write_run
    from hybrid.plan.plan import Plan
    from hybrid.plan.result import Result
    from hybrid.plan.verify import verify
    from hybrid.report.page import write_report
    from hybrid.settings import Settings
    from hybrid.solve import check, solve

__version__ = "1.0.0"

__all__ = [
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "Settings",
    "check",
    "gate_pair_graph",
    "read_plan",
    "read_problem",
    "solve",
    "verify",
    "write_report",
    "write_run",
]

_MODULES = {
    "InputError": "errors",
    "Plan": "plan.plan",
    "Problem": "forest.problem",
    "Result": "plan.result",
    "Settings": "settings",
    "check": "solve",
    "gate_pair_graph": "geometry.gate_pairs",
    "read_plan": "plan.files",
    "read_problem": "forest.read",
    "solve": "solve",
    "verify": "plan.verify",
    "write_report": "report.page",
    "write_run": "plan.files",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module hybrid.solve would otherwise hide the function of that name.
        if not (name in _MODULES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *__all__})


sys.modules[__name__].__class__ = _Package
