"""The sixteen problems, and the share of the hypervolume that a set of designs misses."""

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import own
import published

import moedc
from moedc._util.typing import Floats

REFERENCE = 1.1  # Of the hypervolume, with the true front between 0 and 1.
FRONTS = Path(__file__).with_name("fronts.json")


@dataclass(frozen=True)
class Case:
    """A problem whose objectives are all minimised. `noise` is their standard deviation."""

    fun: Callable[[Floats], published.Columns]
    variables: dict[str, Any]
    n_obj: int = 2
    n_ineq: int = 0
    noise: float = 0.0

    def problem(self) -> moedc.Problem:
        """Return the problem as an optimiser sees it, with its noise."""
        sizes = {"n_obj": self.n_obj, "n_ineq": self.n_ineq}
        return moedc.Problem(
            self.measured, variables=self.variables, vectorized=True, context=True, **sizes
        )

    def true(self, X: Floats) -> Floats:
        """Return the rows without noise."""
        return np.column_stack(self.fun(np.asarray(X, dtype=float)))

    def measured(self, points: dict[str, Any], context: moedc.Context) -> Floats:
        """Return the rows with their noise."""
        columns = [
            [*map(kind.options.index, points[name])]
            if isinstance(kind, moedc.Choice)
            else points[name]
            for name, kind in self.variables.items()
        ]
        rows = self.true(np.column_stack(columns))
        if self.noise:
            rows += [rng.normal(0, self.noise, rows.shape[1]) for rng in context.rng]
        return rows

    def can_fail(self) -> bool:
        """Return whether an evaluation fails in a sample, which costs no budget."""
        sample = moedc.Optimizer(self.problem(), "nsga2", seed=0).ask()
        return bool(np.isnan(self.true(sample)).any())

    def feasible(self, X: Floats) -> Floats:
        """Return the true objectives of the points that are feasible and did not fail."""
        F, G = np.hsplit(self.true(X), [self.n_obj])
        return F[np.isfinite(F).all(axis=1) & (G <= 0).all(axis=1)]


def box(*bounds: tuple[float, float]) -> dict[str, Any]:
    """Return real variables with these bounds."""
    return {f"x{j + 1}": moedc.Real(*ends) for j, ends in enumerate(bounds)}


UNIT = (0, 1)
CASES = {
    "branin-currin": Case(published.branin_currin, box(UNIT, UNIT)),
    "gmm": Case(published.gmm, box(UNIT, UNIT)),
    "dtlz2": Case(published.dtlz2, box(*[UNIT] * 6)),
    "zdt3": Case(published.zdt3, box(*[UNIT] * 8)),
    "dtlz7": Case(published.dtlz7, box(*[UNIT] * 6), n_obj=3),
    "vehicle-safety": Case(published.vehicle_safety, box(*[(1, 3)] * 5), n_obj=3),
    "osy": Case(published.osy, box((0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)), n_ineq=6),
    "reactor": Case(own.reactor, own.REACTOR, n_ineq=1),
    "wing": Case(own.wing, own.WING),
    "assay": Case(own.assay, own.ASSAY, noise=0.03),
    "penicillin": Case(
        published.penicillin,
        box((60, 120), (0.05, 18), (293, 303), (0.05, 18), (0.01, 0.5), (500, 700), (5, 6.5)),
        n_obj=3,
    ),
    "disc-brake": Case(
        published.disc_brake, box((55, 80), (75, 110), (1000, 3000), (11, 20)), n_ineq=4
    ),
    "mast": Case(own.mast, own.MAST, n_ineq=2),
    "cooler": Case(own.cooler, own.COOLER, n_obj=3),
    "coating": Case(own.coating, own.COATING, noise=0.03),
    "pipeline": Case(own.pipeline, own.PIPELINE, n_obj=3, n_ineq=1),
}
TUNING, HELD_OUT = list(CASES)[:11], list(CASES)[11:]
# Chosen before any run.
IN_BATCHES = ["branin-currin", "gmm", "dtlz2", "zdt3", "vehicle-safety", "reactor"]
WITH_BOTORCH = ["branin-currin", "gmm", "dtlz2"]


@functools.cache
def true_fronts() -> dict[str, Any]:
    """Return the ideal point, the nadir and the hypervolume of each true front."""
    return json.loads(FRONTS.read_text())


def missed(name: str, X: Floats) -> float:
    """Return the share of the true front's hypervolume that these designs miss."""
    front, F = true_fronts()[name], CASES[name].feasible(X) if len(X) else np.empty((0, 1))
    return 1 - volume(F, front["ideal"], front["nadir"]) / front["volume"] if len(F) else 1.0


def volume(F: Floats, ideal: Any, nadir: Any) -> float:
    """Return the hypervolume of objectives that are scaled from `ideal` to `nadir`."""
    Z = (F - ideal) / np.subtract(nadir, ideal)
    return float(moocore.hypervolume(Z, ref=np.full(Z.shape[1], REFERENCE)))


def find_true_fronts() -> None:
    """Store the extent and the hypervolume of the pooled fronts of long runs, if missing."""
    found = true_fronts() if FRONTS.exists() else {}
    for name, case in ((name, case) for name, case in CASES.items() if name not in found):
        fronts = []
        for seed, algorithm in enumerate(["adaptive-mode"] * 2 + ["nsga2:pop_size=400"] * 2):
            run = moedc.Optimizer(
                case.problem(), algorithm, max_evals=100_000, seed=seed, archive=True
            )
            while not run.done:
                run.tell(case.true(run.ask()))
            fronts.append(run.result().archive.F)
        F = moocore.filter_dominated(np.vstack(fronts))
        # Points that gain next to nothing for a large loss must not stretch the box.
        Z = (F - F.min(axis=0)) / np.ptp(F, axis=0)
        sound = F[moocore.is_nondominated(Z + 1e-4 * Z.sum(axis=1, keepdims=True))]
        ideal, nadir = sound.min(axis=0).tolist(), sound.max(axis=0).tolist()
        found[name] = {"ideal": ideal, "nadir": nadir, "volume": volume(F, ideal, nadir)}
        print(name, found[name], flush=True)
    FRONTS.write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    find_true_fronts()
