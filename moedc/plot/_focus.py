"""Show where the wishes of a focus lie."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moedc._util.typing import Floats

COLOUR = "#e6ab02"


def wished_box(focus: Mapping[str, tuple[float, float]], names: Sequence[str]) -> Floats | None:
    """Return the low and the high ends on some axes, as two rows; None if no wish is on any."""
    if not focus.keys() & {*names}:
        return None
    return np.array([focus.get(name, (-np.inf, np.inf)) for name in names]).T


def shade(ax: Any, box: Floats) -> None:
    """Draw the box on flat or 3-D axes, as far as they show it."""
    shown = np.array([getattr(ax, f"get_{letter}lim")() for letter in "xyz"[: box.shape[1]]]).T
    low, high = box.clip(*shown)
    if (box[0] > shown[1]).any() or (box[1] < shown[0]).any():
        return
    if box.shape[1] == 2:
        look = {"color": COLOUR, "alpha": 0.15, "lw": 0, "zorder": 0}
        ax.fill_between([low[0], high[0]], low[1], high[1], label="focus", **look)
    else:
        corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
        edges = [(k, k | bit) for k in range(8) for bit in (1, 2, 4) if not k & bit]
        path = np.vstack([(corners[a], corners[b], [np.nan] * 3) for a, b in edges])
        ax.plot(*path.T, color=COLOUR, lw=0.9, ls="--", label="focus")
    ax.set(**{f"{letter}lim": ends for letter, ends in zip("xyz", shown.T, strict=False)})


def bands(ax: Any, box: Floats, low: Floats, high: Floats) -> None:
    """Draw the wishes along parallel axes, which go from `low` to `high`."""
    with np.errstate(all="ignore"):
        ends = (box - low) / (high - low)
    places = np.flatnonzero(np.isfinite(box).any(axis=0) & (ends[0] <= 1) & (ends[1] >= 0))
    if len(places):
        look = {"color": COLOUR, "alpha": 0.55, "linewidth": 9, "zorder": 2.5}
        ax.vlines(places, *ends[:, places].clip(0, 1), label="focus", **look)
