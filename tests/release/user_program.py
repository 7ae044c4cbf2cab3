"""A user's problems and algorithms, from which the samples of 89b1e3d were made.

Stored studies know this code by its text, so it must not change.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

import moedc

MIXED = {
    "variables": {"a": (0, 1), "b": (0, 1), "kind": moedc.Choice(["p", "q", "r"])},
    "objectives": {"u": "min", "v": "min"},
}


def mixed(p):
    miss = (p["b"] - {"p": 0.2, "q": 0.5, "r": 0.8}[p["kind"]]) ** 2
    return {"u": p["a"] + miss, "v": 1 - p["a"] + miss, "tag": f"{p['kind']} at {p['a']}"}


def shaky(p, context):
    return mixed(p) | {"u": mixed(p)["u"] + context.rng.normal(0, 0.05)}


def cauchy_steps(rng, shape):
    return 0.05 * rng.standard_cauchy(shape)


@dataclasses.dataclass(frozen=True)
class Walk(moedc.Algorithm):
    steps: Callable = cauchy_steps

    def start(self, run, population):
        return WalkSearch(self.steps, run.rng, population)


@dataclasses.dataclass(frozen=True)
class Hooked(moedc.Algorithm):
    """It uses every optional hook of the release."""

    asynchronous = True

    def uses_model(self, n_var, horizon):
        return True

    def model_batch(self, horizon):
        return 2

    def initial_size(self, n_var, horizon):
        return 6

    def initial_points(self, count, n_var, horizon, rng):
        return 0.25 + rng.random((count, n_var)) / 2

    def method(self, search):
        return "" if search is None else f"{search.n_noted} noted"

    def start(self, run, population):
        assert run.domain is not None
        return WalkSearch(cauchy_steps, run.rng, population)


class WalkSearch(moedc.Search):
    """It builds its populations from their four arrays."""

    saved = ("population", "n_noted")

    def __init__(self, steps, rng, population):
        self.steps, self.rng, self.population, self.n_noted = steps, rng, population, 0

    def propose(self):
        return self.population.X + self.steps(self.rng, self.population.X.shape)

    def accept(self, children):
        pool = self.population.join(children)
        best = moedc.operators.survivors(pool.F, len(self.population), pool.violation)
        arrays = pool.X, pool.F, pool.violation, pool.record
        self.population = moedc.Population(*(array[best] for array in arrays))

    def suggest(self, count, pending):
        return np.vstack([self.propose() for _ in range(count)])[:count]

    def note_moves(self, suggested, realised):
        self.n_noted += len(realised)

    def ingest(self, points):
        self.accept(points)
