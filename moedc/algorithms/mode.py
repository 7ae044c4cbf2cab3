"""MODE (DEMO/parent), and its variant with ranking-based mutation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from moedc._core.algorithms.demo_sweep import DemoSweep
from moedc._core.base.population import Population
from moedc._core.operators.pipeline import ELITE_SHARE
from moedc.algorithms._components import fields
from moedc.algorithms._components.mating import RankProportional, Uniform
from moedc.algorithms._components.survival import Crowding
from moedc.algorithms._components.variation import ORDER, Binomial, Step
from moedc.algorithms._shared.settings import DifferentialVariation
from moedc.algorithms._shared.surviving import SurvivingSearch
from moedc.algorithms._shared.sweeps import SweepAlgorithm, SweepSearch
from moedc.algorithms.base import Run, Search


@dataclass(frozen=True, kw_only=True)
class MODE(SweepAlgorithm, DifferentialVariation):
    """DE/rand/1/bin in which a child replaces its target, is dropped, or stays beside it.

    Parameters
    ----------
    pop_size : int, default=100
        Number of solutions left after each generation; at least 4.
    F : float, default=0.5
        Scale of the difference, in [0, 2].
    CR : float, default=0.3
        Crossover rate, in [0, 1].
    repair : {"clip", "resample", "bounce"} or callable, default="clip"
        See `moedc.operators.repair`.
    batch_size : int, default=1
        Children made before any is evaluated. More than 1 keeps workers busy, and changes the
        search a little.
    mutations : formula or callable, default="a + F * (b - c)"
        The mating pool is the population.
    crossover : component, formula or callable, optional
        In place of binomial crossover at the rate `CR`.
    mating : component or callable, default=Uniform()
        Draws the members ``a`` to ``e``. Any other keeps the members sorted, which gives ``best``,
        ``worst`` and ``elite``.
    survival : component or callable, default=Crowding()
        Truncates the population after each generation.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    References
    ----------
    .. [1] T. Robič and B. Filipič, "DEMO: Differential evolution for multiobjective
       optimization", EMO 2005, LNCS 3410, 520-533.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.MODE(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    CR: float = 0.3
    mutations: Any = fields.mutations("a + F * (b - c)")
    mating: Any = fields.mating(Uniform())
    survival: Any = fields.survival(Crowding())
    min_pop_size: ClassVar[int] = 4
    needs_spread: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._read_components()

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        return _Search(self, run, population)

    @property
    def _is_ranked(self) -> bool:
        """Whether the members stay sorted for the mating, and are not shuffled."""
        return not isinstance(self._components["mating"], Uniform)

    def _own_symbols(self) -> tuple[str, ...]:
        return ORDER if self._is_ranked else ()

    def _variation(self) -> Sequence[Step]:
        crossover = self._step("crossover", Binomial(self.CR))
        return self._step("mutations"), crossover, self._step("repair")


@dataclass(frozen=True, kw_only=True)
class MODERMO(MODE):
    """MODE whose base and first donor are drawn in proportion to their rank.

    It takes the settings of `MODE`.

    Notes
    -----
    The operator is that of Gong and Cai (2013), on members sorted by front and crowding distance.
    It has not been checked against the text of [1]_.

    References
    ----------
    .. [1] X. Chen, W. Du and F. Qian, "Multi-objective differential evolution with ranking-based
       mutation operator and its application in chemical process optimization", Chemometrics and
       Intelligent Laboratory Systems 136, 85-96, 2014.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.MODERMO(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    mating: Any = fields.mating(RankProportional())


class _Search(SweepSearch, SurvivingSearch):
    """The sweep holds the members; `population` is a copy of them, made when one is needed."""

    saved = ("population", "step")
    sweep: DemoSweep

    def __init__(self, settings: MODE, run: Run, population: Population) -> None:
        super().__init__(settings)
        self.settings, self.run, self.ranked = settings, run, settings._is_ranked
        self.take_survival(settings, run)
        self.variation = settings._pipeline(run, self.members())
        self.population, self.outliers = population, settings._outlier_rule(population)
        self.bind()
        self.renew()

    def bind(self) -> None:
        n_elite = max(round(ELITE_SHARE * self.n_steps), 1)
        self.sweep = DemoSweep(self.population, self.n_steps, self.variation, self.ranked, n_elite)

    def renew(self) -> None:
        kept = self.survivors(self.sweep.view(), self.n_steps)
        if not self.ranked:
            self.run.rng.shuffle(kept)
        self.sweep.keep(kept)

    def front(self) -> Population:
        return self.sweep.view().copy()

    def state(self) -> dict[str, Any]:
        self.population = self.sweep.view().copy()
        return super().state()
