"""A compiled formula gives what NumPy gives on the same draws; parents are drawn as promised."""

import copy
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moedc._core.operators import steps
from moedc._core.operators.formula import Formula
from moedc._core.operators.mating import SYMBOLS, Mating
from moedc._core.operators.pipeline import Pipeline
from moedc._model.formulas import compile_mutation

PARENTS = SYMBOLS[1:11]
seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)
leaves = st.sampled_from([*PARENTS, "x", "F", "2", "0.25", "pi", "rand()", "rand(x)", "normal(x)"])
formulas = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-+-*"), inner).map(" ".join),
        st.tuples(inner, st.sampled_from("+-*"), inner).map(lambda t: f"({' '.join(t)})"),
        st.tuples(st.sampled_from(["-", "unit", "abs", "sum", "sin"]), inner).map(
            "{0[0]}({0[1]})".format
        ),
        inner.map("{} / (1 + x)".format),
    ),
    max_leaves=12,
)


def uniform_rows(rng, count, n_var):
    """Each variable has 16 bits of its own, and all share 32 more."""
    n_words = -(-n_var // 4)
    words = rng.bit_generator.random_raw(count * n_words + 1)
    digits = words[:-1].view("<u2").reshape(count, -1)[:, :n_var]
    return list((digits + (int(words[-1]) >> 32) / 2**32) / 2**16)


def by_numpy(formula, rows, rng):
    n_var, count = len(rows["x"]), formula.count("rand(x)")
    uniforms = uniform_rows(rng, count, n_var) if count else []

    def drawn(law):
        return lambda *each: np.array([law() for _ in each[0]]) if each else law()

    def unit(v):
        return v / (np.linalg.norm(v) or np.inf)

    functions = {
        "rand": lambda *each: uniforms.pop(0) if each else rng.random(),
        "normal": drawn(
            lambda: np.sqrt(-2 * np.log(1 - rng.random())) * np.cos(2 * np.pi * rng.random())
        ),
        "cauchy": drawn(lambda: np.tan(np.pi * (rng.random() - 0.5))),
        "unit": unit,
        "min": np.minimum,
        "max": np.maximum,
    }
    functions |= {
        name: getattr(np, name) for name in re.findall(r"(\w+)\(", formula) if name not in functions
    }
    return np.broadcast_to(eval(formula, functions | rows | {"F": 0.7, "pi": np.pi}), n_var)


def check(formula, n_var, generator=np.random.SFC64):
    rng = np.random.Generator(generator(n_var))
    matrices = dict(zip(("x", *PARENTS), rng.random((11, 3, n_var)), strict=True))
    twin = copy.deepcopy(rng)
    step = Formula(compile_mutation(formula), n_var, 0.7, 0.7, 0)
    parents = {SYMBOLS.index(name): matrices[name] for name in PARENTS}
    children = Pipeline([step], Mating(rng, np.zeros(n_var))).breed_each(
        matrices["x"], given=parents
    )
    for k, child in enumerate(children):
        rows = {name: matrix[k] for name, matrix in matrices.items()}
        expected = by_numpy(formula, rows | {"child": rows["x"]}, twin)
        np.testing.assert_allclose(child, expected, rtol=1e-9, atol=1e-11, err_msg=formula)
    assert rng.random() == twin.random()


@seeded
@given(formulas, st.integers(1, 11))
def test_any_formula_agrees_with_numpy(formula, n_var):
    check(formula, n_var)


@pytest.mark.parametrize("generator", [np.random.SFC64, np.random.PCG64])
@pytest.mark.parametrize("n_var", [1, 4, 30])
@pytest.mark.parametrize(
    "formula",
    [
        "x + rand(x) * (best - x) - rand(x) * (best - x) + rand(x) * (worst - x)",
        "origin + F * (best + elite - far - origin)",
        "x + 2 * rand() * unit(a - x)",
        "x + F * (a - b + c - d + e - far)",
        "a - (b - c) - (d - e) * F",
        "x + cauchy() * (a - b) + cauchy(x) / 9 + normal()",
        "unit(x - x)",
        "x",
        "0.5",
        "rand(x)",
        "1 - abs(1 - abs(3 * child - 1)) + child",
        "x + (rand(x) < 0.4) * (a - b) + (a >= b) * 1 - (a != a) + (a == a) * (b > c) * (c <= d)",
        "min(a, b) + max(a, 0.5) + sqrt(a) + exp(b) + log(c) + log10(d) + cos(e) + tan(a)",
        "floor(9 * a) + ceil(9 * b) + (a - 0.5) % 0.3 + a ** 1.5 + a @ b",
        "1 / a / 2 - x / sum(x)",
    ],
)
def test_the_papers_formulas_and_every_function_agree_with_numpy(formula, n_var, generator):
    check(formula, n_var, generator)


def drawn(formula, n, count=20_000, selection="uniform", targets=False, **options):
    """Return the places of a parent, in a population whose points are their own places."""
    rng, X = np.random.default_rng(1), np.arange(n, dtype=float)[:, None]
    step = Formula(compile_mutation(formula), 1, 0, 0, options.pop("elite_share", 0))
    pipeline = Pipeline([step], Mating(rng, np.zeros(1), selection))
    if targets:
        return pipeline.breed(count, X).astype(int).ravel()
    return np.hstack([pipeline.breed_each(X, **options) for _ in range(count // n)]).astype(int)


@pytest.mark.parametrize("selection", ["uniform", "tournament", "ranked"])
def test_five_donors_differ_from_each_other_and_from_the_target(selection):
    digits = drawn("x + 10 * a + 100 * b + 1e3 * c + 1e4 * d + 1e5 * e", 6, 600, selection)
    assert {"".join(sorted(f"{number:06}")) for number in digits.ravel()} == {"012345"}


def test_donors_repeat_only_in_a_pool_that_is_too_small():
    digits = drawn("a + 10 * b + 100 * c", 4, 400, pool=np.array([[7.0], [8.0]])).ravel()
    assert {number % 100 for number in digits} == {78, 87} and set(digits // 100) <= {7, 8}


@pytest.mark.parametrize(
    ("selection", "odds"),
    [("uniform", [1] * 5), ("tournament", [9, 7, 5, 3, 1]), ("ranked", [4, 3, 2, 1, 0])],
)
def test_each_mating_favours_the_better_by_its_own_odds(selection, odds):
    counts = np.bincount(drawn("x", 5, selection=selection, targets=True), minlength=5)
    assert counts / 20_000 == pytest.approx(np.divide(odds, sum(odds)), abs=0.012)


def test_best_worst_and_elite_follow_the_order():
    order = np.arange(20)[::-1].copy()
    assert set(drawn("100 * best + worst", 20, 20, order=order).ravel()) == {1900}
    assert set(drawn("elite", 20, 400).ravel()) == set(range(4))
    assert set(drawn("elite", 20, 400, order=order, elite_share=0.1).ravel()) == {18, 19}


@pytest.mark.parametrize(
    "crossover", [steps.Binomial(9, 0.2, 0.8, True), steps.Exponential(0.2, 0.8)]
)
def test_the_trials_of_one_target_share_their_mask(crossover):
    mutations = [Formula(compile_mutation(text), 9, 0, 0, 0) for text in ("1", "2")]
    pipeline = Pipeline(
        [steps.Cases(mutations), crossover], Mating(np.random.default_rng(1), np.zeros(9))
    )
    trials = pipeline.breed_each(np.zeros((50, 9)), 2)
    assert (trials[1::2] == 2 * trials[::2]).all() and trials.any(axis=1).all()
    assert len(np.unique(trials[::2], axis=0)) > 20
