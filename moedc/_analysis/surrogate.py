"""The model as users see it."""

import functools
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from moedc._analysis.factors import Axis, axes_of
from moedc._analysis.sample import Sample
from moedc._model.starts import as_built
from moedc._util.checks import check_number, suggestion
from moedc._util.equality import differ
from moedc._util.typing import Floats
from moedc._util.wording import count

if TYPE_CHECKING:
    from moedc._analysis.importance import Pairs

T = TypeVar("T")


class Prediction(NamedTuple):
    """Estimates of each result, by name, with a value for each design.

    Attributes
    ----------
    mean : dict of ndarray
        The best estimates: the truth is as likely to be above as below.
    low, high : dict of ndarray
        The ends of their intervals.

    Examples
    --------
    >>> import moedc
    >>> result = moedc.minimize(moedc.get_problem("bnh"), max_evals=20, seed=1)
    >>> found = moedc.fit_model(result).predict([[1, 2]])
    >>> bool(found.low["f1"][0] < 20 < found.high["f1"][0])
    True
    """

    mean: dict[str, Floats]
    low: dict[str, Floats]
    high: dict[str, Floats]


class ByResult(Mapping[str, T]):
    """A read-only dict whose entries are worked out when they are asked for."""

    def __init__(self, names: Sequence[str], entry: Callable[[int], T]) -> None:
        self._names, self._entry = names, entry

    def __getitem__(self, name: str) -> T:
        if name not in self._names:
            raise KeyError(f"{name!r} is not a result.{suggestion(name, self._names)}")
        return self._entry(self._names.index(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))


class Surrogate:
    """A model of every result of a problem, in its units and names. `fit_model` makes one.

    Each measured result has the Gaussian process that guides `Bayes`, and formulas are worked
    out from those. Intervals are widened until they hold for clusters of rows that were left out.

    Notes
    -----
    The Gaussian process has a smoother prior than in the search. Clusters are left out in eight
    folds, which give `r2` and a jackknife interval for each importance. The intervals of estimates
    are also widened by the disagreement between the folds. They are for the result without its
    noise if the run was declared noisy, and otherwise include any noise.

    Examples
    --------
    >>> import moedc
    >>> result = moedc.minimize(
    ...     lambda p: {"mass": p["wall"], "sag": 1 / p["wall"] + p["paint"] / 50},
    ...     variables={"wall": (1, 5), "paint": (0, 1)},
    ...     objectives={"mass": "min", "sag": "min"},
    ...     max_evals=30,
    ...     seed=1,
    ... )
    >>> model = moedc.fit_model(result)
    >>> round(model.r2["sag"], 1), [*model.importance["sag"]]
    (1.0, ['wall', 'paint'])
    """

    def __init__(self, sample: Sample) -> None:
        from moedc._analysis.fit import Fit  # It loads SciPy.

        self._sample, self._fit = sample, Fit(sample)
        self._rankings: dict[int, dict[str, list[float]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Surrogate, (self._sample,)  # The same rows give the same fit.

    def __repr__(self) -> str:
        return f"<Surrogate of {', '.join(self._fit.names)}, from {count(self._fit.n_rows, 'row')}>"

    @property
    def r2(self) -> Mapping[str, float]:
        """The share of each result's variance that was predicted for left-out clusters of rows.

        It is 1 for a perfect model, 0 or less for a useless one, and NaN if nothing varies.
        """
        return ByResult(self._fit.names, self._fit.r2)

    @property
    def importance(self) -> Mapping[str, dict[str, float]]:
        """For each result, the share of its variance in which each variable has a part.

        The greatest comes first. A result that the model cannot predict has an empty dict.
        """
        return ByResult(self._fit.names, lambda k: {n: v[0] for n, v in self._ranking(k).items()})

    @property
    def importance_interval(self) -> Mapping[str, dict[str, tuple[float, float]]]:
        """The (low, high) 90% interval of each `importance`."""
        return ByResult(
            self._fit.names, lambda k: {n: (v[1], v[2]) for n, v in self._ranking(k).items()}
        )

    @property
    def importance_method(self) -> str:
        """``"total Sobol index"``, or with conditions ``"permutation among valid designs"``."""
        return self._pairs.method

    def predict(self, designs: Any, level: float = 0.9) -> Prediction:
        """Estimate the results of some designs.

        Parameters
        ----------
        designs : dict, list of dict, DataFrame, or array_like of shape (n, n_var)
            They may be off a step, or up to half a range outside the bounds.
        level : float, default=0.9
            How often an interval is to hold the truth.

        Returns
        -------
        Prediction
            It has NaN for a result that fewer than 5 rows have.
        """
        if check_number("level", level, 0, 1, above=True) == 1:
            raise ValueError("level must be below 1, as in 0.9")
        X, fit = self._points("designs", designs), self._fit
        bands = {name: fit.interval(k, X, level) for k, name in enumerate(fit.names)}
        return Prediction(*({name: band[k] for name, band in bands.items()} for k in range(3)))

    def explain(self, design: Any = None) -> str:
        """Say which variables matter, or else what holds one design where it is.

        Parameters
        ----------
        design : int or dict, optional
            The id of a row, or any design.

        Returns
        -------
        str
            Lines to print.
        """
        from moedc._analysis import explanation

        if design is None:
            return explanation.of_sample(self._sample, self)
        return explanation.of_design(self._sample, self, *self._design(design))

    def _design(self, design: Any) -> tuple[Floats, int | None]:
        """Return a point, and its row if it was evaluated."""
        sample = self._sample
        if isinstance(design, numbers.Integral) and not isinstance(design, bool):
            row = sample.row_of(int(design))
            return sample.X[row], row
        if len(X := self._points("design", design)) != 1:
            raise ValueError(f"design must be one design or an id, got {count(len(X), 'design')}")
        is_same = ~differ(X, sample.X).any(axis=1)
        rows = np.intersect1d(np.flatnonzero(is_same), sample.informative)
        return X[0], int(rows[sample.candidates.kinds[rows].argmin()]) if len(rows) else None

    def _points(self, argument: str, designs: Any) -> Floats:
        X = as_built(self._sample.problem, argument, designs)
        for row in np.flatnonzero(~self._fit.reaches(X))[:1]:
            cause = "is over half a range outside the bounds, which is too far for an estimate"
            raise ValueError(f"{argument} row {row} {cause}")
        return X

    def _axes(self, n_points: int) -> dict[str, Axis]:
        return axes_of(self._fit.inputs.space, n_points)

    @functools.cached_property
    def _pairs(self) -> "Pairs":
        from moedc._analysis.importance import Pairs

        return Pairs(self._sample.problem)

    def _ranking(self, column: int) -> dict[str, list[float]]:
        from moedc._analysis import importance

        if column not in self._rankings:
            ranked, r2 = [], self._fit.r2(column)
            if r2 >= importance.LEAST_R2 and self._pairs.swaps:
                found = importance.indices(self._fit, self._pairs, column, r2).T.tolist()
                ranked = sorted(zip(self._pairs.swaps, found, strict=True), key=lambda p: -p[1][0])
            self._rankings[column] = dict(ranked)
        return self._rankings[column]
