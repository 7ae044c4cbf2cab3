"""Which columns of two problems are the same, and how the problems differ in words."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from moedc._model.blocks import Block
from moedc._model.bounds import numbered
from moedc._model.options import spelling
from moedc._model.result_limits import ResultLimits, limit_text
from moedc._model.variable_forms import cells_of
from moedc.problem import Problem
from moedc.variables import Binary, Ordered, Permutation

COLUMNS = {"variables": "var_names", "objectives": "obj_names", "constraints": "constraint_names"}


def renamed(old: Problem, new: Problem) -> dict[str, str]:
    """Return the new name of each column that one of the problems leaves without a name."""
    pairs: dict[str, str] = {}
    for names in COLUMNS.values():
        had, has = getattr(old, names), getattr(new, names)
        if len(had) == len(has) and not {*had} & {*has} and (is_default(had) or is_default(has)):
            pairs |= zip(had, has, strict=True)
    return pairs


def is_default(names: Sequence[str]) -> bool:
    """Return whether some names are those that a problem gives to columns without any."""
    n_ineq = sum(name.startswith("g") for name in names)
    constraints = (*numbered("g", n_ineq), *numbered("h", len(names) - n_ineq))
    return tuple(names) in (numbered("x", len(names)), numbered("f", len(names)), constraints)


def differences(old: Problem, new: Problem) -> list[str]:
    """Return a line for each difference that needs no function to be called."""
    names = renamed(old, new)
    lines: list[str] = []
    parts: dict[str, Callable[[Problem], dict[str, str]]] = {
        "variable": _variables,
        "objective": _objectives,
        "limit on": _limits,
        "formula": lambda problem: {k: " ".join(v.split()) for k, v in problem.derived.items()},
    }
    for kind, described in parts.items():
        had = {names.get(name, name): text for name, text in described(old).items()}
        lines += _compared(kind, had, described(new))
    for kind, columns in (*COLUMNS.items(), ("formulas", "derived")):
        before, now = [names.get(n, n) for n in getattr(old, columns)], getattr(new, columns)
        if [n for n in before if n in now] != [n for n in now if n in before]:
            lines.append(f"the {kind} are in another order")
    for kind, said in (
        ("require", _require),
        ("eq_tol", lambda p: f"{p.eq_tol:g}"),
        ("name", lambda p: repr(p.name) if p.name else ""),
    ):
        if said(old).replace(" ", "") != said(new).replace(" ", ""):
            lines.append(f"{kind}: {said(new) or 'none'} (was {said(old) or 'none'})")
    return lines


def _compared(kind: str, had: Mapping[str, str], has: Mapping[str, str]) -> Iterator[str]:
    for name, text in has.items():
        if name not in had:
            yield f"new {kind} {name}: {text}"
        elif had[name] != text:
            yield f"{kind} {name}: {text} (was {had[name]})"
    yield from (f"dropped the {kind} {name}" for name in had if name not in has)


def _variables(problem: Problem) -> dict[str, str]:
    return {block.name: _variable(block) + _details(block) for block in problem._space.blocks}


def _details(block: Block) -> str:
    text = f", when {' '.join(block.when.split())}" if block.when else ""
    if cells := cells_of(block.variable.otherwise):
        text += f", otherwise {', '.join(map(spelling, cells))}"
    scatter = getattr(block.variable, "scatter", None)
    return text if scatter is None else f"{text}, with a scatter of {spelling(scatter)}"


def _variable(block: Block) -> str:
    variable, low, high = block.variable, spelling(float(block.low)), spelling(float(block.high))
    if isinstance(variable, Permutation):
        return f"a permutation of {block.size}"
    if isinstance(variable, Binary):
        text = "true or false"
    elif block.options is not None:
        text = ", ".join(map(spelling, block.options)) + " in order" * isinstance(variable, Ordered)
    elif low == high:
        text = f"fixed at {low}"
    else:
        text = f"{'whole numbers from ' * block.whole}{low} to {high}"
        text += f" in steps of {spelling(block.step)}" if block.is_recoded else ""
        text += " on a logarithmic scale" * block.log
    return f"an array of {block.size}, each {text}" if block.size else text


def _objectives(problem: Problem) -> dict[str, str]:
    return {
        name: "max" if problem.maximize[k] else "min" for k, name in enumerate(problem.obj_names)
    }


def _limits(problem: Problem) -> dict[str, str]:
    return {name: limit_text(*ends) for name, ends in ResultLimits.of(problem).by_name.items()}


def _require(problem: Problem) -> str:
    return "; ".join(entry for entry in problem.require if isinstance(entry, str))
