"""The kinds of variable. They are checked when a `Problem` gives them their names."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

Option = str | float | bool | None


@dataclass(frozen=True)
class Real:
    """A number between two bounds. A plain ``(low, high)`` pair means the same.

    Parameters
    ----------
    low, high : float
        The bounds, which are allowed values too.
    step : float, optional
        Allow only ``low``, ``low + step`` and so on up to ``high``, as a person would type them.
    log : bool, default=False
        Whether to search on a logarithmic scale.
    size : int, optional
        Makes it an array of so many such numbers.
    when : str, optional
        A formula of other variables, such as ``'heater != "none"'``. The variable exists only
        where that holds.
    otherwise : optional
        Its value elsewhere, which may be outside the bounds. Without one it is absent from the
        function's dict, empty in files, and NaN in ``X``.
    scatter : float, optional
        Its standard deviation as built, for `robustness`. The search does not use it.

    Notes
    -----
    In a formula, a comparison of an absent variable is false, and so is its opposite. A vectorized
    function gets NaN for an absent variable, or None for a choice. Where `when` does not hold, a
    row of your own with another value than `otherwise` stays off the front.

    Examples
    --------
    >>> import moedc
    >>> problem = moedc.Problem(None, variables={"dose": moedc.Real(0, 1, step=0.1)})
    >>> problem.designs([[0.3]])
    [{'dose': 0.3}]
    """

    low: float
    high: float
    _: KW_ONLY
    step: float | None = None
    log: bool = False
    size: int | None = None
    when: str | None = None
    otherwise: Any = None
    scatter: float | None = None


@dataclass(frozen=True)
class Integer:
    """A whole number between two bounds.

    Parameters
    ----------
    low, high : int
        The bounds, which are allowed values too.
    step : int, optional
        The distance between allowed values.
    log : bool, default=False
        Whether to search on a logarithmic scale.
    size : int, optional
        Makes it an array of so many such numbers.
    when, otherwise, scatter : optional
        As in `Real`.

    Examples
    --------
    >>> import moedc
    >>> moedc.Problem(None, variables={"stages": moedc.Integer(1, 6)}).designs([[3.0]])
    [{'stages': 3}]
    """

    low: float
    high: float
    _: KW_ONLY
    step: float | None = None
    log: bool = False
    size: int | None = None
    when: str | None = None
    otherwise: Any = None
    scatter: float | None = None


@dataclass(frozen=True)
class Choice:
    """One of some options that have no order. ``Result.X`` holds its index.

    Parameters
    ----------
    options : sequence of str, numbers, booleans or None
        What may be chosen.
    size : int, optional
        Makes it an array of so many such choices.
    when, otherwise : optional
        As in `Real`.

    Examples
    --------
    >>> import moedc
    >>> solvent = moedc.Choice(["water", "ethanol"])
    >>> moedc.Problem(None, variables={"solvent": solvent}).designs([[1]])
    [{'solvent': 'ethanol'}]
    """

    options: Sequence[Option]
    _: KW_ONLY
    size: int | None = None
    when: str | None = None
    otherwise: Any = None


@dataclass(frozen=True)
class Ordered:
    """One of some options whose neighbours are alike, such as the sizes in a catalogue.

    ``Result.X`` holds the value if all options are numbers, and otherwise its index.

    Parameters
    ----------
    options : sequence of str, numbers, booleans or None
        What may be chosen, in order.
    size : int, optional
        Makes it an array of so many such choices.
    when, otherwise, scatter : optional
        As in `Real`. Only numbers have a scatter.

    Examples
    --------
    >>> import moedc
    >>> moedc.Problem(None, variables={"pipe": moedc.Ordered([12.7, 19.1, 25.4])}).bounds
    array([[12.7, 25.4]])
    """

    options: Sequence[Option]
    _: KW_ONLY
    size: int | None = None
    when: str | None = None
    otherwise: Any = None
    scatter: float | None = None


@dataclass(frozen=True)
class Binary:
    """A flag, or a boolean array of flags.

    Parameters
    ----------
    size : int, optional
        The length of the array. Without it there is one flag.
    when, otherwise : optional
        As in `Real`.

    Examples
    --------
    >>> import moedc
    >>> moedc.Problem(None, variables={"baffles": moedc.Binary(2)}).designs([[1, 0]])
    [{'baffles': array([ True, False])}]
    """

    size: int | None = None
    _: KW_ONLY
    when: str | None = None
    otherwise: Any = None


@dataclass(frozen=True)
class Permutation:
    """An array that holds each of 0 to ``size - 1`` once, such as a tour or an order of jobs.

    Parameters
    ----------
    size : int
        The number of items.
    when, otherwise : optional
        As in `Real`.

    Examples
    --------
    >>> import moedc
    >>> moedc.Problem(None, variables={"route": moedc.Permutation(3)}).var_names
    ('route[0]', 'route[1]', 'route[2]')
    """

    size: int
    _: KW_ONLY
    when: str | None = None
    otherwise: Any = None


Variable = Real | Integer | Choice | Ordered | Binary | Permutation
