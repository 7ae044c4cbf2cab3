"""Whole runs of moedc, pygmo, pymoo and fcmaes with matched settings, and a fair stopwatch."""

import statistics
import time
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pygmo
from threadpoolctl import threadpool_limits

import moedc
from moedc.algorithms import algorithm_names

# The budgets here are far too large for a model, and at them `auto` is `adaptive-mode`.
EVOLUTIONARY = [name for name in algorithm_names() if name not in ("auto", "bayes")]

Key = TypeVar("Key", bound=Hashable)


class Finish(NamedTuple):
    """The objectives that a run ended with, and what it spent."""

    F: np.ndarray
    n_evals: int


def cost_per_evaluation(
    runs: Mapping[Key, Callable[[int], Finish]], repeats: int
) -> dict[Key, float]:
    """Return each run's median microseconds an evaluation. The runs take turns, on one thread."""
    costs: dict[Key, list[float]] = {key: [] for key in runs}
    with threadpool_limits(1):
        for seed in range(repeats):
            for key, run in runs.items():
                began = time.process_time()
                n_evals = run(seed).n_evals
                costs[key].append(1e6 * (time.process_time() - began) / n_evals)
    return {key: statistics.median(values) for key, values in costs.items()}


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if value < 100 else f"{value:.0f}"
    return str(value)


def print_row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("|", " | ".join(map(_cell, cells)), "|")


def print_header(*cells: str) -> None:
    """Begin a Markdown table."""
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def run_moedc(problem: moedc.Problem, algorithm: str, size: int, budget: int, seed: int) -> Finish:
    """Run one of our algorithms, whose name settings may follow."""
    settings = f"{algorithm}{',' if ':' in algorithm else ':'}pop_size={size}"
    result = moedc.minimize(
        problem, algorithm=settings, max_evals=budget, seed=seed, progress=False
    )
    return Finish(result.F, result.n_evals)


class _PygmoFunction:
    def __init__(self, problem: moedc.Problem) -> None:
        self.fitness, self.bounds, self.n_obj = problem.fun, problem.bounds, problem.n_obj

    def get_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return self.bounds[:, 0], self.bounds[:, 1]

    def get_nobj(self) -> int | None:
        return self.n_obj


def _pygmo_problem(problem: moedc.Problem) -> Any:
    name = problem.name or ""
    if name.startswith("zdt"):
        return pygmo.zdt(int(name[3:]), problem.n_var)
    if name.startswith("dtlz"):
        return pygmo.dtlz(int(name[4:]), problem.n_var, problem.n_obj)
    if name.startswith("uf"):
        return pygmo.cec2009(int(name[2:]), False, problem.n_var)
    return _PygmoFunction(problem)


def run_pygmo(problem: moedc.Problem, algorithm: str, size: int, budget: int, seed: int) -> Finish:
    """Run pygmo's NSGA-II or MOEA/D-DE, on its own built-in problem where it has one."""
    generations = budget // size - 1
    if algorithm == "nsga2":  # It refuses a crossover probability of exactly 1.
        solver = pygmo.nsga2(generations, 1 - 1e-9, 20.0, 1 / problem.n_var, 20.0, seed)
    else:
        solver = pygmo.moead(generations, seed=seed)  # Its defaults are the paper's, as ours are.
    population = pygmo.population(_pygmo_problem(problem), size, seed=seed)
    population = pygmo.algorithm(solver).evolve(population)
    return Finish(population.get_f(), population.problem.get_fevals())


def run_pymoo(problem: moedc.Problem, algorithm: str, size: int, budget: int, seed: int) -> Finish:
    """Run pymoo's NSGA-II, MOEA/D or SPEA2, on its own built-in problem where it has one."""
    from pymoo.algorithms.moo import moead, nsga2, spea2
    from pymoo.decomposition.tchebicheff import Tchebicheff
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize

    operators = {"crossover": SBX(prob=1.0, eta=20), "mutation": PM(prob=1.0, eta=20)}
    if algorithm == "moead":
        weights = moedc.operators.spread_weights(size, problem.n_obj)
        solver = moead.MOEAD(weights, 20, Tchebicheff(), 1.0, **operators)
    elif algorithm == "nsga2":
        solver = nsga2.NSGA2(size, **operators)
    else:
        solver = spea2.SPEA2(size, survival=spea2.SPEA2Survival(normalize=True), **operators)
    result = minimize(_pymoo_problem(problem), solver, ("n_eval", budget), seed=seed)
    return Finish(result.F, result.algorithm.evaluator.n_eval)


def _pymoo_problem(problem: moedc.Problem) -> Any:
    from pymoo.core.problem import Problem
    from pymoo.problems import get_problem

    name = problem.name or ""
    if name.startswith("zdt"):
        return get_problem(name, n_var=problem.n_var)
    if name.startswith("dtlz"):
        return get_problem(name, n_var=problem.n_var, n_obj=problem.n_obj)

    class Wrapped(Problem):
        def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = problem.evaluate(X)

    low, high = problem.bounds.T
    return Wrapped(n_var=problem.n_var, n_obj=problem.n_obj, xl=low, xu=high)


def run_fcmaes(problem: moedc.Problem, size: int, budget: int, seed: int) -> Finish:
    """Run fcmaes' compiled MODE through ask and tell, on a vectorized function."""
    from fcmaes.modecpp import MODE_C
    from scipy.optimize import Bounds

    rng = np.random.default_rng(seed)
    solver = MODE_C(problem.n_obj, 0, Bounds(*problem.bounds.T), popsize=size, rg=rng)
    for _ in range(budget // size):
        F = problem.fun(solver.ask())
        solver.tell(F)
    return Finish(F, budget // size * size)
