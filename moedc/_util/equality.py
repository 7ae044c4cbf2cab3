"""Compare arrays in which NaN marks an absent value."""

import numpy as np

from moedc._util.typing import Flags, Floats


def differ(first: Floats, second: Floats) -> Flags:
    """Return where two arrays differ. NaN equals NaN."""
    return np.asarray((first != second) & ((first == first) | (second == second)))
