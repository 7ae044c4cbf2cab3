"""Write a run's fronts, generation by generation."""

from typing import IO

import numpy as np

from moedc.result import Result
from moedc.tables import write_table


def write_history(result: Result, target: str | IO[str]) -> None:
    """Write the objectives of each stored front, after its counts."""
    rows = [
        np.column_stack((np.tile((shot.n_evals, shot.n_gens), (len(shot.F), 1)), shot.F))
        for shot in result.history
    ]
    write_table(target, ["n_evals", "n_gens", *result.obj_names], np.vstack(rows))
