"""Functions to be learnt from an ordinary run. A star marks those that were kept out of tuning.

Each is the first objective of a run. The second is a cost that pulls the variables another way.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt

import moedc
from moedc import Choice, Integer, Ordered, Real


class Case(NamedTuple):
    """A function of arrays, its noise as a share of its spread, and whether that is declared."""

    variables: dict[str, Any]
    truth: Callable[..., Any]
    noise: float = 0.0
    is_declared: bool = False

    def drawn(self, n: int, seed: int) -> dict[str, np.ndarray]:
        """Return uniform designs."""
        space = moedc.Problem(None, variables=self.variables)._space
        return space.arrays(space.decode(np.random.default_rng(seed).random((n, len(space.names)))))

    def sobol(self, n: int = 200_000) -> dict[str, float]:
        """Return the true total indices."""
        first, second = self.drawn(n, 1), self.drawn(n, 2)
        y = self.truth(**first)
        changed = {name: self.truth(**first | {name: second[name]}) for name in first}
        return {name: np.mean((each - y) ** 2) / 2 / y.var() for name, each in changed.items()}

    def problem(self) -> moedc.Problem:
        """Return it with the cost."""
        sample = self.drawn(4000, 0)
        y = self.truth(**sample)
        numbers = {name: x for name, x in sample.items() if x.dtype.kind in "fi"}
        signs = {name: np.sign(np.corrcoef(x, y)[0, 1]) for name, x in numbers.items()}

        def measure(p: dict[str, Any], context: moedc.Context) -> dict[str, float]:
            error = context.rng.normal(0, self.noise * y.std())
            cost = -sum(signs[name] * p[name] / np.ptp(x) for name, x in numbers.items())
            arrays = {name: np.array(value) for name, value in p.items()}
            return {"y": float(self.truth(**arrays)) + error, "cost": cost}

        objectives = {"y": "min", "cost": "min"}
        return moedc.Problem(measure, variables=self.variables, objectives=objectives, context=True)


def box(names: str, low: float = 0, high: float = 1) -> dict[str, Any]:
    """Return some variables with the same bounds."""
    return dict.fromkeys(names, (low, high))


def by(option: np.ndarray, **values: float) -> np.ndarray:
    """Return a number for each option."""
    return np.select([option == name for name in values], list(values.values()))


def borehole(rw: Any, r: Any, tu: Any, hu: Any, tl: Any, hl: Any, length: Any, kw: Any) -> Any:
    """Return the flow of water through a borehole."""
    ratio = log(r / rw)
    return (
        2 * pi * tu * (hu - hl) / (ratio * (1 + 2 * length * tu / (ratio * rw**2 * kw) + tu / tl))
    )


def sobol_g(**x: Any) -> Any:
    """Return Sobol's product of kinks."""
    pairs = zip(x.values(), (0, 0.5, 3, 9, 99, 99), strict=True)
    return np.prod([(abs(4 * each - 2) + a) / (1 + a) for each, a in pairs], axis=0)


BOREHOLE = {"rw": (0.05, 0.15), "r": (100, 50_000), "tu": (63_070, 115_600), "hu": (990, 1110)}
BOREHOLE |= {"tl": (63.1, 116), "hl": (700, 820), "length": (1120, 1680), "kw": (9855, 12_045)}
CASES = {
    "borehole": Case(BOREHOLE, borehole),
    "Ishigami": Case(
        box("abc", -pi, pi), lambda a, b, c: sin(a) + 7 * sin(b) ** 2 + 0.1 * c**4 * sin(a)
    ),
    "Sobol g": Case(box("abcdef"), sobol_g),
    "beam sag": Case(
        {"h": (150, 400), "w": (80, 200), "web": (4, 12), "flange": (6, 20), "span": (3, 5)},
        lambda h, w, web, flange, span: 1e7 * span**3 / (web * h**3 / 12 + w * flange * h**2 / 2),
    ),
    "ten inputs": Case(
        box("abcdefghij"),
        lambda a, b, c, d, e, **_: 4 * a * b + 6 * (c - 0.4) ** 2 + exp(d) + 0.5 * sin(5 * e),
    ),
    "dryer, mixed": Case(
        {"gas": Choice(["air", "steam", "argon"]), "heat": (60, 180), "trays": Integer(2, 12)}
        | {"flow": Real(0.1, 10, log=True), "fan": moedc.Binary()},
        lambda gas, heat, trays, flow, fan: (
            by(gas, air=1, steam=0.6, argon=1.3) * 900 / (heat - 30) + trays / 2 - log(flow) - fan
        ),
    ),
    "reaction, noisy": Case(
        {"heat": (300, 380), "time": (1, 10), "dose": (0, 2), "stir": (0, 1)},
        lambda heat, time, dose, stir: (
            -100 * (1 - exp(-time * (0.3 + dose) * exp((heat - 380) / 40))) + 3 * stir
        ),
        0.15,
        True,
    ),
    "coating, noise not declared": Case(
        box("abcde"), lambda a, b, c, d, e: (a - 0.6) ** 2 + 0.4 * b * c + 0.1 * cos(4 * d), 0.1
    ),
    "spring*": Case(
        {"wire": (1, 4), "coil": (15, 40), "turns": Integer(4, 16), "load": (50, 150)}
        | {"paint": (0, 1)},
        lambda wire, coil, turns, load, paint: sqrt(8 * load * coil**3 * turns / (8e4 * wire**4)),
    ),
    "resonance*": Case(
        {"mass": (1, 3), "spring": (50, 200), "damping": (0.15, 0.5), "drive": (5, 8)} | box("ab"),
        lambda mass, spring, damping, drive, a, b: (
            0.1 * a
            + 1 / np.hypot(1 - drive**2 * mass / spring, 2 * damping * drive * sqrt(mass / spring))
        ),
    ),
    "pipe, mixed*": Case(
        {"bore": Ordered([25, 32, 40, 50, 65, 80]), "wall": Choice(["steel", "copper", "pvc"])}
        | {"flow": (1, 4), "bends": Integer(0, 8), "heat": (10, 80)},
        lambda bore, wall, flow, bends, heat: (
            by(wall, steel=1.5, copper=1, pvc=0.8) * (40 + 4 * bends) * flow**1.8 / bore - heat / 40
        ),
    ),
    "blend, mixed and noisy*": Case(
        box("abcd") | {"resin": Choice(["p", "q", "r", "s"])},
        lambda a, b, c, d, resin: by(resin, p=0, q=0.5, r=0.2, s=0.9) * (1 + a) + sin(3 * b) + c**2,
        0.2,
        True,
    ),
}
