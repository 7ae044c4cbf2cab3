"""The figures that reviewers ask for, each on axes that are given."""

from typing import Any

import numpy as np

from moedc import plot
from moedc._util.typing import Floats
from moedc._util.wording import count
from moedc.plot import _style
from moedc.plot._convergence import draw_curves
from moedc.plot._labels import plain, room_of, width_of, wrapped
from moedc.ranking import is_nondominated
from moedc.studies._analysis.scores import Scores
from moedc.studies._analysis.scoring import sample
from moedc.studies._analysis.statistics import cliques
from moedc.studies._running.runner import TRACED_RUNS

MOST_ATTAINED = 3  # Objectives for which an attainment surface can be computed and seen.
REFERENCE_POINTS = 1500
_SURFACE_POINTS = 400  # Of one algorithm, in three objectives.
_LABEL_SHARE = 0.3  # Of a diagram's width, on each side.


def ranks(result: Scores, indicator: Any, ax: Any) -> None:
    """Draw Demšar's critical-difference diagram."""
    means = result.mean_ranks(indicator)
    labels, n = sorted(means, key=means.__getitem__), len(means)
    places, difference = [means[label] for label in labels], result.critical_difference()
    last, width = max(n, 2, 1 + difference), room_of(ax)[0]
    texts = [
        f"{wrapped(label, _LABEL_SHARE * width - 20, 'small', 2)} ({means[label]:.2f})"
        for label in labels
    ]
    share = min((max(width_of(text, "small") for text in texts) + 10) / width, 0.4)
    margin, step = (last - 1) * share / (1 - 2 * share), (last - 1) * 8 / (width * (1 - 2 * share))
    bars = cliques(places, difference)
    top, n_left = 0.9 + 0.3 * len(bars), (n + 1) // 2
    line = {"color": "black", "linewidth": 0.8, "clip_on": False}
    ax.plot([1, n], [0, 0], **line)
    for rank in range(1, n + 1):
        ax.plot([rank, rank], [0, -0.15], **line)
        if n <= 12 or rank % 2:
            ax.text(rank, -0.2, str(rank), ha="center", va="bottom", size="small")
    ax.plot([1, 1 + difference], [-1.2, -1.2], marker="|", **line)
    ax.text(1 + difference / 2, -1.3, f"CD = {difference:.2f}", ha="center", va="bottom")
    for k, (label, place, text) in enumerate(zip(labels, places, texts, strict=True)):
        is_left = k < n_left
        row, end = (top + k, 1 - step) if is_left else (top + n - 1 - k, n + step)
        colour = _style.colour(result.algorithms.index(label))
        ax.plot([place, place, end], [0, row, row], color=colour, linewidth=1, clip_on=False)
        side = "right" if is_left else "left"
        ax.text(
            end + (-0.3 if is_left else 0.3) * step, row, text, ha=side, va="center", size="small"
        )
    for k, (low, high) in enumerate(bars):
        ends = [low - step / 4, high + step / 4]
        ax.plot(ends, [0.3 * (k + 1)] * 2, color="black", linewidth=2.5, solid_capstyle="butt")
    ax.set(xlim=(1 - margin, last + margin), ylim=(top + n_left - 0.5, -2), xticks=[], yticks=[])
    ax.set_xlabel(plain(f"mean rank in {result._indicator(indicator).title}"))
    ax.set_frame_on(False)


def ranks_height(result: Scores) -> float:
    """Return the inches that the diagram needs."""
    return 1.0 + 0.17 * len(result.algorithms)


def curves(result: Scores, indicator: Any, problem: str, against: str, ax: Any) -> None:
    """Draw each algorithm's median score and quartiles against the work spent."""
    found, shown = result.curves(indicator, problem, against)[problem], result._indicator(indicator)
    runs = {label: [(each.spent, row) for row in each.scores] for label, each in found.items()}
    groups = [(short(label), runs.get(label, [])) for label in result.algorithms]
    draw_curves(ax, groups, log=not shown.is_maximised)
    ax.set(xlabel=against, ylabel=plain(shown.title))


def attainment(result: Scores, problem: int, percent: float, ax: Any) -> None:
    """Draw what at least `percent` of each algorithm's runs attain."""
    reference_set, names = result._reference_sets[problem], axis_names(result, problem)
    reference, signs = sample(reference_set.reference, REFERENCE_POINTS), reference_set.signs
    labels = [*map(short, result.algorithms)]
    if len(signs) == MOST_ATTAINED:
        plot.front(
            surfaces(result, problem, percent), reference, ax=ax, labels=labels, obj_names=names
        )
        name_reference(result, problem, ax)
        return
    ax.plot(*reference.T, ".", color=_style.REFERENCE_COLOUR, ms=2, label="true front")
    levels = [[F * signs for F in surfaces(result, problem, each)] for each in (percent, 25, 75)]
    seen = np.vstack([reference * signs, *(F for level in levels for F in level)])
    low, high = seen.min(axis=0, initial=np.inf), seen.max(axis=0, initial=-np.inf)
    if len(seen):
        room = 0.04 * np.where(high > low, high - low, 1)
        low, high = low - room, high + room
        ax.set(xlim=sorted((low[0] * signs[0], high[0] * signs[0])))
        ax.set(ylim=sorted((low[1] * signs[1], high[1] * signs[1])))
    styles = _style.claim_styles(ax, len(labels))
    for label, index, *corners in zip(labels, styles, *levels, strict=True):
        middle, inner, outer = (_staircase(F, high) * signs for F in corners)
        colour, dashes = _style.colour(index), _style.DASHES[index % len(_style.DASHES)]
        ax.plot(*middle.T, dashes, color=colour, lw=1.1, label=_style.legend_label(ax, label))
        band = np.vstack((inner, outer[::-1] if len(outer) else high * signs))
        if len(inner):
            ax.fill(*band.T, color=colour, alpha=0.15, linewidth=0)
    ax.set(xlabel=plain(names[0]), ylabel=plain(names[1]))
    _style.tidy(ax)
    _style.add_legend(ax, loc="best")
    name_reference(result, problem, ax)


def surfaces(result: Scores, problem: int, percent: float) -> list[Floats]:
    """Return the corners of each algorithm's surface; in three objectives, a sample of them."""
    reference_set = result._reference_sets[problem]
    signs, found = reference_set.signs, []
    for cell in reference_set.fronts:
        corners = attained([reference_set.ordinary(F) * signs for F in cell], percent)
        found.append(signs * (corners if len(signs) == 2 else sample(corners, _SURFACE_POINTS)))
    return found


def attained(fronts: list[Floats], percent: float) -> Floats:
    """Return the best points that at least `percent` of some minimised fronts weakly dominate."""
    import moocore

    found = [F[is_nondominated(F)] for F in fronts if len(F)]
    needed = max(int(np.ceil(percent * len(fronts) / 100 - 1e-9)), 1)
    if needed > len(found):
        return np.empty((0, fronts[0].shape[1]))
    sets = np.repeat(np.arange(len(found)), [len(F) for F in found])
    # Half a run less keeps rounding from asking for the next level.
    level = 100 * (needed - 0.5) / len(found)
    return np.asarray(moocore.eaf(np.vstack(found), sets, percentiles=[level])[:, :-1])


def _staircase(F: Floats, corner: Floats) -> Floats:
    """Return the boundary of what some minimised points dominate, up to a corner."""
    if not len(F):
        return F
    x, y = F[F[:, 0].argsort()].T
    return np.column_stack(([*x.repeat(2), corner[0]], [corner[1], *y.repeat(2)]))


def median_fronts(result: Scores, problem: int) -> list[Floats]:
    """Return each algorithm's run with the median score, by the first indicator."""
    medians = np.argsort(result._losses(result.indicators[0])[problem])[:, (result.runs - 1) // 2]
    return [cell[k].F for cell, k in zip(result._runs[problem], medians, strict=True)]


def axis_names(result: Scores, problem: int) -> list[str]:
    """Return the objectives' names, with a mark on those that are maximised."""
    run = result._runs[problem][0][0]
    return [name + " (max)" * flag for name, flag in zip(run.obj_names, run.maximize, strict=True)]


def name_reference(result: Scores, problem: int, ax: Any) -> None:
    """Say in the legend if the grey points are no true front."""
    if result._reference_sets[problem].is_pooled:
        ax.get_legend().get_texts()[0].set_text("best of all runs")


def short(label: str) -> str:
    """Return a label without its middle, if it is long."""
    return label if len(label) <= 40 else f"{label[:18]}…{label[-21:]}"


def ranks_caption(result: Scores) -> str:
    """Explain `ranks`."""
    return (
        f"Mean ranks over {count(len(result.problems), 'problem')}; 1 is best. A bar joins "
        f"algorithms within the critical difference (CD) of Nemenyi's test at "
        f"{100 * result._plan['alpha']:g}%."
    )


def curves_caption(result: Scores) -> str:
    """Explain `curves`."""
    return f"Curves: median and quartiles of the first {min(result.runs, TRACED_RUNS)} runs."


def attainment_caption(result: Scores, problem: int) -> str:
    """Explain `attainment` at 50%."""
    band = ", in a band from 25% to 75%" * (len(result._reference_sets[problem].signs) == 2)
    return f"Surface: what half of the runs attain{band}, {_over(result, problem)}."


def fronts_caption(result: Scores, problem: int) -> str:
    """Explain `median_fronts`."""
    title = result._indicator(result.indicators[0]).title
    return f"Fronts: the run with the median {title}, {_over(result, problem)}."


def _over(result: Scores, problem: int) -> str:
    is_pooled = result._reference_sets[problem].is_pooled
    return f"over {'the best points of all runs' if is_pooled else 'the true front'} in grey"
