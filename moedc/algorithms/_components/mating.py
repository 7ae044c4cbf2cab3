"""Mating selections: who becomes a parent."""

from dataclasses import dataclass
from typing import ClassVar

from moedc.algorithms._components.base import Component


@dataclass(frozen=True, repr=False)
class MatingSelection(Component):
    """How parents are drawn from members that are sorted best first."""

    _selection: ClassVar[str]


@dataclass(frozen=True, repr=False)
class Uniform(MatingSelection):
    """Mating that favours nobody: each member is a target once, and donors are drawn by lot.

    Examples
    --------
    >>> import moedc
    >>> moedc.NSGA2(mating="uniform").mating
    Uniform()
    """

    _selection = "uniform"


@dataclass(frozen=True, repr=False)
class Tournament(MatingSelection):
    """Mating in which each parent is the better of two random members.

    Examples
    --------
    >>> import moedc
    >>> moedc.NSGA2().mating
    Tournament()
    """

    _selection = "tournament"


@dataclass(frozen=True, repr=False)
class RankProportional(MatingSelection):
    """Mating that draws a member in proportion to how many it is ahead of (Gong and Cai, 2013).

    Of a mutation's donors, only ``a`` and ``b`` are drawn so.

    Examples
    --------
    >>> import moedc
    >>> moedc.MODERMO().mating
    RankProportional()
    """

    _selection = "ranked"
