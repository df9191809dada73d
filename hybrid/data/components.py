"""The settings of the engine's exchangeable parts: operators, selection and SCIP."""

import difflib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal

from pydantic import Field, field_validator

from hybrid.data.section import Section

TARGET = "_target_"

# New individuals cost the most time for what they bring. `rebalance` acts in small forests only,
# where given routes seldom leave an even harvest. `node` acts only beside the exact solve, while the search
# stalls, and then makes about half of the children.
OPERATOR_WEIGHTS = {
    "found": 0.5,
    "mutate": 2.0,
    "cross": 2.0,
    "recombine": 2.0,
    "refine": 2.0,
    "rebalance": 24.0,
    "node": 8.0,
}
RESERVED_NAMES = ("start", "mend")  # The search makes these children when it needs them.
TOURNAMENT = {TARGET: "deap.tools.selTournament", "tournsize": 2}


class ScipSettings(Section):
    """`params` has SCIP's own names and values, which are set last, after the `emphasis`."""

    params: dict[str, Any] = Field(default={})
    emphasis: (
        Literal["default", "cpsolver", "easycip", "feasibility", "hardlp", "numerics", "optimality"] | None
    ) = None
    log: bool = False

    @field_validator("params", mode="before")
    @classmethod
    def _values_from_text(cls, params: Any) -> Any:
        return typed({} if params is None else params)

    @field_validator("emphasis", mode="before")
    @classmethod
    def _any_case(cls, emphasis: Any) -> Any:
        return emphasis.lower() if isinstance(emphasis, str) else emphasis


class ScipGroups(Section):
    exact: ScipSettings = ScipSettings()
    subproblem: ScipSettings = ScipSettings()


def typed(value: Any) -> Any:
    """The same data, with text that spells a number or a truth value turned into that.

    A settings file and the command line leave such values as text, since they may be ids.
    """
    if isinstance(value, Mapping):
        return {key: typed(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [typed(item) for item in value]
    if isinstance(value, str):
        if value.lower() in ("true", "false"):
            return value.lower() == "true"
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def checked_operators(given: Any) -> dict[str, dict[str, Any]]:
    """The built-in operators, with the given ones laid over them."""
    if not isinstance(given, Mapping | None):
        raise ValueError("it is a group of keys, such as search.operators.mutate.weight.")
    operators: dict[str, dict[str, Any]] = {name: {"weight": each} for name, each in OPERATOR_WEIGHTS.items()}
    for name, keys in typed(given or {}).items():
        if not isinstance(keys, Mapping):
            raise ValueError(f"{name} is a group of keys. Write search.operators.{name}.weight=NUMBER.")
        operators[name] = operators.get(name, {"weight": 1.0}) | dict(keys)
        _check_operator(name, operators[name])
    if not any(keys["weight"] for keys in operators.values()):
        raise ValueError("every weight is 0. Give some operator a weight, or use method=exact.")
    return operators


def _check_operator(name: str, keys: Mapping[str, Any]) -> None:
    weight = keys["weight"]
    if isinstance(weight, bool) or not isinstance(weight, int | float) or not 0 <= weight < float("inf"):
        raise ValueError(f"the weight of {name} is {weight!r}. Give a number from 0 up.")
    if name in RESERVED_NAMES:
        raise ValueError(f"the search makes children named {name} as it needs them. Choose another name.")
    if TARGET in keys:
        _check_target(keys[TARGET])
    elif name not in OPERATOR_WEIGHTS:
        close = difflib.get_close_matches(name, OPERATOR_WEIGHTS, n=1)
        cure = f"Did you mean {close[0]}?" if close else f"They are {', '.join(OPERATOR_WEIGHTS)}."
        raise ValueError(
            f"{name} is not a built-in operator. {cure} An operator of your own needs a {TARGET}."
        )
    elif unknown := [key for key in keys if key != "weight"]:
        raise ValueError(
            f"the built-in operator {name} has a weight, but no {unknown[0]}. "
            "Its other numbers are under tuning.genetic."
        )


def checked_selection(given: Any) -> dict[str, Any]:
    """Another selection does not inherit the size of the default tournament, which Hydra would merge in."""
    if not isinstance(given, Mapping | None):
        raise ValueError(f"it is a group of keys. Write search.select.{TARGET}=deap.tools.selBest.")
    keys = TOURNAMENT | typed(given or {})
    _check_target(keys[TARGET])
    if keys[TARGET] != TOURNAMENT[TARGET] and keys["tournsize"] == TOURNAMENT["tournsize"]:
        del keys["tournsize"]
    return keys


def _check_target(target: Any) -> None:
    if not isinstance(target, str) or "." not in target:
        raise ValueError(f"{TARGET} is {target!r}. Name a function or class with its module, as module.name.")


def targets(values: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each key in nested settings that names code to run, with its value."""
    if isinstance(values, Mapping):
        for key, value in values.items():
            if key == TARGET:
                yield f"{path}{key}", value
            else:
                yield from targets(value, f"{path}{key}.")
    elif isinstance(values, list | tuple):
        for index, value in enumerate(values):
            yield from targets(value, f"{path}{index}.")


def without_code(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Stored settings, less the operators and the selection that name code.

    A run folder passes between the parties, so nothing in it may be run.
    """
    search = settings.get("search")
    if not isinstance(search, Mapping):
        return dict(settings)
    search = dict(search)
    select = search.get("select")
    if any(found != (TARGET, TOURNAMENT[TARGET]) for found in targets(select)):
        del search["select"]
    operators = search.get("operators")
    if any(targets(operators)):  # The built-in weights go too, as they may all be 0.
        del search["operators"]
    return {**settings, "search": search}
