import math
import tomllib
from pathlib import Path

import moocore
import numpy as np
import pytest

from moedc import indicators
from moedc.indicators import gd, hypervolume, hypervolume_ratio, igd, igd_plus, scaled_hypervolume
from moedc.problems import get_problem

REFERENCE = [[0, 4], [3, 0]]


def test_both_conventions():
    assert igd([[3, 4]], REFERENCE) == gd(REFERENCE, [[3, 4]]) == 3.5
    assert igd([[3, 4]], REFERENCE, convention="root") == 2.5
    assert gd(REFERENCE, [[3, 4]], convention="root") == 2.5


@pytest.mark.parametrize("n_obj", [1, 2, 3, 7, 32, 40, 200])
@pytest.mark.parametrize("limit", [0, 10**6])
def test_distances_match_the_definitions(n_obj, limit, monkeypatch):
    monkeypatch.setattr(indicators, "_ALL_PAIRS_LIMIT", limit)
    rng = np.random.default_rng(n_obj)
    F, R = rng.integers(2, 9, (30, n_obj)), rng.integers(0, 9, (200, n_obj))
    offsets = F[:, None] - R
    assert gd(F, R) == pytest.approx(np.linalg.norm(offsets, axis=2).min(axis=1).mean())
    assert igd(F, R) == pytest.approx(np.linalg.norm(offsets, axis=2).min(axis=0).mean())
    plus = np.linalg.norm(offsets.clip(0), axis=2).min(axis=0).mean()
    assert igd_plus(F, R) == pytest.approx(plus)
    assert igd_plus(-F, -R, maximize=True) == pytest.approx(plus)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_distances_in_extreme_units(unit):
    F, R = np.array([[3, 4]]) * unit, np.array(REFERENCE) * unit
    assert igd(F, R) / unit == pytest.approx(3.5)
    assert igd_plus(F, R) / unit == pytest.approx(3.5)


@pytest.mark.parametrize("n_obj", [1, 2, 3, 5])
def test_hypervolume_counts_the_dominated_cells(n_obj):
    F = np.random.default_rng(n_obj).integers(0, 7, (15, n_obj))
    cells = np.indices([5] * n_obj).reshape(n_obj, -1).T
    assert hypervolume(F, 5) == (cells[:, None] >= F).all(axis=2).any(axis=1).sum()


def test_the_required_moocore_is_one_whose_igd_plus_is_right():
    """0.2.0 is wrong from 32 objectives, and 0.3.0 and 0.3.1 are wrong at 40."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    (floor,) = (r.partition(">=")[2] for r in project["project"]["dependencies"] if "moocore" in r)
    assert tuple(map(int, floor.split("."))) >= (0, 3, 2)


@pytest.mark.parametrize(("n", "n_obj"), [(400, 6), (70, 8), (30, 10), (22, 12), (12, 20)])
@pytest.mark.parametrize("shape", ["concave", "convex", "ties"])
def test_hypervolume_in_many_objectives_and_its_estimate(n, n_obj, shape):
    F = np.abs(np.random.default_rng(n).normal(size=(n, n_obj)))
    F /= np.linalg.norm(F, axis=1, keepdims=True)
    F = {"concave": F, "convex": 1 - F, "ties": F.round(1)}[shape]
    exact = moocore.hypervolume(F, ref=1.1)
    assert hypervolume(F, 1.1) == pytest.approx(exact, rel=1e-11)
    estimate = indicators.estimate_hypervolume(F, 1.1)
    assert estimate == pytest.approx(exact, rel=0.01)
    units = np.resize([1024, -1 / 1024], n_obj)
    again = indicators.estimate_hypervolume(F[::-1] * units, 1.1 * units, units < 0)
    assert again == pytest.approx(estimate, rel=1e-11)


def test_a_slow_exact_hypervolume_warns_and_stays_exact():
    F = np.column_stack((np.arange(100), np.arange(100)[::-1], np.full((100, 10), 99)))
    with pytest.warns(RuntimeWarning, match="estimate_hypervolume is quick"):
        assert hypervolume(F, 100) == 5050


def test_hypervolume_by_hand():
    assert hypervolume(np.array([[1, 3], [2, 2], [3, 1]]), (4.5, 4.5)) == 9.25
    assert hypervolume([[1, 3], [2, 5]], (4, 1), maximize=[False, True]) == 10
    assert hypervolume([[1, 1], [0, math.inf]], (2, 2)) == 1
    assert hypervolume([[3, 0]], (2, 2)) == 0


def test_an_empty_front_scores_worst():
    for empty in ([], np.empty((0, 2))):
        assert gd(empty, REFERENCE) == igd(empty, REFERENCE) == math.inf
        assert igd_plus(empty, REFERENCE) == math.inf
        assert hypervolume(empty, (1, 1)) == scaled_hypervolume(empty, REFERENCE) == 0


@pytest.mark.parametrize(("name", "value"), [("zdt1", 0.7245), ("zdt2", 0.4490), ("bt9", 0.6066)])
def test_scaled_hypervolume_of_a_whole_front(name, value):
    front = get_problem(name).pareto_front(10_000, spacing="f1")
    # A finite sample of a surface leaves more of the volume out than one of a curve.
    assert scaled_hypervolume(front, front) == pytest.approx(
        value, abs=5e-3 if name == "bt9" else 1e-4
    )


def test_scaled_hypervolume_starts_at_a_negative_found_value():
    assert scaled_hypervolume([[0, -1], [1, -3]], [[1, 1]]) == pytest.approx(
        (1.1 * 2.4 + 0.1 * 2) / (1.1 * 4.4)
    )


def test_hypervolume_ratio():
    fronts = [[[0, 0]], [[0, 2], [1, 1], [2, 0]], []]
    assert hypervolume_ratio(fronts).tolist() == [1, 0.25, 0]
    assert hypervolume_ratio([-np.array(F) for F in fronts], True).tolist() == [1, 0.25, 0]
    assert hypervolume_ratio([[[1, 1]], [[1, 1]]]).tolist() == [0, 0]


def test_inputs_are_left_alone():
    F = np.asfortranarray([[1.0, 3], [2, 5]])
    F.flags.writeable = False
    assert hypervolume(F, [4, 1], [False, True]) == 10
    assert igd_plus(F, F, True) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: igd([[1, 2, 3]], REFERENCE), "3 objectives and reference has 2"),
        (lambda: gd([[1, 2], [1, math.nan]], REFERENCE), "row 1 of F holds NaN"),
        (lambda: igd([[1, 2]], []), "at least one point"),
        (lambda: igd([[1, 2]], REFERENCE, convention="rms"), "unknown convention"),
        (lambda: hypervolume([[1, 2]], [3, 3, 3]), "ref must be 2 finite numbers"),
        (lambda: hypervolume([[1, 2]], [3, math.inf]), "ref must be 2 finite numbers"),
        (lambda: hypervolume([[1, 2]], 3, [True]), "maximize"),
        (lambda: hypervolume(np.zeros((1, 40)), 1), "at most 31"),
        (lambda: hypervolume_ratio([[[1, 2]], [[1, 2, 3]]]), "same number of objectives"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_labels_are_matched_with_the_columns_of_the_front():
    pd = pytest.importorskip("pandas")
    F, truth = np.array([[1.0, 30], [2, 50]]), np.array([[0.0, 40], [1, 60]])
    named = pd.DataFrame(F, columns=["cost", "yield"])
    swapped = pd.DataFrame(truth[:, ::-1], columns=["yield", "cost"])
    up = pd.Series({"yield": True, "cost": False})
    assert igd(named, swapped) == igd(F, truth)
    assert igd_plus(named, swapped, up) == igd_plus(F, truth, [False, True])
    assert hypervolume(named, {"yield": 10, "cost": 4}, up) == 100
    assert indicators.reference_point(named, up).tolist() == [2.1, 28]
    want = hypervolume_ratio([F, truth], [False, True])
    assert hypervolume_ratio([named, swapped], up).tolist() == want.tolist()
    with pytest.raises(ValueError, match="none for 'yield'"):
        gd(named, swapped.rename(columns={"yield": "mass"}))


@pytest.mark.parametrize("as_rows", [False, True])
def test_masked_values_are_refused(as_rows):
    masked = np.ma.masked_equal([[1.0, 3], [0, 0]], 0)
    F = list(masked) if as_rows else masked
    for call in (hypervolume, indicators.estimate_hypervolume):
        with pytest.raises(ValueError, match=r"row 1 of F .* masked"):
            call(F, 4)
    with pytest.raises(ValueError, match=r"row 1 of reference .* masked"):
        igd(REFERENCE, F)
    with pytest.raises(ValueError, match="ref must be"):
        hypervolume(REFERENCE, np.ma.masked_equal([4.0, 5], 5))


@pytest.mark.parametrize("n_obj", [1, 2, 5])
def test_epsilon_is_the_least_shift_that_covers_the_reference(n_obj):
    F, reference = np.random.default_rng(n_obj).random((2, 30, n_obj))
    expected = (F - reference[:, None]).max(axis=2).min(axis=1).max()
    assert indicators.epsilon(F, reference) == expected
    assert indicators.epsilon(-F, -reference, maximize=True) == expected
    assert indicators.epsilon(np.empty((0, n_obj)), reference) == np.inf


@pytest.mark.parametrize("n_obj", [1, 2, 3, 10])
def test_r2_is_the_mean_over_all_weights_in_any_units(n_obj):
    rng = np.random.default_rng(n_obj)
    F, reference = rng.random((70, n_obj)), np.vstack((np.eye(n_obj), np.zeros(n_obj)))
    weights = rng.dirichlet(np.ones(n_obj), 20_000)
    expected = np.min([(weights * row).max(axis=1) for row in F], axis=0).mean()
    assert indicators.r2(F, reference) == pytest.approx(expected, rel=0.01)
    units = -(10.0 ** np.arange(n_obj))
    moved = indicators.r2(F * units + 3, reference * units + 3, maximize=True)
    assert moved == pytest.approx(indicators.r2(F, reference))
    assert indicators.r2(np.empty((0, n_obj)), reference) == np.inf


def test_r2_of_two_objectives_is_the_exact_one():
    import moocore

    F = np.random.default_rng(1).random((20, 2)) * [1, 7]
    assert indicators.r2(F, [[0, 0]]) == pytest.approx(moocore.r2_exact(F, ref=[0, 0]), rel=1e-4)
