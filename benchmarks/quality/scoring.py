"""Scores of fronts, lower being better: IGD+, or the hypervolume gap if no front is known.

`results.json` holds for each case its ideal and nadir points (`box`), the largest hypervolume
of pooled fronts (`best`), and each algorithm's `measure` by budget and seed.
"""

import functools
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from cases import BUILT_IN, PAIRS, load
from family import make_pair
from public import PUBLIC, make_public

from moedc._util.typing import Floats

sys.path.append(str(Path(__file__).parents[1]))
from harness import read_scores, write_scores

REFERENCE = 1.1  # Of the hypervolume, with the ideal point at 0 and the nadir at 1.
RESULTS = Path(__file__).with_name("results.json")


@functools.cache
def true_front(case: str) -> Floats | None:
    """Return a dense sample of the true front, if it is known."""
    problem = load(case)
    if case in BUILT_IN and problem.has_front:
        return problem.pareto_front(2000 if problem.n_obj == 2 else 5000)
    return None


def extent(case: str, fronts: Sequence[Floats]) -> Floats:
    """Return the ideal and nadir points: the true ones if known, else those of pooled fronts."""
    F = make_pair(case)[1] if case in PAIRS else true_front(case)
    if F is None:
        F = moocore.filter_dominated(np.vstack(fronts))
    nadir = make_public(case)[1] if case in PUBLIC else None
    return np.array([F.min(axis=0), F.max(axis=0) if nadir is None else nadir])


def scaled(F: Floats, box: Floats) -> Floats:
    """Put the ideal point of `box` at 0 and its nadir at 1."""
    return (F - box[0]) / (box[1] - box[0])


def volume(F: Floats, box: Floats) -> float:
    """Return the hypervolume; if there is none, minus the distance to where it would begin."""
    Z = scaled(F, box)
    distance = np.linalg.norm(np.maximum(Z - REFERENCE, 0), axis=1).min()
    return -distance if distance else moocore.hypervolume(Z, ref=np.full(Z.shape[1], REFERENCE))


def measure(case: str, F: Floats, box: Floats) -> float | None:
    """Return IGD+, or minus the hypervolume; None if the run found nothing feasible."""
    if not len(F):
        return None
    front = true_front(case)
    if front is None:
        return round(-float(volume(F, box)), 7)
    return round(moocore.igd_plus(scaled(F, box), ref=scaled(front, box)), 7)


def median_score(entry: dict[str, Any], measures: Sequence[float | None]) -> float:
    """Return the median score of some runs on the case that `entry` describes."""
    return entry["best"] + float(np.median([np.inf if m is None else m for m in measures]))


def read_results() -> dict[str, Any]:
    """Return the stored results."""
    return read_scores(RESULTS)


def write_results(results: dict[str, Any]) -> None:
    """Store the results, one case a line."""
    write_scores(RESULTS, results)
