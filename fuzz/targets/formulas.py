"""Formulas of ``require``. One that is accepted must give every point a violation."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import moedc
from moedc._model.design_space import NamedSpace
from moedc._model.region import Region
from moedc._model.requirements import requirements_of
from targets import refusals

SPACE = NamedSpace(
    {
        "a": (0, 1),
        "n": moedc.Integer(-3, 6),
        "w": moedc.Real(0, 1, size=3),
        "on": moedc.Binary(3),
        "s": moedc.Choice(["water", 2, None]),
        "k": moedc.Choice([1, 5], size=3),
        "pipe size": moedc.Ordered([1.5, 2.5]),
        "r": moedc.Permutation(3),
    }
)
POINTS = SPACE.decode(np.random.default_rng(0).random((4, len(SPACE.names))))
WORDS = [
    *"+-*/%@^()[],:<>=`'\"≤",
    *(
        "**",
        "//",
        "<=",
        "==",
        "!=",
        " and ",
        " or ",
        " not ",
        " in ",
        "True",
        "None",
        "pi",
        "1e308",
    ),
    *("sum(", "min(", "max(", "sqrt(", "log(", "abs(", "`pipe size`", "'water'", "on", "1e999"),
]


def seeds() -> Iterator[bytes]:
    """Yield a formula of each kind, and some very long ones."""
    yield from (
        formula.encode()
        for formula in (
            "sum(w) + a == 1",
            "0 <= n * `pipe size` < 10 and [1, 2, 3] @ on <= 4",
            "s != 'water' or not on[0] or a ** 2 == w[-1]",
            "s in [2, None] and sum(k == 5) >= 1",
            "max(w[:2]) - min(a, 0.5) / sqrt(n) > r[0] % 2",
            "sum(w > 0) <= 2 and sum(w) == 1 and (s != 2 or a == 0.5) and n // 2 != 1",
            "a * w[0] == 0.1 or w[:-1] <= w[1:]",
            "(" * 500 + "a",
            "-" * 5000 + "a < 1",
            "a" + " + a" * 2000 + " < 1",
            "a" + " % 2" * 500 + " < 1",
        )
    )


def check(data: bytes, folder: Path) -> None:
    """Parse the formula, then measure and repair some points."""
    requirements = None
    with refusals():
        requirements = list(requirements_of([data.decode(errors="replace")], (), SPACE))
    if requirements is not None:
        region = Region(SPACE, requirements)
        assert (region.excess(POINTS) >= 0).all()
        assert SPACE.first_fault(region.project(POINTS, np.random.default_rng(0))) is None
