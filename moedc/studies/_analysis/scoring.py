"""The indicators of a study, and what each problem's fronts are measured against."""

import functools
import inspect
import numbers
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc import indicators
from moedc._model.outliers import ceilings_of
from moedc._util.checks import check_choice, simplify
from moedc._util.exceptions import describe_model_error
from moedc._util.typing import Floats
from moedc._util.volumes import estimated_volume, quick_size
from moedc.files._imports import import_attribute, names_attribute
from moedc.ranking import is_nondominated

_POOLED_SIZE = 5000
_SAMPLES = 2**14  # Of an estimated hypervolume, whose error is then about 1%.
_DEFAULT_HYPERVOLUME_LIMIT = 6  # Objectives; beyond them the exact volume outlasts the runs.


class Indicator(NamedTuple):
    """How to show and compute one indicator."""

    title: str
    is_maximised: bool
    measure: Callable[..., float] | None  # None: it needs all the runs together, or is only stored.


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
    "epsilon": Indicator("Epsilon", False, indicators.epsilon),
    "r2": Indicator("R2", False, indicators.r2),
    "hv": Indicator("HV", True, _unit_hypervolume),
    "hv_platemo": Indicator("HV (PlatEMO)", True, indicators._scaled_volume),
    "hv_ratio": Indicator("HV ratio", True, None),
}


def read_indicator(given: Any) -> str | Callable[..., Any]:
    """Return the name of a built-in indicator, or a user's function."""
    if isinstance(given, str) and names_attribute(given):
        text, given = given, import_attribute(given, "indicator")[0]
        if not callable(given):
            raise ValueError(f"{text} must be a function of F and reference, got {given!r:.60}")
    if getattr(given, "__module__", None) == indicators.__name__:  # Some are better when higher.
        names = {indicators.scaled_hypervolume: "hv_platemo", indicators.estimate_hypervolume: "hv"}
        given = names.get(given, given.__name__)
    if callable(given):
        try:
            inspect.signature(given).bind(None, None)
        except TypeError:
            raise ValueError(f"the indicator {name_of(given)} must take F and reference") from None
        except ValueError:  # It is compiled, and shows no signature.
            pass
        return given
    spelling = str(given).lower().replace("+", "_plus").replace("hypervolume", "hv")
    return check_choice("indicator", spelling, INDICATORS)


def read_indicators(given: Any) -> tuple[str | Callable[..., Any], ...]:
    """Read one indicator or several."""
    listed = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not listed:
        raise ValueError(f"indicators is empty; choose from {', '.join(INDICATORS)}")
    named: dict[str, Any] = {}
    for each in map(read_indicator, listed):
        if named.setdefault(name := name_of(each), each) != each:
            raise ValueError(f"two indicators are called {name}; define them under other names")
    return tuple(named.values())


def name_of(indicator: str | Callable[..., Any]) -> str:
    """Return an indicator's name in a study. A user's function leaves the built-in names free."""
    if isinstance(indicator, str):
        return indicator
    function = getattr(indicator, "func", indicator)
    name = getattr(function, "__name__", type(function).__name__).replace("<lambda>", "indicator")
    return f"own_{name}" if simplify(name) in map(simplify, INDICATORS) else name


def own_indicator(function: Callable[..., Any]) -> Indicator:
    """Return a user's function as an indicator whose answers are checked."""
    name = name_of(function)

    def measure(F: Floats, reference: Floats) -> float:
        try:
            answer = function(F, reference.copy())
        except Exception as error:
            cause = describe_model_error(error)
            raise ValueError(f"the indicator {name} raised {cause}") from error
        number = answer.item() if isinstance(answer, np.ndarray) and answer.size == 1 else answer
        if not isinstance(number, numbers.Real) or not float(number) > -np.inf:
            raise ValueError(f"the indicator {name} must return a number, got {answer!r:.60}")
        return float(number)

    return Indicator(name, False, measure)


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

    def score(self, indicator: Indicator, F: Floats) -> float:
        """Score one front by an indicator that has a `measure`."""
        _, is_maximised, measure = indicator
        points = self._minimised(F)
        if measure is None or not len(points) or not len(self._target):
            return 0.0 if is_maximised else np.inf
        if is_maximised:
            return measure(points, self._target, volume=self._volume)
        return measure(points, self._target)

    def score_all(self, indicator: Indicator) -> Floats:
        """Return the final scores, of shape (n_algorithms, n_runs)."""
        if indicator.measure:
            return np.array([[self.score(indicator, F) for F in runs] for runs in self.fronts])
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

    def ordinary(self, F: Floats) -> Floats:
        """Return a front without the outliers of the pool."""
        return F[(F * self.signs <= self.ceilings).all(axis=1)]

    def _minimised(self, F: Floats) -> Floats:
        return (self.ordinary(F) - self.shift) / self.scale


def sample(front: Floats, count: int) -> Floats:
    """Return about `count` rows of a front at most, with each objective's extremes."""
    if len(front) <= count:
        return front
    rows = np.linspace(0, len(front) - 1, count).astype(int)
    return front[np.unique(np.concatenate([rows, front.argmin(axis=0), front.argmax(axis=0)]))]


def _range(F: Floats) -> tuple[Floats, Floats]:
    span = np.ptp(F, axis=0)
    return F.min(axis=0), np.where(span > 0, span, 1.0)
