"""The quality indicators of a table's points, pooled and set by set."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc import indicators
from moedc._util.checks import warn_each_time
from moedc._util.typing import Flags, Floats
from moedc._util.volumes import quick_size
from moedc.files._points import Points
from moedc.ranking import is_nondominated


def measure(
    points: Points, reference: Floats | None, ref: Sequence[float] | None, sets: bool, exact: bool
) -> dict[str, Any]:
    """Return the scores against a `reference` front, and against one point `ref` for all sets."""
    signs = np.where(points.maximize, -1.0, 1.0)
    parts = [points.F, *(points.sets.values() if sets else ())]
    bests = [F[is_nondominated(F * signs)] for F in parts]
    if ref is None:
        around = np.vstack(bests) if reference is None else reference
        point = indicators.reference_point(around, points.maximize)
    else:
        point = np.broadcast_to(ref, len(signs))
    if not (bests[0] * signs < point * signs).all(axis=1).any():
        warn_each_time("no point is better than the reference point in every objective; see `ref=`")
    pooled, *each = (
        {"points": len(F)} | _indicators(best, reference, point, points.maximize, exact)
        for F, best in zip(parts, bests, strict=True)
    )
    lined = [{"line": line} | scores for line, scores in zip(points.sets, each, strict=False)]
    return {
        "objectives": points.names,
        "maximize": points.maximize.tolist(),
        "left_out": points.n_left_out,
        "ref": point.tolist(),
        **pooled,
        "n_sets": len(points.sets),
        "sets": lined if sets else None,
    }


def _indicators(
    best: Floats, reference: Floats | None, point: Floats, maximize: Flags, exact: bool
) -> dict[str, Any]:
    n_inside = np.where(maximize, best > point, best < point).all(axis=1).sum()
    estimated = bool(not exact and n_inside > quick_size(len(point)))
    volume = indicators.estimate_hypervolume if estimated else indicators.hypervolume
    scores = {
        "non_dominated": len(best),
        "hypervolume": volume(best, point, maximize),
        "hypervolume_estimated": estimated,
        **dict.fromkeys(("gd", "igd", "igd_plus")),
    }
    if reference is not None:
        scores["gd"] = indicators.gd(best, reference)
        scores["igd"] = indicators.igd(best, reference)
        scores["igd_plus"] = indicators.igd_plus(best, reference, maximize)
    return scores
