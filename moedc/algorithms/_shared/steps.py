"""Which variables a step can change, and by how little."""

import numpy as np

from moedc._util.typing import Flags, Floats, Indices


def movable_of(fixed: Flags) -> Indices:
    """Return the variables that are not fixed; all if none is free, so that one can be drawn."""
    return np.flatnonzero(~fixed | fixed.all())


def grain_of(levels: Floats) -> Floats:
    """Return each discrete variable's step in the unit box, and 0 for the others."""
    return np.where(levels > 0, 1 / np.maximum(levels, 1), 0.0)
