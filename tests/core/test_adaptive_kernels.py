"""The kernels of AdaptiveMODE against slow, obvious versions."""

import itertools

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

from moedc._core.algorithms import breeding
from moedc._core.base.population import Population, PopulationBuffer
from moedc._core.ranking import boxes, epsilon, subset

seeded = settings(derandomize=True, deadline=None, max_examples=60)


@st.composite
def points(draw):
    """Coarse grids give ties and duplicates."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(1, 25)), draw(st.integers(1, 5))
    return rng.integers(0, draw(st.sampled_from([2, 5, 1024])), shape) / 4


@st.composite
def staircases(draw, most):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    steps = rng.integers(1, draw(st.sampled_from([2, 4, 1000])), (draw(st.integers(3, most)), 2))
    return steps.cumsum(axis=0) * [1.0, -1.0]


def direction_gaps(Z):
    U = Z - Z.min(axis=0) + 1e-12
    U /= U.sum(axis=1, keepdims=True)
    return np.abs(U[:, None] - U).max(axis=2)


def check_pruning(Z, count):
    Z = np.unique(Z, axis=0)
    gaps = (Z - Z[:, None]).max(axis=2)
    np.fill_diagonal(gaps, np.inf)
    left = np.arange(len(Z))
    while len(left) > count:
        left = np.delete(left, gaps[np.ix_(left, left)].min(axis=1).argmin())
    kept, fitness = epsilon.prune(Z, count)
    assert kept.tolist() == left.tolist()
    assert fitness.tolist() == gaps[np.ix_(left, left)].min(axis=1).tolist()


@seeded
@given(points(), st.integers(1, 30))
def test_pruning_drops_the_least_worth_in_turn(Z, count):
    check_pruning(Z, count)


def near_a_front(n, n_obj, levels):
    """Half of the points lie on a plane, and the others behind it."""
    rng = np.random.default_rng(n_obj)
    Z = rng.dirichlet(np.ones(n_obj), n) + np.maximum(rng.normal(0, 0.05, (n, 1)), 0)
    return (Z * levels).round()


@pytest.mark.parametrize("levels", [200, 2**30])
@pytest.mark.parametrize("n_obj", [1, 2, 3, 4, 5, 6])
def test_pruning_in_a_tree_is_the_same(n_obj, levels):
    check_pruning(near_a_front(400, n_obj, levels), 30)


@pytest.mark.parametrize("n_obj", [2, 3, 6])
def test_gains_in_a_tree_of_several_levels_are_the_same(n_obj):
    new, old = np.split(near_a_front(4600, n_obj, 2**30), [400])
    gains = [(old - point).max(axis=1).min() for point in new]
    assert epsilon.gains(new, old).tolist() == gains


@pytest.mark.parametrize("n_obj", [2, 3])
def test_isolation_in_a_tree_is_the_same(n_obj):
    Z = near_a_front(500, n_obj, 200)
    earlier = np.where(np.tri(len(Z), k=-1), direction_gaps(Z), np.inf)
    assert epsilon.isolation(Z) == pytest.approx(earlier.min(axis=1))
    assert not len(epsilon.isolation(Z[:0]))


def test_an_older_twin_goes_before_a_dominated_point():
    Z = np.array([[0, 1], [5, 5], [1, 0], [0, 1.0]])
    assert epsilon.prune(Z, 3)[0].tolist() == [1, 2, 3]


@seeded
@given(points())
def test_gains_isolation_and_scalarising(Z):
    new, old = Z[::2].copy(), Z[1::2].copy()
    gains = (old - new[:, None]).max(axis=2).min(axis=1, initial=np.inf)
    assert epsilon.gains(new, old).tolist() == gains.tolist()
    earlier = np.where(np.tri(len(Z), k=-1), direction_gaps(Z), np.inf)
    assert epsilon.isolation(Z) == pytest.approx(earlier.min(axis=1))
    normalization, reference = np.outer([1, 0.5], np.ones(Z.shape[1])), Z[0]
    violation = np.arange(len(Z)) % 3 / 2
    for smoothing, values in (
        (0.1, 0.1 * logsumexp((Z - reference) / 0.1, axis=1)),
        (0.0, Z @ reference),
    ):
        found = epsilon.scalarise(Z + 1, violation, normalization, reference, smoothing, 100.0)
        assert found == pytest.approx(np.where(violation > 0, 100 * (1 + violation), values))


def test_gains_decide_who_is_archived_and_who_competes():
    gains, violation = np.array([-1, 0, 0.5, 0.1, 0.2]), np.array([0, 0, 2.0, 0, 0])
    assert epsilon.not_behind(gains, violation).tolist() == [1, 3, 4]
    assert epsilon.entrants(2, gains, 1, -np.inf, 0.1).tolist() == [0, 1, 2, 4, 6]
    assert epsilon.entrants(2, gains, 2, 0, 0.1).tolist() == [0, 1, 3, 4, 6]
    assert epsilon.gains(np.zeros((5, 2)), np.ones((1, 2)), violation).tolist() == [1, 1, -1, 1, 1]


@seeded
@given(points())
def test_distinct_rows_ends_and_the_nadir_of_sound_points(Z):
    assert subset.distinct(Z).tolist() == np.unique(Z, axis=0, return_index=True)[1].tolist()
    pairs = Z[:, [0, -1]].copy()
    front = np.unique(moocore.filter_dominated(pairs), axis=0)
    assert pairs[subset.distinct(pairs, True)].tolist() == front.tolist()
    sums = Z.sum(axis=1, keepdims=True)
    traded = Z + 0.25 * sums
    ends = np.where(sums <= sums[traded.argmin(axis=0), 0] + 0.5, Z, np.inf).argmin(axis=0)
    assert subset.ends(Z, 0.25, 0.5).tolist() == ends.tolist()
    beaten = (traded < traded[:, None]).all(axis=2).any(axis=1)
    assert epsilon.nadir(Z, traded).tolist() == Z[~beaten].max(axis=0).tolist()


def test_blocks_of_directions_are_compact():
    directions = np.random.default_rng(1).dirichlet(np.ones(3), 64 * subset.RAY_BLOCK)
    order = subset.in_blocks(directions)
    assert sorted(order) == list(range(len(directions)))
    assert np.ptp(directions[order].reshape(64, -1, 3), axis=1).mean() < 0.2


def test_the_frame_ignores_an_outlier_and_survives_extremes():
    F = np.column_stack([[*range(10), 500], [7] * 11, [-1e308, *[1e308] * 10]]).astype(float)
    normalization = np.full((2, 3), 3.0)
    epsilon.measure(F, normalization)
    assert normalization.tolist() == [[0, 7, -1e308], [4.5, 3, 1e308]]
    assert epsilon.scaled(F, normalization)[9].tolist() == [1, 0, 1]
    assert np.isfinite(epsilon.scaled(np.full((1, 3), np.inf), normalization)).all()


@seeded
@given(staircases(10), st.data())
def test_the_best_staircase_has_the_largest_hypervolume(Z, data):
    n = len(Z)
    count = data.draw(st.integers(2, n - 1))
    subsets = ([0, *inner, n - 1] for inner in itertools.combinations(range(1, n - 1), count - 2))
    volumes = {tuple(s): moocore.hypervolume(Z[s], ref=Z.max(axis=0) + 1) for s in subsets}
    assert volumes[tuple(subset.best_staircase(Z, count))] == max(volumes.values())


@seeded
@given(staircases(150), st.sampled_from([1, 4]), st.data())
def test_the_best_staircase_of_many_points_has_the_least_area(Z, power, data):
    Z = np.abs(np.diff(Z, axis=0, prepend=0) ** power).cumsum(axis=0) * [1, -1]
    Z = (Z - Z.min(axis=0)) / np.ptp(Z, axis=0)
    count = data.draw(st.integers(2, len(Z)))
    steps = np.where(np.tri(len(Z), dtype=bool), np.inf, Z[:, 1:] * (Z[:, 0] - Z[:, :1]))
    least = steps[0]
    for _ in range(count - 2):
        least = (least[:, None] + steps).min(axis=0)
    chosen = subset.best_staircase(Z, count)
    assert len(chosen) == count
    assert steps[chosen[:-1], chosen[1:]].sum() == pytest.approx(least[-1], rel=1e-12, abs=1e-14)


@seeded
@given(staircases(200), st.integers(2, 250), st.integers(1, 3))
def test_thinning_a_staircase_keeps_its_ends_and_the_count(Z, count, copies):
    Z = Z.repeat(copies, axis=0)
    kept = subset.thin_staircase(Z, count)
    assert (len(kept), kept[0], kept[-1]) == (min(count, len(Z)), 0, len(Z) - 1)
    assert (np.diff(kept) > 0).all()


def test_thinning_evens_out_a_crowded_part():
    x = np.linspace(0, 1, 2000) ** 3
    kept = subset.thin_staircase(np.column_stack([x, 1 - x]), 50)
    assert np.diff(x[kept]).max() < 2 / 49


@seeded
@given(points(), st.integers(1, 6))
def test_no_single_swap_adds_volume_in_the_end(Z, count):
    depth = Z.astype(np.float32)
    rays = np.random.default_rng(1).random((Z.shape[1], 2 * subset.RAY_BLOCK), np.float32)
    reach = (depth[:, :, None] * rays).min(axis=1).astype(float)
    start = np.arange(min(count, len(Z)))
    chosen = subset.swap_for_volume(depth, rays, start, 100)
    volume = reach[chosen].max(axis=0).sum()
    assert len(set(chosen)) == len(start)
    assert volume >= reach[start].max(axis=0).sum()
    for place, point in itertools.product(start, range(len(Z))):
        assert reach[[*np.delete(chosen, place), point]].max(axis=0).sum() <= 1.0011 * volume


@seeded
@given(points())
def test_the_farthest_point_on_each_ray_is_found(Z):
    depth = Z.astype(np.float32)
    rays = np.random.default_rng(1).random((Z.shape[1], 7), np.float32)
    reach = (depth[:, :, None] * rays).min(axis=1)
    assert subset.farthest(depth, rays).tolist() == reach.argmax(axis=0).tolist()


@seeded
@given(st.integers(0, 2**32), st.sampled_from([3, 6, 1000]), st.booleans(), st.integers(0, 2))
def test_no_single_swap_adds_exact_volume_in_three_objectives(seed, grid, is_front, n_pinned):
    rng = np.random.default_rng(seed)
    depth = rng.integers(1, grid, (rng.integers(1, 25), 3)).astype(float)
    if is_front:
        depth[:, 2] = 2 * grid - depth[:, 0] - depth[:, 1]

    def volume(rows):
        return moocore.hypervolume(-depth[rows], ref=[0, 0, 0])

    start = np.arange(rng.integers(1, len(depth) + 1))
    chosen = boxes.swap_for_volume(depth, start, 1000, n_pinned)
    assert len(set(chosen)) == len(start)
    assert chosen[:n_pinned].tolist() == start[:n_pinned].tolist()
    assert volume(chosen) >= volume(start)
    for place, point in itertools.product(start[n_pinned:], range(len(depth))):
        rest = np.delete(chosen, place)
        given_up = volume([*chosen, point]) - volume([*rest, point])
        assert volume([*rest, point]) <= volume(chosen) + 1e-3 * given_up


def test_exact_swaps_refuse_what_would_lead_them_out_of_bounds():
    for depth in (np.ones((2, 2)), np.zeros((2, 3)), np.full((2, 3), np.nan)):
        with pytest.raises(ValueError, match="three columns, and be positive"):
            boxes.swap_for_volume(depth, np.array([0]), 1)
    with pytest.raises(IndexError, match="rows below 2"):
        boxes.swap_for_volume(np.ones((2, 3)), np.array([2]), 1)


def breeder(n_var, movable=None, grain=0.0):
    movable = np.arange(n_var) if movable is None else movable
    floors = np.full(breeding.OPERATORS // 6, 0.02)
    return breeding.Breeder(floors, movable, np.full(n_var, grain), np.random.default_rng(1))


@seeded
@given(points(), st.integers(0, 60))
def test_children_are_in_the_box_and_differ_from_their_parents(Z, count):
    X = Z / max(Z.max(), 1)
    rewards = np.zeros((2, breeding.OPERATORS))
    children, origins = breeder(X.shape[1]).breed(X, Z, np.ones(len(X)), rewards, count)
    assert children.shape == (count, X.shape[1])
    assert ((children >= 0) & (children <= 1)).all()
    assert (children != X[origins[:, 1]]).any(axis=1).all()


def test_a_lone_parent_moves_only_in_movable_variables_and_by_their_grain():
    X, rewards = np.full((1, 3), 0.5), np.zeros((2, breeding.OPERATORS))
    children, _ = breeder(3, np.array([1]), 0.25).breed(X, X, np.ones(1), rewards, 300)
    assert (children[:, [0, 2]] == 0.5).all()
    assert np.abs(children[:, 1] - 0.5).min() >= 0.25


def test_credit_goes_to_progress_and_draws_children():
    parents, rewards = np.array([[0.5, 0.5]]), np.zeros((2, breeding.OPERATORS))
    children = np.array([[0.5, 0.25], [0.9, 0.1], [0.4, 0.4]])
    origins = np.array([[7, 0], [13, 0], [17, 0]])
    squares = breeding.assign_credit(
        rewards, origins, parents, children, np.array([0.25, 0.04, -0.1])
    )
    assert squares == pytest.approx(0.25**2 + 0.04**2)
    assert rewards[:, [7, 13, 17]] == pytest.approx(np.array([[0.5005, 0.0002, 0], [1, 1, 1]]))
    rewards[1] += 5  # Arms that were never tried would be given the benefit of the doubt.
    operators = breeder(2).breed(parents, parents, np.ones(1), rewards, 1000)[1][:, 0]
    assert np.bincount(operators).argmax() == 7
    assert np.bincount(operators // 6).min() >= 19


def numbered(numbers, n_var=3):
    column = np.array(numbers, float).reshape(-1, 1)
    return Population(
        column + np.zeros(n_var), column * [1, -1], column[:, 0] + 0.5, column + np.ones(5)
    )


def test_a_buffer_adds_and_keeps_rows_as_a_list_does():
    rng, buffer, expected = np.random.default_rng(1), PopulationBuffer(numbered([])), []
    for start in range(0, 1000, 10):
        rows = rng.permutation(10)[: rng.integers(11)]
        buffer.add(numbered(range(start, start + 10)), rows)
        expected.extend(start + rows)
        if rng.random() < 0.2:
            kept = rng.permutation(len(expected))[: len(expected) // 2]
            buffer.keep(kept)
            expected = [expected[i] for i in sorted(kept)]
        for name in ("X", "F", "violation", "record"):
            assert np.array_equal(getattr(buffer.view(), name), getattr(numbered(expected), name))


def test_a_buffer_refuses_rows_that_are_not_there_or_do_not_fit():
    buffer = PopulationBuffer(numbered([1, 2]))
    with pytest.raises(IndexError, match="no row 2 among 2"):
        buffer.keep(np.array([2]))
    with pytest.raises(IndexError, match="no row 1 among 1"):
        buffer.add(numbered([3]), np.array([1]))
    with pytest.raises(ValueError, match="same problem"):
        buffer.add(numbered([3], n_var=4), np.array([0]))
    assert len(buffer.view()) == 2


def test_pinned_points_survive_pruning_and_swaps():
    Z = np.array([[2.0, 2], [0, 1], [1, 0], [0.4, 0.4]])
    assert epsilon.prune(Z, 2, np.array([0]))[0][0] == 0
    with pytest.raises(ValueError, match="pinned"):
        epsilon.prune(Z, 1, np.array([0, 1]))
    depth, rays = (2 - Z).astype(np.float32), np.ones((2, subset.RAY_BLOCK), np.float32)
    assert subset.swap_for_volume(depth, rays, np.array([0, 1]), 2).tolist() == [3, 1]
    assert subset.swap_for_volume(depth, rays, np.array([0, 1]), 2, 1).tolist() == [0, 3]
