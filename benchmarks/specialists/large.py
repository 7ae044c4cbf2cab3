"""Problems with hundreds of variables: LSMOP, turned bowls, and sizing by integers."""

from functools import partial
from typing import Any

import numpy as np
from scipy import fft

import moedc
from moedc._util.typing import Floats

# name: (objectives, the steepest curvature over the flattest, the power of the distance)
BOWLS = {
    "bowls": (2, 10, 2),
    "steep-bowls": (2, 1e3, 2),
    "three-bowls": (3, 100, 2),
    "cones": (2, 100, 1),
    "three-steep-bowls": (3, 1e3, 2),
    "flat-bowls": (2, 30, 4),
}
# name: (members, sizes of each, the share that is listed from large to small, whether coupled)
SIZINGS = {
    "members-50": (50, 12, 0.0, False),
    "members-150": (150, 12, 0.3, False),
    "frame-100": (100, 20, 0.5, True),
    "members-300": (300, 6, 0.3, False),
    "frame-200": (200, 8, 0.2, True),
    "members-80": (80, 100, 0.5, False),
}
HELD_OUT = {"lsmop3", "lsmop6", "lsmop9", *list(BOWLS)[4:], *list(SIZINGS)[4:]}


def _bowls(centres: Floats, signs: Floats, weights: Floats, power: int, X: Floats) -> Floats:
    turned = fft.dct(X * signs, norm="ortho")  # A rotation that costs n log n.
    squares = [np.square(turned - centre) @ weights for centre in centres]
    return np.column_stack(squares) ** (power / 2)


def make_bowls(name: str, n_var: int) -> tuple[moedc.Problem, Floats]:
    """Return bowls that share their turned axes, and their front, which joins their centres."""
    (n_obj, condition, power), rng = BOWLS[name], np.random.default_rng(n_var)
    signs, weights = rng.choice([-1, 1], n_var), rng.permutation(np.geomspace(1, condition, n_var))
    corners = rng.uniform(0.2, 0.8, n_var) + rng.uniform(-0.15, 0.15, (n_obj, n_var))
    centres = fft.dct(corners * signs, norm="ortho")
    weights /= np.square(centres[0] - centres[1]) @ weights
    fun = partial(_bowls, centres, signs, weights, power)
    front = fun(moedc.operators.spread_weights(1000, n_obj) @ corners)
    return moedc.Problem(fun, [(0, 1)] * n_var, n_obj=n_obj, vectorized=True), front


def _sizing(areas: Floats, lengths: Floats, loads: Floats, is_coupled: bool, X: Any) -> Floats:
    chosen = areas[np.arange(len(areas)), np.rint(X).astype(int).clip(0, areas.shape[1] - 1)]
    # In a frame, each member is helped by its neighbours.
    stiffness = chosen + is_coupled * np.sqrt(np.roll(chosen, 1, 1) * np.roll(chosen, -1, 1)) / 2
    return np.column_stack((chosen @ lengths, (1 / stiffness) @ (lengths * loads**2)))


def make_sizing(name: str, as_reals: bool) -> moedc.Problem:
    """Return mass against compliance.

    Declared `as_reals`, the variables are rounded by the function, and each size is equally likely.
    """
    n_var, n_sizes, backwards, is_coupled = SIZINGS[name]
    rng = np.random.default_rng(n_var)
    areas = np.tile(np.geomspace(1, 12, n_sizes), (n_var, 1))
    is_backwards = rng.random(n_var) < backwards
    areas[is_backwards] = areas[is_backwards, ::-1]
    fun = partial(
        _sizing, areas, rng.uniform(1, 4, n_var), rng.lognormal(0, 0.7, n_var), is_coupled
    )
    bounds = [(-0.5 * as_reals, n_sizes - 1 + 0.5 * as_reals)] * n_var
    whole = [not as_reals] * n_var
    return moedc.Problem(fun, bounds, n_obj=2, vectorized=True, integrality=whole)
