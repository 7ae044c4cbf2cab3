"""A user's indicator, the tests across problems, and the figures for a paper."""

import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import moedc
from moedc import indicators
from moedc.studies import Study, load_study
from moedc.studies._analysis import statistics
from moedc.studies._report.plots import attained

ALGORITHMS = {"a": "nsga2:pop_size=20", "b": "random:pop_size=20", "c": "spea2:pop_size=20"}


def worst_gap(F, reference):
    return np.linalg.norm(reference[:, None] - F, axis=2).min(axis=1).max()


def study(problems="zdt1", **options):
    return Study(ALGORITHMS, problems, **{"runs": 3, "max_evals": 400} | options)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    problems = ["zdt1", "dtlz2", moedc.get_problem("dtlz2", n_obj=5)]
    return study(problems, indicators=["igd", worst_gap]).run(
        tmp_path_factory.mktemp("paper") / "study", workers=1
    )


def test_a_users_indicator_gets_each_front_and_the_reference(result):
    F, reference = result.get_run("zdt1", "c", 2).F, moedc.get_problem("zdt1").pareto_front(1000)
    assert result.indicators == ("igd", "worst_gap")
    assert result.scores(worst_gap)[0, 2, 2] == worst_gap(F, reference)
    assert result.scores("epsilon")[0, 2, 2] == indicators.epsilon(F, reference)
    assert result.scores("R2")[0, 2, 2] == indicators.r2(F, reference)
    assert result.mean_ranks("worst_gap")["b"] > result.mean_ranks("worst_gap")["a"]


def test_its_scores_outlast_the_function(result):
    stored = load_study(result._folder)
    assert str(stored) == str(result)
    with pytest.raises(ValueError, match="give the function"):
        stored.curves("worst_gap")
    assert (
        stored.curves(worst_gap, "zdt1")["zdt1"]["a"].scores[0, -1]
        == (stored.scores("worst_gap")[0, 0, 0])
    )


def test_functions_of_one_name_are_told_apart(result):
    assert [result.scores(lambda F, reference, k=k: k).max() for k in (1, 2)] == [1, 2]

    def igd(F, reference):
        reference[:] = 0
        return 7

    assert result.scores(igd).min() == 7 and result._reference_sets[0]._target.any()
    assert result.scores(indicators.hypervolume) is result.scores("hv")
    with pytest.raises(ValueError, match="two indicators are called worst_gap"):
        study(indicators=[worst_gap, functools.partial(worst_gap)])


def test_it_sees_maximised_objectives_as_the_built_in_ones_do():
    problem = moedc.Problem(lambda x: (x[0], 9 * x[0] - x[1]), [(0, 1)] * 2, maximize=[0, 1])
    own = study({"own": problem}).run(workers=1)
    assert np.array_equal(own.scores(lambda *both: indicators.igd_plus(*both)), own.scores("igd+"))


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda F, R: 1 / 0, "raised ZeroDivisionError"), (lambda F, R: np.nan, "return a number")],
)
def test_a_failing_indicator_loses_no_run(function, message, tmp_path):
    for out in tmp_path, None:
        with pytest.raises(ValueError, match=message) as raised:
            study(indicators=["gd", function], runs=1).run(out, workers=1)
        assert raised.value.moedc_study.scores("gd").shape == (1, 3, 1)
    assert load_study(tmp_path).indicators == ("gd",)
    with pytest.raises(ValueError, match="must take F and reference"):
        study(indicators=lambda F: 0)


def test_curves_end_at_the_final_scores(result):
    for p, by_algorithm in enumerate(result.curves("igd").values()):
        for a, curves in enumerate(by_algorithm.values()):
            assert curves.spent[-1] == 400 and (np.diff(curves.spent) > 0).all()
            assert np.array_equal(curves.scores[:, -1], result.scores("igd")[p, a])
            assert np.array_equal(curves.median, np.median(curves.scores, axis=0))
    assert result.curves("hv", "zdt1", "generations")["zdt1"]["a"].spent[-1] == 19
    line = result.plot_curves("igd", "zdt1", ax=Figure().add_subplot()).lines[1]
    assert np.array_equal(line.get_ydata(), result.curves("igd")["zdt1"]["b"].median)


def test_the_signed_rank_test_is_scipys_on_the_means():
    losses = np.random.default_rng(1).random((12, 3, 5)) + np.array([0, 0.4, 0])[:, None]
    means = losses.mean(axis=2)
    expected = [stats.wilcoxon(means[:, 0], means[:, k]).pvalue for k in (1, 2)]
    outcomes, p_values = statistics.signed_rank(losses, 0.05, False)
    assert outcomes.tolist() == [1, 0] and p_values == pytest.approx(expected)
    assert statistics.signed_rank(-losses, 0.05, True).outcomes.tolist() == [-1, 0]
    assert statistics.signed_rank(losses, 0.05, True).p_values[0] == pytest.approx(2 * expected[0])
    losses[:, 0, 0] = np.inf
    assert statistics.signed_rank(losses, 0.05, False).outcomes.tolist() == [-1, -1]
    assert statistics.signed_rank(np.ones((4, 2, 3)), 0.05, True).p_values.tolist() == [1]


@pytest.mark.parametrize(("n_algorithms", "q"), [(2, 1.960), (4, 2.569), (10, 3.164)])
def test_critical_differences_are_those_of_demsars_table(n_algorithms, q):
    error = np.sqrt(n_algorithms * (n_algorithms + 1) / (6 * 14))
    difference = statistics.critical_difference(14, n_algorithms, 0.05)
    assert difference == pytest.approx(q * error, rel=3e-4)
    table = np.ones((14, n_algorithms))
    table[:, 0] += difference
    assert statistics.nemenyi(table)[1, :2] == pytest.approx([0.05, 1])


def test_bars_join_the_largest_groups_that_are_level():
    assert statistics.cliques([1, 1.5, 2, 2.6, 5], 1.2) == [(1, 2), (1.5, 2.6)]


def test_the_diagram_places_each_algorithm_at_its_rank(result):
    ax = result.plot_ranks("hv", ax=Figure().add_subplot())
    elbows = [line.get_xdata()[0] for line in ax.lines if len(line.get_xdata()) == 3]
    assert elbows == sorted(result.mean_ranks("hv").values())
    assert f"CD = {result.critical_difference():.2f}" in [text.get_text() for text in ax.texts]
    assert re.search(rf"Nemenyi's test, p +{result.post_hoc('igd')[0, 1]:.2g} ", str(result))


@pytest.mark.parametrize("n_obj", [2, 3])
@pytest.mark.parametrize("percent", [0, 25, 50, 60, 75, 100])
def test_a_surface_bounds_what_so_many_runs_attain(n_obj, percent):
    rng = np.random.default_rng(n_obj)
    fronts = [rng.random((6, n_obj)) for _ in range(6)] + [np.empty((0, n_obj))] * 2
    goals = rng.random((3000, 1, n_obj))
    counts = sum((goals >= F).all(axis=2).any(axis=1) for F in fronts)
    reached = (goals >= attained(fronts, percent)).all(axis=2).any(axis=1)
    assert np.array_equal(reached, (counts > 0) & (100 * counts >= percent * 8))


def test_surfaces_keep_the_users_signs(result):
    problem = moedc.Problem(lambda x: (x[0], 5 + x[0] - x[1]), [(0, 1)] * 2, maximize=[0, 1])
    own = study({"own": problem}, runs=1).run(workers=1)
    ax = own.plot_attainment("own", ax=Figure().add_subplot())
    corners, F = ax.lines[1].get_xydata()[1::2], own.get_run("own", "a", 0).F
    assert np.array_equal(corners, np.unique(F, axis=0)) and ax.get_ylabel() == "f2 (max)"
    with pytest.raises(ValueError, match="two or three objectives"):
        result.plot_attainment("dtlz2 n_obj=5")


def test_tables_and_figures_compile_into_two_columns(result):
    folder = result.write().parent
    names = re.findall(r"\{(figures/.*?)\}", (folder / "figures.tex").read_text())
    assert {folder / name for name in names} == set(folder.glob("figures/*"))
    assert len(names) == 2 + 3 * 3 and "figures/attainment_zdt1.pdf" in names
    assert not any(b"/Type3" in (folder / name).read_bytes() for name in names)
    if not (shutil.which("pdflatex") or os.environ.get("MOEDC_NEEDS_PROGRAMS")):
        pytest.skip("needs pdflatex")
    Path(folder.parent, "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\begin{document}"
        r"Text.\input{study/tables}\input{study/figures}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=folder.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout and "too large" not in done.stdout
