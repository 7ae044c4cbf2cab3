"""Read what `front` is to draw, and choose the picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._model.bounds import numbered
from moedc._model.labels import by_name, names_of
from moedc._util.typing import ArrayLike, Flags, Floats
from moedc.plot import _style
from moedc.plot._columns import has_words, is_log, read_colours, read_column
from moedc.plot._drawing import Layer, Scale, parallel_coordinates, scatter
from moedc.plot._focus import wished_box
from moedc.plot._series import labelled, ordinary_rows, points_of


def front(
    results: Any,
    reference: ArrayLike | None = None,
    *,
    ax: Any = None,
    labels: Sequence[str] | None = None,
    obj_names: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
    color: str | None = None,
) -> Any:
    """Draw one or more fronts, over the true one if it is given.

    Two objectives give a scatter plot, three a 3-D one, and any other number parallel
    coordinates. Of a front with over 2,000 points, parallel coordinates show an even sample
    with each objective's extremes, and the legend says so. Outliers, such as penalties, set no
    scale: they are drawn at the edge, and the legend gives their value. Rows with NaN are left out.
    The first result's focus is marked, where it is in view. On flat axes, a noisy result's
    estimates are drawn as error bars beside what was measured.

    Parameters
    ----------
    results : Result, array_like of shape (n, n_obj), or a list or dict of them
        What to draw. A dict's keys label its fronts.
    reference : array_like of shape (n, n_obj), optional
        The true front, drawn in grey.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure. Flat axes show three objectives as parallel
        coordinates.
    labels : sequence of str, optional
        One legend entry for each front. The default for a result is its algorithm.
    obj_names : sequence of str, optional
        Axis names. The default is the first result's or DataFrame's, or f1, f2…. The columns of
        other DataFrames are matched with them by label.
    columns : sequence of str, optional
        What to draw in place of the objectives: any variables, results or extra outputs of
        results, or columns of DataFrames. A choice shows by its name.
    color : str, optional
        A choice, or another such column with few values. Each gets a colour and a legend entry.

    Returns
    -------
    matplotlib.axes.Axes
        Save the picture with ``ax.figure.savefig(path)``.

    Notes
    -----
    A front of over 5,000 points goes into a PDF or SVG file as an image. Parallel coordinates show
    each objective over its own range. A variable with ``log=True`` gets a logarithmic scale, except
    in 3-D. Names are shown as written, never as mathematics.

    Examples
    --------
    >>> import moedc
    >>> def rod(p):
    ...     density, stiffness = {"steel": (7.8, 210), "oak": (0.7, 11)}[p["material"]]
    ...     return {"mass": density * p["width"] ** 2, "sag": 1 / (stiffness * p["width"] ** 4)}
    >>> result = moedc.minimize(
    ...     rod,
    ...     variables={"width": (1, 2), "material": moedc.Choice(["steel", "oak"])},
    ...     objectives={"mass": "min", "sag": "min"},
    ...     algorithm="nsga2",
    ...     max_evals=1000,
    ...     seed=1,
    ... )
    >>> ax = moedc.plot.front(result, color="material")
    >>> ax.figure.savefig("front.png")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['steel', 'oak']
    """
    series = labelled(results, labels)
    items = [item for _, item in series]
    first = items[0]
    known = list(getattr(first, "obj_names", None) or names_of(first))
    if isinstance(obj_names, list | tuple) and {*obj_names} <= {*known} and names_of(first):
        known = list(obj_names)
    if columns is None and (color is not None or has_words(first)):
        columns = [name for name in known if name != color or hasattr(first, "obj_names")]
    groups, group_names = (None, []) if color is None else read_colours(items, color)
    if isinstance(columns, str) or not (columns is None or len(columns)):
        raise ValueError(f"columns must be a list of names, got {columns!r}")
    known = known if columns is None else list(columns)

    def read(name: str, item: Any) -> Floats:
        return points_of(name, by_name(name, item, known) if known else item)

    options: Sequence[list[str] | None] = ()
    if columns is None:
        fronts = [read(str(label or "the front"), item) for label, item in series]
    else:
        values, options = zip(*(read_column("columns", items, n) for n in columns), strict=True)
        fronts = [np.column_stack(parts) for parts in zip(*values, strict=True)]
    truth = [] if reference is None else [read("reference", reference)]
    widths = {F.shape[1] for F in fronts + truth if len(F)} or {fronts[0].shape[1]}
    if len(widths) > 1:
        raise ValueError(f"the fronts differ in their numbers of objectives: {sorted(widths)}")
    n_axes = widths.pop()
    names = _axis_names(known, obj_names, first, n_axes)
    scales = [Scale(name) for name in names]
    if columns is not None:
        has_rows = any(map(len, fronts))
        logs = [has_rows and all(is_log(item, name) for item in items) for name in columns]
        scales = [*map(Scale, names, options, logs)]

    if ax is None:
        ax = _style.new_axes("3d" if n_axes == 3 else None, float(np.clip(n_axes, 5.6, 13)))
    if ax.name == "3d" and n_axes != 3:
        raise ValueError(f"3-D axes need three objectives, got {n_axes}")
    truth = [F.reshape(-1, n_axes) for F in truth]
    layers = [Layer(F, F[ordinary_rows(F)], "true front", None) for F in truth]
    for k, ((label, item), F) in enumerate(zip(series, fronts, strict=True)):
        own = label if groups is None or len(series) > 1 else None
        parts = {"": np.ones(len(F), bool)}
        if groups is not None:
            parts = {name: groups[k] == g for g, name in enumerate(group_names) if g in groups[k]}
        own_layers = _layers(ax, item, own, F.reshape(-1, n_axes), known, parts)
        if n_axes == 2 and own_layers:
            _error_bars(ax, item, known, own_layers[0].style if groups is None else None)
        layers += own_layers

    if not layers:
        raise ValueError("there is nothing to plot")
    draw = scatter if n_axes == 2 or ax.name == "3d" else parallel_coordinates
    draw(ax, layers, scales, wished_box(getattr(first, "__dict__", {}).get("focus") or {}, known))
    if color is not None and ax.get_legend():
        ax.get_legend().set_title(_style.legend_label(ax, color), {"size": "small"})
    if (title := getattr(first, "problem_name", None)) and not ax.get_title():
        _style.set_title(ax, title)
    return ax


def _error_bars(ax: Any, item: Any, names: list[str], style: int | None) -> None:
    """Draw the estimates of a noisy result, with a standard error either way."""
    if (estimates := getattr(item, "estimates", None)) is None or {*names} - {*item.obj_names}:
        return
    (x, y), (dx, dy) = (part[:, [*map(item.obj_names.index, names)]].T for part in estimates)
    colour = _style.REFERENCE_COLOUR if style is None else _style.colour(style)
    label = None if ax.containers else "estimate ± standard error"
    ax.errorbar(x, y, dy, dx, "none", ecolor=colour, elinewidth=0.9, alpha=0.6, label=label)


def _layers(
    ax: Any, item: Any, label: object, F: Floats, names: list[str], parts: dict[str, Flags]
) -> list[Layer]:
    """Return a layer for each named part of a front's rows. They share one scale."""
    is_whole = np.isfinite(F).all(axis=1)
    has_directions = hasattr(item, "maximize") and names == list(item.obj_names)
    ordinary = F[is_whole][ordinary_rows(F[is_whole], item.maximize if has_directions else None)]
    layers = []
    for (name, rows), index in zip(parts.items(), _style.claim_styles(ax, len(parts)), strict=True):
        text = ", ".join(str(part) for part in (label, name) if part not in (None, ""))
        text += " (infeasible)" * (not getattr(item, "feasible", True))
        entry = _style.legend_label(ax, text.strip() or None)
        layers.append(Layer(F[rows & is_whole], ordinary, entry, index))
    return layers


def _axis_names(known: list[str], given: Sequence[str] | None, first: Any, n: int) -> list[str]:
    names = list((known or numbered("f", n)) if given is None else given)
    if isinstance(given, str) or len(names) != n:
        raise ValueError(f"obj_names must be {n} names, got {given!r}")
    flags = dict(zip(getattr(first, "obj_names", ()), getattr(first, "maximize", ()), strict=False))
    return [
        f"{name} (max)" if flags and flags.get(known[k]) else str(name)
        for k, name in enumerate(names)
    ]
