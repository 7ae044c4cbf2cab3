"""The search for the valid point at which an acquisition is largest."""

import functools
import math

import numpy as np

from moedc._core.surrogate.acquisition import Acquisition
from moedc._core.surrogate.gaussian_process import nearest
from moedc._core.surrogate.quasi_newton import Differenced, minimize
from moedc._surrogate.inputs import Inputs
from moedc._util.typing import Floats
from moedc.algorithms.bayes._candidates import Candidates
from moedc.algorithms.bayes._tuning import Tuning

SHARES = np.array([1, 0.5, 0.25, 0.1])[:, None]  # Of a step that may break a requirement.
SAME = 1e-6  # Points that are closer are one.
BASIN = 0.2  # The radius of the hidden basins that exploration is meant to find.


def most_promising(
    acquisition: Acquisition,
    candidates: Candidates,
    members: Floats,
    taken: Floats,
    local: bool,
    tuning: Tuning,
) -> tuple[Floats | None, float]:
    """Return the best row that is not `taken`, if any is valid, and its log acquisition."""
    effort = max(min(tuning.ample / len(taken), 1) ** 1.2, 0.15)
    pool = candidates.draw(members, round(effort * tuning.pool), local)
    found, scores = [pool], [acquisition.at(pool)]
    order = np.argsort(-scores[0], kind="stable")[: math.ceil(effort * tuning.starts)]
    starts, heights = pool[order], scores[0][order]
    is_smooth = not candidates.discrete.any() and candidates.domain.region is None
    for turn in range((1 if is_smooth else tuning.rounds) * bool(len(pool))):
        here = candidates.revived(starts)[:, None]
        # Early climbs ignore the steps of ordered variables, and later ones polish the reals.
        held = candidates.unordered | (candidates.discrete & (turn > 1))
        reaches = np.where(held | candidates.idle(starts), 0.0, tuning.trust if local else 1.0)
        climb = functools.partial(_climbed, acquisition, candidates.inputs, tuning.calls)
        tops = candidates.inputs.unit(np.array([*map(climb, starts, reaches)]))[:, None]
        trials = tops if candidates.domain.region is None else here + SHARES * (tops - here)
        if not is_smooth:
            moved = candidates.moved(np.repeat(here[:, 0], tuning.neighbours, axis=0))
            trials = np.hstack((trials, moved.reshape(len(starts), tuning.neighbours, -1)))
        rows, valid = candidates.repaired(trials.reshape(-1, pool.shape[1]))
        score = np.where(valid, acquisition.at(rows), -np.inf)
        found.append(rows[valid])
        scores.append(score[valid])
        best = score.reshape(len(starts), -1).argmax(axis=1)
        best += trials.shape[1] * np.arange(len(starts))
        better = score[best] > heights
        starts[better], heights[better] = rows[best[better]], score[best[better]]
        order = np.argsort(-heights, kind="stable")[: max(len(starts) * 2 // 3, 2)]
        starts, heights = starts[order], heights[order]
    rows, score = np.vstack(found), np.concatenate(scores)
    for i in np.argsort(-score, kind="stable"):
        if nearest(rows[i : i + 1], taken)[0] > SAME:
            return rows[i], float(score[i])
    return None, -math.inf


def log_basin_volume(n_var: int) -> float:
    """Return the log chance that a uniform point lies in a given basin."""
    return n_var / 2 * math.log(math.pi * BASIN**2) - math.lgamma(n_var / 2 + 1)


def least_explored(
    chance: Acquisition | None, candidates: Candidates, taken: Floats, tuning: Tuning
) -> tuple[Floats | None, float]:
    """Return a row in a large gap between the `taken`, and its log chance of hitting a basin."""
    rows, n_var = candidates.anywhere(tuning.probes), len(candidates.movable)
    if not len(rows):
        return None, -math.inf
    inputs = candidates.inputs
    unit, stretch = inputs.unit(rows), np.where(inputs.fixed, 1, inputs.stretch)
    edge = np.where(
        candidates.discrete | inputs.fixed | candidates.idle(rows), 1, np.minimum(unit, 1 - unit)
    )
    gaps = nearest(rows * stretch, taken * stretch)
    # A gap ends at the bounds too, or the corners would always be the emptiest places.
    radius = np.minimum(gaps, 0.03 + 2 * math.sqrt(n_var) * edge.min(axis=1))
    score = (n_var + 2) * np.log((radius / BASIN).clip(1e-9, 1)) + 1e-3 * radius
    score += log_basin_volume(n_var) + (0 if chance is None else chance.at(rows))
    return rows[score.argmax()], float(score.max())


def _climbed(
    acquisition: Acquisition, inputs: Inputs, calls: int, row: Floats, reach: Floats
) -> Floats:
    top = row.copy()
    if reach.any():
        reach, (low, high) = reach / inputs.stretch, inputs.stretched(np.array([[0], [1]]))
        lower = np.maximum(row - reach, np.minimum(row, low))
        upper = np.minimum(row + reach, np.maximum(row, high))
        if acquisition.has_gradient:
            minimize(acquisition, top, lower, upper, calls, 2e-3, 0.3)
        else:
            function = Differenced(lambda X: -acquisition.at(X), lower, upper)
            minimize(function, top, lower, upper, calls, 2e-3, 0.3)
            function.raise_error()
    return top
