"""Random search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from moedc.algorithms._components import fields
from moedc.algorithms._components.survival import Crowding
from moedc.algorithms._components.variation import Differential, Step
from moedc.algorithms.evolution import _Batched


@dataclass(frozen=True, kw_only=True)
class RandomSearch(_Batched):
    """Uniform random points: the least that any algorithm should beat.

    It takes the settings of `Evolution`, but for `variation`; `mating` has no effect.

    Notes
    -----
    **Departures from pure random search** [1]_. It keeps `pop_size` points, so a larger front is
    pruned by crowding; ``minimize(archive=True)`` has it all. A discrete point is not tried twice.

    References
    ----------
    .. [1] S. H. Brooks, "A discussion of random methods for seeking maxima", Operations Research
       6(2), 244-251, 1958.

    Examples
    --------
    >>> import moedc
    >>> moedc.minimize(moedc.get_problem("bnh"), algorithm="random", max_evals=500).algorithm
    'random'
    """

    survival: Any = fields.survival(Crowding(prune=True))
    min_pop_size: ClassVar[int] = 1

    def _variation(self) -> Sequence[Step]:
        return [Differential("rand(x)")]
