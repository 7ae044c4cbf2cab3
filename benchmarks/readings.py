"""Check the three algorithms against the mean IGD that prototypes of the same readings reached.

Run ``python benchmarks/readings.py``; it takes about a minute.
"""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import moedc

ALLOWED_RATIO = 1.5


class Case(NamedTuple):
    """One problem with its protocol, and the prototype's mean IGD."""

    algorithm: str
    problem: str
    n_var: int | None
    budget: dict[str, Any]
    n_reference: int
    prototype: float


def cases() -> Iterator[Case]:
    """Yield the cases of MOEA/D-MODE, IDMEA and EP-MODE."""
    zdt = {"zdt1": 0.171, "zdt2": 0.180, "zdt3": 0.244, "zdt4": 0.647, "zdt6": 0.157}
    bt = {"bt1": 4.00, "bt2": 1.76, "bt6": 0.563, "bt7": 0.765, "bt8": 0.690}
    for name, igd in (zdt | bt).items():
        yield Case("moead-mode:normalize=false", name, None, {"max_evals": 10_000}, 1000, igd)
    zdt = {"zdt1": 0.0035, "zdt3": 0.0070, "zdt4": 0.0035, "zdt6": 0.0028}
    uf = {"uf1": 0.025, "uf2": 0.0091, "uf3": 0.27, "uf4": 0.034, "uf7": 0.013}
    for name, igd in (zdt | uf).items():
        yield Case("idmea", name, 10 if name in uf else None, {"max_gens": 1000}, 100, igd)
    for name, n_var, n_reference, igd in [
        ("zdt1", 30, 500, 0.00076),
        ("zdt1", 70, 500, 0.0072),
        ("zdt3", 50, 500, 0.0091),
        ("zdt4", 30, 500, 3.4),
        ("zdt6", 30, 500, 0.098),
        ("dtlz1", 70, 5151, 16),
        ("dtlz2", 30, 5151, 0.0010),
        ("dtlz2", 120, 5151, 0.0012),
        ("dtlz6", 30, 5000, 0.29),
    ]:
        yield Case("ep-mode", name, n_var, {"max_gens": 200}, n_reference, igd)


def reference_front(case: Case) -> np.ndarray:
    """Return the front at equal steps of f1; on ZDT3, what is left of those steps."""
    problem = moedc.get_problem(case.problem, n_var=case.n_var)
    if case.problem != "zdt3":
        return problem.pareto_front(case.n_reference, spacing="f1")
    X = np.zeros((case.n_reference, problem.n_var))
    X[:, 0] = np.linspace(0, 1, case.n_reference)
    F = problem.evaluate(X)
    return F[moedc.is_nondominated(F)]


def mean_igd(case: Case, n_seeds: int) -> float:
    """Return the mean IGD over seeds 0, 1, …, in the convention of the algorithm's paper."""
    problem, reference = moedc.get_problem(case.problem, n_var=case.n_var), reference_front(case)
    convention = "root" if case.algorithm == "ep-mode" else "mean"
    scores = []
    for seed in range(n_seeds):
        result = moedc.minimize(problem, algorithm=case.algorithm, seed=seed, **case.budget)
        scores.append(moedc.indicators.igd(result.F, reference, convention=convention))
    return float(np.mean(scores))


def main() -> None:
    """Print a Markdown table, and fail if a ratio is too large."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    n_seeds = parser.parse_args().seeds
    print("| Algorithm | Problem | Variables | Prototype | moedc | Ratio |\n" + "|---" * 6 + "|")
    ratios = []
    for case in cases():
        igd = mean_igd(case, n_seeds)
        ratios.append(igd / case.prototype)
        n_var = moedc.get_problem(case.problem, n_var=case.n_var).n_var
        cells = case.algorithm, case.problem, n_var, case.prototype, f"{igd:.3g}"
        print("|", " | ".join(map(str, cells)), f"| {ratios[-1]:.2f} |", flush=True)
    raise SystemExit(max(ratios) > ALLOWED_RATIO)


if __name__ == "__main__":
    main()
