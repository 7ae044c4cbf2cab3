"""What the adapters share: the message for a missing extra, and a run that never ends by itself."""

import contextlib
from collections.abc import Iterator

from moedc._run.state import require_asynchronous
from moedc.algorithms import Algorithm, get_algorithm
from moedc.optimizer import Optimizer
from moedc.optimizer._open_ended import for_few_evaluations
from moedc.problem import Problem

NEVER = 2**62  # Generations. A run with no rule at all would get the default budget.


@contextlib.contextmanager
def needs(extra: str, package: str) -> Iterator[None]:
    """Name the install command if `package` fails to import."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package.replace("-", "_"):
            raise
        raise ModuleNotFoundError(
            f"moedc.integrations.{extra} needs moedc's extra {extra!r}: pip install {package}",
            name=error.name,
        ) from None


def read_algorithm(algorithm: str | Algorithm, host: str) -> Algorithm:
    """Return the settings of an algorithm that can give points one at a time."""
    settings = get_algorithm(algorithm)
    require_asynchronous(settings, host)
    return for_few_evaluations(settings)


def endless_optimizer(problem: Problem, algorithm: Algorithm, seed: int) -> Optimizer:
    """Return an optimiser that leaves stopping to its host."""
    return Optimizer(problem, algorithm, max_gens=NEVER, seed=seed)
