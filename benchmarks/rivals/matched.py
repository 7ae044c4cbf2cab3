"""Other libraries' algorithms with the settings of ours, on their own problems if they have any."""

import math
from typing import Any

import numpy as np
from measuring import Finish
from rivals import adapters

import moedc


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

    crossover = gx.SimulatedBinaryCrossover(30 if algorithm == "nsga3" else 20)
    if algorithm == "moead-de":
        algorithm, crossover = "moead", gx.DifferentialEvolutionCrossover()
    if algorithm == "moead":
        weights = moedc.operators.spread_weights(size, problem.n_obj)
        scalar = gx.Tchebycheff() if problem.n_obj == 2 else gx.Pbi()
        settings = {"weights": weights, "neighbors": min(20, size // 2), "decomposition": scalar}
    elif algorithm == "nsga3":
        weights = moedc.operators.spread_weights(size, problem.n_obj)
        settings = {"reference_directions": weights, "eliminate_duplicates": distinct}
    else:
        settings = {"population_size": size, "eliminate_duplicates": distinct}
    solver = adapters.genoxide_solver(
        algorithm, problem, crossover=crossover, seed=seed, **settings
    )
    result = solver.run(_genoxide_function(problem), evaluations=budget, batch=_takes_rows(problem))
    return Finish(result.front_objectives, result.evaluations)


def _on_rows(problem: moedc.Problem) -> adapters.Rows:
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


def _pygmo_problem(problem: moedc.Problem) -> Any:
    import pygmo

    name = problem.name or ""
    if name.startswith("zdt"):
        return pygmo.zdt(int(name[3:]), problem.n_var)
    if name.startswith("dtlz"):
        return pygmo.dtlz(int(name[4:]), problem.n_var, problem.n_obj)
    if name.startswith("uf"):
        return pygmo.cec2009(int(name[2:]), False, problem.n_var)
    if problem.vectorized:
        return adapters.pygmo_batches(problem, _on_rows(problem))
    return adapters.PygmoProblem(problem, problem.fun)


def pygmo_solver(
    algorithm: str, problem: moedc.Problem, size: int, budget: int, seed: int = 0
) -> Any:
    """Return pygmo's NSGA-II or MOEA/D-DE, which spends the budget in one call of `evolve`."""
    import pygmo

    generations = budget // size - 1
    if algorithm == "nsga2":  # It refuses a crossover probability of exactly 1.
        solver = pygmo.nsga2(generations, 1 - 1e-9, 20.0, 1 / problem.n_var, 20.0, seed)
    else:  # Its defaults are the paper's, as ours are, but its lattice takes only some sizes.
        on_lattice = size in (math.comb(k + problem.n_obj - 1, k) for k in range(size))
        weights = "grid" if on_lattice else "low discrepancy"
        kind = pygmo.moead_gen if problem.vectorized else pygmo.moead
        solver = kind(generations, weights, neighbours=min(20, size // 2), seed=seed)
    if problem.vectorized:
        solver.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    return pygmo.algorithm(solver)


def run_pygmo(problem: moedc.Problem, algorithm: str, size: int, budget: int, seed: int) -> Finish:
    """Run `pygmo_solver`."""
    import pygmo

    population = pygmo.population(_pygmo_problem(problem), size, seed=seed)
    population = pygmo_solver(algorithm, problem, size, budget, seed).evolve(population)
    return Finish(population.get_f(), population.problem.get_fevals())


def pymoo_solver(algorithm: str, problem: moedc.Problem, size: int) -> Any:
    """Return pymoo's NSGA-II, MOEA/D or SPEA2."""
    from pymoo.algorithms.moo import moead, nsga2, spea2
    from pymoo.decomposition.tchebicheff import Tchebicheff
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    operators = {"crossover": SBX(prob=1.0, eta=20), "mutation": PM(prob=1.0, eta=20)}
    if algorithm == "moead":
        weights = moedc.operators.spread_weights(size, problem.n_obj)
        return moead.MOEAD(weights, 20, Tchebicheff(), 1.0, **operators)
    if algorithm == "nsga2":
        return nsga2.NSGA2(size, **operators)
    return spea2.SPEA2(size, survival=spea2.SPEA2Survival(normalize=True), **operators)


def run_pymoo(problem: moedc.Problem, algorithm: str, size: int, budget: int, seed: int) -> Finish:
    """Run `pymoo_solver`."""
    from pymoo.optimize import minimize

    solver = pymoo_solver(algorithm, problem, size)
    result = minimize(_pymoo_problem(problem), solver, ("n_eval", budget), seed=seed)
    return Finish(result.F, result.algorithm.evaluator.n_eval)


def _pymoo_problem(problem: moedc.Problem) -> Any:
    from pymoo.problems import get_problem

    name = problem.name or ""
    if name.startswith("zdt"):
        return get_problem(name, n_var=problem.n_var)
    if name.startswith("dtlz"):
        return get_problem(name, n_var=problem.n_var, n_obj=problem.n_obj)
    return adapters.pymoo_problem(problem, problem.evaluate)


def run_fcmaes(problem: moedc.Problem, size: int, budget: int, seed: int) -> Finish:
    """Run fcmaes' MODE."""
    rows = _on_rows(problem)
    population = adapters.fcmaes_mode(problem, rows, size, budget // size, seed)
    return Finish(rows(population), budget // size * size)
