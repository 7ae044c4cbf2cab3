"""Run moedc on the sixteen problems."""

import dataclasses
import time
import warnings
from collections.abc import Iterable

import numpy as np
from cases import CASES, missed

import moedc
from moedc.algorithms import get_algorithm

SEEDS = range(1, 8)


def solve(
    name: str, algorithm: str, budget: int, seed: int, declare_noise: bool = True
) -> tuple[moedc.Result, float]:
    """Return the result and the optimiser's CPU seconds."""
    case, settings, noise = CASES[name], get_algorithm(algorithm), np.random.default_rng(seed)
    if case.noise and declare_noise:
        settings = dataclasses.replace(settings, noisy=True)
    began = time.process_time()
    run = moedc.Optimizer(case.problem(), settings, max_evals=budget, seed=seed)
    while not run.done:
        X = run.ask()
        began -= time.process_time()
        rows = case.measured(X, noise)
        began += time.process_time()
        run.tell(rows)
    with warnings.catch_warnings(action="ignore", category=moedc.InfeasibleWarning):
        return run.result(), time.process_time() - began


def scores(
    name: str, algorithm: str, budget: int, seeds: Iterable[int] = SEEDS, declare_noise: bool = True
) -> list[float]:
    """Return the share of the hypervolume that the reported front misses, for each seed."""
    return [
        missed(name, solve(name, algorithm, budget, seed, declare_noise)[0].X) for seed in seeds
    ]
