"""The optional rules of a plan. To add one, write a `Rule` and list it here."""

from collections.abc import Iterable

from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.model.rule import Rule
from hybrid.rules.clearcut import LargestClearcut
from hybrid.rules.commitments import Commitments
from hybrid.rules.direction import Heading, Turn
from hybrid.rules.flow import FlowBy, LargestDecrease, LargestIncrease, NonDeclining
from hybrid.rules.guides import Avoid, Follow, Via
from hybrid.rules.length import LongestRoute
from hybrid.rules.limits import Limits
from hybrid.rules.named_units import Locked, MustAvoid, MustPass
from hybrid.rules.never_declining import NeverDeclining
from hybrid.rules.reliability import LeastReliability
from hybrid.rules.spared import Spare, SpareAreas
from hybrid.rules.stability import Stability
from hybrid.rules.volume import EndingStock, LeastVolume, MostVolume

HARVEST_RULES = (
    Locked,
    Spare,
    SpareAreas,
    Commitments,
    LeastVolume,
    MostVolume,
    NonDeclining,
    LargestDecrease,
    LargestIncrease,
    FlowBy,
    EndingStock,
    LargestClearcut,
    Limits,
)
CORRIDOR_RULES = (
    LongestRoute, NeverDeclining, Turn, Heading, Stability, MustPass, MustAvoid, Follow, Via, Avoid,
    LeastReliability,
)  # fmt: skip


def harvest_rules(problem: Problem, settings: Settings) -> tuple[Rule, ...]:
    return tuple(kind(problem, settings) for kind in HARVEST_RULES if kind.in_force(settings))


def corridor_rules(problem: Problem, settings: Settings) -> tuple[Rule, ...]:
    """The problem and the settings are those of one corridor."""
    return tuple(kind(problem, settings) for kind in CORRIDOR_RULES if kind.in_force(settings))


def faults(rules: Iterable[Rule], plan: Plan) -> list[str]:
    return [f"{fault} ({rule.key})" for rule in rules for fault in rule.faults(plan)]


def describe(rules: Iterable[Rule]) -> list[str]:
    return [line for rule in rules for line in rule.describe().splitlines()]
