"""Whole runs of moedc and its peers with matched settings, and a fair stopwatch."""

import math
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
                began = time.thread_time()  # A peer is not charged for idle threads of its own.
                n_evals = run(seed).n_evals
                costs[key].append(1e6 * (time.thread_time() - began) / n_evals)
    return {key: statistics.median(values) for key, values in costs.items()}


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if value < 100 else f"{value:.0f}"
    return str(value)


def print_row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("|", " | ".join(map(_cell, cells)), "|", flush=True)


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


def with_algorithm(run: Callable[..., Finish], name: str, **options: bool) -> Callable[..., Finish]:
    """Return a runner of one algorithm, which takes the problem, size, budget and seed."""
    return lambda problem, *rest: run(problem, name, *rest, **options)


def _takes_rows(problem: moedc.Problem) -> bool:
    # Our compiled test problems take a matrix too.
    return problem.vectorized or type(problem.fun).__module__.startswith("moedc._core")


def _genoxide_function(problem: moedc.Problem) -> Any:
    from genoxide import problems

    name = problem.name or ""
    if name.startswith("zdt"):
        return getattr(problems, name.title())(problem.n_var)
    if name.startswith("dtlz"):
        return getattr(problems, name.title())(problem.n_obj, problem.n_var)
    return problem.fun


def run_genoxide(
    problem: moedc.Problem,
    algorithm: str,
    size: int,
    budget: int,
    seed: int,
    distinct: bool = False,
) -> Finish:
    """Run genoxide's NSGA-II or -III, SMS-EMOA or MOEA/D(-DE), on its own problem if it has one.

    It never evaluates a copy of a parent. Keeping members `distinct` too makes it a little slower.
    """
    import genoxide as gx

    genome = gx.Real([tuple(pair) for pair in problem.bounds.tolist()])
    shared = {
        "objectives": ["minimize"] * problem.n_obj,
        "crossover": gx.SimulatedBinaryCrossover(20),
        "mutation": gx.PolynomialMutation(20, rate=1 / problem.n_var),
        "seed": seed,
    }
    if algorithm == "moead-de":
        shared["crossover"] = gx.DifferentialEvolutionCrossover()
    if algorithm.startswith("moead"):
        weights = moedc.operators.spread_weights(size, problem.n_obj)
        scalar = gx.Tchebycheff() if problem.n_obj == 2 else gx.Pbi()
        shared |= {"weights": weights, "neighbors": min(20, size // 2), "decomposition": scalar}
        solver = gx.Moead(genome, **shared)
    elif algorithm == "nsga3":
        weights = moedc.operators.spread_weights(size, problem.n_obj)
        shared |= {"crossover": gx.SimulatedBinaryCrossover(30), "eliminate_duplicates": distinct}
        solver = gx.Nsga3(genome, reference_directions=weights, **shared)
    else:
        kind = {"nsga2": gx.Nsga2, "sms-emoa": gx.SmsEmoa}[algorithm]
        solver = kind(genome, population_size=size, eliminate_duplicates=distinct, **shared)
    result = solver.run(_genoxide_function(problem), evaluations=budget, batch=_takes_rows(problem))
    return Finish(result.front_objectives, result.evaluations)


def _on_rows(problem: moedc.Problem) -> Callable[[np.ndarray], np.ndarray]:
    """Return the problem's function on a matrix, for peers without test problems of their own."""
    if _takes_rows(problem):
        return lambda X: problem.fun(np.ascontiguousarray(X), *problem.args)
    return lambda X: np.array([problem.fun(x) for x in X])


def run_pymoors(problem: moedc.Problem, size: int, budget: int, seed: int) -> Finish:
    """Run pymoors' NSGA-II. It has no polynomial mutation, and one range for all variables."""
    import pymoors

    low, high = problem.bounds.T
    fun, in_unit_box = _on_rows(problem), (problem.bounds == (0, 1)).all()
    solver = pymoors.Nsga2(
        sampler=pymoors.RandomSamplingFloat(min=0, max=1),
        crossover=pymoors.SimulatedBinaryCrossover(distribution_index=20),
        mutation=pymoors.GaussianMutation(gene_mutation_rate=1 / problem.n_var, sigma=0.1),
        fitness_fn=fun if in_unit_box else lambda U: fun(low + U * (high - low)),
        constraints_fn=pymoors.Constraints(lower_bound=0.0, upper_bound=1.0),
        num_vars=problem.n_var,
        population_size=size,
        num_offsprings=size,
        num_iterations=budget // size - 1,
        mutation_rate=1.0,
        crossover_rate=0.9,
        verbose=False,
        seed=seed,
    )
    solver.run()
    return Finish(solver.population.fitness, budget // size * size)


class _PygmoFunction:
    def __init__(self, problem: moedc.Problem) -> None:
        self.fitness, self.bounds, self.n_obj = problem.fun, problem.bounds, problem.n_obj

    def get_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return self.bounds[:, 0], self.bounds[:, 1]

    def get_nobj(self) -> int | None:
        return self.n_obj


class _PygmoBatchFunction(_PygmoFunction):
    def __init__(self, problem: moedc.Problem) -> None:
        self.rows, self.bounds, self.n_obj = _on_rows(problem), problem.bounds, problem.n_obj

    def batch_fitness(self, flat: np.ndarray) -> np.ndarray:
        return self.rows(flat.reshape(-1, len(self.bounds))).ravel()

    fitness = batch_fitness


def _pygmo_problem(problem: moedc.Problem) -> Any:
    name = problem.name or ""
    if name.startswith("zdt"):
        return pygmo.zdt(int(name[3:]), problem.n_var)
    if name.startswith("dtlz"):
        return pygmo.dtlz(int(name[4:]), problem.n_var, problem.n_obj)
    if name.startswith("uf"):
        return pygmo.cec2009(int(name[2:]), False, problem.n_var)
    return (_PygmoBatchFunction if problem.vectorized else _PygmoFunction)(problem)


def run_pygmo(problem: moedc.Problem, algorithm: str, size: int, budget: int, seed: int) -> Finish:
    """Run pygmo's NSGA-II or MOEA/D-DE, on its own built-in problem where it has one."""
    generations, function = budget // size - 1, _pygmo_problem(problem)
    in_batches = isinstance(function, _PygmoBatchFunction)
    if algorithm == "nsga2":  # It refuses a crossover probability of exactly 1.
        solver = pygmo.nsga2(generations, 1 - 1e-9, 20.0, 1 / problem.n_var, 20.0, seed)
    else:  # Its defaults are the paper's, as ours are, but its lattice takes only some sizes.
        on_lattice = size in (math.comb(k + problem.n_obj - 1, k) for k in range(size))
        weights = "grid" if on_lattice else "low discrepancy"
        kind = pygmo.moead_gen if in_batches else pygmo.moead
        solver = kind(generations, weights, neighbours=min(20, size // 2), seed=seed)
    if in_batches:
        solver.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    population = pygmo.population(function, size, seed=seed)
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
    """Run fcmaes' compiled MODE through ask and tell."""
    from fcmaes.modecpp import MODE_C
    from scipy.optimize import Bounds

    fun, rng = _on_rows(problem), np.random.default_rng(seed)
    solver = MODE_C(problem.n_obj, 0, Bounds(*problem.bounds.T), popsize=size, rg=rng)
    for _ in range(budget // size):
        solver.tell(fun(solver.ask()))
    return Finish(fun(np.array(solver.population())), budget // size * size)
