"""Tests and ranks on losses, of which lower is better. No function here returns NaN."""

import functools
import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moedc._util.typing import Floats, Indices

TESTS = ("rank-sum", "t-test")


class Comparison(NamedTuple):
    """The first algorithm against each of the others.

    Attributes
    ----------
    outcomes : ndarray of shape (n_problems, n_algorithms - 1)
        1 where the first is significantly better, -1 where it is worse, and 0 for a tie.
    p_values : ndarray of shape (n_problems, n_algorithms - 1)
        Two-sided, after Holm's correction if the study applies it.

    Notes
    -----
    A test across the problems gives one row, of shape (n_algorithms - 1,).
    """

    outcomes: Indices
    p_values: Floats


def rank_sum(first: Floats, second: Floats) -> tuple[int, float]:
    """Return which way Wilcoxon's rank-sum test leans (1: `first` is lower), and its p-value."""
    from scipy import stats

    if (first == first[0]).all() and (second == first[0]).all():
        return 0, 1.0
    statistic, p_value = stats.mannwhitneyu(first, second, method="asymptotic")
    return int(np.sign(len(first) * len(second) / 2 - statistic)), float(p_value)


def t_test(first: Floats, second: Floats) -> tuple[int, float]:
    """Return the same for Welch's t-test."""
    from scipy import stats

    both = np.concatenate([first, second])
    if not np.isfinite(both).all():  # A run that found nothing feasible has a rank, but no mean.
        return rank_sum(first, second)
    if min(len(first), len(second)) < 2 or np.ptp(both) == 0:
        return 0, 1.0
    first, second = ((sample - both.min()) / np.ptp(both) for sample in (first, second))
    lean = int(np.sign(second.mean() - first.mean()))
    if np.ptp(first) == np.ptp(second) == 0:
        return lean, 0.0
    moments = [value for x in (first, second) for value in (x.mean(), x.std(ddof=1), len(x))]
    return lean, float(stats.ttest_ind_from_stats(*moments, equal_var=False).pvalue)


def holm(p_values: Floats) -> Floats:
    """Adjust one family of p-values by Holm's step-down method."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def compare(losses: Floats, test: str, alpha: float, corrected: bool) -> Comparison:
    """Test the first algorithm against the others, given shape (problems, algorithms, runs)."""
    compare_pair = rank_sum if test == "rank-sum" else t_test
    verdicts = [[compare_pair(first, rival) for rival in rivals] for first, *rivals in losses]
    leans, p_values = np.reshape(verdicts, (len(losses), losses.shape[1] - 1, 2)).transpose(2, 0, 1)
    if corrected:
        p_values = np.array([holm(family) for family in p_values])
    return Comparison(np.where(p_values < alpha, leans, 0).astype(np.intp), p_values)


def record(outcomes: Indices) -> str:
    """Count outcomes as ``wins/ties/losses``."""
    return "/".join(str(np.count_nonzero(outcomes == outcome)) for outcome in (1, 0, -1))


def ranks(losses: Floats) -> Floats:
    """Rank the algorithms on each problem from 1, by their mean; ties share their ranks.

    Fewer runs without a feasible point come first, whatever the mean of the others.
    """
    from scipy import stats

    is_finite = np.isfinite(losses)
    totals = np.sort(np.where(is_finite, losses, 0)).sum(axis=2)  # Sorted, so that ties are exact.
    by_total = stats.rankdata(totals, axis=1)
    return stats.rankdata((~is_finite).sum(axis=2) * (losses.shape[1] + 1) + by_total, axis=1)


def friedman(table: Floats) -> float:
    """Return the p-value of Friedman's test on ranks of shape (problems, algorithms).

    With two algorithms it is the sign test, here in its exact form.
    """
    from scipy import stats

    if (table == table[:, :1]).all():
        return 1.0
    if table.shape[1] == 2:
        wins, losses = (int(np.count_nonzero(column == 1)) for column in table.T)
        return float(stats.binomtest(wins, wins + losses).pvalue)
    return float(stats.friedmanchisquare(*table.T).pvalue)


def signed_rank(losses: Floats, alpha: float, corrected: bool) -> Comparison:
    """Test the first algorithm against each other one by Wilcoxon's test on the problems' means.

    More runs without a feasible point count as a greater difference than any of means.
    """
    from scipy import stats

    is_finite = np.isfinite(losses)
    means = np.sort(np.where(is_finite, losses, 0)).sum(axis=2) / is_finite.sum(axis=2).clip(1)
    gaps, lost = (each[:, 1:] - each[:, :1] for each in (means, (~is_finite).sum(axis=2)))
    gaps = np.where(lost, lost * (1 + 2 * np.abs(gaps).max(initial=0)), gaps)
    leans, p_values = np.zeros(gaps.shape[1], np.intp), np.ones(gaps.shape[1])
    for k, column in enumerate(gaps.T):
        if len(column := column[column != 0]):
            leans[k] = np.sign(np.sign(column) @ stats.rankdata(np.abs(column)))
            with warnings.catch_warnings(action="ignore"):  # Older SciPy warns of small samples.
                p_values[k] = stats.wilcoxon(column).pvalue
    p_values = holm(p_values) if corrected else p_values
    return Comparison(np.where(p_values < alpha, leans, 0), p_values)


def nemenyi(table: Floats) -> Floats:
    """Return the p-value of each pair of algorithms, for ranks of shape (problems, algorithms)."""
    from scipy import stats

    means, count = table.mean(axis=0), table.shape[1]
    gaps = np.abs(means[:, None] - means) / _rank_error(*table.shape)
    values, places = np.unique(gaps, return_inverse=True)
    p_values = stats.studentized_range.sf(values, max(count, 2), np.inf).clip(0, 1)
    return np.asarray(p_values[places].reshape(count, count))


@functools.cache
def critical_difference(n_problems: int, n_algorithms: int, alpha: float) -> float:
    """Return the least difference of mean ranks that Nemenyi's test finds significant."""
    from scipy import stats

    quantile = stats.studentized_range.isf(alpha, max(n_algorithms, 2), np.inf)
    return float(quantile * _rank_error(n_problems, n_algorithms))


def _rank_error(n_problems: int, n_algorithms: int) -> float:
    return math.sqrt(n_algorithms * (n_algorithms + 1) / (12 * n_problems))


def cliques(means: Sequence[float], difference: float) -> list[tuple[float, float]]:
    """Return the ends of the largest groups of ascending mean ranks within a difference."""
    groups, reached = [], 0
    for first, low in enumerate(means):
        last = sum(mean - low < difference for mean in means) - 1
        if last > max(first, reached):
            groups.append((low, means[reached := last]))
    return groups


def mean_and_deviation(scores: Floats) -> tuple[float, float]:
    """Return the mean and the sample standard deviation, which is 0 for one run."""
    if not np.isfinite(scores).all():
        return np.inf, np.inf
    return float(scores.mean()), float(scores.std(ddof=1)) if len(scores) > 1 else 0.0
