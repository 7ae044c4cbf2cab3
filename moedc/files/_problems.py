"""Find the problem that a name or a file stands for."""

import os
from pathlib import Path
from types import ModuleType

from moedc._external.problem_file import read_problem_file
from moedc._util.checks import suggestion
from moedc._util.wording import quoted
from moedc.files._imports import import_source
from moedc.problem import Problem
from moedc.problems import get_problem


def load_problem(
    source: str | os.PathLike[str],
    *,
    n_var: int | None = None,
    n_obj: int | None = None,
    simulate: bool = True,
) -> Problem:
    r"""Return the problem of a problem file or a Python file, or a built-in one.

    Parameters
    ----------
    source : str or path
        As the commands take it: ``"beam.toml"``, ``"model.py:name"``, ``"module:name"`` or
        ``"zdt1"``. ``"model.py"`` will do if it has one problem, or one called ``problem``.
        A Python file is imported, so its code runs, and only the first time.
    n_var, n_obj : int, optional
        The size of a built-in problem.
    simulate : bool, default=True
        If False, a problem file needs no simulator, and its problem has no function. That is
        enough for an `Optimizer`, or to read tables.

    Returns
    -------
    Problem

    Examples
    --------
    >>> from moedc.files import load_problem
    >>> with open("lab.toml", "w") as file:
    ...     print("[variables]", "heat = [20, 90]", sep="\n", file=file)
    ...     print("[objectives]", 'yield = "max"', 'cost = "min"', sep="\n", file=file)
    >>> problem = load_problem("lab.toml", simulate=False)
    >>> problem.var_names, problem.obj_names
    (('heat',), ('yield', 'cost'))
    """
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"a problem is loaded by its name or its file, got {source!r:.80}")
    text = os.fspath(source)
    if is_builtin_name(text):
        if Path(text).is_file() and Path(text).suffix:
            raise ValueError(f"{text}: the name of a problem's file must end in .toml or .py")
        return get_problem(text, n_var=n_var, n_obj=n_obj)
    if n_var is not None or n_obj is not None:
        raise ValueError(f"`n_var=` and `n_obj=` are for built-in problems, not for {text}")
    if text.lower().endswith(".toml"):
        return read_problem_file(text, simulate=simulate)
    module, _, attribute = (text, "", "") if problem_path(text) == text else text.rpartition(":")
    return _problem_in(import_source(module), module, attribute)


def is_builtin_name(text: str) -> bool:
    """Tell whether a problem's argument names neither a file nor a module."""
    return problem_path(text) is None and ":" not in text


def problem_path(text: str | None) -> str | None:
    """Return the file that a problem's argument names, if it names one."""
    if text is None or text.lower().endswith((".toml", ".py")):
        return text
    source = text.rpartition(":")[0]
    return source if source.lower().endswith(".py") else None


def _problem_in(module: ModuleType, source: str, attribute: str) -> Problem:
    problems = [name for name, value in vars(module).items() if isinstance(value, Problem)]
    holds = f"It defines {', '.join(problems)}" if problems else "It defines no moedc.Problem"
    if not attribute:
        if len(problems) != 1 and "problem" not in problems:
            raise ValueError(f"name the problem, as in {quoted(f'{source}:problem')}. {holds}")
        attribute = "problem" if "problem" in problems else problems[0]
    if not hasattr(module, attribute):
        raise ValueError(f"{source} has no {attribute!r}.{suggestion(attribute, problems)} {holds}")
    problem = getattr(module, attribute)
    if not isinstance(problem, Problem):
        raise ValueError(
            f"{source}:{attribute} is a {type(problem).__name__}, not a problem; "
            "write problem = moedc.Problem(fun, bounds) in that file"
        )
    return problem
