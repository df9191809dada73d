"""How a stand's measures follow from each other."""

import numpy as np

from hybrid.arrays import Floats

FORM_FACTOR = 0.5  # Volume over basal area times height.
SAPLING_M = 5.0  # Up to this height, registers count stems and measure no basal area.


def tree_area_m2(diameter_cm: Floats) -> Floats:
    return np.pi * (diameter_cm / 200) ** 2
