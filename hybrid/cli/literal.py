"""Stored text, kept from OmegaConf, which would read `${...}`, `???` and backslashes as its own."""

import os
import re
from collections.abc import Callable
from typing import Any

from omegaconf import OmegaConf

_SPECIAL = re.compile(r"[$?\\\0]")
_PROTECTED = re.compile(r"\0([0-9a-f]{2})")
_REFERENCE = re.compile(r"(?<!\\)\$\{([\w.]+)(:[^{}]*)?\}")


def protect_all_but_references(value: Any, settings: dict[str, Any]) -> Any:
    """For a settings file, where `${seed}` or `${oc.env:DATA}` may stand for its value."""

    def is_known(found: re.Match) -> bool:
        if found[2]:
            return OmegaConf.has_resolver(found[1])
        group: Any = settings
        for name in found[1].split("."):
            if not isinstance(group, dict) or name not in group:
                return False
            group = group[name]
        return True

    def change(text: str) -> str:
        is_template = any(map(is_known, _REFERENCE.finditer(text))) or "\\${" in text
        return text if is_template and not os.path.exists(text) else protect(text)  # noqa: PTH110

    return _each_text(value, change)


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
