"""How each library is given a problem and started. The modules beside this one hold the settings.

Libraries are imported when they are used, since that is slow.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from moedc import Problem

Rows = Callable[[np.ndarray], np.ndarray]  # From points to their objectives, then constraints.


def pymoo_problem(problem: Problem, rows: Rows) -> Any:
    """Return a problem in pymoo's terms."""
    from pymoo.core.problem import Problem as Theirs

    class Wrapped(Theirs):
        def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            values = rows(X)
            out["F"] = values[:, : self.n_obj]
            if problem.n_ineq:
                out["G"] = values[:, self.n_obj :]

    low, high = problem.bounds.T.copy()
    return Wrapped(problem.n_var, problem.n_obj, problem.n_ineq, xl=low, xu=high)


class PygmoProblem:
    """A problem in pygmo's terms, with a function of one point."""

    def __init__(self, problem: Problem, fitness: Callable[[np.ndarray], Any]) -> None:
        self.fitness, self.bounds, self.n_obj = fitness, problem.bounds, problem.n_obj

    def get_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the lower and the upper bounds."""
        return self.bounds[:, 0], self.bounds[:, 1]

    def get_nobj(self) -> int | None:
        """Return the number of objectives."""
        return self.n_obj


def pygmo_batches(problem: Problem, rows: Rows) -> PygmoProblem:
    """Return a problem that pygmo can also give many points, end to end."""
    n_var = problem.n_var
    wrapped = PygmoProblem(problem, lambda flat: rows(flat.reshape(-1, n_var)).ravel())
    wrapped.batch_fitness = wrapped.fitness
    return wrapped


def fcmaes_mode(problem: Problem, rows: Rows, size: int, n_batches: int, seed: int) -> np.ndarray:
    """Run fcmaes' compiled MODE through ask and tell, and return its population."""
    from fcmaes.modecpp import MODE_C
    from scipy.optimize import Bounds

    box, rng = Bounds(*problem.bounds.T), np.random.default_rng(seed)
    solver = MODE_C(problem.n_obj, problem.n_ineq, box, size, rg=rng)
    for _ in range(n_batches):
        solver.tell(rows(solver.ask()))
    return np.array(solver.population())


def genoxide_solver(name: str, problem: Problem, genome: Any = None, **settings: Any) -> Any:
    """Return one of genoxide's algorithms. Without a `genome` it mutates reals polynomially."""
    import genoxide as gx

    if genome is None:
        genome = gx.Real([tuple(pair) for pair in problem.bounds.tolist()])
        settings["mutation"] = gx.PolynomialMutation(20, rate=1 / problem.n_var)
    kind = {"nsga2": gx.Nsga2, "nsga3": gx.Nsga3, "sms-emoa": gx.SmsEmoa, "moead": gx.Moead}[name]
    return kind(genome, objectives=["minimize"] * problem.n_obj, **settings)


def genoxide_fitness(problem: Problem, rows: Rows) -> Callable[[np.ndarray], Any]:
    """Return a function of batches, which gives any constraints as their summed violation."""

    def fitness(X: np.ndarray) -> Any:
        F, G = np.hsplit(rows(X), [problem.n_obj])
        return (F.copy(), G.clip(0).sum(axis=1)) if problem.n_ineq else F.copy()

    return fitness
