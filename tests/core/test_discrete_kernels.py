"""The kernels for flags, choices and permutations, against slow versions and definitions."""

import itertools
from collections import Counter

import numpy as np
import pytest

from moedc._core.algorithms.effects import Effects
from moedc._core.algorithms.guided import GuidedVariation
from moedc._core.algorithms.shares import Shares
from moedc._core.base.population import Population
from moedc._core.evaluation.margins import Margins
from moedc._core.operators.discrete import Variation
from moedc._core.operators.genes import Encoding
from moedc.algorithms.adaptive._recipes import Recipe, as_table


def encoding_for(kind, n):
    if kind == "order":
        return Encoding(np.zeros(n), None, None, ((0, n),))
    every = np.ones(n, dtype=bool)
    if kind == "ordinals":
        return Encoding(np.full(n, 9.0), None, None, (), every)
    masks = (every, None) if kind == "flags" else (None, every)
    return Encoding(np.full(n, 2.0 if kind == "flags" else 4.0), *masks, ())


class Bench:
    """Applies one recipe to points of one kind, whose single objective is `fun` of the genes."""

    def __init__(self, kind, n, *recipes, fun=lambda genes: 0.0):
        self.encoding, self.fun = encoding_for(kind, n), fun
        self.rng = np.random.default_rng(n)
        self.effects = Effects(self.encoding, np.ones(1))
        none = Margins(np.empty(0, np.intp), np.empty((0, 2)), np.empty((0, n)), np.empty((0, 2)))
        self.variation = GuidedVariation(self.effects, none, as_table(recipes), self.rng)

    def evaluate(self, X):
        F = np.array([[self.fun(genes)] for genes in self.genes(X)], dtype=float)
        return Population(X, F, np.zeros(len(X)), np.hstack((X, F)))

    def draw(self, count):
        return self.evaluate(self.rng.random((count, self.encoding.n_var)))

    def genes(self, X):
        return self.encoding.genes(X).tolist()

    def breed(self, parents, recipe=0, learn=False):
        """Give each parent a child, with the next one as its mate."""
        X, rows = parents.X.copy(), np.arange(len(parents))
        origins = np.column_stack((np.full_like(rows, recipe), rows))
        self.variation.breed(X, origins, np.roll(rows, -1), parents, 0 * parents.F, np.ones(1))
        children = self.evaluate(X)
        if learn:
            self.variation.learn(origins, parents, children)
        return children

    def families(self, count):
        parents = self.draw(count)
        own, children = self.genes(parents.X), self.genes(self.breed(parents).X)
        return zip(own, own[1:] + own[:1], children, strict=True)


def test_genes_are_read_from_any_point_of_the_box():
    levels = np.array([2, 0, 5, 2, 0, 0, 0, 0, 1, 3, 7.0])
    flags, choices = np.isin(range(11), (0, 3)), np.isin(range(11), (2, 8, 9))
    encoding = Encoding(levels, flags, choices, ((4, 4),))
    X = np.random.default_rng(0).uniform(-0.2, 1.2, (300, 11)).clip(0, 1)  # With ties.
    values = np.minimum(X * levels, levels - 1).astype(int)[:, [0, 3, 2, 9]]
    order = X[:, 4:8].argsort(axis=1, kind="stable")
    assert encoding.genes(X).tolist() == np.hstack((values, order)).tolist()
    assert encoding.numeric.tolist() == [1, 8, 10]
    assert encoding.describe() == [("flags", 2), ("choices", 2), ("order", 4)]


def reachable(step, x):
    n, found = len(x), []
    for a, b in itertools.combinations(range(n), 2):
        if step == "swap":
            found.append([*x[:a], x[b], *x[a + 1 : b], x[a], *x[b + 1 :]])
        elif step == "invert":
            found.append(x[:a] + x[a : b + 1][::-1] + x[b + 1 :])
        else:
            cuts = range(a + 1, b + 1) if step == "shift" else (a + 1, b)
            found += [x[:a] + x[cut : b + 1] + x[a:cut] + x[b + 1 :] for cut in cuts]
    return {*map(tuple, found)}


@pytest.mark.parametrize("n", [2, 3, 11])
@pytest.mark.parametrize("step", ["swap", "invert", "insert", "shift"])
def test_a_move_reaches_its_whole_neighbourhood_and_no_more(step, n):
    bench = Bench("order", n, Recipe(step))
    parent, seen = bench.draw(1), set()
    for _ in range(6000 if n > 3 else 100):
        bench.variation.recent[:] = 0
        seen.add(tuple(bench.genes(bench.breed(parent).X)[0]))
    assert seen == reachable(step, bench.genes(parent.X)[0])


def test_recent_children_are_not_made_again():
    bench = Bench("order", 12, Recipe("swap"))
    children = bench.breed(bench.draw(1).take(np.zeros(40, np.intp)))
    assert len({*map(tuple, bench.genes(children.X))}) == 40


def test_moves_find_the_few_flags_that_are_set():
    bench = Bench("flags", 400, Recipe("reset"), Recipe("swap"))
    X = np.where(bench.rng.random((300, 400)).argsort(axis=1) < 5, 0.75, 0.25)
    counts = [(bench.breed(bench.evaluate(X), r).X > 0.5).sum(axis=1) for r in (0, 1)]
    assert 0.4 < np.mean(counts[0] == 4) < 0.6 and set(counts[0]) == {4, 6}
    assert set(counts[1]) == {5}


def test_cycle_crossover_gives_each_item_a_place_of_a_parent():
    mixed = 0
    for own, mate, child in Bench("order", 30, Recipe("uniform")).families(200):
        assert sorted(child) == sorted(own)
        inherited = all(c in pair for c, *pair in zip(child, own, mate, strict=True))
        # A copy of the parent is given a move instead.
        assert inherited or any(
            tuple(child) in reachable(s, own) for s in ("swap", "invert", "insert")
        )
        mixed += inherited and child != mate
    assert mixed > 80


def test_order_crossover_sorts_a_segment_as_the_mate_does():
    exact = 0
    for own, mate, child in Bench("order", 12, Recipe("segment")).families(200):
        assert sorted(child) == sorted(own)
        spans = itertools.combinations(range(13), 2)
        exact += child in [own[:a] + sorted(own[a:b], key=mate.index) + own[b:] for a, b in spans]
    assert exact > 160  # The others were copies, and got a move.


def test_averaging_sorts_by_the_sum_of_places():
    for own, mate, child in Bench("order", 20, Recipe("average")).families(100):
        assert child == sorted(own, key=lambda item: own.index(item) + mate.index(item))


def test_crossover_of_pairs_keeps_every_value_at_its_gene():
    encoding, rng = encoding_for("choices", 70), np.random.default_rng(1)
    X = rng.random((100, 70))
    before = encoding.genes(X).reshape(50, 2, 70)
    Variation(encoding, rng).vary_pairs(X, 1.0, 0.0)
    after = encoding.genes(X).reshape(50, 2, 70)
    assert ((after == before) | (after == before[:, ::-1])).all()
    assert 0.25 < np.mean(before != after) < 0.4


@pytest.mark.parametrize("guided", [False, True])
def test_a_choice_moves_to_every_other_option_alike(guided):
    bench = Bench("choices", 1, Recipe("reset"))
    for start in range(4):
        X = np.full((900, 1), (start + 0.5) / 4)
        if guided:
            for x in X:
                bench.variation.recent[:] = 0
                x[:] = bench.breed(bench.evaluate(x[None].copy())).X
        else:
            Variation(bench.encoding, bench.rng).vary_pairs(X, 0.0, 1.0)
        counts = Counter(genes[0] for genes in bench.genes(X))
        assert start not in counts and all(255 < counts[k] < 345 for k in {0, 1, 2, 3} - {start})


def test_an_ordinal_mostly_steps_to_a_neighbour_and_the_others_keep_their_bits():
    bench = Bench("ordinals", 5, Recipe("reset"))
    parents = bench.draw(500)
    children = bench.breed(parents)
    steps = np.subtract(bench.genes(children.X), bench.genes(parents.X))
    assert ((steps != 0) == (children.X != parents.X)).all()
    assert 0.85 < np.mean(np.abs(steps).sum(axis=1) == 1) < 0.95
    assert ((children.X > 0) & (children.X < 1)).all()


def ring(x):
    return zip(x, x[1:] + x[:1], strict=True)


# The features of some genes, as the rows of their view that they have, with weights.
FEATURES = {
    "flags": lambda x: {j + 1: v for j, v in enumerate(x)} | {0: sum(x)},
    "choices": lambda x: {1 + 4 * j + v: 1 for j, v in enumerate(x)},
    "neighbour": lambda x: {1 + 9 * min(link) + max(link): 1 for link in ring(x)},
    "successor": lambda x: {82 + 9 * a + b: 1 for a, b in ring(x)},
    "precedence": lambda x: (
        {163 + 9 * a + b: 1 for a, b in itertools.combinations(x, 2) if a < b}
        | {163 + 10 * item: place / 2 for place, item in enumerate(x)}
    ),
    "place": lambda x: {244 + 9 * place + item: 1 for place, item in enumerate(x)},
}
MOVES = [
    ("flags", "reset"),
    ("flags", "swap"),
    ("choices", "reset"),
    ("choices", "swap"),
    ("neighbour", "invert"),
    ("neighbour", "shift"),
    ("successor", "shift"),
    ("precedence", "insert"),
    ("place", "swap"),
]


def additive(features, step):
    """Return a bench whose objective is a sum of effects, with a blind and a guided recipe."""
    kind, view = (features, "value") if features in ("flags", "choices") else ("order", features)
    truth = np.random.default_rng(2).normal(size=325)

    def fun(x):
        return sum(truth[row] * weight for row, weight in FEATURES[features](x).items())

    recipes = Recipe(step, 0, view), Recipe(step, 0, view, 1, 64)
    return Bench(kind, 9, *recipes, fun=fun), truth


@pytest.mark.parametrize(("features", "step"), MOVES)
def test_an_observation_is_shared_among_the_features_that_changed(features, step):
    for trial in range(30):
        bench, _ = additive(features, step)
        bench.rng.random(trial * 17)
        parent = bench.draw(1)
        child = bench.breed(parent, learn=True)
        weights = np.zeros(325)
        for sign, points in ((-1, parent), (1, child)):
            for row, weight in FEATURES[features](bench.genes(points.X)[0]).items():
                weights[row] += sign * weight
        rows = {"flags": range(10), "choices": range(37)}.get(features)
        first = 1 + 81 * (list(FEATURES).index(features) - 2)
        rows = list(rows or range(first, first + 81))
        own = (features == "flags") * bool(weights[0])
        toll = (np.count_nonzero(weights) - own) / 4
        error = np.clip(
            (child.F - parent.F).item(), *np.sqrt(abs(weights).sum() + toll) * np.array([-10, 10])
        )
        expected = weights * error / (0.05 + (weights**2).sum() + toll**2)
        assert bench.effects.table[rows, 0] == pytest.approx(expected[rows], abs=1e-12)


@pytest.mark.parametrize(("features", "step"), MOVES)
def test_a_guided_move_is_among_the_best_once_the_effects_are_learnt(features, step):
    bench, _ = additive(features, step)
    bench.breed(bench.draw(2500), learn=True)
    parents = bench.draw(40)
    bench.variation.recent[:] = 0
    guided = bench.breed(parents, 1).F
    blind = []
    for _ in range(20):
        bench.variation.recent[:] = 0
        blind.append(bench.breed(parents).F)
    assert np.mean(guided <= np.array(blind) + 1e-9) > 0.85  # Blind against blind is 0.5.


def test_a_penalty_teaches_nothing():
    bench = Bench("flags", 9, Recipe("reset"), fun=lambda x: 1e9 if x[0] else sum(x))
    bench.breed(bench.draw(400), learn=True)
    assert np.abs(bench.effects.table[:, 0]).max() < 2


def test_a_long_permutation_has_a_bounded_model():
    bench = Bench("order", 3000, Recipe("shift", 0, "successor", 4, 16), fun=lambda x: x[7])
    assert bench.effects.table.nbytes < 2e7
    for genes in bench.genes(bench.breed(bench.draw(5), learn=True).X):
        assert sorted(genes) == list(range(3000))


def test_margins_have_one_column_for_each_finite_limit():
    limits = np.array([[-np.inf, 2], [1, 3], [-np.inf, np.inf]])
    margins = Margins(np.array([4, 2, 3]), limits, np.array([[1.0, -2]]), np.array([[5, np.inf]]))
    record = np.array([[1.0, 2, 10, 20, 30]])
    points = Population(record[:, :2].copy(), np.zeros((1, 1)), np.zeros(1), record)
    assert margins.of(points).tolist() == [[28, -9, 7, 8]]
    assert margins.slopes.tolist() == [[-1, 2]]


def test_shares_follow_the_square_of_the_credit_above_their_floors():
    shares = Shares([1, 1, 3], np.full(5, 0.02), np.random.default_rng(0))
    assert np.bincount(shares.draw(1000)) == pytest.approx([320, 320, 120, 120, 120], abs=1)
    recipes = np.repeat(np.arange(5), 5000)
    shares.assign_credit(recipes, np.array([0.04, 0.01, -1, -1, -1])[recipes])
    assert np.bincount(shares.draw(1000)) == pytest.approx([740, 200, 20, 20, 20], abs=2)
    assert len(shares.draw(0)) == 0
