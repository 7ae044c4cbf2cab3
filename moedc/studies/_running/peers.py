"""Other libraries' algorithms in a study: with our seeds, and with evaluations counted here."""

import copy
import dataclasses
import math
import re
import time
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from moedc._core.base.population import Population, PopulationBuffer
from moedc._core.evaluation.objective import CompiledObjective
from moedc._run.failures import FailurePolicy
from moedc._run.fronts import best_of
from moedc._run.scoring import Scoring
from moedc._util.typing import Floats, Indices
from moedc.algorithms import Algorithm, Run
from moedc.errors import EvaluationError
from moedc.problem import Problem
from moedc.studies._running.identity import described, digest
from moedc.studies._running.store import Trace

WORST = 1e30  # What a peer is told of a point that failed, or that lies past the budget.
MOST_IDLE = 100  # Generations in a row without an evaluation, after which a peer has finished.
FUNCTION = "function"  # The library of a peer that `driven` makes.

Driver = Callable[[Problem, int, int], Any]


class Solver:
    """Another library's algorithm, which prints as its name and a hash of its main settings.

    Those decide its seeds. `details` has its operators' settings too, and tells its runs apart.
    """

    def __init__(self, algorithm: Any, library: str, name: str = "") -> None:
        if library == "pygmo":
            import pygmo

            is_wrapped = isinstance(algorithm, pygmo.algorithm)
            algorithm = algorithm if is_wrapped else pygmo.algorithm(algorithm)
            kind = algorithm.get_name().partition(":")[0]
            settings: Any = re.sub(r"(Seed|Verbosity): \d+", "", algorithm.get_extra_info())
        elif library == FUNCTION:
            kind = settings = name
        else:
            kind, settings = type(algorithm).__name__, described(algorithm)
        self.details = digest(described(algorithm, 16)) if library != "pygmo" else ""
        self.algorithm = algorithm if library == FUNCTION else copy.deepcopy(algorithm)
        self.library, self.label = library, f"{library} {kind}"
        self.checksum = digest(settings)[:16]

    def __repr__(self) -> str:
        return f"{self.label} {self.checksum}"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Peer(Algorithm):
    """Stands for a `Solver` among the algorithms of a study."""

    solver: Solver

    def initial_size(self, n_var: int, horizon: int | None) -> NoReturn:
        """Refuse a run outside a study, before anything is evaluated."""
        raise ValueError(f"{self.solver.label} can run only in a study")

    def start(self, run: Run, population: Population) -> NoReturn:
        """Refuse a run outside a study."""
        self.initial_size(run.n_var, run.horizon)

    def check_problem(self, problem: Problem, label: str) -> None:
        """Refuse what the peer cannot be given."""
        start = f"{self.solver.label} cannot run on {label}"
        if problem.n_obj is None:
            raise ValueError(f"{start} unless the problem gives n_obj")
        if problem.require:
            raise ValueError(f"{start}, since it would propose points that break require")
        directions = getattr(self.solver.algorithm, "ref_dirs", ())
        if np.ndim(directions) == 2 and (width := np.shape(directions)[1]) != problem.n_obj:
            raise ValueError(
                f"{start}: its reference directions have {width} objectives, not {problem.n_obj}; "
                "give a function that makes it for each problem"
            )
        if self.solver.library == "pygmo" and is_constrained(problem):
            raise ValueError(f"{start}, since pygmo takes no constraints with several objectives")


def as_peer(item: Any) -> Any:
    """Return a `Peer` for an algorithm of pymoo or pygmo, and anything else as it is."""
    libraries = {cls.__module__.partition(".")[0] for cls in type(item).__mro__}
    if "pymoo" in libraries and hasattr(item, "infill"):
        size = getattr(item, "pop_size", None) or Peer.pop_size
        return Peer(size, solver=Solver(item, "pymoo"))
    if "pygmo" in libraries and (hasattr(item, "evolve") or hasattr(item, "get_log")):
        return Peer(solver=Solver(item, "pygmo"))
    return item


def driven(name: str, driver: Driver) -> Peer:
    """Return a `Peer` for any optimiser, which ``driver(problem, budget, seed)`` runs to its end.

    That problem has no `fun`, and its `evaluate` is counted. The driver returns the evaluated
    points that it reports, or None for the first `budget` that it evaluated; their feasible front
    is the result. It is not stopped at the budget, so `n_evals` shows a last generation that runs
    over. Its name decides its seeds, and its code and settings tell its runs apart.
    """
    return Peer(solver=Solver(driver, FUNCTION, name))


def is_constrained(problem: Problem) -> bool:
    """Tell whether a point can be evaluated and yet be infeasible."""
    return bool(problem.constraints or len(problem._known_limits()))


class PeerRun:
    """Evaluates for a peer. Points past the budget are not evaluated, and seem to have failed.

    A peer searches between the bounds. If some variable is not a plain real, it searches the unit
    box, which is mapped as for moedc's own algorithms. Constraints reach it as one violation.
    """

    def __init__(self, problem: Problem, seed: int, max_evals: int | None, skips: bool) -> None:
        self.problem, self.space, self.seed = problem, problem._space, seed
        self.scoring, self.failures = Scoring(problem), FailurePolicy(skips, problem.fun)
        self.scoring.skips = self.failures.skips
        self.budget, self.n_evals, self.n_failed, self.n_gens = max_evals, 0, 0, 0
        self.is_plain = not (self.space.discrete.any() or problem.log_scale.any())
        self.is_plain &= bool(self.space.widths.all() and not self.space.permutations)
        self.bounds = problem.bounds if self.is_plain else np.tile([0.0, 1.0], (problem.n_var, 1))
        self.known: PopulationBuffer | None = None
        self.rows: dict[bytes, int] = {}  # A peer keeps no ids, so its points are known by value.
        self.snapshot_seconds = 0.0

    def evaluate(self, given: Any) -> tuple[Floats, Floats]:
        """Return the costs and the violations of the points that the peer asks for."""
        asked = np.array(given, float).reshape(-1, self.problem.n_var)
        F, violation = np.full((len(asked), self.problem.n_obj or 0), WORST), np.empty(len(asked))
        violation.fill(WORST)
        asked = asked[: None if self.budget is None else self.budget - self.n_evals]
        if n := len(asked):
            X, ids = asked.clip(*self.bounds.T), np.arange(self.n_evals, self.n_evals + n)
            X = self.space.settled(X if self.is_plain else self.space.decode(X))
            points = self._scored(asked, X, self._values(X, ids), ids)
            F[:n], violation[:n] = points.F.clip(max=WORST), points.violation.clip(max=WORST)
            self.known = self.known or PopulationBuffer(points.take([]))
            self.known.add(points, np.arange(n))
            self.rows.update(zip(map(np.ndarray.tobytes, asked), ids.tolist(), strict=True))
            self.n_evals += n
        return F, violation

    def perform(self, peer: Peer, max_gens: int | None) -> tuple[Population, Trace]:
        """Return the peer's feasible front, and that after each generation."""
        if peer.solver.library == FUNCTION:
            return self._feasible(self._drive(peer.solver)), []
        trace: Trace = []
        steps = (_pymoo if peer.solver.library == "pymoo" else _pygmo)(self, peer, max_gens)
        front, n_idle, before = None, 0, 0
        for self.n_gens, reported in enumerate(steps):
            began = time.perf_counter()
            keys = map(np.ndarray.tobytes, np.asarray(reported, float))
            if (rows := [self.rows[key] for key in keys if key in self.rows]) and self.known:
                front = best_of(self.known.view().take(rows))
                trace.append((self.n_evals, self.n_gens, self.values_of(front)))
            self.snapshot_seconds += time.perf_counter() - began
            n_idle, before = (n_idle + 1) * (self.n_evals == before), self.n_evals
            if self.n_evals == self.budget or self.n_gens == max_gens or n_idle == MOST_IDLE:
                break
        return self._feasible(front), trace

    def values_of(self, front: Population) -> Floats:
        """Return the objectives of the feasible members, in the user's signs."""
        return np.asarray(front.F[front.violation == 0] * self.scoring.signs)

    def _drive(self, solver: Solver) -> Population:
        """Return the front of what a driver reports. Its points are in the user's units."""
        if self.budget is None:
            raise ValueError(f"{solver.label} needs max_evals, since it counts no generations")
        n_var, batches = self.problem.n_var, []

        def evaluate(given: Any) -> Floats:  # Unlike a method, it survives a library's deep copy.
            X = np.array(given, float, order="C").reshape(-1, n_var)
            values = self._values(X, np.arange(self.n_evals, self.n_evals + len(X)))
            self.n_evals += len(X)
            batches.append((X, values.copy()))
            return values[0] if np.ndim(given) == 1 else values

        counted = copy.copy(self.problem)
        vars(counted).update(fun=None, evaluate=evaluate)
        reported = solver.algorithm(counted, self.budget, self.seed % 2**32)
        if not self.n_evals:
            raise ValueError(f"{solver.label} never called problem.evaluate")
        X, values = map(np.vstack, zip(*batches, strict=True))
        points = self._scored(X, X, values, np.arange(len(X)))
        if reported is None:
            return best_of(points.take(np.arange(min(len(X), self.budget))))
        rows = {x.tobytes(): row for row, x in enumerate(X)}
        keys = [x.tobytes() for x in np.asarray(reported, float).reshape(-1, n_var)]
        if not rows.keys() >= set(keys):
            raise ValueError(f"{solver.label} reports a point that it did not evaluate")
        return best_of(points.take([rows[key] for key in keys]))

    def _scored(self, asked: Floats, X: Floats, values: Floats, ids: Indices) -> Population:
        """Return evaluated points as a population, and count their failures."""
        measured = [self.scoring.measure(X)] if self.problem.constraints else []
        scorer = self.scoring.scorer = self.scoring.scorer or self.scoring.new_scorer()
        points = scorer.score(asked, np.hstack((X, values, *measured)), ids)
        self.n_failed += int(np.count_nonzero(points.violation == np.inf))
        return points

    def _feasible(self, front: Population | None) -> Population:
        if front is None or self.n_failed == self.n_evals:
            raise EvaluationError(f"every evaluation failed: all {self.n_evals}")
        return front.take(np.flatnonzero(front.violation == 0))

    def _values(self, X: Floats, ids: Indices) -> Floats:
        problem = self.problem
        if isinstance(problem.fun, CompiledObjective):
            return problem.fun(X)
        values = np.full((len(X), problem.n_values or 0), np.nan)
        for k, point in enumerate(
            [problem._as_argument(X)] if problem.vectorized else problem._each(X)
        ):
            try:
                answer = problem._call(point, ids if problem.vectorized else int(ids[k]), self.seed)
            except Exception as error:
                if not self.failures.skips(error):
                    raise
                continue
            if problem.vectorized:
                values[:] = problem.read_rows(answer, len(X))
            else:
                values[k] = problem.read_row(answer)
        return problem._completed(X, values)


def _pymoo(run: PeerRun, peer: Peer, max_gens: int | None) -> Iterator[Floats]:
    """Yield the points of the result, at the start and after each generation."""
    from pymoo.core.problem import Problem as Theirs

    n_limits, (low, high) = int(is_constrained(run.problem)), run.bounds.T

    class Counted(Theirs):
        def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"], violation = run.evaluate(X)
            if n_limits:
                out["G"] = violation[:, None]

    problem = Counted(len(low), run.problem.n_obj, n_limits, xl=low.copy(), xu=high.copy())
    algorithm = copy.deepcopy(peer.solver.algorithm)
    if (size := getattr(algorithm, "pop_size", None)) and size != peer.pop_size:
        if getattr(algorithm, "n_offsprings", None) == size:
            algorithm.n_offsprings = peer.pop_size
        algorithm.pop_size = peer.pop_size
    limits = [math.inf if max_gens is None else max_gens]
    if run.budget is not None:
        brood = getattr(algorithm, "n_offsprings", None) or peer.pop_size
        limits.append(math.ceil(max(run.budget - peer.pop_size, 0) / brood))
    # RVEA plans by its generations, of which the first population is one. Others may need more.
    is_planned = run.budget is None or hasattr(algorithm, "adapt_freq")
    end = ("n_gen", 1 + min(limits)) if is_planned else ("n_eval", run.budget)
    algorithm.termination = None
    algorithm.setup(problem, termination=end, seed=run.seed % 2**32)
    while algorithm.has_next():
        generation = algorithm.n_iter
        algorithm.next()
        if algorithm.n_iter != generation or run.n_evals == run.budget:
            yield algorithm.opt.get("X") if algorithm.opt is not None else np.empty((0, len(low)))


def _pygmo(run: PeerRun, peer: Peer, max_gens: int | None) -> Iterator[Floats]:
    """Yield the points of the population, at the start and after each call of ``evolve``."""
    import pygmo

    class Counted:
        def fitness(self, x: Floats) -> Floats:
            return np.asarray(run.evaluate(x)[0][0])

        def batch_fitness(self, flat: Floats) -> Floats:
            return run.evaluate(flat)[0].ravel()

        def get_bounds(self) -> tuple[Floats, Floats]:
            return run.bounds[:, 0], run.bounds[:, 1]

        def get_nobj(self) -> int | None:
            return run.problem.n_obj

    algorithm, seed = copy.deepcopy(peer.solver.algorithm), run.seed % 2**32
    if algorithm.has_set_seed():
        algorithm.set_seed(seed + 1 & 2**32 - 1)  # The same stream would repeat the first points.
    population = pygmo.population(Counted(), peer.pop_size, seed=seed)
    while True:
        yield population.get_x()
        population = algorithm.evolve(population)
