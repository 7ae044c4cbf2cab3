"""What the page shows of a model: importances, and effects through the rows that matter most."""

from typing import Any

import numpy as np

from moedc._analysis.explanation import verdict
from moedc._analysis.fit import NoModelError
from moedc._analysis.sample import Sample
from moedc._analysis.surrogate import Surrogate
from moedc._choosing.page import packed
from moedc._util.typing import Indices

MOST_VARIABLES, MOST_RESULTS = 40, 6  # Beyond these, a page would take too long to write.
MOST_PANELS, N_POINTS = 8, 13  # Of one result's effects; on each curve.
MOST_POINTS = 60_000  # Of all curves together.


def content(sample: Sample, rows: Indices) -> dict[str, Any] | None:
    """Return JSON data for a page that has some `rows`; None if there can be no model."""
    if sample.problem.n_var > MOST_VARIABLES:
        return None
    try:
        model = Surrogate(sample)
    except NoModelError:
        return None
    fit, axes = model._fit, model._axes(N_POINTS)
    columns = fit.judged()[:MOST_RESULTS]
    room = MOST_POINTS // (max(len(columns), 1) * min(len(axes) or 1, MOST_PANELS) * N_POINTS)
    places = _foremost(sample, model, rows, room)
    results = []
    for k in columns:
        ranking, curves = model._ranking(k), []
        for name in [name for name in ranking if name in axes][:MOST_PANELS]:
            axis = axes[name]
            bands = fit.along(k, sample.X[rows[places]], axis)
            own = sample.X[rows[places], axis.column]
            curve = {"name": name, "labels": axis.labels, "log": axis.log}
            curves.append(
                curve | {"x": packed(axis.values), "own": packed(own), "bands": packed(bands)}
            )
        results.append(
            {
                "name": fit.names[k],
                "verdict": verdict(fit, k),
                "importance": [[name, *shares] for name, shares in ranking.items()],
                "measured": packed(sample.values[rows[places], k]),
                "curves": curves,
            }
        )
    if not results:
        return None
    return {"method": model.importance_method, "rows": places.tolist(), "results": results}


def _foremost(sample: Sample, model: Surrogate, rows: Indices, room: int) -> Indices:
    """Return the places among `rows` of the knee, the front and the others, as far as they fit."""
    found, X = sample.candidates, sample.problem._space.filled(sample.X[rows])
    is_sound = np.asarray(np.isfinite(X).all(axis=1))
    is_sound[is_sound] = model._fit.reaches(sample.X[rows[is_sound]])
    chosen = np.flatnonzero(is_sound & (rows == (found.knee() if found.has_front else -1)))
    for among in (found.front[rows], ~found.front[rows]):
        left = np.setdiff1d(np.flatnonzero(among & is_sound), chosen)
        even = np.linspace(0, len(left) - 1, min(room - len(chosen), len(left))).round()
        chosen = np.append(chosen, left[even.astype(np.intp)])
    return chosen
