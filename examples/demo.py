"""Run the three published algorithms on two problems, and draw their fronts.

Usage: ``python examples/demo.py fronts.png``
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import moedc

ALGORITHMS = {"IDMEA": "idmea", "EP-MODE": "ep-mode", "MOEA/D-MODE": "moead-mode"}


def main(picture: Path) -> None:
    """Print each run's IGD, and save the picture."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    for place, name in enumerate(("zdt3", "dtlz2"), start=1):
        problem = moedc.get_problem(name)
        reference = problem.pareto_front(1000)
        results = {
            label: moedc.minimize(problem, algorithm=algorithm, max_evals=50_000, seed=1)
            for label, algorithm in ALGORITHMS.items()
        }
        for label, result in results.items():
            print(f"{name:6} {label:12} IGD {moedc.indicators.igd(result.F, reference):.4f}")
        axes = figure.add_subplot(1, 2, place, projection="3d" if problem.n_obj == 3 else None)
        moedc.plot.front(results, reference, ax=axes).set_title(name.upper())
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture, dpi=130)
    print(f"Wrote {picture}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "fronts.png"))
