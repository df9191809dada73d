"""Compose the configuration with Hydra, and run it once or as a sweep."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

import hybrid
from hybrid.cli.commands import execute
from hybrid.cli.invocation import Invocation
from hybrid.cli.overrides import split_key, translate
from hybrid.cli.request import KEY_COMMANDS, build_request
from hybrid.cli.status import Exit
from hybrid.errors import InputError

GROUPS = ("forest", "corridor", "harvest", "method", "experiment")
LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit": "slurm"}


def conf_folder() -> Path:
    """conf/ lies inside the package in a wheel, and beside it in a checkout."""
    package = Path(hybrid.__file__).resolve().parent
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def launch(command: str, words: Sequence[str], *, multirun: bool, show: bool, config_dir: str | None) -> int:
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
    with hydra_session():
        overrides = [] if config_dir is None else [_search_path(config_dir)]
        if not multirun:
            config = compose("config", hydra_overrides(words, overrides, False), return_hydra_config=True)
            multirun = config.hydra.mode == RunMode.MULTIRUN and not show
        if multirun:
            if show or command in ("compare", "init"):
                raise InputError(
                    f"{'--cfg' if show else command} takes one configuration. Leave out --multirun."
                )
            from hybrid.cli.sweep import sweep

            return sweep(command, hydra_overrides(words, overrides, True))
        invocation = Invocation.of(command, config, config.hydra, config.hydra.run.dir, folders)
    if show:
        request = build_request(invocation)
        request.raise_faults()
        print(yaml.safe_dump(request.config.model_dump(mode="json"), sort_keys=False, allow_unicode=True))
        return Exit.OK
    return execute(invocation)


def hydra_overrides(words: Sequence[str], first: list[str], multirun: bool) -> list[str]:
    defaults = OmegaConf.to_container(compose("config", first, return_hydra_config=True))
    loader = GlobalHydra.instance().config_loader()
    groups = {group: loader.get_group_options(group) for group in GROUPS}

    def known(key: str) -> bool:
        node = defaults
        for step in split_key(key):
            if not isinstance(node, dict) or step not in node:
                # Hydra itself judges its own keys, which depend on the launcher.
                return key.startswith("hydra.")
            node = node[step]
        return not isinstance(node, dict)  # A dictionary may bring new names.

    overrides = list(first)
    faults: list[str] = []
    for before, word in pairwise(["", *words]):
        try:
            added = word[: len(word) - len(word.lstrip("+"))] if word.lstrip("+").startswith("hydra.") else ""
            overrides.append(
                added + translate(word, multirun=multirun, known=known, groups=groups, before=before)
            )
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return overrides


@contextmanager
def hydra_session() -> Iterator[None]:
    """Hydra on our conf/, with its complaints as `InputError`."""
    try:
        with initialize_config_dir(str(conf_folder()), job_name="hybrid", version_base="1.3"):
            yield
    except MissingConfigException as error:
        for plugin, extra in LAUNCHER_EXTRAS.items():
            if f"launcher/{plugin}" in (error.missing_cfg_file or ""):
                raise InputError(
                    f'This launcher is not installed. In a checkout of hybrid, run pip install ".[{extra}]".'
                ) from None
        raise InputError(str(error).partition("Config search path")[0].strip()) from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(f"Hydra cannot use these settings. {error}") from None


def _is_path(word: str) -> bool:
    """Job folders may be named like `method=ga,seed=0`."""
    return "=" not in word or os.path.exists(word)  # noqa: PTH110


def _search_path(folder: str) -> str:
    if not Path(folder).is_dir():
        raise InputError(
            f"--config-dir {folder} is not a folder. Name the one that holds your config groups."
        )
    address = f"file://{Path(folder).resolve().as_posix()}"
    return f"hydra.searchpath=[{json.dumps(address, ensure_ascii=False)}]"
