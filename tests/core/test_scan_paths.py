"""The AVX2 and portable paths give the same bits."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest

from moedc import operators
from moedc._core.algorithms.rays import Rays, mean_distances
from moedc._core.base.ordering import stable_order
from moedc._core.ranking.selection import first_front, ranks
from moedc._core.ranking.strength import select, strengths
from moedc.algorithms.weights import spread_weights


def digest_of_results():
    rng, digest = np.random.default_rng(0), hashlib.sha256()
    for _ in range(200):
        n, n_obj = int(rng.integers(2, 400)), int(rng.integers(1, 7))
        F = rng.dirichlet(np.ones(n_obj), n) + rng.choice([0, 0.5]) * rng.random((n, 1))
        F = F.round(rng.choice([1, 2, 15]))
        violation = np.zeros(n)
        front, rays = first_front(F, violation), Rays(spread_weights(40, n_obj), n % 2)
        X = rng.random((n, int(rng.integers(1, 80)))) ** rng.choice([1, 40])
        for result in (
            stable_order(X.ravel()),
            ranks(F, violation),
            operators.polynomial_mutation(X, rng),
            *operators.simulated_binary_crossover(X, X[::-1], rng, bounded=n % 2 > 0),
            operators.directed_perturbation(
                X, operators.convergence_directions(X, X[:2], rng), rng
            ),
            operators.repair(
                operators.environmental_mutation(X, X[0], -X[1], rng), X, "bounce", rng
            ),
            rays.pick(F, violation, np.arange(n), front, 30, rng),
            mean_distances(F),
            *strengths(F, violation),
            *select(F, violation, n // 2, n % 3 > 0),
        ):
            digest.update(result.tobytes())
    return digest.hexdigest()


@pytest.mark.parametrize("switch", ["MOEDC_NO_AVX2", "MOEDC_NO_AVX512"])
def test_narrower_paths_give_the_same_bits(switch):
    environment = os.environ | {switch: "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, __file__], env=environment, text=True)
    assert printed.strip() == digest_of_results()


if __name__ == "__main__":
    print(digest_of_results())
