"""Stored text, kept from OmegaConf, which would read `${...}`, `???` and backslashes as its own."""

import re
from collections.abc import Callable
from typing import Any

_SPECIAL = re.compile(r"[$?\\\0]")
_PROTECTED = re.compile(r"\0([0-9a-f]{2})")


def protect(value: Any) -> Any:
    """The same data, in a form that passes through OmegaConf unchanged."""
    return _each_text(value, lambda text: _SPECIAL.sub(lambda found: f"\0{ord(found[0]):02x}", text))


def restore(value: Any) -> Any:
    return _each_text(value, lambda text: _PROTECTED.sub(lambda found: chr(int(found[1], 16)), text))


def escape(text: str) -> str:
    """For text that Hydra itself resolves."""
    return re.sub(r"(\\*)\$\{", lambda found: found[1] * 2 + "\\${", text)


def _each_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _each_text(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [_each_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value
