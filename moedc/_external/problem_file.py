"""Problems described in TOML, for models that are not Python."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from moedc._external.settings import SettingError
from moedc._external.simulator import Simulator
from moedc._external.toml import Document
from moedc._model.blocks import Block
from moedc._model.formulas.scope import FormulaError
from moedc._model.outputs import fits_float, read_direction, read_formula, read_limit
from moedc._model.variable_forms import from_table
from moedc.problem import Problem
from moedc.variables import Variable

SECTIONS = ("variables", "derived", "objectives", "constraints", "simulator")
# The key that gives a variable's kind, and those that may stand beside it.
KINDS = {
    "bounds": ("integer", "log", "step", "size", "when", "otherwise", "scatter"),
    "choices": ("size", "when", "otherwise"),
    "ordered": ("size", "when", "otherwise", "scatter"),
    "binary": ("when", "otherwise"),
    "permutation": ("when", "otherwise"),
}
SIMULATOR_KEYS = [key for key in inspect.signature(Simulator).parameters if key != "folder"]
MOST_COLUMNS = 16_000  # A workbook holds few more.
T = TypeVar("T")


def read_problem_file(path: str | os.PathLike[str], *, simulate: bool) -> Problem:
    """Return the problem; its function is a `Simulator` if `simulate`, and otherwise None."""
    document = Document(path)
    if "results" in document.values:
        raise document.error(("results",), "this section is headed [simulator.results]")
    document.check_keys((), document.values, (*SECTIONS, "require"))
    require = _require(document)
    _check_names(document)
    variables = {name: _variable(document, name) for name in document.values["variables"]}
    if sum(variable.size or 0 for variable in variables.values()) > MOST_COLUMNS:
        raise document.error(("variables",), f"arrays may have {MOST_COLUMNS:,} values in all")
    maximize = _section(document, "objectives", read_direction)
    limits = _section(document, "constraints", read_limit)
    limits = dict(sorted(limits.items(), key=lambda item: item[1][0] == item[1][1]))
    try:
        problem = Problem(
            None,
            variables=variables,
            objectives={name: "max" if most else "min" for name, most in maximize.items()},
            derived=_section(document, "derived", read_formula),
            constraints=limits,
            require=require,
            name=Path(path).stem,
        )
    except FormulaError as error:
        raise document.error(error.keys, error.cause) from None
    except ValueError as error:
        if "require" not in str(error):
            raise ValueError(f"{document.source}: {error}") from None
        raise document.error(("require",), str(error).removeprefix("require ")) from None

    if "simulator" in document.values:
        problem.fun = _simulator(document, problem, Path(path).absolute().parent, simulate)
    elif simulate:
        raise ValueError(
            f"{document.source} has no [simulator] section; add one, or evaluate by hand with "
            "`simulate=False` and an Optimizer"
        )
    return problem


def _require(document: Document) -> list[str]:
    """Return the formulas, after checking that all else is in sections."""
    for section, table in document.values.items():
        if section != "require" and not isinstance(table, dict):
            raise document.error((section,), f"must be a section, headed [{section}]")
        listed = table.get("require") if section != "require" else None
        if isinstance(listed, list) and any(isinstance(each, str) for each in listed):
            raise document.error((section, "require"), "move this line above the first section")
    given = document.values.get("require", [])
    formulas = given if isinstance(given, list) else [given]
    if not all(isinstance(each, str) for each in formulas):
        raise document.error(("require",), 'expected formulas, as in require = ["a + b <= 1"]')
    return formulas


def _check_names(document: Document) -> None:
    for section, example in (("variables", "width = [0.1, 2.0]"), ("objectives", 'cost = "min"')):
        if not document.values.get(section):
            raise ValueError(
                f"{document.source} needs a section [{section}], with lines such as {example}"
            )
    for section in SECTIONS[:4]:
        for name in document.values.get(section, {}):
            if not name or name != name.strip() or not name.isprintable():
                raise document.error((section, name), "a name must be printable and not padded")
            if section == "derived" and name in document.values["variables"]:
                raise document.error((section, name), "this name is also in [variables]")


def _section(document: Document, section: str, read: Callable[[Any], T]) -> dict[str, T]:
    entries = {}
    for name, value in document.values.get(section, {}).items():
        try:
            entries[name] = read(value)
        except ValueError as error:
            raise document.error((section, name), str(error)) from None
    return entries


def _variable(document: Document, name: str) -> Variable:
    keys = ("variables", name)
    entry = document.values["variables"][name]
    entry = entry if isinstance(entry, dict) else {"bounds": entry}
    kind = next((key for key in KINDS if key in entry), None)
    document.check_keys(keys, entry, (kind, *KINDS[kind]) if kind else (*KINDS, *KINDS["bounds"]))
    if kind is None:
        raise document.error(
            keys, "needs bounds = [low, high], choices, ordered, binary or permutation"
        )
    for flag in ("integer", "log"):
        if not isinstance(entry.get(flag, False), bool):
            raise document.error((*keys, flag), f"expected true or false, got {entry[flag]!r:.60}")
    value = entry[kind]
    if kind == "bounds" and not (
        isinstance(value, list) and len(value) == 2 and all(map(fits_float, value))
    ):
        hint = "; for a list of options write { choices = [...] }" * isinstance(value, list)
        raise document.error(
            keys, f"expected two numbers, as in [0.1, 2.0], got {value!r:.60}{hint}"
        )
    try:
        return Block(name, from_table(entry), 0).variable
    except ValueError as error:
        raise document.error(keys, str(error).removeprefix(f"variable {name!r}: ")) from None


def _simulator(document: Document, problem: Problem, folder: Path, simulate: bool) -> Any:
    """Return the function. Unless `simulate`, its files and its program need not be here."""
    table: dict[str, Any] = {"command": None} | document.values["simulator"]
    document.check_keys(("simulator",), table, SIMULATOR_KEYS)
    if "workdir" in (problem.variables or ()):
        raise document.error(("variables", "workdir"), "{workdir} is the folder; rename this")
    for key in table["results"] if isinstance(table.get("results"), dict) else ():
        if key in SIMULATOR_KEYS and key not in problem.measured_names:
            cause = "move this line above [simulator.results], or rename the result"
            raise document.error(("simulator", "results", key), cause)
    try:
        simulator = Simulator(**table, folder=folder)
        if simulate:
            return simulator._for_problem(problem)
        simulator._check_names(problem)
    except SettingError as error:
        raise document.error(("simulator", *error.keys), error.cause) from None
    return None
