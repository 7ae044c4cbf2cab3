"""Nine of BoTorch's test functions, from their formulas, so that scoring needs no torch.

Each maps a matrix of points to columns of objectives, then of constraints that are met at <= 0.
`python published.py` checks them against BoTorch's own.
"""

import math

import numba
import numpy as np

from moedc import get_problem
from moedc._util.typing import Floats

Columns = list[Floats]


def branin_currin(X: Floats) -> Columns:
    """Return Branin's and Currin's functions on the unit square."""
    a, b = X.T
    u, v = 15 * a - 5, 15 * b
    valley = v - 5.1 / (4 * np.pi**2) * u**2 + 5 / np.pi * u - 6
    ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    branin = valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(u) + 10
    return [branin, -np.expm1(-0.5 / np.maximum(b, 1e-12)) * ratio]


def vehicle_safety(X: Floats) -> Columns:
    """Return the mass, the acceleration and the intrusion in a crash (Liao et al., 2008)."""
    a, b, c, d, e = X.T
    mass = 1640.2823 + X @ [2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504]
    acceleration = 6.5856 + X @ [1.15, -1.0427, 0.9738, 0.8364, 0] - 0.3437 * c**2
    acceleration += a * (0.0861 * e - 0.3695 * d - 0.1106 * a) + d * (0.3628 * b + 0.1764 * d)
    intrusion = -0.0551 + X @ [0.0181, 0.1024, 0.0421, 0, 0] + 0.0109 * d**2
    intrusion += b * (0.024 * c - 0.0073 * a - 0.0118 * d - 0.0241 * b)
    return [mass, acceleration, intrusion - c * (0.0204 * d + 0.008 * e)]


@numba.njit(cache=True)
def _ferment(x: Floats) -> tuple[float, float, float]:
    volume, biomass, kelvin, glucose, feed, strength, ph = x
    acid, energy = 10.0**-ph, 1.9872 * kelvin
    top = 0.092 / (1 + 1e-10 / acid + acid / 7e-5)
    top *= 7e3 * math.exp(-5100 / energy) - 1e33 * math.exp(-50_000 / energy)
    evaporation = 2.5e-4 * math.expm1((373 - kelvin) / 20)
    product = gas = 0.0
    for hour in range(1, 2501):
        dilution = feed / volume - evaporation
        growth = top * glucose / (0.15 * biomass + glucose)
        making = 0.005 * glucose / (0.0002 + glucose + glucose**2 / 0.1)
        grown, made = (growth - dilution) * biomass, making * biomass - (0.04 + dilution) * product
        eaten = (growth / 0.45 + making / 0.9 + 0.014) * biomass
        gas += 0.143 * grown + 4e-7 * biomass + 1e-4
        glucose += feed * strength / volume - eaten - dilution * glucose
        product, biomass, volume = product + made, biomass + grown, volume * (1 + dilution)
        if volume > 180 or glucose < 0 or made < 1e-11 or hour == 2500:
            break
    return -product, gas, float(hour)


def penicillin(X: Floats) -> Columns:
    """Return a fermentation's yield, carbon dioxide and hours (Liang and Lai, 2021)."""
    return list(np.array([_ferment(x) for x in np.ascontiguousarray(X)]).T)


def gmm(X: Floats) -> Columns:
    """Return two sums of three bells, whose deepest are narrow (Daulton et al., 2022)."""
    centres = np.array(
        [[[0.2, 0.2], [0.8, 0.2], [0.5, 0.7]], [[0.07, 0.2], [0.4, 0.8], [0.85, 0.1]]]
    )
    widths = np.array([[0.2, 0.1, 0.1], [0.2, 0.1, 0.05]])
    squares = np.square(X[:, None, None] - centres).sum(axis=3)
    return list((-np.exp(-squares / (2 * widths**2)) @ [0.5, 0.7, 0.7]).T)


def disc_brake(X: Floats) -> Columns:
    """Return the mass and the stopping time of a brake, and four constraints."""
    inner, outer, force, surfaces = X.T
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    with np.errstate(all="ignore"):
        return [
            4.9e-5 * squares * (surfaces - 1),
            9.82e6 * squares / (force * surfaces * cubes),
            20 + inner - outer,
            force / (3.14 * squares) - 0.4,
            2.22e-3 * force * cubes / squares**2 - 1,
            900 - 0.0266 * force * surfaces * cubes / squares,
        ]


def osy(X: Floats) -> Columns:
    """Return the problem of Osyczka and Kundu (1995), with its six constraints."""
    a, b, c, d, e, f = X.T
    far = np.square(X - [2, 2, 1, 4, 1, 0]) @ [25, 1, 1, 1, 1, 0]
    lines = [2 - a - b, a + b - 6, b - a - 2, a - 3 * b - 2]
    return [-far, np.square(X).sum(axis=1), *lines, (c - 3) ** 2 + d - 4, 4 - f - (e - 3) ** 2]


def dtlz2(X: Floats) -> Columns:
    """Return DTLZ2 with two objectives."""
    return list(get_problem("dtlz2", n_var=6, n_obj=2).evaluate(X).T)


def dtlz7(X: Floats) -> Columns:
    """Return DTLZ7 with three objectives."""
    return list(get_problem("dtlz7", n_var=6, n_obj=3).evaluate(X).T)


def zdt3(X: Floats) -> Columns:
    """Return ZDT3 as BoTorch has it, whose second objective is not multiplied by g."""
    share = X[:, 0] / (1 + 9 * X[:, 1:].mean(axis=1))
    return [X[:, 0], 1 - np.sqrt(share) - share * np.sin(10 * np.pi * X[:, 0])]


def check() -> None:
    """Compare each function with BoTorch's, at random points."""
    import torch
    from botorch.test_functions import multi_objective as theirs

    pairs = {
        branin_currin: theirs.BraninCurrin(),
        vehicle_safety: theirs.VehicleSafety(),
        penicillin: theirs.Penicillin(),
        gmm: theirs.GMM(),
        disc_brake: theirs.DiscBrake(),
        osy: theirs.OSY(),
        dtlz2: theirs.DTLZ2(6),
        dtlz7: theirs.DTLZ7(6, 3),
        zdt3: theirs.ZDT3(8),
    }
    for fun, problem in pairs.items():
        X = np.random.default_rng(0).uniform(*problem.bounds.numpy(), (200, problem.dim))
        expected = problem(torch.tensor(X)).numpy()
        if hasattr(problem, "evaluate_slack"):
            expected = np.hstack((expected, -problem.evaluate_slack(torch.tensor(X)).numpy()))
        np.testing.assert_allclose(np.column_stack(fun(X)), expected, rtol=1e-5, atol=1e-6)
        print(fun.__name__, "agrees")


if __name__ == "__main__":
    check()
