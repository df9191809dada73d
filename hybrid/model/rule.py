"""The common shape of all rules."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.geometry.confines import Confines
from hybrid.model.candidate import Routed
from hybrid.model.constraints import Constraints, Demand
from hybrid.model.linear import Rows
from hybrid.model.network import Network

if TYPE_CHECKING:
    from hybrid.model.corridor_columns import CorridorColumns
    from hybrid.model.corridor_space import CorridorSpace

READ_AGAIN = "Read the forest with read_problem(..., settings=settings)."


class Rule(ABC):
    """A rule judges finished plans with `faults`, and overrides whichever solver hooks can express it.

    `faults` is part of the verifier, so it works from the raw input and shares nothing with the hooks.
    """

    key: ClassVar[str]  # The setting that turns the rule on.
    on_routes: ClassVar[bool] = False  # Needs each route spelt out in the model, arc by arc.
    joins_periods: ClassVar[bool] = False  # Judges a route by those of other periods.
    on_ways: ClassVar[bool] = False  # Judges every way that the schedules leave, and has `admits`.
    lazy: ClassVar[bool] = False  # Has `separate`, `lazy_terms` and `safe_schedules`.
    cuts_off: ClassVar[bool] = False  # Has `cut_off`.

    def __init__(self, problem: Problem, settings: Settings) -> None:
        """Raise `InputError` if the setting does not fit the problem."""
        self.problem = problem
        self.settings = settings

    @classmethod
    def in_force(cls, settings: Settings) -> bool:
        group, name = cls.key.split(".")
        section = getattr(settings, group)
        return bool(getattr(section, name) != type(section).model_fields[name].default)

    @abstractmethod
    def describe(self) -> str:
        """One sentence for the report."""

    @abstractmethod
    def faults(self, plan: Plan) -> list[str]:
        """Where the plan breaks the rule."""

    def add_constraints(self, constraints: Constraints) -> None:  # noqa: B027
        """Ban schedules, or add rows over schedules or limits for the search."""

    def asks_of(self, stand: int) -> str:
        """For a rule that bans schedules: what it asks of one stand, such as "is locked to schedule 3"."""
        return ""

    def warnings(self) -> Iterable[str]:
        """What the user should know of the rule in this forest, whatever the plan."""
        return ()

    def confine(self, confines: Confines) -> Confines:
        """Narrow the ground that the graph is built on, and that lines are drawn on."""
        return confines

    def demands(self, network: Network) -> list[Demand]:
        """What each route must collect."""
        return []

    def banned_arcs(self, network: Network) -> Bools | None:
        """The arcs that no route may use."""
        return None

    def separate(self, shares: Floats, margin: float) -> Rows | None:
        """For a rule with too many rows over schedules to list: some whose slack is under the margin.

        `shares` may be fractional. If they are whole and break the rule, a broken row must be found.
        """
        return None

    def conflict_costs(self, choice: Ints, value: Floats) -> Floats | None:
        """For such a rule, optionally: the value that other stands of a valid choice would give up if one
        stand changed to each schedule. The LP's prices understate this."""
        return None

    def lazy_terms(self) -> sparse.csr_array | None:
        """For such a rule: a matrix over schedules, such that its rows treat equal columns alike."""
        return None

    def safe_schedules(self, ranked: Ints) -> Bools | None:
        """For such a rule: as many of the schedules, preferring the first, as can be combined freely."""
        return None

    def admits(self, choice: Ints) -> bool:
        """For a rule on ways: whether the verifier is likely to pass these schedules. This proves nothing."""
        return True

    def holds(self, corridor: CorridorSpace, routed: Routed) -> bool:
        """For a rule on routes: whether a child of the search keeps it."""
        return True

    def constrain(self, columns: CorridorColumns) -> None:  # noqa: B027
        """Add rows on the routes of a model."""

    def cut_off(self, corridor: CorridorSpace, routed: Routed) -> list[int]:
        """For a rule that is not linear in the routes: the periods in which no valid line can keep it.

        The model then excludes those routes, unless they get more room.
        """
        return []
