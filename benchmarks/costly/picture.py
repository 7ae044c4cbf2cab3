"""Draw the manual's picture: the fronts after 20, 40 and 60 evaluations of one run."""

from functools import partial
from pathlib import Path

import moocore
import numpy as np
from cases import CASES
from matplotlib.figure import Figure

import moedc

NAME = "branin-currin"
STYLES = {"auto": ("o", "#0072b2"), "adaptive-mode": ("s", "#d55e00")}


def main() -> None:
    """Write docs/costly.png."""
    solve = partial(moedc.minimize, CASES[NAME].problem(), seed=1, progress=False)
    true = solve(algorithm="adaptive-mode:pop_size=1000", max_evals=50_000).F
    runs = {name: solve(algorithm=name, max_evals=60).evaluations for name in STYLES}
    figure = Figure(figsize=(9, 3.1), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for axes, count in zip(panels, (20, 40, 60), strict=True):
        axes.plot(*true.T, color="0.6", linewidth=1, label="true front")
        for name, (marker, colour) in STYLES.items():
            front = moocore.filter_dominated(CASES[NAME].feasible(runs[name].X[:count]))
            axes.plot(*np.transpose(front), marker, color=colour, markersize=4, label=name)
        axes.set(title=f"After {count} evaluations", xlabel="Branin", xlim=(-1, 30))
    panels[0].set_ylabel("Currin")
    panels[-1].legend(frameon=False)
    figure.savefig(Path(__file__).parents[2] / "docs/costly.png", dpi=110)


if __name__ == "__main__":
    main()
