"""The model's habitat variables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Credits:
    """One corridor's. A credit is 1 if a part is on a period's route with a certain combination of flags,
    and then adds that part's area to those demands."""

    part: Ints  # (credits,)
    period: Ints  # (credits,)
    gain: Floats  # (credits, demands), in hectares.
    schedules: sparse.csr_array  # (credits, schedules): 1 for those that give the combination.
    free: Bools  # On open land, where no schedule is needed.

    def __len__(self) -> int:
        return len(self.part)


@dataclass(frozen=True, eq=False)
class CreditColumns:
    """The credits of all corridors in a row. Those of corridor c start at `firsts[c]`."""

    firsts: Ints
    schedules: sparse.csr_array
    free: Bools

    @staticmethod
    def of(each: Sequence[Credits]) -> "CreditColumns":
        return CreditColumns(
            np.cumsum([0, *map(len, each[:-1])]),
            sparse.vstack([credits.schedules for credits in each], format="csr"),
            np.concatenate([credits.free for credits in each]),
        )

    def __len__(self) -> int:
        return len(self.free)
