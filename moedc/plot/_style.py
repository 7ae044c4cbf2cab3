"""The look that all pictures share."""

from typing import Any

from moedc.plot._labels import room_of, wrapped

# Okabe and Ito's colours stay apart for colour-blind readers, and the shapes do in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("-", "--", "-.", ":")
REFERENCE_COLOUR = "#9a9a9a"


def colour(index: int) -> str:
    """Return the colour of the series at `index`."""
    return COLOURS[index % len(COLOURS)]


def new_axes(projection: str | None = None, width: float = 5.6) -> Any:
    """Make a figure through pyplot, so that ``plt.show()`` and notebooks find it."""
    from matplotlib import pyplot

    figure = pyplot.figure(
        figsize=(width, 4.8 if projection else 4.2), dpi=150, layout="constrained"
    )
    return figure.add_subplot(projection=projection)


def claim_styles(ax: Any, count: int) -> range:
    """Return the next `count` series indices, so that a second call on `ax` looks different."""
    first = getattr(ax, "_moedc_series", 0)
    ax._moedc_series = first + count
    return range(first, first + count)


def tidy(ax: Any) -> None:
    """Lighten the frame of flat axes."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e8e8e8", linewidth=0.6)
    ax.set_axisbelow(True)


def set_title(ax: Any, title: object) -> None:
    """Put a title above the axes, on as many lines as it needs."""
    ax.set_title(wrapped(title, room_of(ax)[0], "large"))


def legend_label(ax: Any, label: object | None) -> str | None:
    """Return an entry for the legend that leaves room for the picture."""
    return None if label is None else wrapped(label, 0.7 * room_of(ax)[0], "small", 3)


def add_legend(ax: Any, **placement: Any) -> None:
    """Add a legend, if anything has a label."""
    if not ax.get_legend_handles_labels()[0]:
        return
    legend = ax.legend(fontsize="small", edgecolor="#d8d8d8", framealpha=0.75, **placement)
    for handle in legend.legend_handles:
        handle.set_alpha(1)
        if hasattr(handle, "set_markersize"):
            handle.set_markersize(max(handle.get_markersize(), 4))
