"""Compose the configuration with Hydra, and run it once or as a sweep."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

import hybrid
from hybrid.cli.commands import execute
from hybrid.cli.hydra_flags import HydraFlags, hide_command_from_completion, keeping_log_settings
from hybrid.cli.invocation import Invocation
from hybrid.cli.overrides import split_key, translate
from hybrid.cli.request import KEY_COMMANDS, build_request
from hybrid.cli.status import Exit
from hybrid.errors import InputError

PLUGIN_EXTRAS = {"launcher/joblib": "joblib", "launcher/submitit": "slurm", "sweeper/optuna": "optuna"}


def conf_folder() -> Path:
    """conf/ lies inside the package in a wheel, and beside it in a checkout."""
    package = Path(hybrid.__file__).resolve().parent
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def launch(command: str, words: Sequence[str], flags: HydraFlags) -> int:
    folders = [word for word in words if command in ("compare", "init") and _is_path(word)]
    words = [word for word in words if word not in folders]
    if command in KEY_COMMANDS["plan"] and not any(word.startswith("plan=") for word in words):
        plans = [
            word
            for word in words
            if _is_path(word)
            and not word.endswith((".yaml", ".yml"))
            and word[:2] in ("~/", word[:2].lstrip("~"))
        ]
        words = [f"plan={word}" if [word] == plans else word for word in words]
    with hydra_session(flags):
        hydra: Any = GlobalHydra.instance().hydra
        if flags.shell_completion:
            return _complete(hydra, flags.config_name, words)
        overrides = hydra_overrides(words, flags.config_name, flags.multirun)
        is_shown = bool(flags.cfg or flags.info)
        if flags.multirun and is_shown:
            raise InputError("--cfg and --info take one configuration. Leave out --multirun.")
        if flags.info:
            with keeping_log_settings():
                hydra.show_info(flags.info, flags.config_name, overrides)
            return Exit.OK
        if flags.cfg in ("hydra", "all"):
            hydra.show_cfg(flags.config_name, overrides, flags.cfg, flags.package, flags.resolve)
            return Exit.OK
        config = None if flags.multirun else _compose_one(flags.config_name, overrides, is_shown)
        if config is None or (config.hydra.mode == RunMode.MULTIRUN and not is_shown):
            if command in ("compare", "init"):
                raise InputError(f"{command} takes one configuration. Leave out --multirun.")
            from hybrid.cli.sweep import sweep

            return sweep(command, hydra_overrides(words, flags.config_name, True), flags.config_name)
        invocation = Invocation.of(command, config, config.hydra, config.hydra.run.dir, folders)
    if flags.cfg:
        _show_settings(invocation, flags.package)
        return Exit.OK
    return execute(invocation)


def _compose_one(config_name: str, overrides: list[str], is_shown: bool) -> Any:
    """An experiment that sweeps needs no --multirun, even beside a swept group such as method=ga,exact."""
    parsed = OverridesParser.create().parse_overrides(overrides)
    single = [word for word, each in zip(overrides, parsed, strict=True) if not each.is_sweep_override()]
    config = compose(config_name, single, return_hydra_config=True)
    if single == overrides or (config.hydra.mode == RunMode.MULTIRUN and not is_shown):
        return config
    return compose(config_name, overrides, return_hydra_config=True)  # Hydra says what is wrong with it.


def _show_settings(invocation: Invocation, package: str | None) -> None:
    """Unlike Hydra's own --cfg, this prints what a run would use: resolved, and with a settings file read."""
    request = build_request(invocation)
    request.raise_faults()
    values = request.config.model_dump(mode="json", context={"defaults": True})
    for step in package.split(".") if package and package != "_global_" else ():
        if not isinstance(values, dict) or step not in values:
            raise InputError(f"--package {package} is not a setting. Name a group, such as search.")
        values = values[step]
    print(yaml.safe_dump(values, sort_keys=False, allow_unicode=True))


def _complete(hydra: Any, config_name: str, words: Sequence[str]) -> int:
    if len(words) != 1 or not re.fullmatch(r"(install|uninstall|query)=(bash|zsh|fish)", words[0]):
        raise InputError('For tab completion, run eval "$(hybrid -sc install=bash)". Fish and zsh work too.')
    if words[0].startswith("query=") and (commands := hide_command_from_completion()):
        print("\n".join(commands))
    hydra.shell_completion(config_name, list(words))
    return Exit.OK


def hydra_overrides(words: Sequence[str], config_name: str, multirun: bool) -> list[str]:
    """The words in Hydra's grammar. A key or a config group that is new needs no plus sign here."""
    loader = GlobalHydra.instance().config_loader()
    names = [name for name in loader.list_groups("") if name not in ("hydra", "")]
    groups = {name: loader.get_group_options(name) for name in names}

    @cache
    def defaults() -> Any:
        return OmegaConf.to_container(compose(config_name, return_hydra_config=True))

    @cache
    def chosen() -> set[str]:
        return set(loader.compute_defaults_list(config_name, [], RunMode.RUN).overrides.known_choices)

    def known(key: str) -> bool:
        # Composing the defaults is slow, and any key may be added as if it were new. But a sweeper
        # tells keys apart by their plus signs, so a sweep's must be spelt as an experiment spells them.
        if not multirun and not key.startswith("hydra."):
            return False
        node = defaults()
        for step in split_key(key):
            if not isinstance(node, dict) or step not in node:
                # Hydra itself judges its own keys, which depend on the launcher.
                return key.startswith("hydra.")
            node = node[step]
        return not isinstance(node, dict)  # A dictionary may bring new names.

    overrides = []
    faults: list[str] = []
    for before, word in pairwise(["", *words]):
        try:
            override = translate(word, multirun=multirun, known=known, groups=groups, before=before)
        except InputError as error:
            faults += error.faults
            continue
        key = override.partition("=")[0]
        if key.startswith("hydra."):
            override = word[: len(word) - len(word.lstrip("+"))] + override
        elif key.partition("/")[0] in groups and key not in chosen():
            override = f"+{override}"
        overrides.append(override)
    if faults:
        raise InputError(*faults)
    return overrides


@contextmanager
def hydra_session(flags: HydraFlags | None = None) -> Iterator[None]:
    """Hydra on our conf/, with its complaints as `InputError`."""
    flags = flags or HydraFlags()
    first = Path(flags.config_path or conf_folder())
    try:
        with initialize_config_dir(_folder("--config-path", first), job_name="hybrid", version_base="1.3"):
            later = [conf_folder()] if flags.config_path else []
            later += [Path(flags.config_dir)] if flags.config_dir else []
            loader = GlobalHydra.instance().config_loader()
            for folder in later:
                address = f"file://{Path(_folder('--config-dir', folder)).as_posix()}"
                loader.get_search_path().prepend("command-line", address, SearchPathQuery(provider="schema"))
            loader.repository.initialize_sources(loader.get_search_path())  # type: ignore[attr-defined]
            yield
    except MissingConfigException as error:
        for plugin, extra in PLUGIN_EXTRAS.items():
            if plugin in (error.missing_cfg_file or ""):
                kind = plugin.partition("/")[0]
                raise InputError(
                    f'This {kind} is not installed. In a checkout of hybrid, run pip install ".[{extra}]".'
                ) from None
        raise InputError(str(error).partition("Config search path")[0].strip()) from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(f"Hydra cannot use these settings. {error}") from None


def _is_path(word: str) -> bool:
    """Job folders may be named like `method=ga,seed=0`."""
    return "=" not in word or os.path.exists(word)  # noqa: PTH110


def _folder(flag: str, folder: Path) -> str:
    if not folder.is_dir():
        raise InputError(f"{flag} {folder} is not a folder. Name the one that holds your config groups.")
    return str(folder.resolve())
