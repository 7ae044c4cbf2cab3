"""What the model gains from formulas: the median share of hypervolume missed after 30 evaluations.

The first table has a cost that is a formula of the variables, or else is measured. The second has
a target, such as ``abs(ph - 7)``, whose result is learnt, or else the formula's own values. A star
marks the problems that were kept out of tuning.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import moocore
import numpy as np
from numpy import cos, exp, log, sin

import moedc

sys.path.append(str(Path(__file__).parents[1]))
from measuring import print_header, print_row

BUDGET, SEEDS = 30, range(1, 8)


class Case(NamedTuple):
    """Two objectives: ``first``, which is a formula, and ``second``, which is measured."""

    variables: dict[str, Any]
    formula: str
    measure: Callable[..., dict[str, Any]]

    def problem(self, is_derived: bool) -> moedc.Problem:
        """Return it with the formula, or with a function that gives its value as a measurement."""
        both = {"variables": self.variables, "objectives": {"first": "min", "second": "min"}}
        derived = moedc.Problem(
            lambda p: self.measure(**p), derived={"first": self.formula}, vectorized=True, **both
        )
        return (
            derived
            if is_derived
            else moedc.Problem(lambda p: derived.evaluate(p)[:, :2], vectorized=True, **both)
        )


def unit(names: str) -> dict[str, Any]:
    """Return some variables from 0 to 1."""
    return dict.fromkeys(names, (0, 1))


COSTS = {
    "I-beam": Case(
        {"h": (10, 80), "w": (10, 50), "web": (0.9, 5), "flange": (0.9, 5)},
        "2 * w * flange + web * (h - 2 * flange)",
        lambda h, w, web, flange: {
            "second": -log(
                web * (h - 2 * flange) ** 3
                + 2 * w * flange * (4 * flange**2 + 3 * h * (h - 2 * flange))
            )
        },
    ),
    "recipe": Case(
        unit("abcdef"),
        "3 * a + 8 * b + c + 5 * d + 2 * e + 6 * f",
        lambda a, b, c, d, e, f: {
            "second": exp(-2 * a - 3 * b * (1 + c) - d) + 0.3 * (e - 0.4) ** 2 + 0.2 * exp(-4 * f)
        },
    ),
    "heat exchanger": Case(
        {"tubes": moedc.Integer(10, 200), "length": (1, 6), "bore": (8, 30), "flow": (0.2, 3)},
        "ceil(length / 2) * tubes * bore ** 0.8 / 100 + 400 * flow ** 3 * length / (tubes * bore)",
        lambda tubes, length, bore, flow: {
            "second": exp(-0.012 * tubes**0.7 * length * bore**0.4 * flow**0.5)
        },
    ),
    "cantilever*": Case(
        dict.fromkeys(("w1", "h1", "w2", "h2", "w3", "h3"), (1, 6)),
        "w1 * h1 + w2 * h2 + w3 * h3",
        lambda w1, h1, w2, h2, w3, h3: {
            "second": log(19 / (w1 * h1**3) + 7 / (w2 * h2**3) + 1 / (w3 * h3**3))
        },
    ),
    "reactor*": Case(
        {
            "heat": (20, 120),
            "hours": (0.5, 8),
            "catalyst": (0, 5),
            "excess": (1, 3),
            "stir": (0, 1),
        },
        "hours * (1 + (heat - 20) / 50 + 2 * stir ** 2) + 4 * catalyst + 6 * excess",
        lambda heat, hours, catalyst, excess, stir: {
            "second": exp(-hours * excess * (0.2 + catalyst) * (0.3 + stir) * exp(heat / 40) / 40)
            + (heat / 200) ** 4
        },
    ),
}
TARGETS = {
    "buffer": Case(
        unit("abc"),
        "abs(ph - 7)",
        lambda a, b, c: {
            "ph": 4 + 5 * a - 2 * b + 1.5 * a * c,
            "second": a + (b - 0.6) ** 2 + c / 2,
        },
    ),
    "resonance": Case(
        unit("abcde"),
        "abs(hertz - 440)",
        lambda a, b, c, d, e: {
            "hertz": 300 * ((1 + 2 * a + b) / (0.6 + c + 0.3 * d)) ** 0.5,
            "second": a**2 + 0.5 * b - c + (d - 0.3) ** 2 + (e - 0.5) ** 2,
        },
    ),
    "colour": Case(
        unit("abcd"),
        "sqrt((red - 0.6) ** 2 + (blue - 0.3) ** 2)",
        lambda a, b, c, d: {
            "red": sin(a + 0.4 * c),
            "blue": b * cos(d) + 0.2 * a,
            "second": 2 * a + b + c - 0.5 * d,
        },
    ),
    "worst stress*": Case(
        unit("abcd"),
        "max(root, tip)",
        lambda a, b, c, d: {
            "root": (1 + c) / (0.3 + a),
            "tip": 2 / (0.4 + b + c * d),
            "second": a + b + 0.3 * d,
        },
    ),
    "dose*": Case(
        unit("abcde"),
        "abs(dose - 50) / 50",
        lambda a, b, c, d, e: {
            "dose": 20 * exp(a + b * c + 0.5 * d),
            "second": a + 0.7 * b + (c - 0.5) ** 2 + d * d + (e - 0.2) ** 2,
        },
    ),
}


def missed(case: Case) -> list[float]:
    """Return the median share missed with the formula, and without it."""
    best = moedc.minimize(case.problem(False), max_evals=30_000, seed=0).F
    far = best.max(axis=0) + 0.1 * np.ptp(best, axis=0)

    def share(is_derived: bool, seed: int) -> float:
        F = moedc.minimize(case.problem(is_derived), max_evals=BUDGET, seed=seed).F
        return 1 - moocore.hypervolume(F, ref=far) / moocore.hypervolume(best, ref=far)

    return [float(np.median([share(kind, seed) for seed in SEEDS])) for kind in (True, False)]


def main() -> None:
    """Print two Markdown tables."""
    for title, cases in (("Cost", COSTS), ("Target", TARGETS)):
        print_header(title, "As a formula", "Measured")
        for name, case in cases.items():
            print_row(name, *(f"{each:.2%}" for each in missed(case)))


if __name__ == "__main__":
    main()
