"""Mutations, crossovers and repairs: the steps that make a child."""

import functools
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from moedc._core.operators import steps
from moedc._core.operators.formula import Formula
from moedc._model.formulas import compile_mutation
from moedc._util.checks import check_flag, check_number, check_several
from moedc.algorithms._components.answers import checked_numbers
from moedc.algorithms._components.base import FUNCTION, Component, read

ORDER = ("best", "worst", "elite")
Range = float | tuple[float, float]


def check_range(name: str, value: Any, limit: float) -> Range:
    """Return a number, or the ends of a range to draw it from, in [0, limit]."""
    if isinstance(value, numbers.Real | str):
        return check_number(name, value, 0, limit)
    low, high = check_several(name, value, 2, 0, limit)
    if low > high:
        raise ValueError(f"{name} must be a number or (low, high) with low <= high, got {value!r}")
    return low, high


def _ends(value: Range) -> tuple[float, float]:
    return value if isinstance(value, tuple) else (value, value)


@dataclass(frozen=True, repr=False)
class Step(Component):
    """One step of variation."""

    # Whether it may leave a child outside the box: True, False, or None for as it found it.
    _escapes: ClassVar[bool | None] = None
    _needs_box: ClassVar[bool] = False

    def _kernel(self, n_var: int) -> steps.Step:
        raise NotImplementedError

    def _reads_order(self) -> bool:
        """Return whether it may ask for ``best``, ``worst`` or ``elite``."""
        return False


@dataclass(frozen=True, repr=False)
class Differential(Step):
    """A mutation that is written as a formula, or as a function.

    Parameters
    ----------
    formula : str or callable, default="a + F * (b - c)"
        See :ref:`the symbols <mutation-symbols>`. A function is called as ``formula(m, rng)``.
    F : float or (low, high), default=0.5
        The value of ``F``, in [0, 2]. A pair draws it afresh for each child.
    elite_share : float, optional
        The share of the best that a formula's ``elite`` is drawn from; by default the
        algorithm's own, or a fifth.

    Examples
    --------
    >>> from moedc import components as c
    >>> c.Differential("x + F * (elite - x + a - b)", F=(0.4, 0.9))
    Differential('x + F * (elite - x + a - b)', F=(0.4, 0.9))
    """

    formula: str | Callable[..., Any] = "a + F * (b - c)"
    F: Range = 0.5
    elite_share: float | None = None
    _escapes = True

    def __post_init__(self) -> None:
        if isinstance(self.formula, str):
            if FUNCTION.fullmatch(self.formula):
                read("a mutation", self.formula, Step)
            compile_mutation(self.formula)
        elif not callable(self.formula) or isinstance(self.formula, type):
            raise ValueError(f"a mutation is a formula or a function, got {self.formula!r:.80}")
        self._check("F", check_range, 2)
        if self.elite_share is not None:
            self._check("elite_share", check_number, 0, 1, above=True)

    def _reads_order(self) -> bool:
        return callable(self.formula) or bool({*ORDER} & {*compile_mutation(self.formula).symbols})

    def _kernel(self, n_var: int) -> steps.Step:
        if isinstance(self.formula, str):
            program = compile_mutation(self.formula)
            return Formula(program, n_var, *_ends(self.F), self.elite_share or 0)
        check = functools.partial(checked_numbers, self.formula)
        return steps.Function(self.formula, check, *_ends(self.F), self.elite_share or 0)


@dataclass(frozen=True, repr=False)
class Polynomial(Step):
    """Polynomial mutation (Deb and Goyal, 1996). It clips the variables that it changes.

    Parameters
    ----------
    prob : float, optional
        Probability that a variable is mutated; 1 / n_var by default.
    eta : float, default=20
        Distribution index; larger means smaller steps.
    bounded : bool, default=True
        Whether steps shrink near the bounds.

    Examples
    --------
    >>> import moedc
    >>> moedc.NSGA2(mutation=moedc.components.Polynomial(eta=5)).mutation
    Polynomial(eta=5)
    """

    prob: float | None = None
    eta: float = 20.0
    bounded: bool = True

    def __post_init__(self) -> None:
        if self.prob is not None:
            self._check("prob", check_number, 0, 1)
        self._check("eta", check_number, 0)
        self._check("bounded", check_flag)

    def _rate(self, n_var: int) -> float:
        return 1 / n_var if self.prob is None else self.prob

    def _kernel(self, n_var: int) -> steps.Step:
        return steps.Polynomial(self._rate(n_var), self.eta, self.bounded)


@dataclass(frozen=True, repr=False)
class Binomial(Step):
    """Crossover with the target, variable by variable.

    Parameters
    ----------
    CR : float or (low, high), default=0.5
        Probability that a variable is the mutant's. A pair draws it afresh for each target.
    at_least_one : bool, default=True
        Whether one variable, chosen by lot, is the mutant's in any case.

    Examples
    --------
    >>> import moedc
    >>> moedc.MOEADMODE(crossover=moedc.components.Binomial(CR=0.9)).crossover
    Binomial(CR=0.9)
    """

    CR: Range = 0.5
    at_least_one: bool = True

    def __post_init__(self) -> None:
        self._check("CR", check_range, 1)
        self._check("at_least_one", check_flag)

    def _kernel(self, n_var: int) -> steps.Step:
        return steps.Binomial(n_var, *_ends(self.CR), self.at_least_one)


@dataclass(frozen=True, repr=False)
class Exponential(Step):
    """Crossover with the target that keeps one run of the mutant's variables.

    Parameters
    ----------
    CR : float or (low, high), default=0.5
        Probability that the run goes on. A pair draws it afresh for each target.

    Examples
    --------
    >>> import moedc
    >>> moedc.EPMODE(crossover="exponential(CR=0.8)").crossover
    Exponential(CR=0.8)
    """

    CR: Range = 0.5

    def __post_init__(self) -> None:
        self._check("CR", check_range, 1)

    def _kernel(self, n_var: int) -> steps.Step:
        return steps.Exponential(*_ends(self.CR))


@dataclass(frozen=True, repr=False)
class SimulatedBinary(Step):
    """Simulated binary crossover, or SBX (Deb and Agrawal, 1995).

    It crosses the children of a batch in pairs. In an algorithm that makes one child at a time, it
    crosses that with the member ``a``.

    Parameters
    ----------
    prob : float, default=1
        Probability that a pair is crossed.
    eta : float, default=20
        Distribution index; larger keeps children nearer to their parents.
    bounded : bool, default=True
        Whether it narrows near the bounds, or ignores them and clips as PlatEMO does.

    Examples
    --------
    >>> import moedc
    >>> moedc.NSGA2(crossover=moedc.components.SimulatedBinary(prob=0.9)).crossover
    SimulatedBinary(prob=0.9)
    """

    prob: float = 1.0
    eta: float = 20.0
    bounded: bool = True
    _escapes, _needs_box = False, True

    def __post_init__(self) -> None:
        self._check("prob", check_number, 0, 1)
        self._check("eta", check_number, 0)
        self._check("bounded", check_flag)

    def _kernel(self, n_var: int) -> steps.Step:
        return steps.SimulatedBinary(n_var, self.prob, self.eta, self.bounded)


@dataclass(frozen=True, repr=False)
class Repair(Step):
    """A step that brings a child back into the box."""

    _escapes = False

    @property
    def _name(self) -> str:
        return type(self).__name__.lower()

    def _kernel(self, n_var: int) -> steps.Step:
        return steps.Repairing(self._name)


@dataclass(frozen=True, repr=False)
class Clip(Repair):
    """The repair that puts a variable on the bound that it has crossed.

    It flatters problems whose optimum is on a bound. A variation without a repair ends with this.

    Examples
    --------
    >>> import moedc
    >>> moedc.EPMODE(repair=moedc.components.Clip()) == moedc.EPMODE(repair="clip")
    True
    """


@dataclass(frozen=True, repr=False)
class Resample(Repair):
    """The repair that draws a variable anew, anywhere between its bounds.

    Examples
    --------
    >>> import moedc
    >>> moedc.MODE(repair=moedc.components.Resample()) == moedc.MODE(repair="resample")
    True
    """


@dataclass(frozen=True, repr=False)
class Bounce(Repair):
    """The repair that draws a variable between the target's value and the bound that it crossed.

    Examples
    --------
    >>> import moedc
    >>> moedc.MODE(repair=moedc.components.Bounce()) == moedc.MODE(repair="bounce")
    True
    """


@dataclass(frozen=True, repr=False)
class _Cases(Step):
    """Gives each child one of several mutations, as its algorithm decides."""

    mutations: tuple[Step, ...]
    _escapes = True

    def _reads_order(self) -> bool:
        return any(each._reads_order() for each in self.mutations)

    def _kernel(self, n_var: int) -> steps.Step:
        return steps.Cases([each._kernel(n_var) for each in self.mutations])


@dataclass(frozen=True, repr=False)
class _Either(Step):
    """Takes the first of two crossovers with the probability `share`."""

    first: Step
    second: Step
    share: float

    def _kernel(self, n_var: int) -> steps.Step:
        return steps.Either([self.first._kernel(n_var), self.second._kernel(n_var)], self.share)


def either(first: Step, second: Step, share: float) -> Step:
    """Return a crossover that is the first with the probability `share`, and else the second."""
    return _Either(first, second, share)


def cases(mutations: tuple[Step, ...]) -> Step:
    """Return a step that gives a child of case k the k-th mutation."""
    return _Cases(mutations) if mutations[1:] else mutations[0]
