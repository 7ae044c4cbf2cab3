"""A generator for the drivers of the generator standard, such as libEnsemble."""

import math
from typing import Any

import numpy as np

from moedc._model.experiments import as_dicts
from moedc._model.options import is_number
from moedc._run.starts import read_seed
from moedc._util.checks import check_integer
from moedc.algorithms import DEFAULT_ALGORITHM, Algorithm
from moedc.integrations._shared import endless_optimizer, needs, read_algorithm
from moedc.problem import Problem
from moedc.variables import Choice, Integer, Ordered, Real, Variable

with needs("gest", "gest-api"):
    import gest_api
    from gest_api import vocs as standard

__all__ = ["Generator"]


class Generator(gest_api.Generator):
    """Suggests points for a ``VOCS``, by the generator standard (``gest-api``).

    Parameters
    ----------
    vocs : gest_api.vocs.VOCS
        A set of numbers is searched in their order, and any other set as a `Choice`. A range may
        have an integer ``dtype``, or that of an array. Objectives to explore and contextual
        variables are refused.
    algorithm : str or Algorithm, default="auto"
        Any that works without batches, such as auto, bayes or nsga2. The default uses a model
        for 300 points, and `AdaptiveMODE` from then on. It plans for 100 points, and goes on for
        any number; ``"auto:horizon=50"`` plans for 50.
    seed : int, optional
        With the same calls in the same order, it gives the same points.

    Attributes
    ----------
    vocs : gest_api.vocs.VOCS
    optimizer : Optimizer
        The run behind the generator, for its `result`, `evaluations` and `withdraw`.

    Notes
    -----
    ``LESS_THAN`` and ``GREATER_THAN`` exclude the limit, as the standard's own check does, and
    ``BOUNDS`` includes both ends. A range with ``dtype=int`` is a whole number, and one with
    ``dtype=(3,)`` or ``(float, (3,))`` is an array.

    Examples
    --------
    >>> from gest_api.vocs import VOCS
    >>> from moedc.integrations.gest import Generator
    >>> vocs = VOCS(variables={"x": [1, 2]}, objectives={"gain": "MAXIMIZE", "cost": "MINIMIZE"})
    >>> generator = Generator(vocs, seed=1)
    >>> points = generator.suggest(4)
    >>> generator.ingest([p | {"gain": p["x"], "cost": p["x"] ** 2} for p in points])
    >>> len(generator.optimizer.result().designs)
    4
    """

    returns_id = True

    def __init__(
        self,
        vocs: standard.VOCS,
        algorithm: str | Algorithm = DEFAULT_ALGORITHM,
        *,
        seed: int | None = None,
    ) -> None:
        self._validate_vocs(vocs)
        self.vocs = vocs
        problem = Problem(
            None,
            variables={name: _variable(name, each) for name, each in vocs.variables.items()},
            objectives={
                name: "max" if isinstance(each, standard.MaximizeObjective) else "min"
                for name, each in vocs.objectives.items()
            },
            constraints={name: _limits(name, each) for name, each in vocs.constraints.items()},
        )
        settings = read_algorithm(algorithm, "the generator standard")
        self.optimizer = endless_optimizer(problem, settings, read_seed(seed))
        self._ready: list[dict[str, Any]] = []  # Left by a call that asked for too many.

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Return new points, whatever is still pending.

        Parameters
        ----------
        num_points : int, optional
            How many; by default the algorithm's `batch_size`, or else one.

        Returns
        -------
        list of dict
            The variables and constants by name, and an ``"_id"``.

        Raises
        ------
        ValueError
            If a small space has fewer than `num_points` left.
        """
        if num_points is None:
            count = getattr(self.optimizer.algorithm, "batch_size", None) or 1
        else:
            count = check_integer("num_points", num_points, 0)
        self._ready += self.optimizer.suggest(max(count - len(self._ready), 0))
        if num_points is not None and len(self._ready) < count:
            cause = self.optimizer.message or "the search space has no others"
            raise ValueError(f"{len(self._ready)} new points are left, not {count}: {cause}")
        points, self._ready = self._ready[:count], self._ready[count:]
        constants = {name: each.value for name, each in self.vocs.constants.items()}
        return [point | constants for point in points]

    def ingest(self, results: list[dict[str, Any]]) -> None:
        """Take results, in any number and order.

        Parameters
        ----------
        results : list of dict
            As for `Optimizer.ingest`: NaN is a failure, and points that this generator did not
            suggest have no ``"_id"``. Observables are kept in the table of evaluations.
        """
        rows, constants = as_dicts("results", results), self.vocs.constants
        self.optimizer.ingest(
            [{k: self._listed(k, v) for k, v in row.items() if k not in constants} for row in rows]
        )

    def _listed(self, name: str, value: Any) -> Any:
        """Return the members of a set for which a driver's shorter floats stand."""
        variable = (self.optimizer.problem.variables or {}).get(name)
        if not isinstance(variable, Ordered) or np.asarray(value).dtype.kind != "f":
            return value
        own = _dtype(self.vocs.variables[name]).base
        kinds = [kind for kind in (np.asarray(value).dtype, own) if kind.kind == "f"]
        members = {float(kind.type(each)): each for kind in kinds for each in variable.options}
        cells = [members.get(cell, cell) for cell in np.ravel(value).tolist()]
        return cells if np.ndim(value) else cells[0]

    def _validate_vocs(self, vocs: Any) -> None:
        if not isinstance(vocs, standard.VOCS):
            raise ValueError(f"vocs must be a gest_api.vocs.VOCS, got {vocs!r:.80}")
        for name, objective in vocs.objectives.items():
            if not isinstance(objective, standard.MinimizeObjective | standard.MaximizeObjective):
                raise ValueError(f"objective {name!r} must be MINIMIZE or MAXIMIZE")


def _dtype(given: Any) -> np.dtype[Any]:
    is_shape = isinstance(given.dtype, tuple) and all(isinstance(k, int) for k in given.dtype)
    return np.dtype((float, given.dtype) if is_shape else given.dtype or float)


def _variable(name: str, given: Any) -> Variable:
    dtype = _dtype(given)
    if len(dtype.shape) > 1:
        raise ValueError(f"variable {name!r} has the shape {dtype.shape}; make it a flat array")
    size = dtype.shape[0] if dtype.shape else None
    if isinstance(given, standard.DiscreteVariable):
        if all(map(is_number, given.values)):
            return Ordered(sorted(given.values), size=size)
        return Choice(sorted(given.values, key=repr), size=size)
    if isinstance(given, standard.ContextualVariable):
        raise ValueError(f"variable {name!r} is contextual; give it bounds, or make it a constant")
    return (Integer if dtype.base.kind in "iu" else Real)(*given.domain, size=size)


def _limits(name: str, given: Any) -> tuple[float, float]:
    # The standard's one-sided limits are strict, which matters for a count.
    if isinstance(given, standard.LessThanConstraint):
        return -math.inf, math.nextafter(given.value, -math.inf)
    if isinstance(given, standard.GreaterThanConstraint):
        return math.nextafter(given.value, math.inf), math.inf
    if isinstance(given, standard.BoundsConstraint):
        return given.range[0], given.range[1]
    raise ValueError(f"constraint {name!r} must be LESS_THAN, GREATER_THAN or BOUNDS")
