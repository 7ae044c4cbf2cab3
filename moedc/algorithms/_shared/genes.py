"""Which runs have flags, choices or permutations to vary."""

import numpy as np

from moedc._core.operators.genes import Encoding
from moedc.algorithms.base import Run


def encoding_of(run: Run, most_levels: int = 0) -> Encoding | None:
    """Return where the run's genes lie, or None if it has none.

    Beside those of the three kinds, other variables with up to `most_levels` values are genes too.
    """
    if not most_levels and run.flags is None and run.choices is None and not run.permutations:
        return None
    kinds = run.levels, run.flags, run.choices, run.permutations
    numeric = Encoding(*kinds).numeric
    encoding = Encoding(
        *kinds, np.isin(np.arange(run.n_var), numeric) & (run.levels <= most_levels)
    )
    return encoding if encoding.n_genes else None
