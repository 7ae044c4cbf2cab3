"""Requirements that are not convex, or that are large."""

import math

import numpy as np
import pytest

import moedc
from moedc import Binary, Choice, Integer, Ordered, Real

DOSES = {"w": Real(0, 10, size=12)}


def first_points(variables, require, count=400):
    problem = moedc.Problem(None, variables=variables, require=require, n_obj=2)
    return moedc.Optimizer(problem, f"nsga2:pop_size={count}", seed=1).ask()


def tried(variables, require, algorithm="auto", max_evals=60):
    rng = np.random.default_rng(0)
    settings = {"require": require, "algorithm": algorithm, "max_evals": max_evals, "seed": 1}
    return moedc.minimize(lambda p: rng.random(2), variables=variables, **settings).evaluations.X


def test_a_first_batch_of_recipes_is_spread(cli, tmp_path):
    (tmp_path / "lab.toml").write_text(
        'require = ["sum(w > 0) <= 3"]\n[variables]\nw = { bounds = [0, 10], size = 12 }\n'
        '[objectives]\neffect = "max"\nprice = "min"\n'
    )
    cli.ok("ask lab.toml --state s --batch 8 --seed 1 --out b.csv")
    W = np.genfromtxt("b.csv", delimiter=",", skip_header=1)[:, 1:13]
    assert ((W > 0).sum(axis=1) == 3).all() and len(np.unique(W > 0, axis=0)) >= 7
    assert (W > 0).any(axis=0).sum() >= 9
    assert 3 < np.median(W[W > 0]) < 7


@pytest.mark.parametrize(
    "require",
    [
        "sum(w > 0) <= 3",
        "sum(w != 0) < 4",
        "sum(w == 0) >= 9",
        "sum(abs(w) > 0) == 3",
        "2 <= sum(w > 0) <= 3",
        "not sum(w > 0) > 3",
        "2 * sum(w > 0) / 6 <= 1",
        " + ".join(f"(w[{k}] > 0)" for k in range(12)) + " <= 3",
        f"sum({', '.join(f'w[{k}] > 0' for k in range(12))}) <= 3",
        ["sum(w > 0) <= 3", "sum(w) == 15"],
        ["sum(w > 0) <= 3", "w == 0 or w >= 2"],
        "sum(w) + 31 * sum(w > 0) <= 123",
    ],
    ids=lambda require: str(require)[:30],
)
def test_at_most_k_of_n_in_any_spelling(require):
    W = first_points(DOSES, require)
    assert (W > 0).sum(axis=1).max() == 3 and len(np.unique(W > 0, axis=0)) > 100
    assert (W > 0).mean(axis=0).min() > 0.1 and 3.5 < np.median(W[W > 0]) < 7


@pytest.mark.parametrize(
    "variable",
    [Integer(0, 10, size=12), Real(0, 10, step=0.1, size=12), Ordered([0, 2, 9], size=12)],
)
def test_at_most_k_of_n_with_steps(variable):
    W = first_points({"w": variable}, "sum(w > 0) <= 3")
    assert (W > 0).sum(axis=1).max() == 3 and len(np.unique(W > 0, axis=0)) > 150
    assert W.mean() > 1 and np.array_equal(W, W.round(1))


@pytest.mark.parametrize(
    ("require", "branches"),
    [
        ('heater != "none" or T == 25', lambda h, T, u: [(h == 0) & (T == 25), h > 0]),
        ("T in [25, 50, 75]", lambda h, T, u: [T == 25, T == 50, T == 75]),
        ("u == 0 or u >= 0.5", lambda h, T, u: [u == 0, u >= 0.5]),
        ("(T - 30) * u == 0", lambda h, T, u: [T == 30, u == 0]),
        ("min(T - 20, u) <= 0", lambda h, T, u: [T == 20, u == 0]),
        ("not (T > 20 and u > 0)", lambda h, T, u: [T == 20, u == 0]),
        ("T + u == 60 or T <= 40", lambda h, T, u: [np.isclose(T + u, 60), T <= 40]),
        ("T * u == 70 or T <= 40", lambda h, T, u: [np.isclose(T * u, 70), T <= 40]),
        ("(T - 70)**2 + (u - 0.5)**2 <= 0.001 or T <= 40", lambda h, T, u: [T > 69, T <= 40]),
        (
            '(heater == "bath" and T == 60 and u == 1) or (heater in ["none"] and T == 25)',
            lambda h, T, u: [(h == 1) & (T == 60) & (u == 1), (h == 0) & (T == 25)],
        ),
    ],
)
def test_each_branch_of_an_or_is_drawn(require, branches):
    variables = {
        "heater": Choice(["none", "bath", "oven"]),
        "T": (20, 80),
        "u": (0, 1),
        "v": (0, 1),
    }
    inside = np.array(branches(*first_points(variables, require).T[:3]))
    assert inside.any(axis=0).all() and inside.mean(axis=1).min() > 0.08


@pytest.mark.parametrize("algorithm", ["auto", "adaptive-mode", "nsga2", "moead-mode:pop_size=30"])
def test_a_thin_branch_that_is_best_is_found(algorithm):
    result = moedc.minimize(
        lambda p: (p["x"] + (p["heater"] != "none"), 1 - p["x"] + p["T"] / 1000),
        variables={"heater": Choice(["none", "bath"]), "T": (25, 80), "x": (0, 1)},
        require='heater != "none" or T == 40',
        algorithm=algorithm,
        max_evals=60 if algorithm == "auto" else 600,
        seed=1,
    )
    assert np.mean([(p["heater"], p["T"]) == ("none", 40) for p in result.designs]) > 0.7


@pytest.mark.parametrize("formula", ["floor(n / 49) == 0", "n // 49 == 0", "floor(n / 7 / 7) < 1"])
def test_division_is_pythons(formula):
    assert sorted(tried({"n": Integer(0, 99)}, formula, "nsga2", 200)[:, 0]) == list(range(49))


def test_a_product_goes_from_left_to_right():
    wanted = [n for n in range(300) if math.floor(n / 49 * 49) == n]
    X = tried({"n": Integer(0, 299)}, "floor(n / 49 * 49) == n", "nsga2", 400)
    assert sorted(X[:, 0]) == wanted and len(wanted) < 300


def test_a_space_that_is_used_up_is_named():
    with pytest.warns(UserWarning, match="points are repeated") as caught:
        X = tried({"w": Binary(21)}, "sum(w) == 1")
    assert len(caught) == 1 and len(np.unique(X[:21], axis=0)) == 21


def test_a_long_sum_stays_linear():
    problem = moedc.Problem(None, variables={"w": Real(0, 1, size=2001)}, require="sum(w) == 1")
    assert problem._region.polytope is not None
    W = tried(problem.variables, problem.require, max_evals=20)
    np.testing.assert_allclose(W.sum(axis=1), 1, rtol=1e-12)


@pytest.mark.parametrize("more", [[], ["sum(x) == 10"]])
def test_a_chain_needs_no_slow_solver(monkeypatch, more):
    monkeypatch.setattr("scipy.optimize.nnls", lambda *_, **__: pytest.fail("it is slow"))
    X = tried({"x": Real(0, 1, size=30)}, ["x[:-1] <= x[1:]", *more])
    assert np.diff(X).min() >= -1e-12 and len(np.unique(X, axis=0)) == 60


def test_a_nested_comparison_is_worked_out_once(monkeypatch):
    from moedc._model.formulas.terms import Comparison

    calls, excess, formula = [], Comparison.excess, "x < 0.5"
    monkeypatch.setattr(Comparison, "excess", lambda *given: calls.append(1) or excess(*given))
    for _ in range(12):
        formula = f"({formula}) <= y"
    region = moedc.Problem(None, variables={"x": (0, 1), "y": (0, 1)}, require=formula)._region
    calls.clear()
    region.holds(np.zeros((1, 2)))
    assert len(calls) == 13
