"""Pictures of a model: what matters, and what each variable does."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._util.checks import suggestion
from moedc._util.wording import listing
from moedc.plot import _style
from moedc.plot._labels import plain, wrapped

MOST_BARS, MOST_PANELS, MOST_RESULTS = 15, 6, 6
N_POINTS = 41


def importance(model: Any, results: Sequence[str] | None = None, *, ax: Any = None) -> Any:
    """Draw how much each variable matters to each result, with 90% intervals.

    A bar is pale if its interval reaches 0.

    Parameters
    ----------
    model : Surrogate
        From `moedc.fit_model`.
    results : sequence of str, optional
        By default the first six objectives and results with limits. The legend says which of
        them the model has not learnt. Of many variables, the 15 that matter most are shown.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import moedc
    >>> result = moedc.minimize(moedc.get_problem("bnh"), max_evals=20, seed=1)
    >>> moedc.plot.importance(moedc.fit_model(result)).figure.savefig("importance.png")
    """
    rankings = {k: model._ranking(k) for k in _columns(model, results)}
    names = _by_importance(model, list(rankings))[:MOST_BARS]
    if ax is None:
        ax = _style.new_axes()
        ax.figure.set_figheight(np.clip(1.7 + 0.13 * len(names) * (len(rankings) + 1), 2.8, 10))
    height = 0.8 / max(sum(map(bool, rankings.values())), 1)
    places = np.arange(len(names)) - 0.4 + height / 2
    for index, (k, ranking) in enumerate(rankings.items()):
        name, colour = model._fit.names[k], _style.colour(index)
        if not ranking:
            ax.plot([], [], ls="", label=_style.legend_label(ax, f"{name}: nothing is ranked"))
            continue
        share, low, high = 100 * np.array([ranking[each] for each in names]).T
        label = _style.legend_label(ax, f"{name} (R² {np.floor(100 * model._fit.r2(k)) / 100:.2f})")
        ax.barh(places, share * (low > 0), height, color=colour, label=label)
        ax.barh(places, share * (low == 0), height, color=colour, alpha=0.25)
        ax.hlines(places, low, high, color="#222222", linewidth=0.8)
        places = places + height
    ax.set_yticks(range(len(names)), [wrapped(name, 110, "medium", 2) for name in names])
    ax.set(xlim=(0, None), ylim=(max(len(names), 1) - 0.5, -0.5))
    ax.set_xlabel(f"{model.importance_method} (%)")
    _style.tidy(ax)
    ax.grid(False, axis="y")
    _style.add_legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax


def effects(
    model: Any,
    design: Any = None,
    results: Sequence[str] | None = None,
    variables: Sequence[str] | None = None,
) -> Any:
    """Draw what each variable does while the others stay as in one design, with 90% bands.

    A dot is the design as measured, and a dashed line a limit.

    Parameters
    ----------
    model : Surrogate
        From `moedc.fit_model`.
    design : int or dict, optional
        The id of a row, or any design; by default the knee of the front.
    results, variables : sequence of str, optional
        By default up to six objectives and results with limits, and the six variables that matter
        most to them.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        A row for each result, and a column for each variable, in a new figure.

    Notes
    -----
    Each variable is changed even where that would break the problem's ``require``.

    Examples
    --------
    >>> import moedc
    >>> result = moedc.minimize(moedc.get_problem("bnh"), max_evals=20, seed=1)
    >>> moedc.plot.effects(moedc.fit_model(result), results=["f1"]).shape
    (1, 2)
    """
    from matplotlib import pyplot

    columns, sample = _columns(model, results), model._sample
    if design is None and not sample.candidates.has_front:
        raise ValueError("there is no feasible design to go through, so give one")
    x, row = model._design(int(sample.ids[sample.candidates.knee()]) if design is None else design)
    axes = model._axes(N_POINTS)
    if variables is None:
        variables = [*dict.fromkeys((*_by_importance(model, columns), *axes))]
        absent = sample.problem._space.inactive(x[None])[0]
        variables = [n for n in variables if n in axes and not absent[axes[n].column]][:MOST_PANELS]
    names = _chosen("variables", variables, list(axes))
    size = 0.9 + 1.9 * len(names), 0.9 + 1.5 * len(columns)
    figure = pyplot.figure(figsize=size, dpi=150, layout="constrained")
    grid = figure.subplots(len(columns), len(names), sharex="col", sharey="row", squeeze=False)
    for panels, k in zip(grid, columns, strict=True):
        name = model._fit.names[k]
        for ax, axis in zip(panels, map(axes.get, names), strict=True):
            _curve(ax, axis, model._fit.along(k, x[None], axis)[:, 0])
            if row is not None:
                ax.plot(x[axis.column], sample.values[row, k], "o", ms=4, color=_style.colour(1))
            else:
                ax.axvline(x[axis.column], lw=0.8, color=_style.colour(1))
        low, high = shown = panels[0].get_ylim()
        for end in model._fit.limits.by_name.get(name, ()):
            for ax in panels if 2 * low - high < end < 2 * high - low else ():
                ax.axhline(end, ls="--", lw=0.8, color="#555555")
                shown = (
                    min(shown[0], end - (high - low) / 20),
                    max(shown[1], end + (high - low) / 20),
                )
        panels[0].set_ylim(shown)
        note = "" if model._ranking(k) or model._fit.is_constant(k) else " (not learnt)"
        panels[0].set_ylabel(wrapped(name + note, 100, "medium", 3))
    for ax, name in zip(grid[-1], names, strict=True):
        ax.set_xlabel(wrapped(name, 120, "medium", 2))
    place = "the design" if row is None else sample.place(row)
    figure.suptitle(plain(f"Estimates through {place}"), fontsize="medium")
    return grid


def _curve(ax: Any, axis: Any, band: Any) -> None:
    best, low, high = band
    if axis.labels is None:
        ax.fill_between(axis.values, low, high, color=_style.colour(0), alpha=0.2, lw=0)
        ax.plot(axis.values, best, color=_style.colour(0))
        ax.set_xscale("log" if axis.log else "linear")
    else:
        ax.vlines(axis.values, low, high, color=_style.colour(0), alpha=0.3, lw=6)
        ax.plot(axis.values, best, "_", ms=12, mew=1.5, color=_style.colour(0))
        labels = [wrapped(label, 60, "small", 1) for label in axis.labels]
        ax.set_xticks(axis.values, labels, rotation=30 * (sum(map(len, labels)) > 16))
        ax.set_xlim(axis.values[0] - 0.5, axis.values[-1] + 0.5)
    ax.tick_params(labelsize="small")
    _style.tidy(ax)


def _columns(model: Any, results: Sequence[str] | None) -> list[int]:
    if not hasattr(model, "importance_method"):
        raise ValueError(f"model must come from moedc.fit_model, got {model!r:.60}")
    names = model._fit.names
    if results is None:
        return model._fit.judged()[:MOST_RESULTS] or [0]
    return [*map(names.index, _chosen("results", results, names))]


def _chosen(argument: str, given: Sequence[str], known: Sequence[str]) -> list[str]:
    if not (names := [given] if isinstance(given, str) else list(given)):
        raise ValueError(f"there are no {argument} to draw")
    for name in (name for name in names if name not in known):
        hint = f"{suggestion(name, known)} Those that can be drawn are {listing(known, 20)}"
        raise ValueError(f"{argument} has {name!r}.{hint}")
    return names


def _by_importance(model: Any, columns: list[int]) -> list[str]:
    """Return the variables, with those first that surely matter to any of some results."""
    rankings = [ranking for k in columns if (ranking := model._ranking(k))]
    return sorted(
        rankings[0] if rankings else (),
        key=lambda n: -max(r[n][1] + r[n][0] / 10 for r in rankings),
    )
