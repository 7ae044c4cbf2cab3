"""Populations, the unit box, scoring and the visited set, against obvious versions."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moedc import crowding_distance
from moedc._core.base.population import Population
from moedc._core.evaluation.scoring import Scorer
from moedc._core.evaluation.space import Space
from moedc._core.evaluation.visited import Visited
from moedc._core.ranking import selection
from moedc._run.rows import FAILED

seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
seeds = st.integers(0, 2**32)


def arrays(population):
    return population.X, population.F, population.violation, population.record


@seeded
@given(seeds, st.integers(1, 20), st.integers(0, 20))
def test_take_and_join(seed, n, count):
    rng = np.random.default_rng(seed)
    whole = Population(rng.random((n, 3)), rng.random((n, 2)), rng.random(n), rng.random((n, 5)))
    rows = rng.integers(0, n, count)
    joined = pickle.loads(pickle.dumps(whole.take(rows.tolist()).join(whole.copy())))
    for ours, array in zip(arrays(joined), arrays(whole), strict=True):
        np.testing.assert_array_equal(ours, np.concatenate((array[rows], array)))


@pytest.mark.parametrize("sizes", [(0, 2), (2, 0), (2, 3)])
def test_values_are_joined_also_with_an_empty_population(sizes):
    rng = np.random.default_rng(0)
    first, second = (
        Population(rng.random((n, 3)), rng.random((n, 2)), rng.random(n), rng.random((n, 5)))
        for n in sizes
    )
    values, whole = first._join_values(second), first.join(second)
    np.testing.assert_array_equal(values.F, whole.F)
    np.testing.assert_array_equal(values.violation, whole.violation)


def test_a_population_refuses_what_it_cannot_read():
    two = Population(np.zeros((2, 1)), np.zeros((2, 1)), np.zeros(2), np.zeros((2, 1)))
    for rows in ([2], [-1]):
        with pytest.raises(IndexError, match="among 2"):
            two.take(rows)
    with pytest.raises(ValueError, match="integer indices"):
        two.take([True, False])
    with pytest.raises(ValueError, match="same number of rows"):
        Population(two.X, two.F, np.zeros(3), two.record)
    with pytest.raises(ValueError, match="C-contiguous"):
        Population(np.zeros((2, 4))[:, ::2], two.F, two.violation, two.record)


@seeded
@given(seeds, st.booleans(), st.booleans())
def test_decoding(seed, integer, logarithmic):
    rng = np.random.default_rng(seed)
    bounds = np.sort(rng.integers(1, 6, (4, 2))) * (1.0 if integer else 0.1)
    space = Space(bounds, np.full(4, integer), np.full(4, logarithmic))
    unit = np.vstack((rng.random((20, 4)), np.zeros(4), np.ones(4)))
    ends = bounds + np.array([-0.5, 0.5]) * integer
    low, high = np.log(ends).T if logarithmic else ends.T
    expected = low + unit * (high - low)
    expected = np.exp(expected) if logarithmic else expected
    expected = (np.round(expected) if integer else expected).clip(*bounds.T)
    X = space.decode(unit)
    np.testing.assert_allclose(X, expected, rtol=1e-14)
    np.testing.assert_allclose(space.decode(space.encode(X)), X, rtol=1e-14)
    assert (bounds[:, 0] <= X).all() and (bounds[:, 1] >= X).all()


LIMITS = np.array([[-np.inf, 0], [-1, 1], [2, 2]])


def new_scorer():
    return Scorer(np.array([1.0, -1.0]), LIMITS, 0.5, np.zeros(3), np.full(2, np.nan))


def scored(scorer, values):
    unit = np.zeros((len(values), 1))
    return scorer.score(unit, np.hstack((unit, values)))


@seeded
@given(seeds)
def test_scoring(seed):
    rng, scorer, scales = np.random.default_rng(seed), new_scorer(), np.zeros(3)
    for _ in range(3):
        values = rng.choice([-2, 0, 1, 2, 2.5, 4], (4, 5))
        good = rng.random(4) < 0.8
        values[~good] = np.nan
        points = scored(scorer, values)
        g, band, h = values[good, 2:].T
        excess = np.column_stack((g, abs(band) - 1, abs(h - 2) - 0.5)).clip(0)
        scales = np.where(scales > 0, scales, excess.max(axis=0, initial=0))
        expected = (excess / np.where(scales > 0, scales, 1)).sum(axis=1)
        np.testing.assert_allclose(points.violation[good], expected)
        np.testing.assert_array_equal(points.F[good], values[good, :2] * [1, -1])
        assert (points.violation[~good] == np.inf).all() and (points.F[~good] == np.inf).all()
        np.testing.assert_array_equal(scorer.statuses(values) == FAILED, ~good)


def test_scoring_of_rows_with_gaps():
    nan, inf = np.nan, np.inf
    rows_and_violations = [
        ([1, 2, -inf, 0, 2], 0),
        ([3, 1, 4, 0, 2], 1),
        ([nan, nan, 2, 0, 2], 0.5),
        ([-inf, inf, 1, nan, 2], 1.25),  # The constraint that is missing counts as violated.
        ([1, 2, inf, 0, 2], 1e300),
        ([nan, 2, -1, 0, 2], inf),
        ([1, 2, nan, 0, 2], inf),
        ([inf, inf, inf, inf, inf], inf),
    ]
    values, violation = map(np.array, zip(*rows_and_violations, strict=True))
    points = scored(new_scorer(), values)
    assert points.violation.tolist() == violation.tolist()
    assert points.F[2:4].tolist() == [[3, -1]] * 2  # The worst that was seen.
    assert (new_scorer().statuses(values) == FAILED).tolist() == (violation == inf).tolist()


@seeded
@given(seeds, st.lists(st.integers(1, 7), min_size=1, max_size=3))
def test_repeats_move_until_the_space_is_full(seed, levels):
    rng, n_var = np.random.default_rng(seed), len(levels)
    bounds = np.array([(-1.0, count - 2.0) for count in levels])
    space = Space(bounds, np.ones(n_var, dtype=bool), np.zeros(n_var, dtype=bool))
    visited, seen = Visited(space, int(np.prod(levels))), []
    while visited.count < visited.size:
        unit = np.full((5, n_var), 0.5)
        X = space.decode(unit)
        n = visited.move_repeats(unit, X, rng)
        np.testing.assert_array_equal(space.decode(unit), X)
        seen += map(tuple, X[:n].tolist())
    assert sorted(seen) == list(itertools.product(*(range(-1, count - 1) for count in levels)))


@seeded
@given(seeds, st.integers(1, 3), st.integers(0, 12))
def test_sparsest(seed, n_obj, count):
    rng = np.random.default_rng(seed)
    F, front = rng.integers(0, 6, (20, n_obj)).astype(float), rng.permutation(20)[:10]
    expected = front[np.argsort(-crowding_distance(F[front]), kind="stable")[:count]]
    np.testing.assert_array_equal(selection.sparsest(F, front, count), expected)
