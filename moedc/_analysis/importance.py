"""How much of a result's variance each variable has a part in, by Jansen's estimator.

That is half the mean squared change when the variable alone is drawn anew. For independent
variables it is the total Sobol index. Where they depend on each other, only valid designs count.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from moedc._analysis.factors import factors
from moedc._analysis.fit import Fit
from moedc._analysis.validation import N_FOLDS
from moedc._util.typing import Floats, Indices
from moedc.problem import Problem

SOBOL, PERMUTATION = "total Sobol index", "permutation among valid designs"
LEAST_R2 = 0.2  # A model that predicts less ranks nothing.
LEVEL = 0.9
POINTS, LEAST_PAIRS, MOST_PAIRS = 30_000, 128, 2048  # In all, and for one variable.
FOLD_SHARE = 4  # The fits without a fold are compared on this fraction of the pairs.
MOST_DRAWS = 20  # Rounds, in which valid designs are sought.


class Swap(NamedTuple):
    """The `rows` of the base designs that stay valid with one variable changed, as changed."""

    rows: Indices
    X: Floats


class Pairs:
    """Designs that are spread over the space, and twins of them for each variable."""

    def __init__(self, problem: Problem) -> None:
        from scipy.stats import qmc

        self._region, self._rng = problem._region, np.random.default_rng(0)
        self._space = space = problem._space if self._region is None else self._region.space
        has_rules = self._region is not None and (self._region.hard or problem._is_conditional)
        self.method = PERMUTATION if has_rules else SOBOL
        named, d = factors(space), problem.n_var
        n = 2 ** int(np.log2(np.clip(POINTS // (len(named) + 1), LEAST_PAIRS, MOST_PAIRS)))
        if self.method == SOBOL:
            unit = (
                qmc.Sobol(2 * d, seed=0).random(n) if d < 10_000 else self._rng.random((n, 2 * d))
            )
            base, other = (
                space.decode(unit[:, half].copy()) for half in (slice(d), slice(d, None))
            )
        else:
            base = self._valid(n)
            other = self._rng.permutation(base)
        self.base, self.columns, self.swaps = space.settled(base), [*named.values()], {}
        for name, columns in named.items():
            X = base.copy()
            X[:, columns] = other[:, columns]
            self.swaps[name] = self._mended(X)

    def _valid(self, n: int) -> Floats:
        """Return valid designs, in which even an inactive variable has a value."""
        from moedc._model.feasibility import find_valid

        region, space, found = self._region, self._space, []
        assert region is not None
        for _ in range(MOST_DRAWS):
            drawn = space.decode(self._rng.random((n, len(space.names))))
            X = region.project(drawn, self._rng, is_drawn=True)
            found.append(X[region.holds(X)])
            if sum(map(len, found)) >= n:
                break
        return np.vstack(found)[:n] if sum(map(len, found)) > 1 else find_valid(region)

    def _mended(self, X: Floats) -> Swap:
        if self._region is None or self.method == SOBOL:
            return Swap(np.arange(len(X)), X)
        # An equality, as of a mixture, lets nothing change alone.
        if (is_valid := self._region.holds(X)).mean() < 0.1:
            X = self._region.project(X, self._rng)
            is_valid = self._region.holds(X)
        return Swap(np.flatnonzero(is_valid), self._space.settled(X[is_valid]))


def indices(fit: Fit, pairs: Pairs, column: int, r2: float) -> Floats:
    """Return each variable's index, and the ends of its interval, as three rows.

    The interval is the jackknife's over the folds. What the model does not predict may belong to
    any variable, or to none, which widens it further.
    """
    whole = _jansen(fit, pairs, column, None, len(pairs.base))
    spread = np.zeros(len(whole))
    if fit.sources(column):
        n = max(len(pairs.base) // FOLD_SHARE, min(len(pairs.base), LEAST_PAIRS))
        folds = [_jansen(fit, pairs, column, fold, n) for fold in range(N_FOLDS)]
        spread = np.std(folds, axis=0) * np.sqrt(N_FOLDS - 1)
    # The designs are a sample too.
    spread = np.hypot(spread, whole / np.sqrt(len(pairs.base)))
    margin, unknown = stdtrit(N_FOLDS - 1, (1 + LEVEL) / 2) * spread, 1 - r2
    low, high = whole * (1 - unknown / 2) - margin, whole + unknown / len(whole) + margin
    if fit.sources(column) and len(pairs.base) > 1:
        confounded = fit.confounded(pairs.base)
        is_open = [confounded[columns].any() for columns in pairs.columns]
        low, high = np.where(is_open, 0, low), np.maximum(is_open, high)
    return np.array([whole, low, high]).clip(0, 1 if pairs.method == SOBOL else None)


def _jansen(fit: Fit, pairs: Pairs, column: int, fold: int | None, n: int) -> Floats:
    base, changes = fit.medians(column, pairs.base[:n], fold), []
    size = np.abs(base[np.isfinite(base)]).max(initial=0) or 1
    for rows, X in pairs.swaps.values():
        used = rows < n
        with np.errstate(all="ignore"):
            squares = (fit.medians(column, X[used], fold) / size - base[rows[used]] / size) ** 2
        changes.append(np.mean(found) / 2 if len(found := squares[np.isfinite(squares)]) else 0)
    known = base[np.isfinite(base)] / size
    return np.array(changes) / ((np.var(known) if len(known) else 0) or np.inf)
