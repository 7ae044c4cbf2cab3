"""The `Optimizer` as its caller sees it."""

import time

import numpy as np
import pytest
from run_support import BOUNDS, curve, drive, summary

import moedc


def fresh(algorithm="nsga2:pop_size=6", **keywords):
    problem = moedc.Problem(None, BOUNDS, n_obj=2)
    return moedc.Optimizer(problem, algorithm, **{"max_evals": 20, "seed": 1} | keywords)


def test_asking_again_repeats_the_rows_even_if_they_were_changed():
    optimizer = fresh()
    X = optimizer.ask()
    expected = X.tolist()
    X[:] = 0
    assert optimizer.ask().tolist() == expected
    assert optimizer.pending.tolist() == list(range(6))


def test_parts_are_told_by_id_and_the_algorithm_waits_for_the_whole():
    optimizer = fresh()
    X = optimizer.ask()
    optimizer.tell(curve(X[[4, 1]]), ids=[4, 1])
    optimizer.tell(curve(X[0]), ids=0)
    optimizer.tell([], ids=[])
    assert optimizer.pending.tolist() == [2, 3, 5]
    assert optimizer.ask().tolist() == X[[2, 3, 5]].tolist()
    so_far = optimizer.result()
    assert (so_far.n_evals, so_far.message) == (3, "not finished")
    told = curve(X[[0, 1, 4]])
    assert so_far.F.tolist() == sorted(told[moedc.is_nondominated(told)].tolist())
    optimizer.tell(curve(X[[2, 3, 5]]))
    assert optimizer.pending.tolist() == list(range(6, 12))
    assert summary(drive(optimizer)) == summary(drive(fresh()))


@pytest.mark.parametrize(
    ("values", "ids", "cause"),
    [
        (np.ones((2, 2)), [1, 0], "id 0 is not pending"),
        (np.ones((2, 2)), [1, 6], "id 6 is not pending"),
        (np.ones((1, 2)), [1.5], "id 1.5 is not pending"),
        (np.ones((2, 2)), [2, 2], "id 2 is given more than once"),
        (np.ones((1, 2)), [True], "ids must be"),
        (np.ones((1, 2)), [], r"shape \(0, 2\)"),
        (np.ones((6, 2)), None, r"shape \(5, 2\)"),
        (np.ones((2, 5)), None, "column_stack"),
        (np.ones((5, 3)), None, "must have 2 values"),
        ([[1, 2], [1, "?"]], [1, 2], "real numbers"),
        ([[1, 2], [1]], [1, 2], "equal length"),
    ],
)
def test_a_refused_tell_changes_nothing(values, ids, cause):
    optimizer = fresh()
    optimizer.tell(curve(optimizer.ask()[0]), 0)
    with pytest.raises(ValueError, match=cause):
        optimizer.tell(values, ids)
    assert summary(drive(optimizer)) == summary(drive(fresh()))


def test_telling_twice_is_refused():
    optimizer = fresh()
    values = curve(optimizer.ask())
    optimizer.tell(values)
    with pytest.raises(ValueError, match="call ask first"):
        optimizer.tell(values)


def test_told_values_are_copied():
    optimizer = fresh()
    while not optimizer.done:
        values = np.ascontiguousarray(curve(optimizer.ask()))
        optimizer.tell(values)
        values[:] = -1
    assert summary(optimizer.result()) == summary(drive(fresh()))


def test_lone_nans_may_stand_for_rows():
    optimizer = fresh()
    optimizer.tell([np.nan, [1, 2], [np.inf]], [0, 1, 2])
    optimizer.tell([np.nan, np.nan], [3, 4])
    optimizer.tell(np.nan)
    assert (optimizer.n_evals, optimizer.n_failed) == (6, 5)
    assert optimizer.result().F.tolist() == [[1, 2]]


def test_the_budget_cuts_the_last_batch_and_then_nothing_is_asked():
    optimizer, sizes = fresh(), []
    while not optimizer.done:
        sizes.append(len(optimizer.ask()))
        optimizer.tell(curve(optimizer.ask()))
    assert sizes == [6, 6, 6, 2]
    assert (optimizer.ask().shape, len(optimizer.pending)) == ((0, 3), 0)
    optimizer.tell(curve(optimizer.ask()))
    with pytest.raises(ValueError, match="max_evals=20"):
        optimizer.tell([[1, 2]])
    assert "20 evaluations" in repr(optimizer)


def test_values_that_were_under_way_are_taken_after_time_is_up():
    optimizer = fresh(max_time=1e-9)
    X, ids = optimizer.ask(), optimizer.pending
    time.sleep(0.02)  # Windows' clock ticks every 16 ms.
    optimizer.tell(curve(X[:1]), ids[:1])
    assert optimizer.done
    optimizer.tell(curve(X[1:]), ids[1:])
    assert optimizer.n_evals == 6


def test_a_result_before_any_value_is_empty():
    result = fresh().result()
    assert (result.X.shape, result.F.shape, result.feasible) == ((0, 3), (0, 2), False)


def test_a_nan_constraint_is_a_failure_and_only_the_feasible_point_is_reported():
    problem = moedc.Problem(None, BOUNDS, n_ineq=1)
    optimizer = moedc.Optimizer(problem, "nsga2:pop_size=3", seed=1)
    optimizer.tell([[0, 0, np.nan], [1, 1, 0.5]], [0, 1])
    with pytest.warns(moedc.InfeasibleWarning):
        assert optimizer.result().F.tolist() == [[1, 1]]
    optimizer.tell([2, 2, -1])
    assert (optimizer.result().F.tolist(), optimizer.n_failed) == ([[2, 2]], 1)


def test_violations_are_summed_over_scales_and_not_in_raw_units():
    problem = moedc.Problem(None, BOUNDS, n_ineq=2)
    optimizer = moedc.Optimizer(problem, "nsga2:pop_size=3", seed=1)
    optimizer.tell([[0, 0, 1e6, 1e-3], [1, 1, 1e5, 0], [2, 2, 0, 5e-4]])
    with pytest.warns(moedc.InfeasibleWarning):
        assert optimizer.result().F.tolist() == [[1, 1]]
