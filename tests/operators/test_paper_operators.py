"""The papers' building blocks give their formulas, and refuse bad input."""

import numpy as np
import pytest

from moedc import operators

X, TOP, ELITE, FAR = np.random.default_rng(0).random((4, 7, 3))
ORIGIN = np.array([0, 0.5, -2])
LINE = np.column_stack([np.arange(9.0), 8 - np.arange(9.0)])
for array in (X, TOP, ELITE, FAR, ORIGIN, LINE):
    array.flags.writeable = False


def generator():
    return np.random.default_rng(1)


@pytest.mark.parametrize("top", [TOP, TOP[0], 0.3])
def test_the_three_mutations_of_moead_mode(top):
    np.testing.assert_allclose(
        operators.parent_to_worst_mutation(X, top, ELITE, FAR, 0.7),
        X + 0.7 * (ELITE - X + top - FAR),
    )
    np.testing.assert_allclose(
        operators.weighted_rand_to_worst_mutation(top, ELITE, FAR, 0.7, origin=ORIGIN),
        ORIGIN + 0.7 * (top + ELITE - FAR - ORIGIN),
    )
    np.testing.assert_allclose(
        operators.printed_rand_to_worst_mutation(X, top, ELITE, FAR, 0.7, origin=ORIGIN),
        X + 0.7 * (top + ELITE - FAR - ORIGIN),
    )


@pytest.mark.parametrize("per_variable", [True, False])
def test_the_environmental_mutation(per_variable):
    r1, r2, r3 = generator().random((7, 3, 1)).transpose(1, 0, 2)
    if per_variable:  # A word has 16 bits for each variable, and the last the digits they share.
        words = generator().bit_generator.random_raw((7, 4))
        digits = words.view("<u2").reshape(7, 4, 4)[:, :3, :3].transpose(1, 0, 2)
        r1, r2, r3 = (digits + (words[:, 3:] >> 32) / 2**32) / 2**16
    np.testing.assert_allclose(
        operators.environmental_mutation(X, X[0], X[-1], generator(), per_variable=per_variable),
        X + r1 * (X[0] - X) - r2 * (X[0] - X) + r3 * (X[-1] - X),
    )


def test_rand_1_takes_three_distinct_others():
    rng = generator()
    mutants = np.array([operators.rand_1_mutation(np.eye(5), rng, 0.25) for _ in range(50)])
    assert (np.sort(mutants) == [-0.25, 0, 0, 0.25, 1]).all()
    assert ((mutants == 1).any(axis=0) == ~np.eye(5, dtype=bool)).all()
    assert not mutants.diagonal(axis1=1, axis2=2).any()


def test_a_mask_crosses_as_binomial_crossover_does():
    crossed = np.where(operators.binomial_mask(7, 3, 0.4, generator()), TOP, X)
    assert (crossed == operators.binomial_crossover(TOP, X, 0.4, generator())).all()


def test_directions():
    archive = [[3, 4], [0, -2], [0, 0]]
    towards = operators.convergence_directions(np.zeros((60, 2)), archive, generator())
    assert set(map(tuple, towards)) == {(0.6, 0.8), (0, -1), (0, 0)}
    along = operators.spread_directions([[0], [1], [3]], 90, generator())
    assert set(along.ravel()) == {-3, -2, -1, 1, 2, 3}


def test_a_perturbation_has_one_length_for_each_point():
    direction = np.array([0.1, -0.2, 0.05])
    moved = operators.directed_perturbation(np.full((4000, 3), 0.5), direction, generator())
    lengths = (moved - 0.5) / direction
    t = lengths.max(axis=1, keepdims=True)
    np.testing.assert_allclose(lengths, t * (lengths != 0), atol=1e-12)
    assert (lengths != 0).mean() == pytest.approx(0.4, abs=0.02)
    assert np.quantile(t[t > 0], [0, 0.5, 1]) == pytest.approx([0, 1, 2], abs=0.05)
    assert operators.directed_perturbation([[0.5]], 1e9, generator(), rate=1) == 1


@pytest.mark.parametrize("rays", ["emitting", "parallel"])
def test_ray_selection(rays):
    def select(count, F=LINE, **options):
        return sorted(operators.ray_selection(F, count, generator(), rays=rays, **options))

    assert select(5) == [0, 2, 4, 6, 8]
    assert select(3, among=[1, 2, 4, 6, 7]) == [1, 4, 7]
    assert set(select(2, n_rays=3)) < {0, 4, 8}
    assert select(20) == list(range(9))
    assert select(0) == select(2, among=[]) == select(2, F=np.empty((0, 2))) == []
    assert select(2, F=[[0, 1], [np.inf] * 2, [0, 0]], violation=[0, np.inf, 1]) == [0, 2]


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("parent_to_worst_mutation", (X, TOP[:2], ELITE, FAR), {}, r"top must .* \(7, 3\)"),
        ("parent_to_worst_mutation", (X, TOP, ELITE, np.nan), {}, "far holds NaN"),
        ("weighted_rand_to_worst_mutation", (TOP, ELITE, FAR), {"origin": [0, 1]}, "origin must"),
        ("weighted_rand_to_worst_mutation", (TOP, ELITE, FAR), {"origin": "zero"}, "origin must"),
        ("printed_rand_to_worst_mutation", (X, TOP, ELITE, FAR, "big"), {}, "F must"),
        ("environmental_mutation", (X, X[0], X[1], 1), {}, "Generator"),
        ("rand_1_mutation", (X[:3], generator()), {}, "at least 4 rows"),
        ("convergence_directions", (X, X[:0], generator()), {}, "1 or more rows"),
        ("convergence_directions", (X, LINE, generator()), {}, "3 columns"),
        ("spread_directions", (X[:1], 2, generator()), {}, "2 or more rows"),
        ("directed_perturbation", (X, TOP, generator()), {"rate": 2}, "rate must"),
        ("ray_selection", (LINE, 3, generator()), {"n_rays": 2}, "n_rays must"),
        ("ray_selection", (LINE, 3, generator()), {"rays": "paralel"}, "Did you mean"),
        ("ray_selection", (LINE, 3, generator()), {"among": [1, 1]}, "distinct indices"),
        ("ray_selection", (LINE, 3, generator()), {"among": [9]}, "from 0 to 8"),
        ("ray_selection", ([[0, np.inf]], 1, generator()), {}, "infinity"),
    ],
)
def test_bad_input_names_its_cause(name, arguments, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(operators, name)(*arguments, **options)
