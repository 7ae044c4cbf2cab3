"""The problem and the imports that a command names. ``--help`` loads none of their code."""

import contextlib
from collections.abc import Iterable, Iterator

from moedc._util.wording import quoted
from moedc.errors import CheckpointError
from moedc.problem import Problem


def load_problem(
    text: str, n_var: int | None = None, n_obj: int | None = None, *, simulate: bool = True
) -> Problem:
    """Return the problem of an argument, with ``--n-var`` and ``--n-obj``."""
    from moedc.files import _problems

    return _problems.load_problem(text, n_var=n_var, n_obj=n_obj, simulate=simulate)


def problem_path(text: str | None) -> str | None:
    """Return the file that a problem's argument names, if it names one."""
    from moedc.files import _problems

    return _problems.problem_path(text)


@contextlib.contextmanager
def advising_amend(problem: str | None, state: str | None, other: str = "") -> Iterator[None]:
    """Where a changed problem is refused, give the command that takes it, and any `other` cure."""
    try:
        yield
    except CheckpointError as error:
        start, cure, _ = str(error).partition("amend the run")
        if not (cure and problem and state):
            raise
        command = f"moedc amend {quoted(problem)} --state {quoted(state)}"
        raise CheckpointError(f"{start}{other}run {command}") from error


def import_all(sources: Iterable[str]) -> None:
    """Import the files and modules of ``--import``."""
    from moedc.files._imports import import_source

    for source in sources:
        import_source(source)
