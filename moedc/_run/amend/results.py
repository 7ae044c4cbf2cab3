"""The results of old rows, as a changed problem names and judges them."""

import numpy as np

from moedc._model.options import is_number
from moedc._model.outputs import Extras
from moedc._model.unmeasured import UNMEASURED, is_unmeasured
from moedc._run import rows as codes
from moedc._run.amend.changes import renamed
from moedc._run.rows import Rows
from moedc._run.scoring import Scoring
from moedc._util.typing import Floats
from moedc.evaluations import NOT_FINITE
from moedc.problem import Problem


def carried(old: Problem, new: Problem, rows: Rows, extras: dict[int, Extras]) -> Floats:
    """Return the rows' values. New results come from `extras`, and dropped ones go there."""
    ids, names, is_told = rows.ids.tolist(), renamed(old, new), np.isin(rows.status, codes.TOLD)
    had = (
        {names.get(name, name): rows.values[:, k] for k, name in enumerate(old.row_names)}
        if old.n_obj
        else {}
    )
    values = np.empty((len(ids), new.n_values or 0))
    lacking = np.where(is_told & (rows.status != codes.FAILED), UNMEASURED, np.nan)
    for k, name in enumerate(new.row_names if new.n_obj else ()):
        if name in had:
            values[:, k] = had.pop(name)
        else:
            cells = [extras.get(number, {}).get(name) for number in ids]
            values[:, k] = [
                c if is_number(c) else gap for c, gap in zip(cells, lacking, strict=True)
            ]
    for name, column in had.items():
        # A NaN that was told stays, since it says why a row failed or was left incomplete.
        is_kept = ~is_unmeasured(column.copy()) & (is_told | ~np.isnan(column))
        for number, value, kept in zip(ids, column.tolist(), is_kept, strict=True):
            others = {key: note for key, note in extras.get(number, {}).items() if key != name}
            extras[number] = others | ({name: value} if kept else {})
    return values


def judged(rows: Rows, scoring: Scoring, causes: dict[int, str]) -> Rows:
    """Return the rows with the statuses that their values have now.

    A design that a limit ruled out before all its results were computed has not failed if the limit
    goes. So rows that were told as failures are remembered, by their `causes`.
    """
    for number in rows.ids[rows.status == codes.FAILED].tolist():
        causes.setdefault(number, NOT_FINITE)
    status = scoring.statuses(np.hstack((rows.values, rows.measured)))
    is_excused = ~np.isin(rows.ids, list(causes)) & ~np.isinf(
        rows.values[:, : scoring.problem.n_obj]
    ).any(1)
    status[(status == codes.FAILED) & is_excused] = codes.PARTIAL
    return rows._replace(status=np.where(np.isin(rows.status, codes.TOLD), status, rows.status))
