"""The known designs that a run starts from."""

import hashlib
from typing import Any, NamedTuple

from moedc._model.outputs import Extras
from moedc._util.typing import Flags, Floats
from moedc.problem import Problem


class Starts(NamedTuple):
    """The rows of a table. Those that are not `complete` may still have some `values`."""

    X: Floats
    values: Floats
    complete: Flags
    notes: list[Extras]

    @property
    def digest(self) -> str:
        """What a campaign knows its starting designs by."""
        return hashlib.sha256(self.X.tobytes()).hexdigest()

    def keywords(self, problem: Problem) -> dict[str, Any]:
        """Return ``x0`` and ``values0``. The notes are further columns of ``x0``."""
        x0: Any = self.X
        if names := dict.fromkeys(name for each in self.notes for name in each):
            labels = problem._space.labels
            x0 = {
                name: [labels[j][int(c)] if c == c else c for c in column]
                if j in labels
                else column
                for j, (name, column) in enumerate(zip(problem.var_names, self.X.T, strict=True))
            } | {name: [each.get(name) for each in self.notes] for name in names}
        values = problem._widened(self.values)
        if self.complete.all():
            return {"x0": x0, "values0": values}
        rows = [row if told else None for row, told in zip(values, self.complete, strict=True)]
        return {"x0": x0, "values0": rows if names or self.complete.any() else None}
