"""What the tests of whole runs share. Workers import it too, so it leaves pytest out."""

import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import moedc
from moedc.algorithms import algorithm_names, get_algorithm
from moedc.algorithms.adaptive._tuning import Tuning

BUILT_IN = algorithm_names()
IN_BATCHES = [name for name in BUILT_IN if not get_algorithm(name).asynchronous]
# The other asynchronous ones share nsga2's search. Of their survivals, only RVEA's has a state.
ASYNCHRONOUS = ["auto", "adaptive-mode", "bayes", "nsga2", "rvea"]
MODEL_GUIDED = ["auto", "bayes"]
BOUNDS = [(0.1, 0.7), (-0.3, 1.1), (-1.0, 2.0)]


def curve(x):
    """Two objectives of one point or of a row of points each, with the same bits either way."""
    a, b, c = np.asarray(x).T
    distance = (b - 0.3) * (b - 0.3) + (c - 0.4) * (c - 0.4)
    return np.array([a + distance, (1 - a) * (1 - a) + distance]).T


def limited(x):
    """`curve` and one inequality, which cuts off the front below x1 = 0.4."""
    return np.append(curve(x), 0.4 - x[0])


def awkward(x):
    """`limited`, failing in part of the box."""
    return np.nan if x[2] < -0.5 else limited(x)


def awkward_problem(fun=awkward, integers=False):
    return moedc.Problem(
        fun, BOUNDS, n_ineq=1, integrality=[0, 0, integers], log_scale=[True, False, False]
    )


def small(name):
    return f"{name}:pop_size=12"


def tuned(**changes):
    return moedc.AdaptiveMODE()._tuned(Tuning(**changes))


def afford(name, budget):
    """A model must do in a hundred evaluations or two what evolution does in many."""
    if name != "bayes" or budget is None or budget < 300:
        return budget
    return 100 if budget < 1000 else 200


class Recorder:
    """A function that remembers where it was called."""

    def __init__(self, fun=curve):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.fun(x)

    @property
    def X(self):
        return np.vstack(self.points)


def raising_at(call, error, fun=curve):
    """Return a Recorder whose `call`-th call raises."""

    def failing(x):
        if len(recorder.points) == call:
            raise error
        return fun(x)

    recorder = Recorder(failing)
    return recorder


def drive(optimizer, fun=curve):
    while not optimizer.done:
        optimizer.tell([fun(x) for x in optimizer.ask()])
    return optimizer.result()


def summary(result):
    """Everything that two equal runs have in common, down to the bits."""
    fronts = [result] if result.archive is None else [result, result.archive]
    return (
        [getattr(front, part).tobytes().hex() for front in fronts for part in "XFGH"],
        [[past.n_evals, past.n_gens, past.F.tobytes().hex()] for past in result.history],
        [result.n_evals, result.n_gens, result.n_failed, result.feasible, result.seed],
    )


def start_python(code, *arguments, env=None, **options):
    """Start a fresh interpreter that can import this module and the moedc under test."""
    folders = [str(Path(__file__).parent), str(Path(moedc.__file__).parents[1])]
    return subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(folders)} | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def run_python(code, *arguments, env=None):
    with start_python(code, *arguments, env=env) as process:
        try:
            out, err = process.communicate(timeout=300)
        finally:
            process.kill()
    assert process.returncode == 0, err
    return out


@dataclasses.dataclass(frozen=True)
class Jitter(moedc.Algorithm):
    """A user's algorithm, from public parts alone."""

    step: float = 0.1

    def start(self, run, population):
        return JitterSearch(self, run.rng, population)


class JitterSearch(moedc.Search):
    def __init__(self, settings, rng, population):
        self.settings, self.rng, self.population = settings, rng, population

    def propose(self):
        X = self.population.X
        return X + self.settings.step * self.rng.standard_normal(X.shape)

    def accept(self, children):
        both = self.population.join(children)
        order = np.lexsort((moedc.pareto_rank(both.F), both.violation))
        self.population = both.take(order[: self.settings.pop_size])
