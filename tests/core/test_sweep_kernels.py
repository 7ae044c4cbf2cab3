"""Each step of a sweep breeds and replaces as a slow, obvious version says it may."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moedc
from moedc._core.algorithms.contest import contest
from moedc._core.algorithms.decomposition import Subproblems
from moedc._core.base.population import Population

SIZE, N_VAR = 9, 4
seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)
seeds, objectives = st.integers(0, 2**32), st.integers(1, 4)


def members(rng, n, n_obj, X=None):
    """Members with many ties, some infeasible or failed, each tagged in its record."""
    F = rng.integers(0, 4, (n, n_obj)).astype(float)
    violation = rng.choice([0, 0, 0, 0, 0, 1, 2, np.inf], n)
    F[violation == np.inf] = np.inf
    return Population(rng.random((n, N_VAR)) if X is None else X, F, violation, rng.random((n, 1)))


def dominates(a, i, b, j):
    if a.violation[i] or b.violation[j]:
        return a.violation[i] < b.violation[j]
    return (a.F[i] <= b.F[j]).all() and (a.F[i] < b.F[j]).any()


def value(points, i, weight, ideal, span):
    return np.inf if points.violation[i] else max(weight * (1 / span) * abs(points.F[i] - ideal))


def beats(child, old, j, weight, ideal, span, strict=False):
    ours, theirs = value(child, 0, weight, ideal, span), value(old, j, weight, ideal, span)
    if child.violation[0] == np.inf or ours != theirs:
        return ours < theirs
    return dominates(child, 0, old, j) if strict else not dominates(old, j, child, 0)


def steps(algorithm, seed, n_obj):
    """Yield (search, step, members before, child, beaten members, replaced members)."""
    rng = np.random.default_rng(seed)
    first = members(rng, SIZE, n_obj)
    first.F[0], first.violation[0] = 3, 0
    run = moedc.Run(N_VAR, n_obj, rng, None, 0, np.zeros(N_VAR), np.zeros(N_VAR, dtype=bool))
    search = algorithm.start(run, first)
    for step in list(range(SIZE)) * 2:
        before, span, ideal = search.population.copy(), search.span.copy(), search.ideal.copy()
        child = members(rng, 1, n_obj, search.propose())
        lowered = ideal if child.violation[0] else np.minimum(ideal, child.F[0])
        search.accept(child)
        weights, strict = search.multipliers(), isinstance(algorithm, moedc.MOEADMODE)
        beaten = {
            j for j in range(SIZE) if beats(child, before, j, weights[j], lowered, span, strict)
        }
        replaced = set(np.flatnonzero(search.population.record[:, 0] == child.record[0, 0]))
        search.seen = ideal, lowered, span
        yield search, step, before, child, beaten, replaced


def is_among(child, options):
    return any(np.allclose(child.X[0], np.clip(x, 0, 1), rtol=0, atol=1e-12) for x in options)


@seeded
@given(seeds, objectives)
def test_moead(seed, n_obj):
    algorithm = moedc.MOEAD(SIZE, n_neighbors=4, mutation_prob=0, crossover_prob=0)
    for search, step, before, child, beaten, replaced in steps(algorithm, seed, n_obj):
        assert is_among(child, before.X[search.neighbours[step]])
        assert replaced == beaten & set(search.neighbours[step])


def pbi(f, w):
    along = f @ w / np.linalg.norm(w)
    return along + 3 * np.linalg.norm(f - along * w / np.linalg.norm(w))


@seeded
@given(seeds, objectives, st.sampled_from([("pbi(3)", pbi), ("weighted-sum", np.dot)]))
def test_moead_with_another_scalarizer(seed, n_obj, pair):
    for search, step, before, child, beaten, replaced in steps(
        moedc.MOEAD(SIZE, n_neighbors=4, scalarizer=pair[0]), seed, n_obj
    ):
        _, ideal, span = search.seen
        assert replaced <= set(search.neighbours[step])
        for j in search.neighbours[step]:
            if child.violation[0] or before.violation[j]:
                assert (j in replaced) == (j in beaten)
                continue
            ours, theirs = (
                pair[1]((f - ideal) / span, search.weights[j]) for f in (child.F[0], before.F[j])
            )
            assert abs(ours - theirs) < 1e-12 or (j in replaced) == (ours < theirs)


@seeded
@given(seeds, objectives, st.sampled_from([0, 1]))
def test_moead_de(seed, n_obj, local):
    algorithm = moedc.MOEADDE(SIZE, n_neighbors=4, mutation_prob=0, neighbor_prob=local)
    for search, step, before, child, beaten, replaced in steps(algorithm, seed, n_obj):
        pool = set(search.neighbours[step] if local else range(SIZE))
        a, b = search.matings[step, 1:]
        assert a != b and {a, b} <= pool
        assert is_among(child, [before.X[step] + 0.5 * (before.X[a] - before.X[b])])
        assert beaten & {a, b} <= replaced <= beaten & pool
        assert len(replaced) == min(2, len(beaten & pool))


@seeded
@given(seeds, st.integers(2, 4))
def test_moead_du(seed, n_obj):
    algorithm = moedc.MOEADDU(SIZE, n_neighbors=4, n_nearest=3)
    for search, step, _, child, beaten, replaced in steps(algorithm, seed, n_obj):
        if child.violation[0]:
            assert replaced == set([j for j in search.neighbours[step] if j in beaten][:1])
            continue
        _, ideal, span = search.seen
        units = search.weights / np.linalg.norm(search.weights, axis=1, keepdims=True)
        cosines = units @ ((child.F[0] - ideal) / span)
        cutoff, slack = np.sort(cosines)[-3], 1e-9 * cosines.max()
        assert len(replaced) <= 1 and replaced <= beaten
        if replaced:
            assert cosines[min(replaced)] >= max(cutoff, *cosines[list(beaten)]) - slack
        else:
            assert all(cosines[j] <= cutoff + slack for j in beaten)


@pytest.mark.parametrize("n_obj", [2, 3])
@pytest.mark.parametrize("name", ["mode", "de", "du"])
def test_a_child_finds_what_it_beats_among_many(name, n_obj):
    size, rng = 700, np.random.default_rng(n_obj)
    algorithm = {
        "mode": moedc.MOEADMODE(size),
        "de": moedc.MOEADDE(size, neighbor_prob=0, max_replacements=size),
        "du": moedc.MOEADDU(size),
    }[name]

    def near_front(n):
        F = rng.dirichlet(np.ones(n_obj), n) * rng.uniform(1, 1.3, (n, 1))
        return Population(rng.random((n, N_VAR)), F, np.zeros(n), rng.random((n, 1)))

    run = moedc.Run(N_VAR, n_obj, rng, None, 0, np.zeros(N_VAR), np.zeros(N_VAR, dtype=bool))
    search = algorithm.start(run, near_front(size))
    units = search.weights / np.linalg.norm(search.weights, axis=1, keepdims=True)
    for step in range(size - 1):
        before, child = search.population.F.copy(), near_front(1)
        search.propose()
        search.accept(child)
        pulls, offset = search.multipliers() / search.span, child.F[0] - search.ideal
        beaten = (pulls * offset).max(axis=1) < (pulls * (before - search.ideal)).max(axis=1)
        if name == "mode":
            beaten &= search.labels == search.labels[step]
        expected = np.flatnonzero(beaten)
        if name == "du":
            nearest = np.argsort(-units @ (offset / search.span), kind="stable")[:5]
            expected = nearest[beaten[nearest]][:1]
        replaced = np.flatnonzero(search.population.record[:, 0] == child.record[0, 0])
        np.testing.assert_array_equal(replaced, expected)


@seeded
@given(seeds, objectives, st.sampled_from(["weighted", "printed", "parent"]))
def test_moead_mode(seed, n_obj, third):
    shares = (1, 0, 0.5)
    algorithm = moedc.MOEADMODE(
        SIZE, n_neighbors=3, mutation_prob=0, third_operator=third, elite_shares=shares
    )
    for search, step, before, child, beaten, replaced in steps(algorithm, seed, n_obj):
        ideal, _, span = search.seen
        label = search.labels[step]
        cluster = sorted(
            np.flatnonzero(search.labels == label),
            key=lambda j: (before.violation[j], value(before, j, search.weights[j], ideal, span)),
        )
        x, top, far = before.X[[step, cluster[0], search.neighbours[step, -1]]]
        elite = before.X[cluster[: max(1, round(shares[label] * len(cluster)))]]
        forms = {
            "parent": x + 0.5 * (elite - x + top - far),
            "weighted": 0.5 * (top + elite - far),
            "printed": x + 0.5 * (top + elite - far),
        }
        assert is_among(child, forms[third if label == 2 else "parent"])
        losers = [j for j in cluster if j in beaten]
        assert replaced == set(losers[-1:] if child.violation[0] else losers)


@seeded
@given(seeds, objectives, st.sampled_from([moedc.MODE, moedc.MODERMO]))
def test_demo(seed, n_obj, cls):
    rng, n = np.random.default_rng(seed), 5
    run = moedc.Run(N_VAR, n_obj, rng, None, 0, np.zeros(N_VAR), np.zeros(N_VAR, dtype=bool))
    search = cls(n, CR=1).start(run, members(rng, n, n_obj))
    for step in range(n - 1):
        before = search.front()
        child = members(rng, 1, n_obj, search.propose())
        ranked = cls is moedc.MODERMO
        donors = itertools.permutations(set(range(n if ranked else len(before))) - {step}, 3)
        allowed = [(a, b, c) for a, b, c in donors if not (ranked and n - 1 in (a, b))]
        X = before.X
        assert is_among(child, (X[a] + 0.5 * (X[b] - X[c]) for a, b, c in allowed))
        expected = before.record[:, 0].tolist()
        if dominates(child, 0, before, step):
            expected[step] = child.record[0, 0]
        elif not dominates(before, step, child, 0):
            expected.append(child.record[0, 0])
        assert search.accept(child) is False
        assert search.front().record[:, 0].tolist() == expected


@seeded
@given(seeds, objectives, st.integers(1, 2))
def test_contest_of_trials_and_their_target(seed, n_obj, k):
    rng = np.random.default_rng(seed)
    targets, trials = members(rng, SIZE, n_obj), members(rng, k * SIZE, n_obj)
    expected = []
    for i in range(SIZE):
        winner = k * i + int(dominates(trials, k * i + k - 1, trials, k * i))
        if not dominates(trials, winner, targets, i):
            expected.append(targets.record[i, 0])
        if not dominates(targets, i, trials, winner):
            expected.append(trials.record[winner, 0])
    values, rows = contest(targets, trials)
    pool = targets.join(trials).take(rows)
    assert sorted(pool.record[:, 0]) == sorted(expected)
    assert (values.F == pool.F).all()
    assert (values.violation == pool.violation).all()


@pytest.mark.parametrize(("holder", "child"), [(3.0, 9.0), (9.0, 3.0)])
def test_under_a_zero_weight_the_dominated_point_never_wins(holder, child):
    def point(f2):
        return Population(np.zeros((1, 1)), np.array([[2, f2]]), np.zeros(1), np.zeros((1, 1)))

    population = point(holder)
    scales = np.zeros(2), np.ones(2), np.zeros((2, 2)), np.full(2, np.inf)
    subproblems = Subproblems(population, np.array([[1.0, 0]]), *scales)
    subproblems.offer(point(child), np.zeros(1, dtype=np.intp), 1)
    assert population.F.tolist() == [[2, 3]]
