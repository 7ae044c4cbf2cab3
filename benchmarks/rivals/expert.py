"""Other libraries' algorithms for real variables, set up as their expert users would.

Each runner returns its last population. One whose generations do not divide the budget finishes
the last of them.
"""

import functools
import heapq
import math
from collections.abc import Iterator
from typing import Any

import genoxide as gx
import moocore
import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA, LeastHypervolumeContributionSurvival
from pymoo.optimize import minimize
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from pymoo.util.normalization import normalize
from pymoo.util.ref_dirs import get_reference_directions
from rivals import adapters

from moedc import Problem
from moedc._util.typing import Floats
from moedc.studies._running.peers import Driver

SIZE, SIZES = 100, (16, 40, 100)
LONG = 10_000  # In longer runs a small population cannot fill a front, and pymoo is too slow.


def evenly_scaled(problem: Problem) -> adapters.Rows:
    """Return the function as a user would give it to MOEA/D, which does not scale objectives.

    If their spreads in a sample, which costs no budget, differ over tenfold, they are made equal.
    """
    fun, (low, high) = problem.evaluate, problem.bounds.T
    sample = fun(np.random.default_rng(0).uniform(low, high, (200, problem.n_var)))
    spreads = np.ptp(np.quantile(sample[:, : problem.n_obj], [0, 0.5], axis=0), axis=0)
    spreads = np.where(spreads > 0, spreads, sample[:, : problem.n_obj].std(axis=0))
    if spreads.max() <= 10 * spreads.min():
        return fun
    units = np.append(spreads, np.ones(problem.n_ineq))
    return lambda X: fun(X) / units


class LazyHypervolumeSurvival(LeastHypervolumeContributionSurvival):
    """The choice of pymoo's SMS-EMOA, made affordable in five objectives.

    pymoo computes every exact contribution again after each removal. A removal can only raise
    the others' contributions, so it is enough to bring the smallest up to date.
    """

    def _do(self, problem: Any, pop: Any, *_: Any, n_survive: int, **scale: Any) -> Any:
        F, ideal, nadir = pop.get("F"), scale.get("ideal"), scale.get("nadir")
        ideal, nadir = (F.min(axis=0), F.max(axis=0)) if ideal is None else (ideal, nadir)
        kept: list[int] = []
        for rank, front in enumerate(NonDominatedSorting().do(F, n_stop_if_ranked=n_survive)):
            pop[front].set("rank", rank)
            room = n_survive - len(kept)
            if len(front) > room:
                front = front[self.keep(normalize(F[front], ideal, nadir), room)]
            kept.extend(front)
        return pop[kept]

    def keep(self, F: Floats, count: int) -> Any:
        """Flag the `count` points that are left by dropping the least contributor in turn."""
        ref = np.full(F.shape[1], 1 + self.eps)
        alive = np.ones(len(F), bool)

        def contribution(i: int) -> float:
            alive[i] = False
            shadow = np.maximum(F[alive], F[i])
            alive[i] = True
            box = np.maximum(ref - F[i], 0).prod()
            return box and box - moocore.hypervolume(moocore.filter_dominated(shadow), ref=ref)

        heap = sorted((contribution(i), i, len(F)) for i in range(len(F)))
        left = len(F)
        while left > count:
            _, i, computed_at = heapq.heappop(heap)
            if computed_at == left:
                alive[i] = False
                left -= 1
            else:
                heapq.heappush(heap, (contribution(i), i, left))
        return alive


@functools.cache
def directions(n_obj: int, size: int = SIZE) -> Floats:
    """Return evenly spread directions, for NSGA-III and MOEA/D."""
    if n_obj == 2:
        return get_reference_directions("das-dennis", 2, n_partitions=size - 1)
    return get_reference_directions("energy", n_obj, size, seed=1)


def run_pymoo(name: str, problem: Problem, budget: int, seed: int) -> Floats:
    """Run one of pymoo's algorithms. Unlike a study, this gives it each constraint as it is."""
    if name == "nsga2":
        algorithm = NSGA2(pop_size=SIZE)
    elif name == "nsga3":
        algorithm = NSGA3(directions(problem.n_obj), pop_size=SIZE)
    elif problem.n_obj > 3:
        algorithm = SMSEMOA(pop_size=SIZE, survival=LazyHypervolumeSurvival())
    else:
        algorithm = SMSEMOA(pop_size=SIZE)
    theirs = adapters.pymoo_problem(problem, problem.evaluate)
    return minimize(theirs, algorithm, ("n_eval", budget), seed=seed).pop.get("X")


def run_pygmo(name: str, size: int, problem: Problem, budget: int, seed: int) -> Floats:
    """Run one of pygmo's algorithms."""
    generations = math.ceil(budget / size) - 1
    if name == "nsga2":
        rows, algorithm = problem.evaluate, pygmo.nsga2(generations, seed=seed)
        algorithm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    else:
        rows, weights = evenly_scaled(problem), "grid" if problem.n_obj == 2 else "low discrepancy"
        algorithm = pygmo.moead(generations, weights, neighbours=neighbours(size), seed=seed)
    first = pygmo.population(adapters.pygmo_batches(problem, rows), size, seed=seed)
    return pygmo.algorithm(algorithm).evolve(first).get_x()


def neighbours(size: int) -> int:
    """Return MOEA/D's neighbourhood: the usual 20 of 100, and no fewer than 5."""
    return max(size // 5, 5)


def run_fcmaes(size: int, problem: Problem, budget: int, seed: int) -> Floats:
    """Run the MODE of fcmaes."""
    return adapters.fcmaes_mode(problem, problem.evaluate, size, math.ceil(budget / size), seed)


def run_genoxide(name: str, size: int, problem: Problem, budget: int, seed: int) -> Floats:
    """Run one of genoxide's algorithms, with the operators that its manual advises."""
    rows, settings = problem.evaluate, {"population_size": size}
    if name == "sms-emoa":
        settings["offspring"] = size // 2
    elif name == "moead":
        rows = evenly_scaled(problem)
        settings = {
            "weights": directions(problem.n_obj, size),
            "neighbors": neighbours(size),
            "decomposition": gx.Tchebycheff() if problem.n_obj == 2 else gx.Pbi(),
        }
    crossover = gx.SimulatedBinaryCrossover(20 if name == "moead" else 15)
    solver = adapters.genoxide_solver(name, problem, crossover=crossover, seed=seed, **settings)
    fitness = adapters.genoxide_fitness(problem, rows)
    return solver.run(fitness, evaluations=budget, batch=True).front_genomes


def rivals(problem: Problem, budget: int) -> Iterator[tuple[str, Driver]]:
    """Yield the name and the runner of every rival that takes a problem and a budget."""
    for name in ("nsga2", "nsga3", "sms-emoa") if budget <= LONG else ():
        yield f"pymoo-{name}", functools.partial(run_pymoo, name)
    # A larger run of genoxide's SMS-EMOA would take minutes. pymoo's covers these.
    largest = SIZE if problem.n_obj <= 3 else SIZES[1 if problem.n_obj == 4 else 0]
    for size in SIZES if budget <= LONG else [SIZE]:
        for name in ("nsga2", "sms-emoa", "moead") if size <= largest else ("nsga2", "moead"):
            yield f"genoxide-{name}-{size}", functools.partial(run_genoxide, name, size)
        for name in () if problem.n_ineq else ("nsga2", "moead"):
            yield f"pygmo-{name}-{size}", functools.partial(run_pygmo, name, size)
        yield f"fcmaes-mode-{size}", functools.partial(run_fcmaes, size)
