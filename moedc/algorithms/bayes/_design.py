"""The points that are evaluated before there is a model."""

import numpy as np

from moedc._util.typing import Floats

TRIES = 30
MOST_COMPARED = 100  # Larger designs are spread well enough as they are drawn.


def latin_hypercube(count: int, n_var: int, rng: "np.random.Generator") -> Floats:
    """Return, of some Latin hypercubes, the one whose closest points are farthest apart."""
    tries = TRIES if 1 < count <= MOST_COMPARED and count * n_var <= MOST_COMPARED**2 else 1
    strata = rng.random((tries, count, n_var)).argsort(axis=1)
    designs = (strata + rng.random(strata.shape)) / max(count, 1)
    if tries == 1:
        return np.asarray(designs[0])
    first, second = np.triu_indices(count, 1)
    gaps = [np.square(design[first] - design[second]).sum(axis=1).min() for design in designs]
    return np.asarray(designs[np.argmax(gaps)])
