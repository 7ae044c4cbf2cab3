"""Whether `robustness` gives honest chances, and whether its safe limits make a design safe.

True chances come from 200,000 builds. The first table has, of 100 seeds, how many intervals from 40
runs held the chance. The second follows the manual: a run of 60, `robustness` of the knee,
`safe_limits(0.99)`, an amendment, 20 more evaluations, and the new knee.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy import exp, pi
from scipy.stats import binomtest

import moedc
from moedc import Real

sys.path.append(str(Path(__file__).parents[1]))
from measuring import print_header, print_row

RUNS, BUILDS, SEEDS = 40, 200_000, range(1, 6)


class Case(NamedTuple):
    """A function of arrays, whose first two results are minimised."""

    variables: dict[str, Real]
    measure: Callable[..., dict[str, Any]]
    limits: dict[str, str]

    def problem(self, limits: dict[str, Any]) -> moedc.Problem:
        """Return it under some limits."""
        names = list(self.measure(**{name: each.low for name, each in self.variables.items()}))
        return moedc.Problem(
            lambda p: self.measure(**p),
            variables=self.variables,
            objectives=dict.fromkeys(names[:2], "min"),
            constraints=limits,
        )

    def built(self, design: dict[str, float]) -> dict[str, Any]:
        """Return the results of very many builds."""
        rng, pairs = np.random.default_rng(0), self.variables.items()
        return self.measure(**{n: rng.normal(design[n], v.scatter or 0, BUILDS) for n, v in pairs})

    def chances(self, design: dict[str, float]) -> list[float]:
        """Return how often each limit truly breaks."""
        built, limits = self.built(design), {n: text.split() for n, text in self.limits.items()}
        return [
            np.mean(built[n] > float(end) if sign == "<=" else built[n] < float(end))
            for n, (sign, end) in limits.items()
        ]


def beam(h: Any, w: Any, web: Any, flange: Any) -> dict[str, Any]:
    """Return the results of an I-beam."""
    inertia = web * h**3 / 12 + w * flange * h**2 / 2
    mass, stress = 0.03 * (h * web + 2 * w * flange), 2e7 * h / inertia
    buckling = np.minimum(1.2e4 * (web / h) ** 2, 500 * (flange / w) ** 2)
    return {"mass": mass, "sag": 4e8 / inertia, "stress": stress, "buckling": buckling}


def tank(radius: Any, length: Any, wall: Any) -> dict[str, Any]:
    """Return the results of a pressure vessel."""
    mass = 7.8e-3 * wall * 2 * pi * radius * (length + 2 * radius)
    volume = pi * radius**2 * (length + 4 * radius / 3) / 1000
    return {"mass": mass, "width": 2 * radius, "hoop": 3 * radius / wall, "volume": volume}


def reactor(heat: Any, time: Any, dose: Any) -> dict[str, Any]:
    """Return the results of a batch reaction."""
    left = 100 * exp(-time * dose * exp((heat - 360) / 25))
    impurity = 0.4 * time * exp((heat - 350) / 15) + dose
    return {"left": left, "cost": time + 2 * dose, "impurity": impurity}


CASES = {
    "beam": Case(
        {"h": Real(150, 400, scatter=1.5), "w": Real(80, 200, scatter=1)}
        | {"web": Real(3, 12, scatter=0.15), "flange": Real(5, 20, scatter=0.25)},
        beam,
        {"stress": "<= 160", "buckling": ">= 3"},
    ),
    "tank": Case(
        {"radius": Real(20, 60, scatter=0.3), "length": Real(50, 400, scatter=1)}
        | {"wall": Real(0.3, 2, scatter=0.02)},
        tank,
        {"hoop": "<= 140", "volume": ">= 800"},
    ),
    "reactor": Case(
        {"heat": Real(320, 400, scatter=1.2), "time": Real(0.5, 6, scatter=0.03)}
        | {"dose": Real(0.2, 2, scatter=0.02)},
        reactor,
        {"impurity": "<= 3"},
    ),
}


def intervals() -> None:
    """Set a limit on each problem's last result so that it breaks with some chances."""
    chances = (0.05, 0.1, 0.25, 0.5)
    print_header("Problem", *(f"{chance:.0%}" for chance in chances), "Width against exact")
    for label, case in CASES.items():
        design = {name: (each.low + each.high) / 2 for name, each in case.variables.items()}
        name, values = case.built(design).popitem()
        problem, counts, ratios = case.problem(case.limits), [], []
        for chance in chances:
            limits = {name: (-np.inf, np.quantile(values, 1 - chance))}
            counts.append(0)
            for seed in range(100):
                report = moedc.robustness(problem, design, runs=RUNS, seed=seed, limits=limits)
                low, high = report.interval[name]
                exact = binomtest(round(RUNS * report.chance[name]), RUNS).proportion_ci(0.9)
                counts[-1] += low <= chance <= high
                ratios.append((high - low) / (exact.high - exact.low))
        print_row(label, *map(str, counts), f"{max(ratios):.3f}")


def safe_designs() -> None:
    """Print the true chance of the limit that breaks most often, for each seed."""
    print_header("Problem", "Before (%)", "After (%)")
    for label, case in CASES.items():
        chances = []
        for seed in SEEDS:
            with tempfile.TemporaryDirectory() as folder:
                options = {"seed": seed, "checkpoint": Path(folder, "run.ckpt")}
                first = moedc.minimize(
                    problem := case.problem(case.limits), max_evals=60, **options
                )
                report = moedc.robustness(problem, first.designs[first.knee()], seed=seed)
                safe = case.problem(report.safe_limits(0.99))
                second = moedc.minimize(safe, max_evals=80, amend=True, **options)
            chances.append([max(case.chances(r.designs[r.knee()])) for r in (first, second)])
        print_row(
            label, *(", ".join(f"{100 * c:.1f}" for c in each) for each in np.transpose(chances))
        )


if __name__ == "__main__":
    intervals()
    safe_designs()
