"""The problems of a study, read from the forms that users give them in."""

import dataclasses
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from moedc._model.adapters import adapted
from moedc._util.checks import as_points, check_choice, check_integer
from moedc._util.typing import Floats
from moedc.files._imports import import_attribute, names_attribute
from moedc.files._problems import is_builtin_name, load_problem
from moedc.problem import Problem
from moedc.problems import SUITES, BuiltinProblem, get_problem, problem_names
from moedc.problems._catalogue import true_front
from moedc.studies._running.identity import (
    digest,
    problem_checksum,
    problem_identity,
)


@dataclasses.dataclass(frozen=True, eq=False)
class Case:
    """A problem of a study, with whatever is particular to it.

    Parameters
    ----------
    problem : Problem
        The problem, or one of pymoo or pygmo.
    label : str, optional
        Its name in tables; by default its own name, or its function's.
    reference : array_like of shape (n, n_obj), optional
        The front to score against. The default is the true front of a built-in problem, at 1,000
        even points for two objectives and 2,000 for more, or else the best of all runs.
    pop_size : int, optional
        Replaces every algorithm's `pop_size` on this problem.
    max_evals : int, optional
        Replaces the study's `max_evals` on this problem.

    Examples
    --------
    >>> import moedc
    >>> from moedc.studies import Case, Study
    >>> case = Case(moedc.get_problem("zdt1", n_var=5), label="short ZDT1", max_evals=200)
    >>> Study(["nsga2"], [case], runs=2).run("short", workers=1).problems
    ('short ZDT1',)
    """

    problem: Problem
    _: dataclasses.KW_ONLY
    label: str = ""
    reference: Any = dataclasses.field(default=None, repr=False)
    pop_size: int | None = None
    max_evals: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "problem", adapted(self.problem))
        if not isinstance(self.problem, Problem) or self.problem.fun is None:
            raise ValueError(
                f"a study needs a moedc.Problem with a function, got {self.problem!r:.80}"
            )
        object.__setattr__(self, "label", _check_label(self.label or _label_of(self.problem)))
        for name in ("pop_size", "max_evals"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check_integer(name, getattr(self, name), 1))
        if self.reference is not None:
            reference = as_points("reference", self.reference, finite=True).copy()
            if not len(reference) or self.problem.n_obj not in (None, reference.shape[1]):
                raise ValueError(
                    f"reference must have shape (n, {self.problem.n_obj or 'n_obj'}) with n >= 1, "
                    f"got {reference.shape}"
                )
            object.__setattr__(self, "reference", reference)


def reference_of(case: Case) -> Floats | None:
    """Return the front that a case is scored against, if one is known before the runs."""
    if case.reference is None:
        return true_front(case.problem, 1000 if case.problem.n_obj == 2 else 2000)
    return case.reference


def expand_suite(name: str) -> tuple[str, ...]:
    """Return the problems of a suite, or the one problem of that name, with any settings."""
    name, colon, settings = name.partition(":") if isinstance(name, str) else (name, "", "")
    name = check_choice("problem or suite", name, [*SUITES, *problem_names()])
    return tuple(member + colon + settings for member in SUITES.get(name, (name,)))


def cases_named(text: str, n_var: int | None = None, n_obj: int | None = None) -> list[Case]:
    """Return the problems of a suite, or the one that `load_problem` finds."""
    if is_builtin_name(text):
        cases, fitting, errors = [], [], []
        for name in expand_suite(text):
            try:
                cases.append(Case(get_problem(name, n_var=n_var, n_obj=n_obj)))
                fitting.append(name.partition(":")[0])
            except ValueError as error:
                errors.append(error)
        if errors and fitting:
            raise ValueError(
                f"{errors[0]}. Of {text}, only {', '.join(fitting)} can take this size"
            )
        if errors:
            raise errors[0]
        return cases
    label = ""
    if names_attribute(text) and not text.lower().endswith(".py") and n_var is n_obj is None:
        found, name = import_attribute(text, "problem")
        if isinstance(found, Case):
            return [found]
        # Another library gives every size of a problem the same name.
        label = "" if isinstance(found, Problem) or name == "problem" else name
    problem = load_problem(text, n_var=n_var, n_obj=n_obj)
    return [Case(problem, label=label or problem.name or re.split(r"[/\\]", text)[-1])]


def read_cases(problems: Any) -> tuple[Case, ...]:
    """Read names, suites, files, problems and cases; one that is given twice counts once."""
    cases: dict[str, Case] = {}
    for label, item in labelled_items("problems", problems):
        is_named = isinstance(item, str | os.PathLike)
        for member in cases_named(os.fspath(item)) if is_named else [item]:
            case = member if isinstance(member, Case) else Case(member, label=label)
            case = dataclasses.replace(case, label=label) if label else case
            if not _same(cases.setdefault(case.label, case), case):
                raise ValueError(
                    f"two problems are labelled {case.label!r}; give them different names"
                )
    return tuple(cases.values())


def labelled_items(argument: str, given: Any) -> list[tuple[str, Any]]:
    """Return the items of a dict, a sequence or one item, each with its label or ""."""
    if isinstance(given, Mapping):
        entries = [(_check_label(label), item) for label, item in given.items()]
    elif isinstance(given, Iterable) and not isinstance(given, str):
        entries = [("", item) for item in given]
    else:
        entries = [("", given)]
    if not entries:
        raise ValueError(f"{argument} is empty; a study needs at least one")
    return entries


def _check_label(label: Any) -> str:
    if not isinstance(label, str) or not label.strip():
        raise ValueError(f"a label must be a non-empty string, got {label!r}")
    return label


def _label_of(problem: Problem) -> str:
    if isinstance(problem, BuiltinProblem):
        usual = get_problem(problem.name.partition(" ")[0], n_obj=problem.n_obj)
        sizes = [f"n_var={problem.n_var}"] if problem.n_var != usual.n_var else []
        if problem.n_obj != get_problem(usual.name).n_obj:
            sizes.append(f"n_obj={problem.n_obj}")
        return " ".join([problem.name, *sizes])
    label = problem.name or getattr(problem.fun, "__name__", "<lambda>")
    if label == "<lambda>":
        raise ValueError("a study stores runs by their problem's name: pass name= to Problem")
    return label


def _same(first: Case, second: Case) -> bool:
    def summary(case: Case) -> str:
        identity = problem_identity(case.problem, case.label)
        checksum = problem_checksum(case.problem)
        return digest(identity, checksum, case.reference, case.pop_size, case.max_evals)

    if first is second:
        return True
    same_function = first.problem.fun is second.problem.fun
    is_comparable = same_function or isinstance(first.problem, BuiltinProblem)
    return is_comparable and summary(first) == summary(second)
