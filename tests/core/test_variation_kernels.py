"""Random operators follow the distributions of their textbook forms; the others agree exactly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ks_2samp

import moedc
from moedc import operators

N = 20_000
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
seeds, sizes = st.integers(0, 2**32), st.integers(1, 70)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def assert_same_distribution(ours, theirs):
    # Rounding keeps equal atoms, such as an unchanged parent, from counting as different.
    assert ks_2samp(np.round(ours, 9), np.round(theirs, 9), method="asymp").pvalue > 1e-4


def tied(seed, n, width):
    return np.random.default_rng(seed).integers(0, 5, (n, width)) / 4


@seeded
@given(seeds, sizes, sizes)
def test_differential_mutation(seed, n, width):
    X, parents = tied(seed, n, width), np.random.default_rng(seed).integers(0, n, (9, 3))
    expected = [X[a] + 0.7 * (X[b] - X[c]) for a, b, c in parents]
    np.testing.assert_array_equal(operators.differential_mutation(X, parents, 0.7), expected)


@seeded
@given(seeds, sizes, st.sampled_from(["clip", "resample", "bounce"]))
def test_repair_moves_only_what_is_outside(seed, width, how):
    X, parents = 8 * tied(seed, 9, width) - 4, tied(seed + 1, 9, width)
    repaired = operators.repair(X, parents, how, np.random.default_rng(seed))
    inside = (X >= 0) & (X <= 1)
    assert (repaired[inside] == X[inside]).all() and ((repaired >= 0) & (repaired <= 1)).all()
    if how == "clip":
        np.testing.assert_array_equal(repaired, X.clip(0, 1))


@pytest.mark.parametrize(
    ("how", "value", "low", "high"),
    [("resample", 2.9, 0, 1), ("bounce", 2.9, 0.3, 1), ("bounce", -2.9, 0, 0.3)],
)
def test_repair_far_outside_is_uniform(rng, how, value, low, high):
    repaired = operators.repair(np.full((N, 1), value), np.full((N, 1), 0.3), how, rng)
    assert_same_distribution(repaired[:, 0], rng.uniform(low, high, N))


@pytest.mark.parametrize("rate", [0, 0.3, 0.9, 1])
@pytest.mark.parametrize("width", [1, 7])
def test_binomial_crossover(rng, rate, width):
    taken = operators.binomial_crossover(np.ones((N, width)), np.zeros((N, width)), rate, rng)
    mask = rng.random((N, width)) < rate
    mask[np.arange(N), rng.integers(0, width, N)] = True
    assert taken.sum(axis=1).min() >= 1
    assert_same_distribution(taken.sum(axis=1), mask.sum(axis=1))
    np.testing.assert_allclose(taken.mean(axis=0), mask.mean(), atol=0.015)


@pytest.mark.parametrize("rate", [0, 0.6, 1])
def test_exponential_crossover_takes_one_cyclic_run(rng, rate):
    taken = operators.exponential_crossover(np.ones((N, 6)), np.zeros((N, 6)), rate, rng)
    lengths = 1 + np.cumprod(rng.random((N, 5)) < rate, axis=1).sum(axis=1)
    assert (taken != np.roll(taken, 1, axis=1)).sum(axis=1).max() <= 2
    assert_same_distribution(taken.sum(axis=1), lengths)
    np.testing.assert_allclose(taken.mean(axis=0), lengths.mean() / 6, atol=0.015)


def slow_mutation(x, r, eta, bounded):
    k = eta + 1
    below, above = ((1 - x) ** k, x**k) if bounded else (0, 0)
    if r <= 0.5:
        step = (2 * r + (1 - 2 * r) * below) ** (1 / k) - 1
    else:
        step = 1 - (2 * (1 - r) + (2 * r - 1) * above) ** (1 / k)
    return min(max(x + step, 0), 1)


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize(("x", "eta"), [(0.02, 20), (0.9, 2.5), (0.0, 5), (1.0, 0)])
def test_polynomial_mutation(rng, x, eta, bounded):
    ours = operators.polynomial_mutation(np.full((N, 1), x), rng, eta=eta, bounded=bounded)
    theirs = [slow_mutation(x, r, eta, bounded) for r in rng.random(N)]
    assert_same_distribution(ours[:, 0], theirs)


@pytest.mark.parametrize(("prob", "rate"), [(None, 0.1), (0, 0), (0.01, 0.01), (0.6, 0.6), (1, 1)])
def test_each_variable_mutates_independently(rng, prob, rate):
    changed = operators.polynomial_mutation(np.full((N, 10), 0.5), rng, prob=prob) != 0.5
    assert_same_distribution(changed.sum(axis=1), rng.binomial(10, rate, N))
    np.testing.assert_allclose(changed.mean(axis=0), rate, atol=4 * np.sqrt(rate / N))


def slow_crossover(a, b, eta, bounded, rng):
    if rng.random() < 0.5 or a == b:
        return a, b
    low, high, r = min(a, b), max(a, b), rng.random()

    def spread(gap):
        alpha = 2 - (1 + 2 * gap / (high - low)) ** -(eta + 1) if bounded else 2
        return (r * alpha if r <= 1 / alpha else 1 / (2 - r * alpha)) ** (1 / (eta + 1))

    first = max((low + high - spread(low) * (high - low)) / 2, 0)
    second = min((low + high + spread(1 - high) * (high - low)) / 2, 1)
    return (first, second) if rng.random() < 0.5 else (second, first)


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize(
    ("a", "b", "eta"), [(0.4, 0.01, 20), (0.2, 0.95, 1.5), (0, 1, 0), (0.3, 0.3, 20)]
)
def test_simulated_binary_crossover(rng, a, b, eta, bounded):
    A, B = np.full((200, 100), a), np.full((200, 100), b)  # Wider than one block of variables.
    first, second = operators.simulated_binary_crossover(A, B, rng, eta=eta, bounded=bounded)
    theirs = np.array([slow_crossover(a, b, eta, bounded, rng) for _ in range(N)])
    assert_same_distribution(first.ravel(), theirs[:, 0])
    assert_same_distribution(second.ravel(), theirs[:, 1])
    assert_same_distribution((first + second).ravel(), theirs.sum(axis=1))


def test_tournaments_favour_the_better_and_are_distinct(rng):
    winners = operators.tournaments(5, N, rng, group=3)
    assert_same_distribution(winners[:, 0], rng.integers(0, 5, (N, 2)).min(axis=1))
    assert (np.diff(np.sort(winners), axis=1) > 0).all()


def variation_of(algorithm, n_var, rng):
    return algorithm._pipeline(
        moedc.Run(n_var, 2, rng, None, 0, np.zeros(n_var), np.zeros(n_var, bool))
    )


def test_environmental_trials(rng):
    X = np.array([[0.45] * 3, [0.5] * 3, [0.53] * 3, [0.6] * 3])
    variation = variation_of(moedc.EPMODE(F=(0.2, 0.8), repair="clip"), 3, rng)
    trials = np.array([variation.breed_each(X, 2) for _ in range(5000)])
    first, second = trials[:, 2], trials[:, 3]  # Those of the target 0.5.
    crossed = first != 0.5
    np.testing.assert_array_equal(crossed, second != 0.5)
    assert crossed.any(axis=1).all() and crossed.mean() == pytest.approx(1.6 / 3, abs=0.015)
    r1, r2, r3 = rng.random((3, N))
    expected = 0.5 + r1 * (0.45 - 0.5) - r2 * (0.45 - 0.5) + r3 * (0.6 - 0.5)
    assert_same_distribution(first[crossed], expected)
    a, b, c = rng.permuted(np.tile([0.45, 0.53, 0.6], (N, 1)), axis=1).T
    assert_same_distribution(second[crossed[:, 0], 0], a + rng.uniform(0.2, 0.8, N) * (b - c))


@pytest.mark.parametrize(
    ("dominated", "archive", "direction", "two_way"),
    [
        (True, [[0.53, 0.54]], [0.6, 0.8], False),
        (False, [[0.1, 0.1], [0.13, 0.14]], [0.03, 0.04], True),
        (True, [[0.5, 0.5]], [0, 0], False),
    ],
)
def test_steps_towards_and_along_the_archive(rng, dominated, archive, direction, two_way):
    X = np.full((N, 2), 0.5)
    children = variation_of(moedc.IDMEA(mutation_prob=0), 2, rng).breed_each(
        X, 1, np.full(N, dominated), np.array(archive)
    )
    steps = rng.uniform(-2 * two_way, 2, (N, 1)) * direction * (rng.random((N, 2)) < 0.4)
    expected = (X + steps).clip(0, 1)
    for mix in ([1, 0], [0, 1], [4, -3]):
        assert_same_distribution(children @ mix, expected @ mix)


def test_a_lone_archive_member_leaves_the_direction_to_the_population(rng):
    X = np.array([[0.5, 0.5], [0.51, 0.52]])
    variation = variation_of(moedc.IDMEA(mutation_prob=0, perturbation_rate=1), 2, rng)
    steps = variation.breed_each(X, 1, np.zeros(2, dtype=bool), np.zeros((1, 2))) - X
    assert steps.all() and steps[:, 1] == pytest.approx(2 * steps[:, 0])
