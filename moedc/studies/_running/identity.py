"""What makes two runs the same run, and the seed and the folder name that follow from it.

Stored studies depend on every byte that is hashed here.
"""

import contextlib
import dataclasses
import functools
import hashlib
import inspect
import itertools
import json
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from typing import Any

from moedc._external.simulator import Simulator
from moedc._model.constraints import is_object, numbers_of
from moedc.algorithms import Algorithm, Search, algorithm_name, algorithm_settings
from moedc.algorithms._components.base import Component, stored
from moedc.algorithms._components.fields import slots_of
from moedc.algorithms.registry import stored_name
from moedc.problem import Problem
from moedc.problems import BuiltinProblem

_SEED_DIGITS = 12  # Hexadecimal; a spreadsheet keeps all 15 decimal digits.
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
MOST_NEW_SETTINGS = 4  # That an algorithm may gain while its stored runs are still found.


def plain(value: Any) -> Any:
    """Return `value` as JSON data that is the same in every process."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Component):
        return stored(value)
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=repr)
    return getattr(value, "__qualname__", None) or re.sub(r" at 0x\w+", "", repr(value))


def digest(*parts: Any) -> str:
    """Hash JSON data."""
    return hashlib.sha256(json.dumps(plain(parts), sort_keys=True).encode()).hexdigest()


def changed_settings(algorithm: Algorithm) -> dict[str, Any]:
    """Return the settings that differ from their defaults."""
    defaults = {field.name: plain(field.default) for field in dataclasses.fields(algorithm)}
    settings = plain(algorithm_settings(algorithm))
    return {name: value for name, value in settings.items() if value != defaults[name]}


def problem_identity(problem: Problem, label: str) -> str:
    """Know a built-in problem by name and size, and any other by its label and definition."""
    if isinstance(problem, BuiltinProblem):
        return digest(problem.name, problem.n_var, problem.n_obj)
    # The number of objectives is left out, as it may be inferred between two calls.
    flags = problem.maximize
    return digest(
        label,
        [problem.bounds, problem.integrality, problem.log_scale],
        flags if flags.any() and not flags.all() else flags.any(),
        [problem.n_ineq, problem.n_eq, problem.eq_tol, problem.constraint_limits],
        len(problem.constraints),
        problem.args,
        *_named_parts(problem),
    )


def _named_parts(problem: Problem) -> Iterator[Any]:
    """Yield nothing for a problem that plain bounds describe, so that its seeds stay the same."""
    if problem._named is not None and not problem._named.is_plain:
        yield list(problem._named.tables().values())
    if problem.objective_limits or problem.require:
        yield problem.objective_limits, [each for each in problem.require if isinstance(each, str)]
        yield len(problem.require)
    if problem._has_formulas:
        yield problem.derived, problem.row_names


def run_seed(study_seed: int, problem: str, algorithm: Algorithm, run: int) -> int:
    """Derive a run's seed. Neither the budget nor a setting left at its default affects it."""
    parts = study_seed, problem, stored_name(algorithm), changed_settings(algorithm), run
    return int(digest(*parts)[:_SEED_DIGITS], 16)


def problem_checksum(problem: Problem) -> str:
    """Hash what `problem_identity`, and so the seeds, leave out; "" if there is nothing."""
    parts = [*_large_numbers(problem.args)]
    for constraint in (*problem.constraints, *problem.require):
        if is_object(constraint):
            parts.append(hashlib.sha256(numbers_of(constraint).tobytes()).hexdigest())
        if callable(fun := getattr(constraint, "fun", constraint)):
            parts += [*_sources(fun), _captured_numbers(fun, (int, float))]
    return digest(parts)[:16] if parts else ""


def function_checksum(algorithm: Algorithm) -> str:
    """Hash the functions among an algorithm's settings, and what they use; "" if there is none."""
    values = [getattr(algorithm, field.name) for field in dataclasses.fields(algorithm)]
    functions = [*_functions_in(values)]
    if details := getattr(getattr(algorithm, "solver", None), "details", None):  # Of a peer.
        return str(details)[:16]
    return digest(described(functions))[:16] if functions else ""


def _functions_in(value: Any) -> Iterator[Any]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _functions_in(item)
    elif isinstance(value, Component):
        yield from _functions_in(getattr(value, "formula", None))
    elif callable(value) and not inspect.isclass(value):
        yield value


def described(value: Any, depth: int = 8) -> Any:
    """Return JSON data for an object's attributes, or a function's code and the values it uses."""
    if not depth or inspect.ismodule(value) or inspect.isclass(value):
        return getattr(value, "__name__", None)
    if isinstance(value, Mapping):
        return {str(key): described(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [described(item, depth - 1) for item in value]
    if isinstance(value, functools.partial):
        return described([value.func, value.args, value.keywords], depth)
    if inspect.ismethod(value):
        return described([value.__func__, value.__self__], depth)
    if inspect.isfunction(value):
        return _described_function(value, depth)
    if inspect.isroutine(value) or hasattr(value, "tolist") or not hasattr(value, "__dict__"):
        return plain(value)
    source = [] if _is_library(type(value)) else [*_sources(value)]
    return [type(value).__qualname__, source, described(vars(value), depth - 1)]


def _is_library(code: Any) -> bool:
    path = getattr(sys.modules.get(code.__module__), "__file__", None) or ""
    return code.__module__.startswith("moedc.") or path.startswith(_LIBRARIES)


def _described_function(function: Any, depth: int) -> Any:
    codes = [function.__code__]
    for code in codes:  # The list grows.
        codes += filter(inspect.iscode, code.co_consts)
    used = [function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # It is empty.
            used.append(cell.cell_contents)
    if _is_library(function):  # A new version of it is no new variant.
        return [function.__qualname__, described(used, depth - 1)]
    names = sorted({name for code in codes for name in code.co_names} & function.__globals__.keys())
    used += [function.__globals__[name] for name in names]
    text: Any = [] if function.__name__ == "<lambda>" else [*_sources(function)]
    if not text:  # Two lambdas may share a line. Compiled code differs between Python's versions.
        constants = [[v for v in code.co_consts if not inspect.iscode(v)] for code in codes]
        text = [[(code.co_code.hex(), code.co_names) for code in codes], plain(constants)]
    return [text, described([each for each in used if each is not function], depth - 1)]


def _large_numbers(value: Any) -> Iterator[Any]:
    """Yield the content of tables and sparse matrices, whose repr shows only a part."""
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _large_numbers(item)
    elif hasattr(value, "tocoo"):
        entries = value.tocoo()
        yield digest(entries.shape, entries.row, entries.col, entries.data)
    elif hasattr(value, "columns") and hasattr(value, "to_numpy"):
        yield digest(list(value.columns), value.to_numpy())


def _captured_numbers(fun: Any, kinds: tuple[type, ...]) -> list[Any]:
    """Return the numbers that a function takes from its defaults, its closure and its module."""
    with contextlib.suppress(TypeError, ValueError):  # Not a function, or an empty closure.
        found = inspect.getclosurevars(fun)
        named = dict(sorted({**found.globals, **found.nonlocals}.items()))
        return [v for v in (*(fun.__defaults__ or ()), *named.values()) if isinstance(v, kinds)]
    return []


def cell_prefix(problem: Problem, algorithm: Algorithm) -> str:
    """Return the readable start of the folder's name for one algorithm on one problem."""
    own = problem.name if isinstance(problem, BuiltinProblem) else "own"
    words = own, algorithm_name(algorithm)
    return "".join(re.sub("[^a-z0-9]+", "-", word.lower())[:24] + "_" for word in words)


def cell_keys(identity: str, algorithm: Algorithm, *conditions: Any) -> Iterator[str]:
    """Yield the end of that name, then those that it had before settings were added."""
    name, settings = stored_name(algorithm), plain(algorithm_settings(algorithm))
    changed = changed_settings(algorithm)
    for field, slot, is_redefined in slots_of(type(algorithm)):
        if slot.is_added and not is_redefined and field.name not in changed:
            del settings[field.name]
    at_default = sorted(settings.keys() - changed.keys())
    for count in range(MOST_NEW_SETTINGS + 1):
        for new in itertools.combinations(at_default, count):
            older = {key: value for key, value in settings.items() if key not in new}
            yield digest(identity, name, older, conditions)[:16]


def code_fingerprint(problem: Problem, algorithm: Algorithm) -> str:
    """Hash the source of a user's function (or command) and algorithm, then what those use.

    A new part goes last, so that a stored fingerprint is the start of an unchanged one.
    """
    sources = digest([*_sources(problem.fun), *_sources(type(algorithm))])[:16]
    # Whole numbers are left out, as they may count the calls.
    constants = _captured_numbers(problem.fun, (float,))
    helpers = [text for each in _code_used_by(type(algorithm)) for text in _sources(each)]
    files = isinstance(problem.fun, Simulator) and problem.fun._checksums()
    return sources + "".join(digest(part)[:16] for part in (constants, helpers, files) if part)


def _code_used_by(algorithm: type) -> list[Any]:
    """Return the searches that a user's algorithm names, and the code beside them that they use."""
    found: list[Any] = [algorithm]
    for owner in found:  # The list grows.
        namespace = getattr(sys.modules.get(owner.__module__), "__dict__", {})
        for name in re.findall(r"\w+", "".join(_sources(owner))):
            used = namespace.get(name)
            if (inspect.isclass(used) or inspect.isfunction(used)) and used not in found:
                is_search = inspect.isclass(used) and issubclass(used, Search)
                if is_search or used.__module__ == owner.__module__:
                    found.append(used)
    return found[1:]


def _sources(code: Any) -> Iterator[Any]:
    if isinstance(code, Simulator):
        yield from code._definition()
    if isinstance(code, functools.partial):
        yield [code.args, code.keywords]
        code = code.func
    owner: Any = code if inspect.isroutine(code) or inspect.isclass(code) else type(code)
    if not str(getattr(owner, "__module__", "")).startswith("moedc."):
        with contextlib.suppress(OSError, TypeError):
            yield inspect.getsource(owner)
