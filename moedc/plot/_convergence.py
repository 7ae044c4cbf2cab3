"""Draw an indicator against the work spent."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from moedc import indicators
from moedc._model.labels import by_name
from moedc._util.checks import check_choice
from moedc._util.typing import ArrayLike, Floats
from moedc.plot import _style
from moedc.plot._labels import room_of, wrapped
from moedc.plot._series import is_result, labelled, ordinary_rows, points_of

_TITLES = {
    "gd": "GD",
    "igd": "IGD",
    "igd_plus": "IGD+",
    "epsilon": "epsilon",
    "r2": "R2",
    "hypervolume": "hypervolume",
}
_COUNTERS = {"evaluations": "n_evals", "generations": "n_gens"}
_WIDEST = 1e4  # How far above the median an outlier may lie on a logarithmic scale.

Curve = tuple[Floats, Floats]  # Work spent, and the indicator's value there.


def convergence(
    results: Any,
    indicator: str | Callable[[Floats], float] | None = None,
    reference: ArrayLike | None = None,
    *,
    against: str = "evaluations",
    ax: Any = None,
    labels: Sequence[str] | None = None,
) -> Any:
    """Draw an indicator against evaluations, for runs made with ``history=True``.

    Parameters
    ----------
    results : Result, or a list or dict of them
        What to draw. A dict's keys label its curves, and a value may be a list of runs, which
        gives their median with a band between the quartiles.
    indicator : {"gd", "igd", "igd_plus", "epsilon", "r2", "hypervolume"} or callable, optional
        A callable maps a front to a number. The default is IGD if `reference` is a front, and
        hypervolume otherwise.
    reference : array_like, optional
        The true front, or for hypervolume the reference point. Hypervolume's default lies a
        tenth of the range beyond the worst values of that front, or else of the final fronts.
    against : {"evaluations", "generations"}, default="evaluations"
        What the horizontal axis counts.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    labels : sequence of str, optional
        One legend entry for each curve. The default for a result is its algorithm.

    Returns
    -------
    matplotlib.axes.Axes

    Notes
    -----
    An outlier, such as a penalty, sets no scale. A note above the axes gives its value.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1")
    >>> result = moedc.minimize(zdt1, algorithm="nsga2", max_evals=5000, seed=1, history=True)
    >>> ax = moedc.plot.convergence(result, "igd", reference=zdt1.pareto_front())
    >>> ax.figure.savefig("convergence.png")
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('evaluations', 'IGD')
    """
    against = check_choice("against", against, _COUNTERS)
    groups = [
        (label, list(item) if isinstance(item, list | tuple) else [item])
        for label, item in labelled(results, labels)
    ]
    for _, runs in groups:
        if not runs or not all(is_result(run) and getattr(run, "history", None) for run in runs):
            raise ValueError("convergence needs results with a history: pass history=True")
    every_run = [run for _, runs in groups for run in runs]
    title, measure = _measure(indicator, reference, every_run)

    def curve(run: Any) -> Curve:
        spent = [getattr(snapshot, _COUNTERS[against]) for snapshot in run.history]
        return np.array(spent, float), np.array([measure(shot.F) for shot in run.history], float)

    curves = [(label, [curve(run) for run in runs]) for label, runs in groups]
    ax = _style.new_axes() if ax is None else ax
    draw_curves(ax, curves, log=title in ("GD", "IGD", "IGD+", "epsilon"))
    ax.set(xlabel=against, ylabel=wrapped(title, room_of(ax)[1]))
    if every_run[0].problem_name and not ax.get_title():
        _style.set_title(ax, every_run[0].problem_name)
    _style.add_legend(ax)
    return ax


def draw_curves(ax: Any, groups: Sequence[tuple[str | None, list[Curve]]], log: bool) -> None:
    """Draw each group's median curve and quartiles, on a log scale if asked and possible."""
    from matplotlib.ticker import MaxNLocator

    drawn = []
    for (label, curves), index in zip(groups, _style.claim_styles(ax, len(groups)), strict=True):
        if not curves:  # It keeps its colour for other pictures.
            continue
        spent, values = aligned(curves)
        bands = quartiles(values)
        low, middle, high = np.where(np.isfinite(bands), bands, np.nan)
        ax.plot(
            spent,
            middle,
            color=_style.colour(index),
            linestyle=_style.DASHES[index % len(_style.DASHES)],
            marker="o" if len(spent) == 1 else "",
            label=_style.legend_label(ax, label),
        )
        if len(curves) > 1:
            ax.fill_between(spent, low, high, color=_style.colour(index), alpha=0.15, linewidth=0)
        drawn.append(middle)
    fit_scale(ax.yaxis, drawn, log)
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    _style.tidy(ax)


def aligned(curves: Sequence[Curve]) -> tuple[Floats, Floats]:
    """Return common places of several runs, and a row of values for each run."""
    start = max(x[0] for x, _ in curves)
    spent = max((x for x, _ in curves), key=lambda x: x[-1])
    spent = spent[spent >= start]
    # A run holds its last value until its next snapshot.
    return spent, np.array([y[np.searchsorted(x, spent, side="right") - 1] for x, y in curves])


def quartiles(values: Floats) -> Floats:
    """Return the three quartiles of each column. np.quantile gives NaN beside an infinity."""
    ordered, places = np.sort(values, axis=0), np.array([0.25, 0.5, 0.75]) * (len(values) - 1)
    return (ordered[np.floor(places).astype(int)] + ordered[np.ceil(places).astype(int)]) / 2


def fit_scale(axis: Any, series: Iterable[Floats], log: bool) -> None:
    """Make an axis logarithmic if that is wanted and of use, and keep outliers off its scale.

    Each series is judged by itself, since one that lies far behind the others is no outlier.
    """
    from matplotlib.ticker import LogLocator, NullLocator

    parts = [part for values in series if len(part := np.unique(values[np.isfinite(values)]))]
    if not parts:
        return
    ax, name, finite = axis.axes, axis.axis_name, np.concatenate(parts)
    log = log and finite.min() > 0
    # A logarithmic scale has room for much, but not for a penalty such as 1e30.
    is_usual = np.concatenate(
        [ordinary_rows(v[:, None]) | (log & (v / _WIDEST < np.median(v))) for v in parts]
    )
    low, high = finite[is_usual].min(), finite[is_usual].max()
    beyond = finite[(finite < low) | (finite > high)]
    if log := log and high / 30 > low:
        ax.set(**{f"{name}scale": "log"})
        axis.set_major_locator(LogLocator(numticks=6))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())
    if low < high and len(beyond):
        margin = (high / low) ** 0.1 if log else 0.1 * (high - low)
        ends = (low / margin, high * margin) if log else (low - margin, high + margin)
        ax.set(**{f"{name}lim": ends})
        note = f"off the scale: to {max(beyond, key=abs):.3g}"
        ax.text(1, 1, note, transform=ax.transAxes, ha="right", va="bottom", size="x-small")


def _measure(indicator: Any, reference: Any, runs: list[Any]) -> tuple[str, Callable[..., float]]:
    maximize = runs[0].maximize
    if callable(indicator) and indicator not in (getattr(indicators, name) for name in _TITLES):
        title = getattr(indicator, "__name__", "<").replace("_", " ")
        arguments = () if reference is None else (reference,)
        return "indicator" if "<" in title else title, lambda F: indicator(F, *arguments)
    reference = by_name("reference", reference, runs[0].obj_names)
    if indicator is None:
        indicator = "igd" if np.ndim(reference) == 2 else "hypervolume"
    spelling = str(getattr(indicator, "__name__", indicator)).lower().replace("+", "_plus")
    name = check_choice("indicator", "hypervolume" if spelling == "hv" else spelling, _TITLES)
    if name == "hypervolume" and (reference is None or np.ndim(reference) == 2):
        F = _corners(runs) if reference is None else reference
        reference = indicators.reference_point(F, maximize)
    elif reference is None:
        raise ValueError(f"{name} needs reference=, such as problem.pareto_front()")
    options = {} if name in ("gd", "igd") else {"maximize": maximize}
    return _TITLES[name], lambda F: getattr(indicators, name)(F, reference, **options)


def _corners(runs: list[Any]) -> Floats:
    """Return the least and greatest values of the final fronts, each without its outliers."""
    fronts = [points_of("the front", run) for run in runs]
    F = np.vstack([F[ordinary_rows(F, runs[0].maximize)] for F in fronts])
    if not len(F):
        raise ValueError("no run has a point with objectives, so there is nothing to measure")
    return np.array([F.min(axis=0), F.max(axis=0)])
