"""Set the default beside uniform sampling, where a recipe may have at most 3 of 12 ingredients.

Run ``python benchmarks/recipes.py``, or with some budgets after it. Each seed draws its own
ingredients. A score is a hypervolume, as a share of that of a million uniform recipes.
"""

import sys
from typing import Any

import moocore
import numpy as np
from measuring import print_header, print_row

import moedc

N, MOST, SEEDS = 12, 3, 10
CORNER = 0.0, 1.0  # No effect, at a price of 1.


class Recipes:
    """An effect that saturates, and that some pairs add to or spoil, against a price."""

    def __init__(self, seed: int, is_mixture: bool) -> None:
        rng, self.is_mixture = np.random.default_rng(seed), is_mixture
        self.high = 100 if is_mixture else 10
        self.strength, self.half_dose = rng.uniform(0.2, 1, N), rng.uniform(0.1, 0.6, N)
        self.price = self.strength * rng.uniform(0.3, 1, N) / (1 if is_mixture else MOST)
        self.pairs = np.triu(rng.normal(0, 0.4, (N, N)), 1)

    def __call__(self, design: dict[str, Any]) -> np.ndarray:
        """Return the loss of effect and the price of each recipe."""
        w = design["w"] / self.high
        active = w / (w + self.half_dose)
        effect = active @ self.strength + ((active @ self.pairs) * active).sum(axis=1)
        return np.column_stack((-effect, w @ self.price))

    def uniform(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return the results of valid recipes that are drawn uniformly."""
        mixed = rng.dirichlet(np.ones(MOST), count)
        w, chosen = np.zeros((count, N)), rng.random((count, N)).argsort(axis=1)[:, :MOST]
        np.put_along_axis(w, chosen, mixed if self.is_mixture else rng.random(mixed.shape), axis=1)
        return self({"w": self.high * w})

    def searched(self, budget: int, seed: int) -> np.ndarray:
        """Return the default's front."""
        return moedc.minimize(
            self,
            variables={"w": moedc.Real(0, self.high, size=N)},
            require=[f"sum(w > 0) <= {MOST}", *["sum(w) == 100"] * self.is_mixture],
            vectorized=True,
            max_evals=budget,
            seed=seed,
        ).F


def main() -> None:
    """Print a Markdown table of medians over the seeds."""
    print_header("Recipes", "Evaluations", "The default", "Uniform sampling", "Seeds won")
    for is_mixture in (False, True):
        problems = [Recipes(seed, is_mixture) for seed in range(SEEDS)]
        rng = np.random.default_rng(0)
        wholes = [moocore.hypervolume(each.uniform(10**6, rng), ref=CORNER) for each in problems]
        for budget in map(int, sys.argv[1:] or (60, 10_000)):
            fronts = [
                (each.searched(budget, seed), each.uniform(budget, rng))
                for seed, each in enumerate(problems)
            ]
            volumes = np.array(
                [[moocore.hypervolume(F, ref=CORNER) for F in row] for row in fronts]
            )
            medians = (f"{share:.1%}" for share in np.median(volumes.T / wholes, axis=1))
            won = f"{np.count_nonzero(volumes[:, 0] > volumes[:, 1])} of {SEEDS}"
            print_row("A mixture" if is_mixture else "Free doses", f"{budget:,}", *medians, won)


if __name__ == "__main__":
    main()
