"""A least probability that the herd gets through, when the inventory may be wrong."""

from collections import defaultdict
from functools import cached_property

from hybrid.arrays import Ints
from hybrid.clock import checkpoint
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import RELIABILITY, Settings
from hybrid.errors import InputError
from hybrid.language.catalogue import say
from hybrid.language.wording import in_periods, set_share
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.rule import Rule
from hybrid.reliability.chances import is_known
from hybrid.reliability.judging import Draws
from hybrid.reliability.ways import Ways


class LeastReliability(Rule):
    """The search meets it by reinforcing a plan's weak places, and the bound by cuts across the map."""

    key = RELIABILITY
    on_ways = True

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        if not is_known(problem.schedules) and settings.method != "no_corridor":
            raise InputError(
                f"Setting {self.key} needs schedules in which passable follows from the stands' states. "
                "Give the columns species, stems and height in place of passable, or drop the key."
            )
        self.required = settings.corridor.reliabilities(problem.schedules.n_periods)

    @classmethod
    def in_force(cls, settings: Settings) -> bool:
        least = settings.corridor.min_reliability or 0.0
        return any(least[settings.corridor.first_period :]) if isinstance(least, tuple) else least > 0

    def describe(self) -> str:
        periods = defaultdict(list)
        for period, least in self.required.items():
            periods[least].append(period)
        return "\n".join(
            say(
                "With the assumed errors in the inventory, the chance of some way through is at least "
                "{share} {when}.",
                share=set_share(least),
                when=in_periods(own),
            )
            for least, own in periods.items()
        )

    def faults(self, plan: Plan) -> list[str]:
        corridor = self.settings.corridor
        n_periods = self.problem.schedules.n_periods
        draws = Draws(self.problem, plan.choice)
        found = []
        for period, least in self.required.items():
            checkpoint()
            judged = draws.judge(period, corridor.widths(n_periods)[period])
            if not judged.meets(least):
                doubt = f", which may be as low as {judged.at_least:.4f}" * (
                    judged.at_least < judged.estimate
                )
                found.append(
                    f"Period {period}: some way is passable with a probability of {judged.estimate:.4f}"
                    f"{doubt}, and {least:g} is required"
                )
        return found

    @cached_property
    def ways(self) -> Ways:
        return Ways(self.problem, self.settings)

    def admits(self, choice: Ints) -> bool:
        return all(False for _ in self.ways.short_periods(choice))


def ways_of(*corridors: CorridorSpace) -> list[Ways]:
    """Those of the corridors that have a least reliability."""
    return [rule.ways for each in corridors for rule in each.rules if isinstance(rule, LeastReliability)]
