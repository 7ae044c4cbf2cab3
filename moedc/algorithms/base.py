"""The protocol that every algorithm follows."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from moedc._core.base.population import Population
from moedc._core.evaluation.margins import Margins
from moedc._core.ranking.outliers import OutlierRule
from moedc._model.design_space import DesignSpace
from moedc._util.checks import check_integer
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms._shared.domain import Domain
from moedc.algorithms._shared.focus import Focus
from moedc.algorithms._shared.outliers import WITHOUT_SAMPLE
from moedc.algorithms._shared.thinning import thin_by_crowding

POPULATION_ARRAYS = ("X", "F", "violation", "record", "ids")


class _Table(Protocol):
    next_id: int

    def open_ids(self) -> Indices: ...


@dataclasses.dataclass(frozen=True)
class Run:
    """What an algorithm may know about its run.

    Attributes
    ----------
    n_var, n_obj : int
        Numbers of variables and objectives.
    rng : numpy.random.Generator
        The run's only source of randomness. The optimiser saves and restores it.
    horizon : int or None
        The first evaluation budget given, if any. Extending the run does not change it.
    n_given : int
        How many members at the head of the first population are the user's ``x0``.
    levels : ndarray of shape (n_var,)
        How many values each discrete variable takes, each in an equal part of [0, 1] unless the
        scale is logarithmic; 0 for a continuous one or a permutation.
    fixed : ndarray of shape (n_var,)
        Which variables have equal bounds.
    zero : ndarray of shape (n_var,)
        Where the value 0 of each variable lies, in or beyond the unit box, for papers whose
        operators depend on it. It is 0 for fixed and logarithmic variables.
    widths : ndarray of shape (n_var,)
        The distance between each variable's bounds, for the same papers.
    choices, flags : ndarray of shape (n_var,) or None
        The columns of each `Choice` and `Binary`, if there are any.
    permutations : tuple of (int, int)
        The first column and the size of each `Permutation`. Its columns are a key for each item,
        and the items come in the order of their keys.
    margins : object or None
        ``margins.of(population)`` gives a column for each finite limit of the constraints and
        linear requirements, at most 0 where it is met.
    domain : object or None
        For algorithms that `uses_model`: the valid points, and the constraints one by one.
    table : object or None
        For work without batches: the points of a proposal get the ids from ``table.next_id`` on,
        and ``table.open_ids()`` are those that the search has yet to get.
    focus : object
        For algorithms that `takes_focus`: ``focus.box`` is None, or two rows with the least and the
        greatest cost that is wished for each objective. It may change at any time.
    space : object or None
        ``space.inactive(space.decode(unit))`` says where a variable's ``when`` does not hold.

    Examples
    --------
    >>> import moedc
    >>> class Telling(moedc.NSGA2):
    ...     def start(self, run: moedc.Run, population):
    ...         print(run.n_var, run.n_obj, run.horizon)
    ...         return super().start(run, population)
    >>> result = moedc.minimize(moedc.get_problem("zdt1"), algorithm=Telling(), max_evals=500)
    30 2 500
    """

    n_var: int
    n_obj: int
    rng: "np.random.Generator"
    horizon: int | None
    n_given: int
    levels: Floats
    fixed: Flags
    zero: Floats | None = None
    choices: Flags | None = None
    flags: Flags | None = None
    permutations: tuple[tuple[int, int], ...] = ()
    margins: Margins | None = None
    domain: Domain | None = None
    table: _Table | None = None
    widths: Floats | None = None
    focus: Focus = dataclasses.field(default_factory=Focus)
    space: DesignSpace | None = None

    @property
    def _has_equalities(self) -> bool:
        return self.margins is not None and bool(self.margins.is_equality.any())


class Search(ABC):
    """One run of an algorithm: it proposes points in the unit box and takes their values.

    Attributes
    ----------
    population : Population
        The current members.
    saved : tuple of str
        Names of the attributes that `state` stores beside `population`: arrays, populations and
        JSON values.
    outliers : object or None
        The rule by which `thin` finds outliers, such as penalties; None if it looks for none.
    noisy : bool
        Whether the front is to be chosen by `estimate`, and not by the measured values.
    model_seconds : float
        The time spent on a model in this process. It is reported, and decides nothing.

    Examples
    --------
    Random search, which keeps the best points that it has seen:

    >>> import moedc
    >>> class RandomSearch(moedc.Search):
    ...     def __init__(self, rng, population):
    ...         self.rng, self.population = rng, population
    ...     def propose(self):
    ...         return self.rng.random(self.population.X.shape)
    ...     def accept(self, children):
    ...         pool = self.population.join(children)
    ...         best = moedc.operators.survivors(pool.F, len(self.population), pool.violation)
    ...         self.population = pool.take(best)
    >>> class Random(moedc.Algorithm):
    ...     def start(self, run, population):
    ...         return RandomSearch(run.rng, population)
    >>> moedc.minimize(moedc.get_problem("bnh"), algorithm=Random(), max_evals=500).n_gens
    4
    """

    saved: ClassVar[tuple[str, ...]] = ("population",)
    population: Population
    outliers: OutlierRule | None = WITHOUT_SAMPLE
    noisy = False
    model_seconds = 0.0
    # Whether `ingest` also gets the partial rows and those outside, with an infinite violation.
    _takes_any_row = False

    @abstractmethod
    def propose(self) -> Floats:
        """Return the next batch, of shape (n, n_var), in the unit box."""

    @abstractmethod
    def accept(self, children: Population) -> bool | None:
        """Take the whole evaluated batch, in order; return False if the generation goes on.

        On a problem with integers, ``children.X`` may differ from what was proposed, because
        points that were evaluated before are moved.
        """

    def suggest(self, count: int, pending: Floats) -> Floats:
        """Return `count` points in the unit box, while the `pending` ones still lack values.

        This and `ingest` are for algorithms that are `asynchronous`. Their calls may be mixed in
        any order with each other, and with `propose`, whose batch may then never be accepted.
        """
        raise NotImplementedError

    def note_moves(self, suggested: Floats, realised: Floats) -> None:  # noqa: B027
        """Learn where the points of the last `suggest` ended up; `realised` may be shorter."""

    def ingest(self, points: Population) -> None:
        """Take evaluated points: any number, in any order, and whether suggested or not."""
        raise NotImplementedError

    def front(self) -> Population:
        """Return the members to report. The optimiser drops the dominated ones."""
        return self.population

    def estimate(self, points: Population) -> tuple[Floats, Floats]:
        """Return the objectives without their noise, and the standard errors of those.

        This is for searches that are `noisy`. It is given the whole of `front` and any newer
        points, and changes nothing.
        """
        raise NotImplementedError

    def thin(self, front: Population, count: int) -> Population:
        """Choose `count` members to report, from more that are all non-dominated."""
        return thin_by_crowding(front, count, self.outliers)

    def update_snapshot(self, F: Floats, n_new: int) -> Floats | None:
        """Return the objectives of a feasible front, from those of `n_new` evaluations ago.

        The rows are in lexicographic order. This is for ``history=True`` in a search whose `thin`
        is slow; None leaves the snapshot to `thin`.
        """
        return None

    def _estimate_violation(self, points: Population) -> Floats:
        """Return the violations for a `noisy` search, in which a limit may be met by luck."""
        return points.violation

    def _only_inform(self, points: Population) -> Flags:
        """Return which of its points a search has only because it `_takes_any_row`."""
        return np.zeros(len(points), bool)

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values from which `restore` continues, also mid-batch."""
        # A `population` that is a property follows from other attributes.
        own = ("population",) if isinstance(vars(self).get("population"), Population) else ()
        return pack({name: getattr(self, name) for name in (*own, *self.saved)})

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`. It is called on a search that was just started."""
        for name in {*self.saved, *["population"] * ("population.X" in state)}:
            setattr(self, name, unpack(state, name))


@dataclasses.dataclass(frozen=True)
class Algorithm(ABC):
    """Base of the settings objects, which are immutable and reusable.

    Subclass it as a frozen dataclass whose fields are the settings.

    Parameters
    ----------
    pop_size : int, default=100
        Number of solutions kept, and the most that a result holds.

    Examples
    --------
    >>> import dataclasses, moedc
    >>> @dataclasses.dataclass(frozen=True)
    ... class WideNSGA2(moedc.NSGA2):
    ...     pop_size: int = 400
    >>> moedc.minimize(moedc.get_problem("bnh"), algorithm=WideNSGA2(), max_gens=1).n_evals
    800
    """

    pop_size: int = 100
    min_pop_size: ClassVar[int] = 1
    # Differences of members cannot move a variable in which they all agree.
    needs_spread: ClassVar[bool] = False
    # Whether its search has `suggest` and `ingest`, which need no whole batches.
    asynchronous: ClassVar[bool] = False
    # Whether its search heeds `Run.focus`.
    takes_focus: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._check("pop_size", check_integer, self.min_pop_size, 2**31)

    def check_objectives(self, n_obj: int) -> None:  # noqa: B027
        """Raise ValueError if these settings do not suit that many objectives."""

    def initial_size(self, n_var: int, horizon: int | None) -> int:
        """Return how many uniform points the optimiser evaluates before `start`."""
        return self.pop_size

    def initial_points(
        self, count: int, n_var: int, horizon: int | None, rng: "np.random.Generator"
    ) -> Floats:
        """Return that many points of the unit box for a first population."""
        return rng.random((count, n_var))

    def uses_model(self, n_var: int, horizon: int | None) -> bool:
        """Return whether the search gets `Run.domain`, and all known points however many."""
        return False

    def model_batch(self, horizon: int | None) -> int:
        """Return how many points the model proposes at a time, if the search `uses_model`."""
        return 1

    def method(self, search: Search | None) -> str:
        """Say what the search has used so far, if the algorithm chooses that for itself."""
        return ""

    def predecessor(self) -> "Algorithm | None":
        """Return the settings of another algorithm whose checkpoints this one may resume."""
        return None

    def memory(self, n_var: int) -> float:
        """Return roughly how many bytes a run needs, so that too large a one is refused."""
        return 8.0 * self.pop_size * (16 * n_var + 64)

    @abstractmethod
    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the evaluated first population, which it may keep and change.

        The population has `initial_size` members, or up to `pop_size` if ``x0`` has that many.
        At least one of them did not fail.
        """

    def _thin(self, front: Population, count: int) -> Population:
        """Choose `count` members to report before there is a search, as that would."""
        return thin_by_crowding(front, count)

    def _tuned(self, tuning: object) -> Self:
        """Return a twin with another tuning. That is no setting, so no file stores it."""
        twin = dataclasses.replace(self)
        object.__setattr__(twin, "_tuning", tuning)
        return twin

    def _check(self, name: str, check: Any, *limits: Any, **options: Any) -> None:
        """Validate one setting, and store it in its plain form."""
        object.__setattr__(self, name, check(name, getattr(self, name), *limits, **options))


def pack(values: Mapping[str, Any]) -> dict[str, Any]:
    """Replace each population in a state by its arrays."""
    state: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Population):
            state |= {f"{name}.{part}": getattr(value, part) for part in POPULATION_ARRAYS}
        else:
            state[name] = value
    return state


def unpack(state: Mapping[str, Any], name: str) -> Any:
    """Return one value of a state that `pack` made."""
    if name in state:
        return state[name]
    X, F, violation, record = (state[f"{name}.{part}"] for part in POPULATION_ARRAYS[:-1])
    return Population(X, F, violation, record, state.get(f"{name}.ids"))
