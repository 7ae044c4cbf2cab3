"""A vectorized function under an algorithm that makes one child at a time."""

import warnings

import pytest

import moedc

ROWS = moedc.Problem(lambda X: X * [1, -1], [(0, 1)] * 2, vectorized=True)


@pytest.mark.parametrize("name", ["moead-mode", "moead-de", "moead", "mode"])
def test_it_is_said_once_with_the_cure(name):
    with pytest.warns(UserWarning, match=f"'{name}:batch_size=20'") as caught:
        moedc.minimize(ROWS, algorithm=name, max_evals=500, seed=1)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (ROWS, "moead-mode:batch_size=20"),
        (ROWS, "ep-mode"),
        (moedc.Problem(lambda x: x * [1, -1], [(0, 1)] * 2), "moead-mode"),
        (moedc.get_problem("zdt1"), "moead-mode"),
        (moedc.get_problem("lsmop1").shifted(1), "moead-mode"),
        (moedc.get_problem("mw1"), "moead-mode"),
    ],
)
def test_nothing_is_said_where_nothing_is_lost(problem, name):
    with warnings.catch_warnings(record=True, action="always") as caught:
        moedc.minimize(problem, algorithm=name, max_evals=300, seed=1)
    assert not [each for each in caught if "batch_size" in str(each.message)]
