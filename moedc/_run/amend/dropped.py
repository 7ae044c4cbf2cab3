"""Variables that an amendment has dropped. Old rows keep them as notes, which a model may use."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from moedc._model.options import is_number
from moedc._model.outputs import Extras
from moedc._run.table import EvaluationTable
from moedc._util.typing import Floats, Indices


class DroppedVariables:
    """`scales` has for each column's name its ``"bounds"``, or its ``"options"``."""

    def __init__(self, table: EvaluationTable) -> None:
        self.table = table
        self.scales: dict[str, dict[str, Any]] = {}

    def places(self, ids: Indices) -> Floats:
        """Return each number's distance from its middle in ranges, and a flag for each option.

        A row without the value, as all new ones are, has zeros.
        """
        return _places(self.scales, self.table.extras, ids)

    def frozen(self) -> Callable[[Indices], Floats]:
        """Return `places` for the rows as they are now, apart from the run."""
        extras = dict(self.table.extras) if self.scales else {}
        return functools.partial(_places, dict(self.scales), extras)


def _places(scales: Mapping[str, Any], extras: Mapping[int, Extras], ids: Indices) -> Floats:
    columns = []
    for name, scale in scales.items():
        cells: list[Any] = [extras.get(k, {}).get(name) for k in ids.tolist()]
        if "options" in scale:
            columns += [[0.5 * (c == option) for c in cells] for option in scale["options"]]
        else:
            low, high = scale["bounds"]
            columns.append([(c - low) / (high - low) - 0.5 if is_number(c) else 0 for c in cells])
    return np.nan_to_num(np.array(columns, dtype=float).reshape(len(columns), len(ids)).T)
