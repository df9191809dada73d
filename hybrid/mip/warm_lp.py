"""The state of the bound's LP, from which another LP can start, also that of a later solve."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints
from hybrid.mip.cut_lp import BASIC, LOWER, Basis
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import Rows, matrix_of

# No lazy row depends on these keys of `harvest`.
KEYS_OF_SINGLE_STANDS = {"locked", "spare"}


class Duals(NamedTuple):
    """Those of the first-order method, in its own scale."""

    cuts: Floats
    links: Floats  # Of the rows that tie each credit to its schedules.
    others: Floats


@dataclass(frozen=True, eq=False)
class WarmLp:
    """The cuts are over the instance's passabilities, credits and schedules, as in `CorridorCuts`."""

    instance: CorridorInstance
    cuts: Rows  # Those that bind.
    is_lazy: Bools  # Which of them are a rule's rows over schedules.
    shares: Floats
    credit: Floats
    basis: Basis | None = None  # If the simplex method has solved it.
    duals: Duals | None = None  # If the first-order method has.

    def for_instance(self, new: CorridorInstance) -> "WarmLp | None":
        """The same state over another instance's columns. None unless all corridor cuts hold there."""
        old = self.instance
        pairs = list(zip(old.corridors, new.corridors, strict=False))
        if not old.shares_networks_with(new) or not all(_cuts_hold(*pair) for pair in pairs):
            return None
        before, after = (
            each.settings.harvest.model_dump(exclude=KEYS_OF_SINGLE_STANDS) for each in (old, new)
        )
        kept = ~self.is_lazy | (before == after)
        # A cut has the same coefficient on all credits of a part in a period, as they add up to its visit.
        old_visits = _visits(old)
        new_visits = _visits(new)
        visits, first = np.unique(old_visits, return_index=True)
        is_known = np.isin(new_visits, visits)
        source = first[np.searchsorted(visits, new_visits[is_known])]
        by_credit = matrix_of((len(old_visits), len(new_visits)), (source, np.flatnonzero(is_known), 1))
        same = [sparse.eye_array(size) for size in old.passability.shape]
        columns = sparse.block_diag([same[0], by_credit, same[1]], format="csr")
        cuts = Rows(sparse.csr_array(self.cuts.matrix @ columns), self.cuts.rhs)[kept]

        # Where the demands are the same, the credits of a visit come in the same order.
        twin = _twins(old_visits, new_visits)
        basis = self.basis and replace(
            self.basis,
            credits=np.append(self.basis.credits, LOWER)[twin],
            links=np.append(self.basis.links, BASIC)[twin],
        )
        credit = np.append(self.credit, 0.0)[twin]
        duals = self.duals and self.duals._replace(
            cuts=self.duals.cuts[kept], links=np.append(self.duals.links, 0.0)[twin]
        )
        return WarmLp(new, cuts, self.is_lazy[kept], self.shares, credit, basis, duals)


def _cuts_hold(old: CorridorSpace, new: CorridorSpace) -> bool:
    """Cuts hold for every route over the arcs that they were found on, at that length and reliability."""
    before, after = (each.settings.corridor.reliabilities(old.schedules.n_periods) for each in (old, new))
    if any(after.get(period, 0) < least for period, least in before.items()):
        return False
    has_length_cuts = old.constraints.max_length_m < np.inf
    if has_length_cuts and (
        new.constraints.max_length_m > old.constraints.max_length_m
        or (new.constraints.allowed & ~old.constraints.allowed).any()
    ):
        return False
    return old.is_fixed == new.is_fixed and all(
        np.isin(new.network.origin[arcs], old.network.origin[old.arcs[period]]).all()
        for period, arcs in new.arcs.items()
    )


def _visits(instance: CorridorInstance) -> Ints:
    """For each credit, a number for its corridor, period and part. The numbers ascend."""
    each = [
        (index << 48) | (corridor.credits.period.astype(np.int64) << 32) | corridor.credits.part
        for index, corridor in enumerate(instance.corridors)
    ]
    return np.concatenate(each)


def _twins(old_visits: Ints, new_visits: Ints) -> Ints:
    """For each new credit, the old one with the same rank in the same visit, or -1."""
    rank = np.arange(len(new_visits)) - np.searchsorted(new_visits, new_visits)
    twin = np.searchsorted(old_visits, new_visits) + rank
    return np.where(np.append(old_visits, -1)[np.minimum(twin, len(old_visits))] == new_visits, twin, -1)
