import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from moedc.problems import SUITES, get_problem, problem_names

CASES = json.loads((Path(__file__).parents[1] / "data/problem_values.json").read_text())


def random_points(problem, n):
    return np.random.default_rng(1).uniform(*problem.bounds.T, size=(n, problem.n_var))


@pytest.mark.parametrize("key", CASES)
def test_check_values(key):
    case = CASES[key]
    problem = get_problem(case["problem"], n_var=case["n_var"], n_obj=case["n_obj"])
    want = np.hstack([case["F"], case["G"]])
    assert np.all(np.abs(problem.evaluate(case["X"]) - want) <= 1e-10 * np.maximum(1, abs(want)))
    assert problem.n_ineq == len(case["G"][0])
    np.testing.assert_allclose(problem.bounds[:, 0], case["xl"], atol=1e-15)
    np.testing.assert_allclose(problem.bounds[:, 1], case["xu"])


def test_every_problem_has_check_values_at_its_default_size():
    defaults = [case for key, case in CASES.items() if key == case["problem"]]
    problems = [get_problem(case["problem"]) for case in defaults]
    # The others are compared with pymoo or with their formulas, in test_suite_values.py.
    others = [
        name for suite in ("wfg", "maf", "idtlz", "c-dtlz", "mw", "lsmop") for name in SUITES[suite]
    ]
    assert sorted([problem.name for problem in problems] + others) == sorted(problem_names())
    assert [(p.n_var, p.n_obj) for p in problems] == [(c["n_var"], c["n_obj"]) for c in defaults]


@pytest.mark.parametrize("name", problem_names())
def test_pickled_copy_agrees_and_corners_are_finite(name):
    problem = get_problem(name)
    X = np.vstack([problem.bounds.T, random_points(problem, 20)])
    values = pickle.loads(pickle.dumps(problem)).evaluate(X)
    assert np.array_equal(values, problem.evaluate(X))
    assert np.isfinite(values).all()


@pytest.mark.parametrize(
    "name", ["zdt4", "dtlz5", "uf2", "uf9", "bt6", "cre31", "wfg9", "maf15", "mw8"]
)
def test_threads_can_share_a_problem(name):
    problem = get_problem(name)
    batches = np.split(random_points(problem, 8000), 4)
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(
            list(pool.map(problem.evaluate, batches)), list(map(problem.evaluate, batches))
        )


def test_names_ignore_case_and_punctuation():
    assert get_problem("Welded Beam").name == "welded-beam"
    assert SUITES["zdt"] == ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("dltz2",), "Did you mean 'dtlz2'"),
        (("zdt1", 1), "n_var of zdt1 .* at least 2"),
        (("uf8", 4), "at least 5"),
        (("zdt1", 10**12), "from 2 to"),
        (("zdt1", 2.5), "whole number"),
        (("zdt1", None, 3), "n_obj of zdt1 is fixed at 2"),
        (("bnh", 3), "n_var of bnh is fixed at 2"),
        (("dtlz2", 4, 5), "at least 5"),
        (("dtlz2", None, 1), "at least 2"),
        (("wfg",), "wfg is a suite; name one of its problems: wfg1, wfg2"),
        (("wfg4", 8, 5), "n_var of wfg4 .* at least 9"),
        (("wfg2", 25), "n_var of wfg2 must be 4 plus an even number"),
        (("maf4", None, 2000), "n_obj of maf4 .* from 2 to 100"),
        (("maf8", 3), "n_var of maf8 is fixed at 2"),
        (("maf13", None, 2), "n_obj of maf13 .* at least 3"),
        (("mw1", None, 3), "n_obj of mw1 is fixed at 2"),
        (("mw4", 3), "n_var of mw4 .* at least 4"),
        (("lsmop1", 26), "n_var of lsmop1 .* at least 27"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        get_problem(*arguments)


@pytest.mark.parametrize("name", ["zdt4", "bt7", "osy", "wfg4", "maf9", "mw11", "lsmop5"])
def test_mirroring_reflects_half_of_the_variables_and_keeps_the_front(name):
    problem = get_problem(name)
    mirrored = pickle.loads(pickle.dumps(problem.mirrored()))
    order = np.random.PCG64(0).random_raw(problem.n_var).argsort()
    flipped = order < problem.n_var // 2
    X = np.vstack([problem.bounds.T, random_points(problem, 20)])
    image = np.where(flipped, problem.bounds.sum(axis=1) - X, X)
    assert np.array_equal(mirrored.evaluate(X), problem.evaluate(image))
    assert np.array_equal(mirrored.pareto_front(9), problem.pareto_front(9))


def test_the_seed_chooses_the_mirrored_variables():
    problem, x = get_problem("zdt1"), np.linspace(0, 1, 30) ** 2
    assert problem.mirrored().evaluate(x)[1] != problem.mirrored(seed=3).evaluate(x)[1]


@pytest.mark.parametrize(
    ("name", "best"), [("zdt1", 0), ("zdt4", 0.5), ("dtlz1", 0.5), ("dtlz7", 0)]
)
def test_shifting_gives_each_distance_variable_its_own_best_value(name, best):
    problem = get_problem(name, n_var=8)
    shifted = pickle.loads(pickle.dumps(problem.shifted(seed=2)))
    low, width, n_position = problem.bounds[:, 0], np.ptp(problem.bounds, axis=1), problem.n_obj - 1
    order = np.random.PCG64(2).random_raw(8 - n_position).argsort()
    shift = np.r_[np.zeros(n_position), 0.05 + 0.4 * (order + 0.5) / len(order)] * width
    optimum = low + np.r_[np.full(n_position, 0.3), np.full(len(order), best)] * width
    np.testing.assert_allclose(shifted.evaluate(optimum + shift), problem.evaluate(optimum))
    X = np.vstack([problem.bounds.T, random_points(problem, 20)])
    np.testing.assert_allclose(shifted.evaluate(X), problem.evaluate(low + abs(X - low - shift)))
    assert np.array_equal(shifted.pareto_front(9), problem.pareto_front(9))


@pytest.mark.parametrize("name", problem_names()[len(SUITES["zdt"] + SUITES["dtlz"]) :])
def test_elsewhere_a_shift_moves_the_whole_box_and_so_keeps_the_front(name):
    problem = get_problem(name)
    shifted = pickle.loads(pickle.dumps(problem.shifted(seed=2)))
    shift = shifted.bounds[:, 1] - problem.bounds[:, 1]
    shares = (shift / np.ptp(problem.bounds, axis=1))[shift > 0]
    n_kept = 4 if name in SUITES["wfg"] else problem.n_obj - 1
    if name in ("maf8", "maf9", *SUITES["constrained"], *SUITES["real-world"]):
        n_kept = 0
    assert (shift > 0).tolist() == [j >= n_kept for j in range(problem.n_var)]
    assert shares.min() > 0.05 and shares.max() < 0.45 and len(set(shares)) == len(shares)
    assert np.array_equal(shifted.bounds[:, 0], problem.bounds[:, 0])
    X = random_points(problem, 20)
    np.testing.assert_allclose(shifted.evaluate(X + shift), problem.evaluate(X), 1e-8, 1e-9)
    # Below the shift the function is reflected, so that no new value appears.
    low, below = problem.bounds[:, 0], np.random.default_rng(0).random(X.shape) * shift
    X = np.where(shift > 0, low + below, X)
    np.testing.assert_allclose(
        shifted.evaluate(X + shift - 2 * below), problem.evaluate(X), 1e-8, 1e-9
    )
    assert shifted.has_front == problem.has_front


def test_a_problem_whose_optimum_was_moved_is_not_shifted():
    for problem in (get_problem("uf1").shifted(), get_problem("zdt1").mirrored()):
        with pytest.raises(ValueError, match=f"only a plain problem .* not {problem.name}"):
            problem.shifted()
