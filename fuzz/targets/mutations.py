"""Formulas of mutations. One that is accepted must make children in the box."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import moedc
from targets import formulas, refusals

RUN = moedc.Run(5, 2, np.random.default_rng(0), None, 0, np.zeros(5), np.zeros(5, bool))
X = np.random.default_rng(0).random((6, 5))
FIRST = moedc.Population(X, X[:, :2].copy(), np.zeros(6), X)
WORDS = [
    *formulas.WORDS,
    *"xabcdeF",
    *("best", "worst", "elite", "far", "origin", "child"),
    *("unit(", "rand(x)", "rand()", "normal(", "cauchy(", "binomial(", "differential('"),
]


def seeds() -> Iterator[bytes]:
    """Yield the papers' formulas, one with every function, and some very long ones."""
    papers = moedc.MOEADMODE.mutations + moedc.EPMODE.mutations + moedc.IDMEA.mutations
    others = (
        "x + [rand(x) < 0.4 and not a == b] * min(a, b, 1) / sum(c) ** cauchy() % normal(x)",
        "(" * 500 + "a",
        "-" * 5000 + "a",
        "a" + " + b * 2" * 2000,
        "a" + " / b" * 900,
    )
    yield from (formula.encode() for formula in (*papers, *others))


def check(data: bytes, folder: Path) -> None:
    """Parse the formula, and make a child in each cluster."""
    algorithm = None
    with refusals():
        algorithm = moedc.MOEADMODE(6, mutations=data.decode(errors="replace"), batch_size=6)
    if algorithm is not None:
        children = algorithm.start(RUN, FIRST.copy()).propose()
        assert ((children >= 0) & (children <= 1)).all()
