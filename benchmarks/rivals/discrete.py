"""pymoo's and genoxide's algorithms, with the operators that suit each kind of variable.

A problem has the columns of its flags, choices, integers, reals and permutations, in that order.
A runner returns nothing, so it is scored by all that it evaluates within the budget.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import genoxide as gx
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from rivals import adapters

from moedc import Problem
from moedc._util.typing import Floats
from moedc.studies._running.peers import Driver

SIZES = (20, 100)
GENOXIDE = {"Nsga2": "nsga2", "SmsEmoa": "sms-emoa", "Moead": "moead"}  # By their stored names.
ORDER_OPERATORS = {
    "tour": {
        "order+inversion": (gx.OrderCrossover(), gx.InversionMutation()),
        "inversion": (gx.NoCrossover(), gx.InversionMutation()),
    },
    "schedule": {
        "order+insertion": (gx.OrderCrossover(), gx.InsertionMutation()),
        "pmx+insertion": (gx.PartiallyMappedCrossover(), gx.InsertionMutation()),
        "insertion": (gx.NoCrossover(), gx.InsertionMutation()),
    },
    "assignment": {
        "cycle+swap": (gx.CycleCrossover(), gx.SwapMutation(1)),
        "swap": (gx.NoCrossover(), gx.SwapMutation(1)),
    },
}


def blocks(widths: list[int]) -> list[slice]:
    """Return the columns of each kind, and of each permutation, from how many those are."""
    return [slice(*ends) for ends in itertools.pairwise(np.cumsum([0, *widths]).tolist())]


class ByKind:
    """Applies to each block of columns its operator; the last serves all permutations."""

    def __init__(self, problem: Problem, widths: list[int], *operators: Any) -> None:
        self.columns, self.operators = blocks(widths), operators
        bounds = (problem.bounds[block].T for block in self.columns)
        self.parts = [PymooProblem(len(low), xl=low, xu=high) for low, high in bounds]

    def __call__(self, X: Floats, random_state: Any) -> Floats:
        """Return the changed matrix."""
        X = X.copy()
        for kind, (block, part) in enumerate(zip(self.columns, self.parts, strict=True)):
            if part.n_var:
                own = X[..., block].astype({0: bool, 2: float, 3: float}.get(kind, int))
                own = self.operators[min(kind, 4)]._do(part, own, random_state=random_state)
                X[..., block] = np.round(own) if kind == 2 else own
        return X


class MixedCrossover(Crossover):
    """The crossovers of `MixedVariableMating`, and order crossover, on a matrix."""

    def __init__(self, problem: Problem, widths: list[int]) -> None:
        super().__init__(2, 2)
        operators = UniformCrossover(), UniformCrossover(), SBX(), SBX(), OrderCrossover()
        self.by_kind = ByKind(problem, widths, *operators)

    def _do(self, problem: Any, X: Floats, *args: Any, **kwargs: Any) -> Floats:
        return self.by_kind(X, kwargs["random_state"])


class RandomChoice(Mutation):
    """What `ChoiceRandomMutation` does, on a matrix."""

    def _do(self, problem: Any, X: Floats, random_state: Any = None, **kwargs: Any) -> Floats:
        drawn = random_state.integers(problem.xu + 1, size=X.shape)
        return np.where(random_state.random(X.shape) < min(0.5, 1 / X.shape[1]), drawn, X)


class MixedMutation(Mutation):
    """The mutations of `MixedVariableMating`, and inversion, on a matrix."""

    def __init__(self, problem: Problem, widths: list[int]) -> None:
        super().__init__()
        operators = BitflipMutation(), RandomChoice(), PM(), PM(), InversionMutation()
        self.by_kind = ByKind(problem, widths, *operators)

    def _do(self, problem: Any, X: Floats, *args: Any, **kwargs: Any) -> Floats:
        return self.by_kind(X, kwargs["random_state"])


def from_unit(problem: Problem, widths: list[int], unit: Floats) -> Floats:
    """Decode points of the unit box: by rounding down, and permutations as random keys."""
    columns, high = blocks(widths), problem.bounds[:, 1]
    X = np.minimum(np.floor(unit * (high + 1)), high)
    X[:, columns[3]] = unit[:, columns[3]]
    for block in columns[4:]:
        X[:, block] = unit[:, block].argsort(axis=1)
    return X


def run_pymoo(size: int, widths: list[int], problem: Problem, budget: int, seed: int) -> None:
    """Run NSGA-II, without duplicates."""
    n = problem.n_var
    if widths[0] == n:
        operators = BinaryRandomSampling(), UniformCrossover(), BitflipMutation()
    elif widths[4:] == [n]:
        operators = PermutationRandomSampling(), OrderCrossover(), InversionMutation()
    else:
        first = from_unit(problem, widths, np.random.default_rng([seed, 1]).random((size, n)))
        operators = first, MixedCrossover(problem, widths), MixedMutation(problem, widths)
    algorithm = NSGA2(size, operators[0], crossover=operators[1], mutation=operators[2])
    theirs = adapters.pymoo_problem(problem, problem.evaluate)
    minimize(theirs, algorithm, ("n_eval", budget), seed=seed, copy_algorithm=False)


def genoxide_genome(problem: Problem, widths: list[int], style: str) -> tuple[Any, dict[str, Any]]:
    """Return the genome and its pairs of operators. A mixture has to be encoded as reals."""
    n = problem.n_var
    if widths[4:] == [n]:
        return gx.Permutation(n), ORDER_OPERATORS[style]
    if widths[0] == n:
        genome, mutation = gx.Binary(n), gx.BitFlip(rate=1 / n)
    elif widths[1] + widths[2] == n:
        genome = gx.Integer([(0, int(high)) for high in problem.bounds[:, 1]])
        mutation = gx.UniformMutation(rate=1 / n)
    else:
        crossover = gx.SimulatedBinaryCrossover(15)
        return gx.Real((0, 1), length=n), {
            "sbx+polynomial": (crossover, gx.PolynomialMutation(20, rate=1 / n)),
            "sbx+uniform": (crossover, gx.UniformMutation(rate=1 / n)),
        }
    return genome, {
        "uniform": (gx.UniformCrossover(), mutation),
        "two-point": (gx.PointCrossover(2), mutation),
    }


def run_genoxide(
    name: str,
    size: int,
    pair: str,
    widths: list[int],
    style: str,
    problem: Problem,
    budget: int,
    seed: int,
) -> None:
    """Run NSGA-II, SMS-EMOA or MOEA/D."""
    genome, pairs = genoxide_genome(problem, widths, style)

    def rows(X: np.ndarray) -> np.ndarray:
        return problem.evaluate(from_unit(problem, widths, X) if X.dtype == float else X)

    settings: dict[str, Any] = {"population_size": size}
    if name == "moead":
        n_parts = size - 1 if problem.n_obj == 2 else {20: 5, 100: 13}[size]
        weights = gx.das_dennis(problem.n_obj, n_parts)
        settings = {"weights": weights, "neighbors": min(20, size // 2)}
    settings["crossover"], settings["mutation"] = pairs[pair]
    solver = adapters.genoxide_solver(name, problem, genome, seed=seed, **settings)
    fitness = adapters.genoxide_fitness(problem, rows)
    solver.run(fitness, evaluations=budget, generations=budget, batch=True)


def rivals(problem: Problem, widths: list[int], style: str) -> Iterator[tuple[str, Driver]]:
    """Yield the name and the runner of every rival. `style` is a key of `ORDER_OPERATORS`."""
    for size in SIZES:
        yield f"pymoo NSGA2 {size}", functools.partial(run_pymoo, size, widths)
        for title, pair in itertools.product(GENOXIDE, genoxide_genome(problem, widths, style)[1]):
            runner = functools.partial(run_genoxide, GENOXIDE[title], size, pair, widths, style)
            yield f"genoxide {title} {size} {pair}", runner
