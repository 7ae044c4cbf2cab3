"""GDE3."""

from dataclasses import dataclass
from typing import Any

from moedc.algorithms._components import fields
from moedc.algorithms._components.survival import Crowding
from moedc.algorithms._shared.contest import Contest


@dataclass(frozen=True, kw_only=True)
class GDE3(Contest):
    """GDE3: DE/rand/1/bin in which a trial meets its target, and crowding prunes the rest.

    It takes the settings of `EPMODE`, with one mutation. `F` and `CR` are 0.2, and `repair`
    reflects at the bounds.

    Notes
    -----
    `F` and `CR` are the paper's for the DTLZ problems. They suit variables that can be tuned one by
    one; raise both for others.

    **Departures from the paper.**

    - A trial with its target's objectives stays beside it, and does not replace it.
    - Infeasible points are compared by their total violation, and not by dominance among the
      constraints.

    References
    ----------
    .. [1] S. Kukkonen and J. Lampinen, "GDE3: The third evolution step of generalized differential
       evolution", IEEE CEC 2005, 443-450.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.GDE3(40), max_evals=5000, seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.02
    True
    """

    F: float | tuple[float, float] = 0.2
    CR: float | tuple[float, float] = 0.2
    mutations: Any = fields.mutations("a + F * (b - c)")
    repair: Any = fields.repair("1 - abs(1 - abs(child))")
    survival: Any = fields.survival(Crowding(prune=True))
