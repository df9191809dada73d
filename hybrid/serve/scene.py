"""All that there is to show of a meeting at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from hybrid.data.result import Result
from hybrid.serve.record import Outcome, Position, Record
from hybrid.solver.difference import Difference, difference


@dataclass(frozen=True)
class Reply:
    """A result, and how it differs from the plan on the table."""

    result: Result | None = None  # None if the search was stopped before it had found anything.
    difference: Difference | None = None  # None unless both have a plan.
    outcome: Outcome | None = None
    is_final: bool = False

    @classmethod
    def to(cls, table: Result, result: Result, is_final: bool = True) -> Self:
        if table.plan is None or result.plan is None:
            rules = [key for each in result.obstacles for key in each.facts.get("rules") or [each.rule]]
            return cls(
                result, None, Outcome(status=result.status, rules=tuple(dict.fromkeys(rules))), is_final
            )
        found = difference(table, result)
        outcome = Outcome(
            status=result.status,
            cost=found.cost,
            least=found.least,
            most=found.most,
            changed=len(found.changes),
            table_npv=table.npv,
        )
        return cls(result, found, outcome, is_final)


@dataclass(frozen=True)
class Scene:
    record: Record
    plans: Mapping[int, Result]  # By the alternative's number. One that cannot be read is missing.
    is_opening: bool  # Whether the opening plan is still being improved.
    replies: Mapping[Position, Reply] = field(default_factory=dict)
    trouble: str | None = None  # The latest failure in the background.
    version: int = 0

    @property
    def table(self) -> Result | None:
        return self.plans.get(self.record.position.table)

    @property
    def has_question(self) -> bool:
        return self.record.is_question(self.record.position)

    @property
    def reply(self) -> Reply | None:
        return self.replies.get(self.record.position) if self.has_question else None

    @property
    def is_solving(self) -> bool:
        return self.is_opening or (self.has_question and not (self.reply and self.reply.is_final))

    def plans_bounded_by(self, position: Position, reply: Reply) -> Mapping[int, Result]:
        """The search goes on after an answer is saved, and its later bounds hold for the saved plan too."""
        plans = dict(self.plans)
        bound = reply.result.bound if reply.result else None
        for number, plan in self.plans.items():
            is_alike = set(self.record.wishes_of(number)) == set(position.wishes)
            if is_alike and bound is not None and plan.npv is not None and plan.bound is not None:
                plans[number] = replace(plan, bound=bound) if plan.npv <= bound < plan.bound else plan
        return plans

    def nearest_answer(self, position: Position) -> Result | None:
        """The plan to go on from: this question's own, or that of the latest one that it adds wishes to."""
        for earlier in [position, *reversed(self.record.positions)]:
            reply = self.replies.get(earlier)
            is_part = earlier.table == position.table and set(earlier.wishes) <= set(position.wishes)
            if is_part and reply and reply.result and reply.result.plan:
                return reply.result
        return None
