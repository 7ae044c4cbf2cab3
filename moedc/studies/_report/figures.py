"""The figures of a study's report. They bypass pyplot, so they need no display."""

import io
import math
import warnings
from typing import Any

import numpy as np

from moedc import plot
from moedc._util.typing import Floats
from moedc.plot import _style
from moedc.plot._convergence import fit_scale
from moedc.plot._labels import plain, wrapped
from moedc.studies._analysis.scores import Scores
from moedc.studies._analysis.scoring import sample
from moedc.studies._report import plots

_MAX_OVERLAID = 3
_REFERENCE_LINES = 300  # In parallel coordinates.
_PANEL_WIDTH, _AXIS_ROOM = 2.7, 0.85  # Inches.
_SVG_METADATA = ("Creator", "Date", "Format", "Type")


def as_svg(figure: Any) -> bytes:
    """Render a figure, leaving its text to the browser's fonts."""
    import matplotlib

    buffer = io.BytesIO()
    options: Any = {"svg.fonttype": "none", "svg.hashsalt": "moedc"}
    with matplotlib.rc_context(options), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="svg", dpi=130, metadata=dict.fromkeys(_SVG_METADATA))
    return buffer.getvalue()


def mean_ranks(result: Scores) -> Any:
    """Draw a critical-difference diagram for each indicator."""
    height = plots.ranks_height(result)
    figure, axes = _panels(len(result.indicators), height, 3.9, left=0.1, gap=0.3, most=3)
    for ax, name in zip(axes, result.indicators, strict=True):
        plots.ranks(result, name, ax)
    return figure


def attainment(result: Scores, problem: int) -> Any:
    """Draw the median attainment surfaces; return None unless there are two or three objectives."""
    if (n_obj := len(result._reference_sets[problem].signs)) == plots.MOST_ATTAINED:
        return side_by_side(result, problem, plots.surfaces(result, problem, 50))
    if n_obj != 2:
        return None
    figure, (ax,) = _panels(1, 3.6, 5.2)
    plots.attainment(result, problem, 50, ax)
    return _rasterized(figure)


def fronts(result: Scores, problem: int) -> Any:
    """Draw each algorithm's median run over the reference front."""
    if len(found := plots.median_fronts(result, problem)) > _MAX_OVERLAID:
        return side_by_side(result, problem, found)
    reference = sample(result._reference_sets[problem].reference, plots.REFERENCE_POINTS)
    figure, (ax,) = _panels(1, 3.6, 5.2, projection="3d" if reference.shape[1] == 3 else None)
    labels, names = [*map(plots.short, result.algorithms)], plots.axis_names(result, problem)
    plot.front(found, reference, ax=ax, labels=labels, obj_names=names)
    plots.name_reference(result, problem, ax)
    return _rasterized(figure)


def side_by_side(
    result: Scores, problem: int, found: list[Floats], width: float = _PANEL_WIDTH, most: int = 4
) -> Any:
    """Draw some points of each algorithm in a panel of its own, over the reference front."""
    n_obj, names = len(result._reference_sets[problem].signs), plots.axis_names(result, problem)
    n_points = plots.REFERENCE_POINTS if n_obj <= 3 else _REFERENCE_LINES
    reference = sample(result._reference_sets[problem].reference, n_points)
    room = _AXIS_ROOM * (width / _PANEL_WIDTH) * (0.6 if n_obj > 3 else 1)
    projection, height = ("3d", 0.9 * width) if n_obj == 3 else (None, 0.6 * width)
    figure, axes = _panels(
        len(found), height, width, left=room, gap=room, projection=projection, most=most
    )
    for index, (ax, F) in enumerate(zip(axes, found, strict=True)):
        _style.claim_styles(ax, index)  # Each algorithm keeps its colour.
        plot.front(F, reference, ax=ax, obj_names=names).get_legend().remove()
        if n_obj == 3:
            ax.locator_params(nbins=3)
            for line in ax.lines:
                line.set_markersize(line.get_markersize() * (width / _PANEL_WIDTH) ** 2)
        ax.set_title(wrapped(result.algorithms[index], 72 * width, most=1), size="medium")
    return _rasterized(figure)


def _rasterized(figure: Any) -> Any:
    """Thousands of markers would make a page slow."""
    for ax in figure.axes:
        for artist in (*ax.lines, *ax.collections, *ax.patches):
            artist.set_rasterized(True)
    return figure


def box_plots(result: Scores, problem: int) -> Any:
    """Draw the spread of the final scores, for each indicator."""
    figure, axes = _list_panels(result)
    for ax, name in zip(axes, result.indicators, strict=True):
        scores = result.scores(name)[problem]
        for index, values in enumerate(scores):
            _box(ax, index, values[np.isfinite(values)])
        fit_scale(ax.xaxis, scores, log=not result._indicator(name).is_maximised)
        ax.set_xlabel(plain(result._indicator(name).title))
    return figure


def curves(result: Scores, problem: int) -> Any:
    """Draw each indicator against the work spent; return None if none has a curve."""
    if not (names := result._traced_indicators()):
        return None
    figure, axes = _panels(len(names), 2.2, right=0.5 + _label_room(result))
    for ax, name in zip(axes, names, strict=True):
        plots.curves(result, name, result.problems[problem], result._unit_of_work(problem), ax)
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="upper right", frameon=False, fontsize="small")
    return figure


def _panels(
    count: int,
    height: float,
    width: float = _PANEL_WIDTH,
    *,
    left: float = _AXIS_ROOM,
    right: float = 0.2,
    gap: float = _AXIS_ROOM,
    projection: str | None = None,
    most: int = 4,
) -> tuple[Any, list[Any]]:
    """Lay out panels by sizes in inches; a layout engine would double the time of a report."""
    from matplotlib.figure import Figure

    n_rows = math.ceil(count / most)
    n_columns = math.ceil(count / n_rows)
    above, below = 0.3, 0.6
    across = left + n_columns * (width + gap) - gap + right
    down = n_rows * (above + height + below)
    figure = Figure((across, down))
    figure.set_layout_engine("none")
    grid = figure.add_gridspec(
        n_rows,
        n_columns,
        left=left / across,
        right=1 - right / across,
        bottom=below / down,
        top=1 - above / down,
        wspace=gap / width,
        hspace=(above + below) / height,
    )
    return figure, [figure.add_subplot(grid[k], projection=projection) for k in range(count)]


def _list_panels(result: Scores) -> tuple[Any, list[Any]]:
    """Make a panel for each indicator, with a row for each algorithm."""
    labels = [plain(plots.short(label)) for label in result.algorithms]
    room = _label_room(result)
    figure, axes = _panels(len(result.indicators), 0.3 * len(labels) + 0.1, left=room, gap=0.5)
    for ax in axes:
        is_first = ax.get_subplotspec().is_first_col()
        ax.set_yticks(range(len(labels) * is_first), labels * is_first)
        ax.tick_params(axis="y", length=0)
        ax.set_ylim(len(labels) - 0.4, -0.6)
        ax.locator_params(axis="x", nbins=4)
        _style.tidy(ax)
    return figure, axes


def _label_room(result: Scores) -> float:
    return 0.4 + 0.085 * max(len(plots.short(label)) for label in result.algorithms)


def _box(ax: Any, index: int, values: Any) -> None:
    """Draw the quartiles, the median, and every run as a dot on a line from least to most."""
    if not len(values):
        return
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
    colour = _style.colour(index)
    ax.fill_betweenx([index - 0.3, index + 0.3], low, high, color=colour, alpha=0.3)
    ax.plot(np.sort(values), np.full(len(values), index), ".-", color=colour, ms=3, lw=0.7)
    ax.plot([middle, middle], [index - 0.3, index + 0.3], color="black", lw=1.5)
