"""Scalarisers: the one number that a subproblem of the MOEA/D family minimises."""

from dataclasses import dataclass
from typing import Any

from moedc._core.algorithms import scalarizers as kernels
from moedc._util.checks import check_number
from moedc._util.typing import Floats
from moedc.algorithms._components.answers import checked_numbers
from moedc.algorithms._components.base import Component


@dataclass(frozen=True, repr=False)
class Scalarizer(Component):
    """A function of the weights, and of objectives that are measured from the ideal point."""

    def _kernel(self) -> kernels.Scalarizer | None:
        """Return None for the one that `Subproblems` has built in."""
        return None


@dataclass(frozen=True, repr=False)
class Tchebycheff(Scalarizer):
    """The scalariser that takes the largest weighted objective.

    Examples
    --------
    >>> import moedc
    >>> moedc.MOEAD().scalarizer
    Tchebycheff()
    """


@dataclass(frozen=True, repr=False)
class WeightedSum(Scalarizer):
    """The scalariser that adds the weighted objectives. It finds only convex parts of a front.

    Examples
    --------
    >>> import moedc
    >>> moedc.algorithms.get_algorithm("moead:scalarizer=weighted-sum").scalarizer
    WeightedSum()
    """

    def _kernel(self) -> kernels.Scalarizer:
        return kernels.Scalarizer()


@dataclass(frozen=True, repr=False)
class PBI(Scalarizer):
    """Penalty-based boundary intersection (Zhang and Li, 2007), for even fronts in many objectives.

    It is the distance along the weight vector, plus `theta` times the distance from it.

    Parameters
    ----------
    theta : float, default=5
        The penalty; at least 0.

    Examples
    --------
    >>> import moedc
    >>> moedc.algorithms.get_algorithm("moead:scalarizer=pbi(theta=3)").scalarizer
    PBI(theta=3)
    """

    theta: float = 5.0

    def __post_init__(self) -> None:
        self._check("theta", check_number, 0, 1e100)

    def _kernel(self) -> kernels.Scalarizer:
        return kernels.PBI(self.theta)


def kernel_of(scalarizer: Any) -> kernels.Scalarizer | None:
    """Return the kernel of a component, or of a user's function."""
    if isinstance(scalarizer, Scalarizer):
        return scalarizer._kernel()

    def checked(F: Floats, weights: Floats) -> Floats:
        # An infinite value is how the kernel knows an infeasible member.
        return checked_numbers(scalarizer, scalarizer(F, weights), F.shape[:1]).clip(-1e300, 1e300)

    return kernels.Function(checked)
