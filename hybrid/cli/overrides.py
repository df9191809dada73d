"""From key=value as people type it to Hydra's grammar.

Hydra rejects an unquoted `skog (1).gpkg` or `å`, reads 0012 as 12, and has no way to quote a key.
So values are quoted unless they survive as they are, and awkward names travel in hexadecimal.
"""

import os
import re
from collections.abc import Callable, Collection, Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString

from hybrid.data.limit import Limit
from hybrid.data.settings import NamedCorridor
from hybrid.errors import InputError
from hybrid.reading.faults import shorten
from hybrid.reading.file_keys import is_file_key

OWN_PATH_KEYS = ("out", "plan", "settings", "warm_start", "cache_dir", "hydra.run.dir", "hydra.sweep.dir")
# Below these the rest of a key is one name of the user's, dots and all.
NAME_TABLE = re.compile(
    r"(harvest\.(?:locked|spare)|corridor\.habitat_ha|report\.layers|forest\.codes\.[^.]+"
    r"|forest\.(?:species|defaults|columns|map_columns|inventory_columns))\.(.*)",
    re.DOTALL,
)
# Below these come a name of the user's, and then one of these keys.
NAMED_GROUPS = {"corridors": NamedCorridor.model_fields, "harvest.limits": Limit.model_fields}

DEEPEST = 20  # Of brackets or groups within each other. No setting comes near it.

FILE_KINDS = {
    "settings": "yaml yml",
    "forest.schedules": "csv txt xlsx xls ods parquet",
    "forest.map": "gpkg shp zip geojson json kml kmz gdb gml xml",
}

_PLAIN_NAME = re.compile(r"(?!(null|true|false|inf|nan)$)[a-z_][a-z0-9_]*", re.ASCII | re.IGNORECASE)
_HEX_PREFIX = "_hex_"
_SWEEP_FUNCTION = re.compile(r"(choice|range|interval|glob|sort|shuffle|int|float|tag)\(.*\)")


def translate(
    word: str,
    *,
    multirun: bool,
    known: Callable[[str], bool],
    groups: Mapping[str, Collection[str]],
    before: str = "",
) -> str:
    """One override for Hydra. Keys that are not `known` are added, and judged later with all other faults."""
    typed_key, equals, value = word.partition("=")
    key = typed_key.strip().lstrip("+~")
    if word.startswith("~") and key:
        return word if key in groups else f"~{_encode_key(key)}"
    if not key or not equals:
        raise InputError(
            f"{word!r} is not a command or a key=value pair. {_cure_for_bare(word, '=' in before)}"
        )
    if max(accumulate((letter in "[{(") - (letter in "]})") for letter in word)) > DEEPEST or (
        len(split_key(key)) > DEEPEST
    ):
        raise InputError(f"{shorten(word)} is nested too deeply. Check its brackets and dots.")
    if key == "method" and not set(value.split(",")) <= set(groups[key]):
        # Not a config group's option, so let the settings say what is wrong with it.
        return f"++{_hex(key)}={_values(key, value, multirun)}"
    if key == "forest" and Path(value).suffix not in {"", ".yaml"}:
        raise InputError(f"forest is a group of keys. Write forest.map={value}.")
    if key in groups and value.strip().lower() == "null" and key != "experiment":
        raise InputError(f"{key} is a group of keys. Set each by itself, as in {key}.NAME=VALUE.")
    if key in groups or "/" in key.partition(".")[0]:
        return f"{key}={value}"
    return f"{'' if known(key) else '++'}{_encode_key(key)}={_values(key, value, multirun)}"


def _cure_for_bare(word: str, is_tail: bool) -> str:
    """`is_tail` if it follows a key's value, of which it may be the rest."""
    suffixes = {suffix.lower().lstrip(".") for suffix in Path(word).suffixes}
    quotes = 'Put quotes round a value with spaces, as in forest.map="my forest.gpkg".'
    for key, known in FILE_KINDS.items():
        if suffixes & set(known.split()):
            cure = f"Write {key}={word}" + ", or let hybrid init FILE... find the keys" * (key != "settings")
            return f"{cure}." + f" {quotes}" * is_tail
    if os.path.isdir(word):  # noqa: PTH112
        return f"Write out={word} for results, or warm_start={word} to go on from that run."
    return quotes


def is_path_key(key: str) -> bool:
    return key in OWN_PATH_KEYS or is_file_key(key)


def split_key(key: str) -> list[str]:
    """The steps of a dotted key. A name that the user chose is one step, even if it has dots."""
    if found := NAME_TABLE.fullmatch(key):
        return [*found[1].split("."), found[2]]
    for group, fields in NAMED_GROUPS.items():
        if key.startswith(f"{group}."):
            steps = key.removeprefix(f"{group}.").split(".")
            length = _length_of_name(steps, fields)
            rest = ".".join(steps[length:]).split(".", 1) if steps[length:] else []
            return [*group.split("."), ".".join(steps[:length]), *rest]
    return key.split(".")


def _length_of_name(steps: list[str], fields: Collection[str]) -> int:
    """The name ends before one of the group's keys, or else before what may be a misspelt key."""
    for at in range(1, len(steps)):
        if steps[at] in fields:
            return at
    return next((at for at in range(1, len(steps)) if re.fullmatch(r"[a-z]\w*", steps[at])), len(steps))


def decode(value: Any) -> Any:
    """Restore the names in a key's step, or in all keys of nested data."""
    if isinstance(value, dict):
        return {decode_name(str(name)): decode(item) for name, item in value.items()}
    return value


def decode_name(name: str) -> str:
    if re.fullmatch(f"{_HEX_PREFIX}([0-9a-f]{{2}})*", name):
        return bytes.fromhex(name.removeprefix(_HEX_PREFIX)).decode(errors="surrogateescape")
    return name


def _hex(name: str) -> str:
    return _HEX_PREFIX + name.encode(errors="surrogateescape").hex()


def _encode_name(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) and not name.startswith(_HEX_PREFIX) else _hex(name)


def _encode_key(key: str) -> str:
    return ".".join(_encode_name(step) for step in split_key(key))


def _values(key: str, text: str, multirun: bool) -> str:
    """Commas part the values of a sweep, but not the name of a file that exists."""
    is_path = is_path_key(key)
    if multirun and _SWEEP_FUNCTION.fullmatch(text):
        return text
    single = not multirun or key.startswith("hydra.") or key == "out" or (is_path and os.path.exists(text))  # noqa: PTH110
    items = [text] if single else _split(text, ",")
    if key == "warm_start":
        return ",".join(map(_paths, items))
    return ",".join(_scalar(item, is_path=True) if is_path else _value(item) for item in items)


def _paths(text: str) -> str:
    """One path, or a list of them in brackets."""
    if not (text.startswith("[") and text.endswith("]")) or os.path.exists(text):  # noqa: PTH110
        return _scalar(text, is_path=True)
    return f"[{','.join(_scalar(item, is_path=True) for item in _split(text[1:-1], ',') if item.strip())}]"


def _value(text: str) -> str:
    text = text.strip()
    inner = text[1:-1].strip()
    if text.startswith("[") and text.endswith("]"):
        return f"[{','.join(_value(item) for item in _split(inner, ',') if inner)}]"
    if text.startswith("{") and text.endswith("}"):
        pairs = [_split(item, ":") for item in _split(inner, ",") if inner]
        if all(len(pair) > 1 for pair in pairs):
            items = [f"{_encode_name(_unquote(name))}:{_value(':'.join(rest))}" for name, *rest in pairs]
            return f"{{{','.join(items)}}}"
    return _scalar(text)


def _scalar(text: str, is_path: bool = False) -> str:
    if text.lower() == "null" or (not is_path and (text in {"true", "false"} or _is_exact_number(text))):
        return text
    return QuotedString(_unquote(text), Quote.single).with_quotes()


def _is_exact_number(text: str) -> bool:
    """Whether the number prints as it was typed, so that it can still serve as an id."""
    if re.fullmatch(r"0|-?[1-9][0-9]{0,99}", text):
        return True
    return bool(re.fullmatch(r"-?[0-9]+\.[0-9]+", text)) and repr(float(text)) == text


def _unquote(text: str) -> str:
    bare = text.strip()
    return bare[1:-1] if len(bare) > 1 and bare[0] == bare[-1] and bare[0] in "'\"" else bare


def _split(text: str, separator: str) -> list[str]:
    """Split outside brackets and quotes. An apostrophe inside a word opens no quote."""
    items = []
    start = 0
    depth = 0
    quote = ""
    previous = ","
    for index, letter in enumerate(text):
        if quote:
            quote = "" if letter == quote else quote
        elif letter in "'\"" and previous in ",:[{":
            quote = letter
        elif letter in "([{)]}":
            depth += 1 if letter in "([{" else -1
        elif letter == separator and depth <= 0:
            items.append(text[start:index])
            start = index + 1
        previous = previous if letter == " " else letter
    return [*items, text[start:]]
