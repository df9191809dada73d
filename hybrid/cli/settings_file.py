"""A forest's keys, kept in one YAML file beside its data."""

from pathlib import Path
from typing import Any, ClassVar

import yaml

from hybrid.cli.overrides import is_path_key, split_key
from hybrid.errors import InputError
from hybrid.reading.file_keys import names_a_file

Assignment = tuple[list[str], Any]


class _TextLoader(yaml.SafeLoader):
    """Leaves all but null as text for the settings to convert. YAML would read the id 0012 as ten."""

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        letter: [(tag, pattern) for tag, pattern in resolvers if tag.endswith(":null")]
        for letter, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = []
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.append(key.value)
        return super().construct_mapping(node, deep)


def read_settings_file(name: str) -> list[Assignment]:
    """Each key's steps and value, with paths taken from the file's own folder."""
    path = Path(name).expanduser()
    try:
        content = yaml.load(path.read_bytes(), _TextLoader)
    except OSError as error:
        raise InputError(
            f"Cannot read the settings file {path} ({error.strerror}). Check its path."
        ) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: {error.problem}. Write each key once as `key: value`, indent with spaces, "
            "and put single quotes round a value with special characters."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not UTF-8 text. Save it with that encoding.") from None
    if not isinstance(content, dict):
        raise InputError(
            f"{path} holds no settings. Write them as `key: value`, with a space after the colon."
        )

    assignments = []
    for key, value in _leaves(content):
        if key == "settings":
            raise InputError(f"{path} names another settings file. Keep all keys in one.")
        if is_path_key(key) and isinstance(value, str) and names_a_file(key, value):
            value = str(path.parent / Path(value.replace("\\", "/")).expanduser())
        assignments.append((split_key(key), value))
    return assignments


def _leaves(node: dict[Any, Any], prefix: str = "") -> list[tuple[str, Any]]:
    leaves = []
    for name, value in node.items():
        leaves += (
            _leaves(value, f"{prefix}{name}.")
            if value and isinstance(value, dict)
            else [(f"{prefix}{name}", value)]
        )
    return leaves
