"""Checked settings for a command, from conf/, a stored run, a settings file and the command line."""

import copy
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from pydantic import Field

from hybrid.cli.alternatives import Alternative, as_alternative
from hybrid.cli.invocation import Invocation
from hybrid.cli.literal import protect, protect_all_but_references, restore
from hybrid.cli.overrides import is_path_key
from hybrid.cli.score import Score
from hybrid.cli.settings_file import read_settings_file
from hybrid.data.components import TARGET, TOURNAMENT, targets, without_code
from hybrid.data.settings import Amount, Count, Settings
from hybrid.errors import InputError
from hybrid.reading.file_keys import flattened, with_files
from hybrid.reading.forest_settings import ForestSettings
from hybrid.simulate.simulation_settings import SimulationSettings

# Typed for any other command, these keys would silently do nothing.
KEY_COMMANDS = {
    "plan": ("verify", "assess", "report", "share", "simulate", "serve"),
    "units": ("generate",),
    "difficulty": ("generate",),
    "format": ("export",),
    "warm_start": ("solve", "export"),
    "score": ("solve",),
    "then": ("solve",),
    "simulate": ("simulate", "generate"),
    "port": ("serve",),
    "browser": ("serve",),
    "min_gain": ("serve",),
}


class Config(Settings):
    """Every key of the command line."""

    forest: ForestSettings = ForestSettings()
    simulate: SimulationSettings = SimulationSettings()
    settings: str | None = None
    out: str | None = None
    overwrite: bool = False
    warm_start: str | list[str] | None = None
    score: Score = "gap"
    then: dict[str, Any] = Field(default_factory=dict)
    plan: str | None = None
    alternative: Alternative | None = None
    units: Count | None = None
    difficulty: Literal["easy", "hard", "paper"] = "easy"
    format: Literal["mps", "lp"] = "mps"
    port: Annotated[int, Field(ge=0, le=65535)] = 8750
    browser: bool = True
    min_gain: Amount | None = None

    @property
    def warm_starts(self) -> list[str]:
        named = self.warm_start if isinstance(self.warm_start, list) else [self.warm_start]
        return [os.path.expanduser(each) for each in named if each]  # noqa: PTH111 (Path would drop ./)


@dataclass(frozen=True)
class Request:
    """With faults, `config` holds the sound keys, so that the input can be checked in the same go."""

    invocation: Invocation
    config: Config
    faults: tuple[str, ...]

    @property
    def settings(self) -> Settings:
        values = {key: getattr(self.config, key) for key in Settings.model_fields}
        values["workers"] = self.config.workers or self.invocation.cores
        return as_alternative(Settings(**values), self.config.alternative)

    @property
    def out(self) -> Path:
        in_sweep = self.invocation.job is not None
        return Path(self.invocation.default_out if in_sweep or not self.config.out else self.config.out)

    def raise_faults(self, *more: str) -> None:
        if faults := [*self.faults, *more]:
            raise InputError(*dict.fromkeys(faults))


def build_request(invocation: Invocation, base: Mapping[str, Any] | None = None) -> Request:
    """`base` replaces whole top-level keys of conf/; the settings file and then typed keys go on top."""
    values = _layers(invocation, without_code(base or {}))
    _admit_code(values, invocation)
    faults = [
        f"{key} has no effect on {invocation.command}. It is for {' and '.join(commands)}."
        for key, commands in KEY_COMMANDS.items()
        if invocation.was_typed(key) and invocation.command not in commands
    ]
    try:
        return Request(invocation, Config(**values), tuple(faults))
    except InputError as error:
        faults += [fault + _comma_hint(fault) for fault in error.faults]
    try:
        config = Config(**_sound(values, lambda part: part))
    except InputError:
        raise InputError(*faults) from None
    return Request(invocation, config, tuple(faults))


def _admit_code(values: Mapping[str, Any], invocation: Invocation) -> None:
    """A `_target_` runs code, so only the command line and Hydra's config folders may give one."""
    trusted = dict(targets(invocation.composed))
    foreign = {key: name for key, name in targets(values) if name != TOURNAMENT[TARGET]}
    if refused := [key for key, name in foreign.items() if trusted.get(key) != name]:
        raise InputError(
            f"{invocation.composed.get('settings')}: {refused[0]} names code to run, which a settings "
            "file may not do, as it passes between people. Give it on the command line or in a config folder."
        )
    if foreign and (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)  # The user's module may lie where the user stands.


def _layers(invocation: Invocation, base: Mapping[str, Any]) -> dict[str, Any]:
    values = copy.deepcopy({**invocation.composed, **base})
    file = invocation.composed.get("settings")
    for path, value in read_settings_file(str(file)) if file else ():
        _assign(values, path, protect_all_but_references(value, values))
    for path, value in invocation.typed:
        _assign(values, path, _protect_files(value) if is_path_key(".".join(path)) else value)
    for path in invocation.removed:
        _parent(values, path).pop(path[-1], None)
    try:
        resolved = restore(OmegaConf.to_container(OmegaConf.create(values), resolve=True))
    except OmegaConfBaseException as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"Setting {error.full_key}: {reason}. Write \\${{ for a literal ${{.") from None
    # Shells do not all expand ~ after an equals sign.
    paths = {key: name for key, name in flattened(resolved) if is_path_key(key) and isinstance(name, str)}
    at_home = {
        key: str(Path(name).expanduser()) for key, name in paths.items() if name.startswith(("~/", "~\\"))
    }
    return with_files(resolved, at_home)


def _protect_files(value: Any) -> Any:
    """The name of a file that exists is never taken for a reference to another key."""
    if isinstance(value, list):
        return [_protect_files(item) for item in value]
    return protect(value) if isinstance(value, str) and os.path.exists(value) else value  # noqa: PTH110


def _parent(values: dict[str, Any], path: list[str]) -> dict[str, Any]:
    for step in path[:-1]:
        if not isinstance(values.get(step), dict):
            values[step] = {}
        values = values[step]
    return values


def _assign(values: dict[str, Any], path: list[str], value: Any) -> None:
    """Dictionaries merge, as they do in Hydra. An empty one still makes its key."""
    if isinstance(value, dict):
        _parent(values, [*path, ""])
        for name, item in value.items():
            _assign(values, [*path, name], item)
    else:
        _parent(values, path)[path[-1]] = value


def _sound(values: dict[str, Any], nest: Callable[[dict[str, Any]], dict[str, Any]]) -> dict[str, Any]:
    """The values that are valid on their own."""
    sound = {}
    for key, value in values.items():
        try:
            Config(**nest({key: value}))
            sound[key] = value
        except InputError:
            if isinstance(value, dict) and (part := _sound(value, lambda part, key=key: nest({key: part}))):  # type: ignore[misc]
                sound[key] = part
    return sound


def _comma_hint(fault: str) -> str:
    _, _, value = fault.partition(" is '")
    if "," not in value.partition("'")[0]:
        return ""
    return " Write decimals with a point and lists as [a,b], or add --multirun to try each value."
