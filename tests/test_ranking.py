"""The public ranking functions, on hand-computed cases and odd input."""

import doctest

import numpy as np
import pytest

from moedc import ranking
from moedc.ranking import crowding_distance, is_nondominated, pareto_rank

INF = np.inf
FUNCTIONS = [pareto_rank, is_nondominated, crowding_distance]
POINTS = np.array([[1.0, 4], [2, 2], [3, 3], [4, 1], [5, 5]])


@pytest.mark.parametrize(
    ("F", "expected"),
    [
        (
            [(1, 2, 3, 4), (1, 2, 3, 4), (4, 3, 2, 1), (2, 3, 4, 5), (2, 3, 4, 5), (5, 5, 5, 5)],
            [0, 0, 0, 1, 1, 2],
        ),
        ([(0.0, -0.0), (-0.0, 0.0), (-0.0, 1)], [0, 0, 1]),
        ([(INF, INF), (-INF, INF), (0, 0), (INF, 0), (INF, INF)], [2, 0, 0, 1, 2]),
        ([[3], [1], [2], [1]], [2, 0, 1, 0]),
        ([(7, 7, 7)], [0]),
    ],
    ids=["duplicates", "signed zeros", "infinities", "one objective", "one row"],
)
def test_ranks(F, expected):
    assert pareto_rank(F).tolist() == expected
    assert is_nondominated(F).tolist() == [rank == 0 for rank in expected]


@pytest.mark.parametrize(
    ("F", "expected"),
    [
        ([(1, 6, 5), (0, 8, 5), (8, 0, 5), (4, 2, 5)], [1.25, INF, INF, 1.625]),
        ([(0, INF), (1, 4), (2, 2), (3, 1), (4, 0)], [INF, INF, 1.25, 1, INF]),
        ([[-1.7e308], [0], [1.7e308]], [INF, 1, INF]),
        ([[1], [1], [1], [INF], [INF], [INF]], [INF, 0, INF, INF, 0, INF]),
        ([(2, 2)] * 3, [0, 0, 0]),
        ([(2, 2)], [INF]),
    ],
    ids=["constant", "infinite", "huge range", "no finite range", "all equal", "one row"],
)
def test_crowding(F, expected):
    assert crowding_distance(F).tolist() == expected


@pytest.mark.parametrize(
    "convert",
    [
        np.copy,
        lambda F: F.astype(int),
        lambda F: F.astype(np.float32),
        lambda F: F.astype(">f8"),
        np.asfortranarray,
        lambda F: np.repeat(F, 2, axis=0)[::2],
        lambda F: np.frombuffer(F.tobytes()).reshape(F.shape),
        lambda F: np.frombuffer(b"." + F.tobytes(), offset=1).reshape(F.shape),
    ],
    ids=[
        "plain",
        "integers",
        "float32",
        "big-endian",
        "Fortran",
        "slice",
        "read-only",
        "unaligned",
    ],
)
def test_odd_arrays_give_the_same_answers_and_stay_unchanged(convert):
    F = convert(POINTS)
    assert pareto_rank(F).tolist() == [0, 0, 1, 0, 2]
    assert is_nondominated(F).tolist() == [True, True, False, True, False]
    assert crowding_distance(F).tolist() == [INF, 1, 1, INF, INF]
    assert np.array_equal(F, POINTS)


@pytest.mark.parametrize("F", [[], np.empty((0, 3))])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_no_rows(function, F):
    result = function(F)
    assert result.shape == (0,)
    assert result.dtype == function(POINTS).dtype


@pytest.mark.parametrize(
    ("F", "message"),
    [
        ([(1, 2), (3, 4), (np.nan, 0)], "row 2 of F holds NaN"),
        ([1, 2, 3], r"F must have shape.*\(3,\)"),
        (np.empty((3, 0)), r"F must have shape.*\(3, 0\)"),
        ([(1, 2), (3,)], "rows of equal length"),
        ([(1j, 2)], "real numbers"),
    ],
)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_bad_input_names_its_cause(function, F, message):
    with pytest.raises(ValueError, match=message):
        function(F)


def test_docstring_examples():
    outcome = doctest.testmod(ranking)
    assert outcome.attempted and not outcome.failed
