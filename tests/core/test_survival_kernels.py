"""The survivals of the baselines, each against a slow and obvious version."""

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moedc
from moedc._core.ranking import geometry, ibea, pruning, selection
from moedc._core.ranking.contributions import Front
from moedc._core.ranking.niching import Directions
from moedc._core.ranking.normalization import by_intercepts, by_ranges

seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
cases = given(st.integers(0, 2**32), st.integers(2, 5), st.integers(1, 24))


def front(seed, n_obj, n):
    """Return points on a sphere, scaled to span 0 to 1 if there are several."""
    Z = np.abs(np.random.default_rng(seed).standard_normal((n, n_obj)))
    Z /= np.linalg.norm(Z, axis=1, keepdims=True)
    return (Z - Z.min(axis=0)) / np.ptp(Z, axis=0) if n > 1 else 0 * Z


def without_the_least(Z, count, score):
    rows = np.arange(len(Z))
    while len(rows) > count:
        rows = np.delete(rows, score(Z[rows]).argmin())
    return rows.tolist()


def contributions(Z, reference=2):
    def volume(rows):
        return moocore.hypervolume(rows, ref=[reference] * Z.shape[1]) if len(rows) else 0

    return np.array([volume(Z) - volume(np.delete(Z, i, axis=0)) for i in range(len(Z))])


@seeded
@cases
def test_leading_fronts(seed, n_obj, n):
    F = np.random.default_rng(seed).integers(0, 4, (n, n_obj)).astype(float)
    ranks, count = moocore.pareto_rank(F), 1 + seed % n
    ranks -= ranks.min()
    rows, ends = selection.leading_fronts(F, np.zeros(n), count)
    last = np.sort(ranks)[count - 1]
    assert rows.tolist() == sorted(np.flatnonzero(ranks <= last), key=ranks.__getitem__)
    assert ends == np.bincount(ranks).cumsum()[: last + 1].tolist()


@seeded
@cases
def test_contributions_to_the_hypervolume_also_with_ties(seed, n_obj, n):
    tied = np.random.default_rng(seed).integers(0, 4, (n, n_obj)) / 3
    for Z in front(seed, n_obj, n), tied:
        found = Front(Z, 2, np.empty((0, n_obj))).contributions()
        assert found == pytest.approx(contributions(Z), abs=1e-12)


@seeded
@cases
def test_the_least_contribution_goes_first(seed, n_obj, n):
    Z = front(seed, n_obj, n + 4)
    kept = Front(Z, 2, np.empty((0, n_obj))).prune(n // 2 + 3)
    assert sorted(kept) == without_the_least(Z, n // 2 + 3, contributions)


def test_estimates_along_rays_approach_the_contributions():
    Z, rays = front(1, 6, 15), np.abs(np.random.default_rng(1).standard_normal((100_000, 6)))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    orthant = np.pi**3 / 6 / 2**6  # Of the unit ball.
    estimates = orthant * Front(Z, 2, 1 / rays).contributions()
    assert estimates == pytest.approx(contributions(Z), rel=0.1)


def losses(Z, kappa=0.05):
    indicator = (Z[:, None] - Z).max(axis=2)  # Of each row over each column.
    return np.where(np.eye(len(Z)), 0, np.exp(-indicator / kappa)).sum(axis=0)


@seeded
@cases
@pytest.mark.parametrize("kappa", [0.05, 0.002])
def test_ibea_drops_the_least_fit_one_by_one(kappa, seed, n_obj, n):
    Z = np.random.default_rng(seed).random((n + 4, n_obj))
    rows, found = ibea.select(Z, n // 2 + 2, kappa)
    assert sorted(rows) == without_the_least(Z, n // 2 + 2, lambda rest: -losses(rest, kappa))
    assert found == pytest.approx(losses(Z[rows], kappa), abs=1e-5 * found.max())


@seeded
@cases
def test_ibea_ranks_a_point_behind_any_that_dominates_it(seed, n_obj, n):
    """This is Theorem 1 of its paper."""
    Z = np.random.default_rng(seed).random((n, n_obj))
    rows, found = ibea.select(Z, n, 0.05)
    better, worse = np.nonzero((Z[rows, None] < Z[rows]).all(axis=2))
    assert (found[better] < found[worse]).all()


@seeded
@cases
def test_pruning_measures_crowding_again_after_each_removal(seed, n_obj, n):
    Z, count = front(seed, n_obj, n + 12), n // 2 + 2 * n_obj
    assert pruning.prune(Z, count).tolist() == without_the_least(Z, count, moedc.crowding_distance)


@seeded
@cases
def test_scales_are_those_of_the_leading_rows(seed, n_obj, n):
    rng = np.random.default_rng(seed)
    F, rows = rng.random((n + 3, n_obj)), rng.permutation(n + 3)
    F[rows[:3], 0] = 0.5
    leading = F[rows[:3]]
    low, span = leading.min(axis=0), np.ptp(leading, axis=0)
    low[0], span[0] = F[:, 0].min(), np.ptp(F[:, 0])
    assert by_ranges(F, rows, 3) == pytest.approx((F[rows] - low) / span)


@seeded
@cases
def test_intercepts_are_those_of_the_plane_through_the_extreme_points(seed, n_obj, n):
    Z = front(seed, n_obj, n + 1)
    costs = np.where(np.eye(n_obj), 1, 1000)
    expected = (Z[:, None] * costs).max(axis=2).argmin(axis=0)
    factors = np.ones(n_obj)
    if len(set(expected)) == n_obj and abs(np.linalg.det(Z[expected])) > 1e-9:
        plane = np.linalg.solve(Z[expected], factors)
        factors = np.maximum(plane, 1) if (plane > 0).all() else factors
    scaled = Z.copy()
    assert by_intercepts(scaled, n + 1).tolist() == expected.tolist()
    assert scaled == pytest.approx(Z * factors)


def angles(Z, weights):
    units = [each / np.linalg.norm(each, axis=1, keepdims=True) for each in (Z, weights)]
    return np.arccos((units[0] @ units[1].T).clip(-1, 1))


@seeded
@cases
def test_the_emptiest_niche_is_served_first(seed, n_obj, n):
    rng = np.random.default_rng(seed)
    Z, weights = rng.random((n + 20, n_obj)), moedc.operators.spread_weights(9, n_obj)
    n_kept, turns = n // 3, angles(Z, weights)
    niches = turns.argmin(axis=1)
    distances = np.linalg.norm(Z, axis=1) * np.sin(turns.min(axis=1))
    counts, left = np.bincount(niches[:n_kept], minlength=9), set(range(n_kept, len(Z)))
    for row in Directions(weights).fill_niches(Z, n_kept, 15, rng):
        assert row in left and counts[niches[row]] == min(counts[niches[i]] for i in left)
        rivals = [i for i in left if niches[i] == niches[row]]
        assert counts[niches[row]] or row == min(rivals, key=distances.__getitem__)
        counts[niches[row]] += 1
        left.remove(row)


@seeded
@cases
def test_angle_penalised_distances(seed, n_obj, n):
    Z, weights = (
        np.random.default_rng(seed).random((n, n_obj)),
        moedc.operators.spread_weights(9, n_obj),
    )
    turns, gaps = angles(Z, weights), np.sort(angles(weights, weights), axis=1)[:, 1]
    niches = turns.argmin(axis=1)
    expected = np.linalg.norm(Z, axis=1) * (1 + 1.5 * turns.min(axis=1) / gaps[niches])
    distances, places = Directions(weights).penalised_distances(Z, 1.5)
    assert distances == pytest.approx(expected)
    assert (
        places.tolist()
        == ((niches[:, None] == niches) & (expected[:, None] > expected)).sum(axis=1).tolist()
    )


@pytest.mark.parametrize("p", [0.5, 1, 2, 4])
def test_the_norm_fits_the_front(p):
    points = np.vstack((np.eye(3), np.ones(3), np.random.default_rng(1).random((9, 3))))
    Z = points / np.linalg.norm(points, p, axis=1, keepdims=True)
    assert geometry.curvature(Z, np.arange(3)) == pytest.approx(p)
    assert geometry.norms(Z, p) == pytest.approx(1)


@seeded
@cases
def test_the_highest_survival_score_goes_next(seed, n_obj, n):
    Z, p = front(seed, n_obj, n + 8), 0.7 + seed % 3
    extremes = Z.argmax(axis=0)
    taken = list(dict.fromkeys(extremes.tolist()))
    distances = np.linalg.norm(Z[:, None] - Z, p, axis=2) / np.linalg.norm(Z, p, axis=1)[:, None]
    while len(taken) < n + 6:
        scores = np.sort(distances[:, taken], axis=1)[:, :2].sum(axis=1)
        scores[taken] = -1
        taken.append(int(scores.argmax()))
    assert geometry.spread_out(Z, extremes, p, n + 6).tolist() == taken
