"""What one result costs and changes, compared with another."""

from dataclasses import dataclass

from hybrid.data.plan import Plan
from hybrid.data.result import Result
from hybrid.errors import InputError
from hybrid.output.changes import Change, changed_stands
from hybrid.solver.known_bounds import is_stricter


@dataclass(frozen=True)
class Difference:
    """What `difference` returns. A cost is NPV that is given up, so a gain is a negative cost.

    Attributes:
        cost: The NPV of the first plan, less that of the second.
        least: The second question's best possible plan costs at least this, compared with the first's.
        most: And at most this. Each is None if the bound that it rests on is not known.
        changes: The stands that follow another schedule, the costliest first. Each has its `unit`, the
            schedule ids `before` and `after`, the NPV `forgone`, and `what` is done differently in words.
    """

    cost: float
    least: float | None
    most: float | None
    changes: tuple[Change, ...]


def difference(before: Result, after: Result) -> Difference:
    """Compare two results for the same stands and schedules.

    Neither optimum need be known: each end of the range pairs the plan of one with the bound of the other.

    Raises:
        InputError: If a result has no plan, or if their schedules differ.
    """
    if before.plan is None or after.plan is None:
        raise InputError("A result without a plan cannot be compared. Look at its obstacles instead.")
    if before.problem.schedules.npv.tobytes() != after.problem.schedules.npv.tobytes():
        raise InputError("The results are for different schedules. Solve both on the same forest.")
    old_npv = before.plan.npv(before.problem)
    new_npv = after.plan.npv(after.problem)
    least = None if after.bound is None else old_npv - after.bound
    most = None if before.bound is None else before.bound - new_npv
    if before.settings.objective.name != "npv" or after.settings.objective.name != "npv":
        least = most = None
    # Stricter rules cannot make the best plan better, whatever the bounds leave open.
    elif is_stricter(before.problem, before.settings, after.problem, after.settings):
        least = max(least or 0.0, 0.0)
    elif is_stricter(after.problem, after.settings, before.problem, before.settings):
        most = min(most or 0.0, 0.0)
    changes = changed_stands(after.problem, after.settings, after.plan, Plan(before.plan.choice))
    return Difference(old_npv - new_npv, least, most, tuple(changes))
