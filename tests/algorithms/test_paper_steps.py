"""Each paper's generation, built from slow and obvious steps, is the one that the kernels make.

Both sides read the same stream of random numbers. Generic operators, which other tests hold to
their textbook forms, are taken from the package.
"""

import copy
import dataclasses

import numpy as np
import pytest

import moedc
from moedc import operators
from moedc.studies.papers._readings import READINGS

N, N_VAR, GENERATIONS = 12, 6, 8
LOW, HIGH = np.array([[0, 0, -5, -1, 2, -3], [1, 1, 5, 3, 4, -1]], float)
ZERO = -LOW / (HIGH - LOW)

each_size = pytest.mark.parametrize("n_obj", [2, 3])


def below(rng, n):
    return (int(rng.bit_generator.random_raw()) >> 32) * n >> 32


def another(rng, n, taken):
    return [i for i in range(n) if i != taken][below(rng, n - 1)]


def three_others(rng, target):
    chosen = []
    while len(chosen) < 3:
        if (member := another(rng, N, target)) not in chosen:
            chosen.append(member)
    return chosen


def lots(rng, rate):
    words = rng.bit_generator.random_raw(-(-N_VAR // 4)).tolist()
    draws = [word >> shift & 0xFFFF for word in words for shift in (0, 16, 32, 48)]
    return np.array(draws[:N_VAR]) < round(rate * 2**16)


def dominates(f, g):
    return (f <= g).all() and (f < g).any()


def evaluate(X, n_obj):
    X = np.array(X)
    F = moedc.get_problem("dtlz2", N_VAR, n_obj).evaluate(0.1 + 0.8 * X)
    return moedc.Population(X, F, np.zeros(len(X)), LOW + X * (HIGH - LOW))


def start(algorithm, n_obj):
    """Return a search, and a twin of its generator."""
    rng = np.random.default_rng(n_obj)
    run = moedc.Run(
        N_VAR, n_obj, rng, None, 0, np.zeros(N_VAR), np.zeros(N_VAR, bool), ZERO, widths=HIGH - LOW
    )
    return algorithm.start(run, evaluate(rng.random((N, N_VAR)), n_obj)), copy.deepcopy(rng)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-12)


def moead_mode_generation(settings, X, F, z, weights, labels, rng):
    """Work in the problem's own coordinates where the paper's origin is asked for."""
    low, width = (LOW, HIGH - LOW) if settings.origin == "zero" else (0, 1)

    def g(f, i):
        return max(weights[i] * abs(f - z))

    for s in range(N):
        cluster = sorted(np.flatnonzero(labels == labels[s]), key=lambda i: g(F[i], i))
        n_elite = max(1, round(settings.elite_shares[labels[s]] * len(cluster)))
        p = cluster[below(rng, n_elite)]
        far = np.linalg.norm(weights - weights[s], axis=1).argsort()[settings.n_neighbors - 1]
        x, x_top, x_p, x_far = low + X[[s, cluster[0], p, far]] * width
        v = {
            "parent": x + settings.F * (x_p - x + x_top - x_far),
            "weighted": settings.F * (x_top + x_p - x_far),
            "printed": x + settings.F * (x_top + x_p - x_far),
        }[settings.third_operator if labels[s] == 2 else "parent"]
        v = operators.polynomial_mutation([(v - low) / width], rng, prob=0.9, bounded=False)
        is_binomial = rng.random() < settings.binomial_share
        cross = operators.binomial_crossover if is_binomial else operators.exponential_crossover
        u = evaluate(cross(v, X[[s]], settings.CR, rng), len(z))
        z = np.minimum(z, u.F[0])
        for i in cluster:
            if g(F[i], i) > g(u.F[0], i):
                X[i], F[i] = u.X[0], u.F[0]
    return X


@each_size
@pytest.mark.parametrize("origin", ["lower", "zero"])
@pytest.mark.parametrize("third", ["weighted", "printed", "parent"])
def test_moead_mode(n_obj, origin, third):
    settings = moedc.MOEADMODE(
        weights=np.random.default_rng(1).dirichlet(np.ones(n_obj), N),  # No equal distances.
        n_neighbors=4,
        normalize=False,
        F=0.6,
        CR=0.9,
        mutation_prob=0.9,
        elite_shares=(1, 0.2, 0.5),
        third_operator=third,
        origin=origin,
    )
    search, rng = start(settings, n_obj)
    first = search.population.X.copy()
    for _ in range(GENERATIONS):
        X, F, z = search.population.X.copy(), search.population.F.copy(), search.ideal.copy()
        expected = moead_mode_generation(settings, X, F, z, search.weights, search.labels, rng)
        for _ in range(N):
            search.accept(evaluate(search.propose(), n_obj))
        assert_close(search.population.X, expected)
    assert (first != search.population.X).any(axis=1).sum() > N / 2


def ep_mode_trials(X, F_range, CR_range, rng):
    x_best, x_worst, trials = X[0], X[-1], []
    for i, x in enumerate(X):
        words = rng.bit_generator.random_raw(7)
        digits = words[:6].view("<u2").reshape(3, 8)[:, :N_VAR]
        r1, r2, r3 = (digits + (int(words[6]) >> 32) / 2**32) / 2**16
        CR, forced = rng.uniform(*CR_range), below(rng, N_VAR)
        mask = lots(rng, CR) | (np.arange(N_VAR) == forced)
        F, (x_a, x_b, x_c) = rng.uniform(*F_range), X[three_others(rng, i)]
        t1 = x + r1 * (x_best - x) - r2 * (x_best - x) + r3 * (x_worst - x)
        t2 = x_a + F * (x_b - x_c)
        trials += [np.where(mask, t, x) for t in (t1, t2)]
    return [[value if 0 <= value <= 1 else rng.random() for value in u] for u in trials]


def ep_mode_survivors(targets, trials):
    stay, newcomers = list(zip(targets.X, targets.F, strict=True)), []
    for i, target in enumerate(targets.F):
        k = 2 * i + 1 if dominates(trials.F[2 * i + 1], trials.F[2 * i]) else 2 * i
        if dominates(trials.F[k], target):
            stay[i] = trials.X[k], trials.F[k]
        elif not dominates(target, trials.F[k]):
            newcomers.append((trials.X[k], trials.F[k]))
    X, F = map(np.array, zip(*stay, *newcomers, strict=True))
    return X[operators.survivors(F, N)]


@each_size
def test_ep_mode(n_obj):
    search, rng = start(moedc.EPMODE(N, F=(0.3, 1.5), CR=(0.2, 0.8)), n_obj)
    for _ in range(GENERATIONS):
        targets, trials = search.population.copy(), evaluate(search.propose(), n_obj)
        assert_close(trials.X, list(ep_mode_trials(targets.X, (0.3, 1.5), (0.2, 0.8), rng)))
        search.accept(trials)
        assert_close(search.population.X, ep_mode_survivors(targets, trials))


def test_the_slip_takes_single_numbers_in_the_problems_own_units():
    search, rng = start(
        dataclasses.replace(READINGS["ep-mode-slip"], pop_size=N, CR=1, repair="clip"), 2
    )
    targets, trials = search.population.copy(), evaluate(search.propose(), 2)
    x, x_best, x_worst = targets.record, targets.record[0, 0], targets.record[-1, 0]
    r1, r2, r3 = rng.random((3, N, 1))
    t1 = x + r1 * (x_best - x) - r2 * (x_best - x) + r3 * (x_worst - x)
    t2 = [x[a] + 0.5 * (x[b] - x[c]) for a, b, c in (three_others(rng, i) for i in range(N))]
    assert_close(trials.record[::2], np.clip(t1, LOW, HIGH))
    assert_close(trials.record[1::2], np.clip(t2, LOW, HIGH))
    search.accept(trials)
    assert_close(search.population.X, ep_mode_survivors(targets, trials))


def dmea_children(P, dominated, A, rng):
    children = []
    for x, is_dominated in zip(P, dominated, strict=True):
        t = rng.uniform(0, 2)
        if is_dominated:
            d = A[below(rng, len(A))] - x
            d /= np.linalg.norm(d)
        else:
            first = below(rng, len(A))
            d = A[first] - A[another(rng, len(A), first)]
        children.append(np.where(lots(rng, 0.4), x + t * d, x).clip(0, 1))
    return operators.polynomial_mutation(children, rng, prob=1)


def taken_by_rays(F, front, among, count, system, rng):
    if len(among) <= count:
        return among
    weights = operators.spread_weights(N, F.shape[1])
    points = (F - F[front].min(axis=0)) / np.ptp(F[front], axis=0)
    starts, headings = np.zeros_like(weights), weights
    if system == "parallel":  # They start on a simplex that covers the front's shadow.
        shadows = points[front] + (1 - points[front].sum(axis=1, keepdims=True)) / F.shape[1]
        corner = shadows.min(axis=0, initial=0)
        starts, headings = corner + weights * (1 - corner.sum()), np.ones_like(weights)
    order, taken = list(range(N)), []
    for turn in range(count):
        swap = turn + below(rng, N - turn)
        order[turn], order[swap] = order[swap], order[turn]
        heading = headings[order[turn]] / np.linalg.norm(headings[order[turn]])
        offsets = points - starts[order[turn]]
        distances = np.linalg.norm(offsets - np.outer(offsets @ heading, heading), axis=1)
        taken.append(min(set(among) - set(taken), key=distances.__getitem__))
    return taken


def dmea_selection(settings, X, F, rng):
    """Return the rows of C that form the archive and the population, and its front."""
    front = [i for i, f in enumerate(F) if not any(dominates(other, f) for other in F)]
    archive = taken_by_rays(F, front, front, N, settings.rays, rng)
    if settings.niching == "objective":
        niche = moedc.crowding_distance(F[front])
    else:
        niche = np.array([np.linalg.norm(X[front] - X[i], axis=1).mean() for i in front])
    first = [front[k] for k in np.argsort(-niche, kind="stable")[: N // 2]]
    rest = [i for i in range(len(F)) if i not in first]
    if isinstance(settings, moedc.IDMEA):
        second = taken_by_rays(F, front, rest, N - len(first), settings.rays, rng)
    else:
        sums = ((F - F.min(axis=0)) / np.ptp(F, axis=0)).sum(axis=1)
        second = sorted(rest, key=sums.__getitem__)[: N - len(first)]
    return archive, first + second, front


@each_size
@pytest.mark.parametrize("cls", [moedc.IDMEA, moedc.DMEA])
@pytest.mark.parametrize("rays", ["emitting", "parallel"])
@pytest.mark.parametrize("niching", ["objective", "decision"])
def test_idmea_and_dmea(n_obj, cls, rays, niching):
    settings = cls(N, rays=rays, niching=niching, mutation_prob=1)  # So that no points coincide.
    search, rng = start(settings, n_obj)
    for _ in range(GENERATIONS):
        P, dominated, A = search.population.copy(), search.dominated.copy(), search.archive.copy()
        M = evaluate(search.propose(), n_obj)
        assert_close(M.X, dmea_children(P.X, dominated, A.X, rng))
        search.accept(M)
        X, F = np.vstack([A.X, M.X]), np.vstack([A.F, M.F])
        archive, population, front = dmea_selection(settings, X, F, rng)
        assert sorted(search.archive.X.tolist()) == sorted(X[archive].tolist())
        assert sorted(zip(search.population.X.tolist(), search.dominated, strict=True)) == sorted(
            (X[i].tolist(), i not in front) for i in population
        )


@pytest.mark.parametrize("name", ["idmea-whole-step", "dmea-whole-step"])
def test_a_whole_step_moves_dominated_members_in_every_variable(name):
    settings = dataclasses.replace(READINGS[name], pop_size=N, mutation_prob=0)
    search, _ = start(settings, 2)
    P, dominated, A = search.population.copy(), search.dominated.copy(), search.archive.copy()
    M = evaluate(search.propose(), 2)
    assert 0 < dominated.sum() < N
    assert (M.X != P.X)[dominated].all() and 0.2 < (M.X != P.X)[~dominated].mean() < 0.6
    rng = copy.deepcopy(search.run.rng)
    search.accept(M)
    X, F = np.vstack([A.X, M.X]), np.vstack([A.F, M.F])
    expected = X[dmea_selection(settings, X, F, rng)[1]]
    assert sorted(search.population.X.tolist()) == sorted(expected.tolist())
