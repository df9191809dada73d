"""The optional rules of a plan. To add one, write a `Rule` and list it here."""

from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.model.rule import Rule
from hybrid.rules.clearcut import LargestClearcut
from hybrid.rules.direction import Heading, Turn
from hybrid.rules.length import LongestRoute
from hybrid.rules.limits import Limits
from hybrid.rules.named_units import Locked, MustAvoid, MustPass
from hybrid.rules.never_declining import NeverDeclining
from hybrid.rules.stability import Stability
from hybrid.rules.volume import (
    EndingStock,
    LargestDecrease,
    LargestIncrease,
    LeastVolume,
    MostVolume,
    NonDeclining,
)

HARVEST_RULES = (
    Locked,
    LeastVolume,
    MostVolume,
    NonDeclining,
    LargestDecrease,
    LargestIncrease,
    EndingStock,
    LargestClearcut,
    Limits,
)
CORRIDOR_RULES = (LongestRoute, NeverDeclining, Turn, Heading, Stability, MustPass, MustAvoid)


def in_force(problem: Problem, settings: Settings) -> tuple[Rule, ...]:
    kinds = HARVEST_RULES if settings.method == "no_corridor" else HARVEST_RULES + CORRIDOR_RULES
    return tuple(kind(problem, settings) for kind in kinds if kind.in_force(settings))


def faults(problem: Problem, plan: Plan, settings: Settings) -> list[str]:
    return [f"{fault} ({rule.key})" for rule in in_force(problem, settings) for fault in rule.faults(plan)]


def describe(problem: Problem, settings: Settings) -> list[str]:
    return [line for rule in in_force(problem, settings) for line in rule.describe().splitlines()]
