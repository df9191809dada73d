"""A forest's keys, kept in one YAML file beside its data."""

from pathlib import Path
from typing import Any, ClassVar

import yaml

from hybrid.cli.overrides import DEEPEST, is_path_key, split_key
from hybrid.errors import InputError
from hybrid.reading.faults import shorten
from hybrid.reading.file_keys import names_a_file
from hybrid.reading.input_files import at_home

Assignment = tuple[list[str], Any]
PLAIN_TAGS = (
    None,
    *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")),
)


class _TextLoader(yaml.SafeLoader):
    """Leaves all but null as text for the settings to convert. YAML would read the id 0012 as ten."""

    depth = 0
    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        letter: [(tag, pattern) for tag, pattern in resolvers if tag.endswith(":null")]
        for letter, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node:
        """Refuses what no setting needs and would exhaust the reader: deep nesting, loops and odd types."""
        event = self.peek_event()
        aliased = self.anchors.get(event.anchor) if isinstance(event, yaml.AliasEvent) else None
        problem = None
        if self.depth > DEEPEST:
            problem = "the values are nested too deeply"
        elif getattr(event, "tag", None) not in PLAIN_TAGS:
            problem = "a value begins with !, which YAML takes for a type"
        elif aliased and aliased.end_mark is None:
            problem = f"*{event.anchor} is used within its own value"
        if problem:
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
        self.depth += 1
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = []
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.append(key.value)
        return super().construct_mapping(node, deep)


def read_settings_file(name: str) -> list[Assignment]:
    """Each key's steps and value, with paths taken from the file's own folder."""
    path = at_home(name)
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
    except (ValueError, LookupError, OverflowError) as error:  # A value is not of the type that its tag says.
        raise InputError(
            f"{path} cannot be read ({shorten(error)}). Put single quotes round that value."
        ) from None
    if not isinstance(content, dict):
        raise InputError(
            f"{path} holds no settings. Write them as `key: value`, with a space after the colon."
        )

    assignments = []
    for key, value in _leaves(content):
        if key == "settings":
            raise InputError(f"{path} names another settings file. Keep all keys in one.")
        if is_path_key(key):
            value = _from_folder(path.parent, key, value)
        if isinstance(value, str) and "\0" in value:
            raise InputError(f"{path}: the value of {shorten(key)} holds a NUL character. Remove it.")
        assignments.append((split_key(key), value))
    return assignments


def _from_folder(folder: Path, key: str, value: Any) -> Any:
    if key == "warm_start" and isinstance(value, list):
        return [_from_folder(folder, key, item) for item in value]
    if isinstance(value, str) and names_a_file(key, value):
        return str(folder / at_home(value.replace("\\", "/")))
    return value


def _leaves(node: dict[Any, Any], prefix: str = "") -> list[tuple[str, Any]]:
    leaves = []
    for name, value in node.items():
        leaves += (
            _leaves(value, f"{prefix}{name}.")
            if value and isinstance(value, dict)
            else [(f"{prefix}{name}", value)]
        )
    return leaves
