"""The problems that a campaign had before it was amended, by which its old files are read."""

import contextlib
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from moedc._model.options import find_option
from moedc._util.typing import Floats
from moedc.problem import Problem


class Past(NamedTuple):
    """What may make a file's columns differ from those of a batch."""

    new: Collection[str] = ()  # The variables and results that an older file lacks.
    dropped_variables: Sequence[str] = ()
    dropped_results: Sequence[str] = ()
    partial: Collection[float] = ()  # The ids of rows that are or were to be completed.
    is_reordered: bool = False  # Whether a column's place no longer says what it is.

    @classmethod
    def of(cls, problem: Problem, earlier: Sequence[Problem], partial: Collection[float]) -> "Past":
        """Compare a problem with the `earlier` ones."""
        names = problem.var_names + problem.measured_names
        headers = [old.var_names + old.measured_names for old in earlier]
        return cls(
            {name for header in headers for name in names if name not in header},
            sorted({name for old in earlier for name in old.var_names} - {*names}),
            sorted({name for old in earlier for name in old.measured_names} - {*names}),
            partial,
            any(header != names[: len(header)] for header in headers),
        )

    @property
    def dropped(self) -> tuple[str, ...]:
        """The columns that are now notes."""
        return (*self.dropped_variables, *self.dropped_results)


def carried(cells: Floats, old: Problem, new: Problem, others: Floats) -> Floats:
    """Return a row's settings and results in the new columns, with `others` for those it lacks."""
    had, labels = old._space.labels, new._space.labels
    by_name = {
        name: had[j][int(cell)] if j in had and cell == cell else cell
        for j, (name, cell) in enumerate(
            zip(old.var_names + old.measured_names, cells, strict=True)
        )
    }
    row = np.array(others)
    for j, name in enumerate(new.var_names + new.measured_names):
        with contextlib.suppress(KeyError, TypeError, ValueError):  # It is new, or of a new kind.
            row[j] = find_option(labels[j], by_name[name]) if j in labels else by_name[name]
    return row
