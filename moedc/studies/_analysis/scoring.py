"""The indicators of a study, and what each problem's fronts are measured against."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc import indicators
from moedc._model.outliers import ceilings_of
from moedc._util.checks import check_choice
from moedc._util.typing import Floats
from moedc._util.volumes import estimated_volume, quick_size
from moedc.ranking import is_nondominated

_POOLED_SIZE = 5000
_SAMPLES = 2**14  # Of an estimated hypervolume, whose error is then about 1%.
_DEFAULT_HYPERVOLUME_LIMIT = 6  # Objectives; beyond them the exact volume outlasts the runs.


class Indicator(NamedTuple):
    """How to show and compute one indicator."""

    title: str
    is_maximised: bool
    measure: Callable[..., float] | None  # None: it needs all the runs together.


def _unit_hypervolume(F: Floats, reference: Floats, volume: Callable[..., float]) -> float:
    low, span = _range(reference)
    return volume((F - low) / (1.1 * span), 1)


INDICATORS = {
    "gd": Indicator("GD", False, indicators.gd),
    "igd": Indicator("IGD", False, indicators.igd),
    "igd_plus": Indicator("IGD+", False, indicators.igd_plus),
    "gd_root": Indicator("GD (root)", False, functools.partial(indicators.gd, convention="root")),
    "igd_root": Indicator(
        "IGD (root)", False, functools.partial(indicators.igd, convention="root")
    ),
    "hv": Indicator("HV", True, _unit_hypervolume),
    "hv_platemo": Indicator("HV (PlatEMO)", True, indicators._scaled_volume),
    "hv_ratio": Indicator("HV ratio", True, None),
}


def read_indicator(name: Any) -> str:
    """Return an indicator's own name."""
    spelling = str(name).lower().replace("+", "_plus").replace("hypervolume", "hv")
    return check_choice("indicator", spelling, INDICATORS)


def read_indicators(names: Any) -> tuple[str, ...]:
    """Read one name or several."""
    listed = list(names) if np.iterable(names) and not isinstance(names, str) else [names]
    if not listed:
        raise ValueError(f"indicators is empty; choose from {', '.join(INDICATORS)}")
    return tuple(dict.fromkeys(map(read_indicator, listed)))


def default_indicators(n_obj: int) -> tuple[str, ...]:
    """Return the indicators of a study that names none."""
    return ("igd", "igd_plus", "hv") if n_obj <= _DEFAULT_HYPERVOLUME_LIMIT else ("igd", "igd_plus")


class ReferenceSet:
    """Scores the fronts of one problem, which it takes in the user's signs and units.

    Without a reference front it uses the non-dominated points of all runs, and measures in units
    of their range, since nothing says that the objectives' own units are comparable. Their
    outliers, such as penalties, are then left out of the reference and of every front.
    """

    def __init__(
        self,
        fronts: Sequence[Sequence[Floats]],
        reference: Floats | None,
        maximize: list[bool],
        scaled: bool = False,
    ) -> None:
        self.fronts, self.is_pooled = fronts, reference is None
        self.shift: Floats | float = 0.0
        self.scale = self.signs = np.where(maximize, -1.0, 1.0)
        self.ceilings = np.full(len(maximize), np.inf)
        if reference is None:
            pool = np.vstack([F for runs in fronts for F in runs]) * self.scale
            pool = np.unique(pool[is_nondominated(pool)], axis=0)
            self.ceilings = ceilings_of(pool)
            pool = pool[(pool <= self.ceilings).all(axis=1)]
            reference = pool * self.scale
            if len(pool):
                low, span = _range(pool)
                self.shift, self.scale = low * self.scale, span * self.scale
                reference = sample(reference, _POOLED_SIZE)
        elif scaled:  # Without a shift, PlatEMO's hypervolume stays as it is.
            self.scale = _range(reference)[1] * self.signs
        self.reference = reference
        most = max((len(F) for runs in fronts for F in runs), default=0)
        self.estimates_volumes = most > quick_size(len(maximize))
        self._target = self._minimised(reference)

    @property
    def imbalance(self) -> float:
        """The ratio of the widest objective's range to the narrowest's, as distances see them."""
        spans = np.ptp(self._target, axis=0) if len(self._target) else np.zeros(1)
        return float(spans.max() / spans[spans > 0].min()) if spans.any() else 1.0

    def score(self, name: str, F: Floats) -> float:
        """Score one front by an indicator that has a `measure`."""
        _, is_maximised, measure = INDICATORS[name]
        points = self._minimised(F)
        if measure is None or not len(points) or not len(self._target):
            return 0.0 if is_maximised else np.inf
        if is_maximised:
            return measure(points, self._target, volume=self._volume)
        return measure(points, self._target)

    def score_all(self, name: str) -> Floats:
        """Return the final scores, of shape (n_algorithms, n_runs)."""
        if INDICATORS[name].measure:
            return np.array([[self.score(name, F) for F in runs] for runs in self.fronts])
        flat = [self._minimised(F) for runs in self.fronts for F in runs]
        worst = np.vstack(flat).max(axis=0, initial=-np.inf)
        volumes = np.array([self._volume(F, worst) if len(F) else 0.0 for F in flat])
        ratios = (volumes / (volumes.max() or 1)).reshape(len(self.fronts), -1)
        return ratios / (ratios.mean(axis=1).max() or 1)

    def _volume(self, F: Floats, corner: Floats | float) -> float:
        if not self.estimates_volumes:
            return indicators.hypervolume(F, corner)
        ends = np.broadcast_to(corner, F.shape[1])
        inside = F[(ends > F).all(axis=1)]
        return estimated_volume(inside, ends, _SAMPLES) if len(inside) else 0.0

    def _minimised(self, F: Floats) -> Floats:
        ordinary = (F * self.signs <= self.ceilings).all(axis=1)
        return (F[ordinary] - self.shift) / self.scale


def sample(front: Floats, count: int) -> Floats:
    """Return about `count` rows of a front at most, with each objective's extremes."""
    if len(front) <= count:
        return front
    rows = np.linspace(0, len(front) - 1, count).astype(int)
    return front[np.unique(np.concatenate([rows, front.argmin(axis=0), front.argmax(axis=0)]))]


def _range(F: Floats) -> tuple[Floats, Floats]:
    span = np.ptp(F, axis=0)
    return F.min(axis=0), np.where(span > 0, span, 1.0)
