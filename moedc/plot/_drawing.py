"""Draw fronts: as points on two or three axes, as parallel coordinates otherwise."""

from typing import Any, NamedTuple

import numpy as np

from moedc._util.typing import Floats
from moedc.plot import _focus, _style
from moedc.plot._labels import label_places, room_of, width_of, wrapped

_MAX_VECTOR_POINTS = 5000  # Beyond this, a PDF or an SVG holds the points as an image.
_MAX_LINES = 2000
_OFF_SCALE = 0.12  # How far beyond the range of the other points an outlier is drawn.
_END_HEIGHT = 12  # Points for the number at the end of an axis.
_LEGEND_HANDLE = 40  # Points that an entry takes beside its text.


class Scale(NamedTuple):
    """One axis. With `options`, its values are their indices."""

    name: str
    options: list[str] | None = None
    log: bool = False


class Layer(NamedTuple):
    """One front: its points, those of them that set the scale, and how it is shown."""

    F: Floats
    ordinary: Floats
    label: str | None
    style: int | None  # None for the reference.


def _extent(layers: list[Layer]) -> tuple[Floats, Floats]:
    pooled = np.vstack([layer.ordinary for layer in layers])
    pooled = pooled if len(pooled) else np.zeros((1, pooled.shape[1]))
    return pooled.min(axis=0), pooled.max(axis=0)


def _split(
    F: Floats, extent: tuple[Floats, Floats], scales: list[Scale]
) -> tuple[Floats, Floats, str]:
    """Return the rows within the extent, the others moved to its edge, and a label for those."""
    low, high = extent
    beyond = (low > F) | (high < F)
    if not (off := beyond.any(axis=1)).any():
        return F, F[:0], ""
    margin = _OFF_SCALE * np.where(high > low, high - low, np.abs(high) + 1)
    pinned = F[off].clip(low - margin, high + margin)
    far = np.where(pinned != F[off], F[off], 0)
    if not far.any():
        return F, F[:0], ""
    row, k = np.unravel_index(np.abs(far).argmax(), far.shape)
    label = f"{len(pinned)} off the scale ({scales[k].name} {'to' if len(pinned) > 1 else '='} "
    return F[~off], pinned, f"{label}{far[row, k]:.3g})"


def scatter(
    ax: Any, layers: list[Layer], scales: list[Scale], wished: Floats | None = None
) -> None:
    """Draw points on flat or 3-D axes."""
    alone, extent = sum(layer.style is not None for layer in layers) == 1, _extent(layers)
    for whole, _, label, index in layers:
        F, pinned, note = _split(whole, extent, scales)
        look: dict[str, Any]
        if index is None:
            size = 3.5 if len(F) < 50 else 1.4
            look = {"marker": "o", "ms": size, "mew": 0, "color": _style.REFERENCE_COLOUR}
        else:
            marker = _style.MARKERS[index % len(_style.MARKERS)]
            look = {"marker": marker, "ms": 4.2, "mew": 0.8, "color": _style.colour(index)}
            if len(F) > 1000:
                look |= {"ms": 1.5, "mew": 0}
            elif not (alone and ax.name == "3d"):
                look["mfc"] = "none"  # Hollow, so that what lies beneath shows.
        ax.plot(*F.T, ls="", label=label, rasterized=len(F) > _MAX_VECTOR_POINTS, **look)
        if len(pinned):
            ax.plot(
                *pinned.T,
                ls="",
                label=_style.legend_label(ax, note),
                marker="x",
                ms=5,
                color=look["color"],
            )
    if ax.name == "3d":
        ax.view_init(elev=24, azim=40)
        ax.locator_params(nbins=5)
        for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
            axis.set_pane_color("#f6f6f6")
        ax.grid(False)
    else:
        _style.tidy(ax)
    _name_axes(ax, scales)
    if wished is not None:
        _focus.shade(ax, wished)
    if ax.name == "3d":  # No layout makes room for the labels of such axes.
        ax.set_box_aspect(None, zoom=0.88 - 0.06 * ax.get_zlabel().count("\n"))
    # The search for a free place visits every point.
    is_quick = ax.name != "3d" and sum(len(layer.F) for layer in layers) <= 4 * _MAX_VECTOR_POINTS
    _style.add_legend(ax, loc="best" if is_quick else "upper right")


def _name_axes(ax: Any, scales: list[Scale]) -> None:
    width, height = room_of(ax)
    rooms = [0.45 * min(width, height)] * 3 if ax.name == "3d" else [width, 0.9 * height]
    for letter, (name, options, log), room in zip("xyz", scales, rooms, strict=False):
        axis = getattr(ax, f"{letter}axis")
        if log and ax.name != "3d":  # Matplotlib's 3-D axes do not all take such scales.
            ax.set(**{f"{letter}scale": "log"})
        axis.set_label_text(text := wrapped(name, room))
        if ax.name == "3d":  # Such a label is placed by its middle.
            axis.labelpad += 6 * text.count("\n") + 20 * bool(options)
        if options and letter == "x" and ax.name != "3d":
            label_places(axis, options, room / len(options))
        elif options:
            texts = [wrapped(option, width / 5, "small", 2) for option in options]
            axis.set_ticks(range(len(options)), texts, size="small")
        if options:
            ax.set(**{f"{letter}lim": (-0.5, len(options) - 0.5)})


def parallel_coordinates(
    ax: Any, layers: list[Layer], scales: list[Scale], wished: Floats | None = None
) -> None:
    """Draw a line for each point, across an axis for each column."""
    extent = _extent(layers)
    if not hasattr(ax, "_moedc_range"):  # A later call on these axes must keep the first scale.
        ax._moedc_range, ax._moedc_logs = extent, [scale.log for scale in scales]
        ax._moedc_below = _parallel_axes(ax, scales, *extent)
    for whole, _, label, index in layers:
        F, pinned, note = _split(whole, extent, scales)
        if len(F) > _MAX_LINES:
            label = f"{label or 'front'} ({_MAX_LINES:,} of {len(F):,})"
            even = np.linspace(0, len(F) - 1, max(_MAX_LINES - 2 * len(scales), 0), dtype=int)
            F = F[np.concatenate([F.argmin(axis=0), F.argmax(axis=0), even])]
        colour = "#d4d4d4" if index is None else _style.colour(index)
        _draw_lines(ax, F, color=colour, label=label)
        if len(pinned):
            some, note_label = pinned[:: len(pinned) // 200 + 1], _style.legend_label(ax, note)
            _draw_lines(ax, some, color=colour, label=note_label, ls=":")
    if wished is not None:
        _focus.bands(ax, *(_on_scale(ax, each) for each in (wished, *ax._moedc_range)))
    ax.autoscale_view(scalex=False)
    _legend_below(ax)


def _legend_below(ax: Any) -> None:
    from matplotlib.transforms import offset_copy

    entries = ax.get_legend_handles_labels()[1]
    widest = _LEGEND_HANDLE + max((width_of(entry, "small") for entry in entries), default=0)
    _style.add_legend(
        ax,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(ax.transAxes, ax.figure, y=-4 - ax._moedc_below, units="points"),
        ncols=max(int(room_of(ax)[0] // widest), 1),
    )


def _on_scale(ax: Any, values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(
            np.log(values.clip(min=0), out=values.astype(float), where=ax._moedc_logs)
        )


def _draw_lines(ax: Any, F: Floats, **look: Any) -> None:
    from matplotlib.collections import LineCollection

    F, low, high = (_on_scale(ax, values) for values in (F, *ax._moedc_range))
    heights = np.divide(F - low, high - low, out=np.full(F.shape, 0.5), where=high > low)
    places = np.arange(len(low)) if len(low) > 1 else np.array([-0.1, 0.1])
    lines: Any = np.stack(np.broadcast_arrays(places, heights), axis=-1)
    alpha = min(0.9, 5 / max(len(F), 1) ** 0.5)
    ax.add_collection(LineCollection(lines, alpha=alpha, linewidth=0.8, **look))


def _parallel_axes(ax: Any, scales: list[Scale], low: Floats, high: Floats) -> float:
    """Draw a vertical axis for each column, with its range or options. Return the names' height."""
    gap = room_of(ax)[0] / len(scales)
    ax.vlines(range(len(scales)), 0, 1, color="#333333", linewidth=0.8, zorder=3)
    ends = {k: _range_texts(low[k], high[k]) for k, scale in enumerate(scales) if not scale.options}
    widest = max((width_of(text, "x-small") for pair in ends.values() for text in pair), default=0)
    is_tight = widest > gap
    for place, pair in ends.items():
        for text, height, side in zip(pair, (-0.015, 1.01), ("top", "bottom"), strict=True):
            ax.text(
                place, height, text, ha="center", va=side, size="x-small", rotation=90 * is_tight
            )
    backing = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
    for place, (_, options, _) in enumerate(scales):
        for index, option in enumerate(options or ()):
            span = high[place] - low[place]
            if (
                0
                <= (height := (index - low[place]) / span if span else 0.5 + index - low[place])
                <= 1
            ):
                text = wrapped(option, 0.9 * gap, "x-small", 2)
                ax.text(place, height, text, ha="center", va="center", size="x-small", bbox=backing)
    below = label_places(ax.xaxis, [scale.name + " (log)" * scale.log for scale in scales], gap)
    # The ranges stand inside the axes, whose height the names and the legend will cut.
    end = widest if is_tight else _END_HEIGHT
    margin = end / max(room_of(ax)[1] - below - 2 * end, 1.5 * end)
    ax.set(xlim=(-0.5, len(scales) - 0.5), yticks=[], ymargin=margin)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return below


def _range_texts(low: float, high: float) -> list[str]:
    """Spell the ends of a range with enough digits to tell them apart."""
    digits = next((n for n in range(3, 9) if f"{low:.{n}g}" != f"{high:.{n}g}"), 3)
    return [
        f"{end:.0f}" if 10**digits <= abs(end) < 1e6 else f"{end:.{digits}g}" for end in (low, high)
    ]
