"""Find the problem that a name or a file stands for."""

import importlib.machinery
import importlib.util
import os
import re
import sys
from pathlib import Path
from types import ModuleType

from moedc._external.problem_file import read_problem_file
from moedc._model.adapters import adapted
from moedc._util.checks import simplify, suggestion
from moedc._util.wording import quoted
from moedc.files._imports import import_source
from moedc.problem import Problem
from moedc.problems import SUITES, get_problem, problem_names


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
        ``"dtlz2:n_obj=5"``. ``"model.py"`` will do if it has one problem, or one called
        ``problem``. It may be pymoo's or pygmo's. A Python file is imported, so its code runs,
        and only the first time.
    n_var, n_obj : int, optional
        The size of a built-in problem, unless one follows its name.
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
    if problem_path(text) != text and (settings := re.search(r":[^:/\\]*=[^/\\]*$", text)):
        raise ValueError(
            f"settings such as {settings[0][1:]} are for built-in problems, "
            f"not for {text[: settings.start()]}"
        )
    if text.lower().endswith(".toml"):
        return read_problem_file(text, simulate=simulate)
    module, _, attribute = (text, "", "") if problem_path(text) == text else text.rpartition(":")
    return _problem_in(import_source(module), module, attribute)


def is_builtin_name(text: str) -> bool:
    """Tell whether a problem's argument names neither a file nor a module."""
    name, colon, rest = text.partition(":")
    if problem_path(text) is not None:
        return False
    if not colon:
        return True
    if not re.fullmatch(r"[\w\s-]+", name):  # A file, or a module of a package.
        return False
    if re.match(r"[\w\s-]*=", rest):  # No attribute has this form, and no path after a drive.
        return True
    # A setting without its value, unless the user has a module of the same name.
    is_ours = simplify(name) in map(simplify, [*SUITES, *problem_names()])
    return is_ours and not _is_module(name)


def _is_module(name: str) -> bool:
    return bool(
        name in sys.modules
        or importlib.machinery.PathFinder.find_spec(name, [os.getcwd()])
        or importlib.util.find_spec(name)
    )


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
    problem = adapted(getattr(module, attribute))
    if not isinstance(problem, Problem):
        raise ValueError(
            f"{source}:{attribute} is a {type(problem).__name__}, not a problem; "
            "write problem = moedc.Problem(fun, bounds) in that file"
        )
    return problem
