"""The ``{name}`` and ``{name:8.3f}`` that stand for variables in commands and templates."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from moedc._model.derivation import known_values
from moedc._model.design_space import DesignSpace
from moedc._model.formulas.grammar import names_in
from moedc._model.formulas.scope import needs_otherwise
from moedc._model.variable_forms import cells_of
from moedc.problem import Problem

BRACES = ("{", "}")
# Python's formats for numbers and Fortran's D, and C's, so that they can be refused.
_FORMAT = r"%?[<>^=]?[-+ ]?#?\d{0,3}[,_]?(?:\.\d{1,3}[a-zA-Z%]?|[dDeEfFgGis%])|[<>^+]?\d{1,3}"
_WIDTH = re.compile(r"([<>^=]?)[-+ ]?#?(\d*)")
_ITEM = re.compile(r"\[\d+\]$")


class Placeholders:
    """Finds and fills ``{name}`` and ``{{name}}``, but leaves ``${name}``, JSON and awk alone.

    With `fixed`, a width is that of a field in an input file, which a value must not overflow.
    There a whole value of one of the `reals` gets a point, without which Fortran would scale it.
    """

    def __init__(
        self,
        known: Collection[str],
        markers: tuple[str, str] = BRACES,
        fixed: bool = False,
        reals: Collection[str] = (),
    ) -> None:
        self.fixed, self.reals = fixed, reals
        odd = dict.fromkeys(_ITEM.sub("", name) for name in known)
        plain = [r"[^\W\d]\w*", *(re.escape(name) for name in odd if not name.isidentifier())]
        arrays = dict.fromkeys(_ITEM.sub("", name) for name in known if _ITEM.search(name))
        name = "|".join([*plain, *(rf"{re.escape(array)}\[\d+\]" for array in arrays)])
        if markers == BRACES:
            self._pattern = re.compile(
                rf"\{{(?P<escaped>\{{(?P<inner>{name})(?::(?:{_FORMAT}))?\}})\}}"
                rf"|(?<!\$)\{{(?P<name>{name})(?::(?P<format>{_FORMAT}))?\}}"
            )
        else:
            start, end = map(re.escape, markers)
            self._pattern = re.compile(
                rf"{start} *(?P<name>{name})(?::(?P<format>{_FORMAT}))? *{end}"
            )

    def find(self, text: str) -> Iterator[re.Match[str]]:
        """Yield the placeholders, whether their names are known or not."""
        return (match for match in self._pattern.finditer(text) if match["name"])

    def fill(self, text: str, fields: Mapping[str, Any]) -> str:
        """Return the text with the values in it. What a value holds is never filled in turn."""

        def replace(match: re.Match[str]) -> str:
            if match["name"] in fields:
                return self.spell(match, fields[match["name"]])
            # In an input file, double braces around other names are the solver's own.
            inner = match.groupdict().get("inner")
            return match["escaped"] if inner and (inner in fields or not self.fixed) else match[0]

        return self._pattern.sub(replace, text)

    def spell(self, match: re.Match[str], value: Any) -> str:
        """Return a value in a placeholder's format: a truth as 1 or 0, an array with commas."""
        if isinstance(value, list):
            return ",".join(self.spell(match, item) for item in value)
        spec = match["format"] or ""
        layout = _WIDTH.match(spec)
        assert layout is not None
        width = int(layout[2] or 0) if self.fixed else 0
        if width and type(value) is int and match["name"] in self.reals and "d" not in spec:
            value = float(value)
        try:
            if width and isinstance(value, float) and spec == layout[1] + layout[2]:
                text = format(_fitted(value, width), f"{layout[1] or '>'}{width}")
            elif isinstance(value, float) and re.fullmatch(r"[<>^]?(?:[1-9]\d*)?", spec):
                text = format(_pointed(value), f"{layout[1] or '>'}{layout[2]}")
            elif spec.endswith("D"):
                text = format(value, f"{spec[:-1]}E").replace("E", "D")
            else:
                text = format(int(value) if isinstance(value, bool) else value, spec)
        except (ValueError, TypeError, OverflowError):
            example = match[0].replace(f":{spec}", ":8.3f" if isinstance(value, float) else ":8")
            raise ValueError(
                f"{match[0]} has no fitting format; write it as in {example}"
            ) from None
        if len(text) > width > 0:
            raise ValueError(
                f"{match[0]} is too narrow for {text}, which would shift the columns after it"
            )
        return text


def fields_of(design: Mapping[str, Any]) -> dict[str, Any]:
    """Return what may stand in braces: each variable, and each value of an array."""
    fields = {}
    for name, value in design.items():
        fields[name] = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(fields[name], list):
            fields |= {f"{name}[{k}]": item for k, item in enumerate(fields[name])}
    return fields


def extremes_of(space: DesignSpace) -> dict[str, list[Any]]:
    """Return for each field the values that try a format hardest: its options, or its bounds."""
    examples: dict[str, list[Any]] = {}
    ends = space.designs(space.bounds.T)
    for block in space.blocks:
        values = block.options or [np.ravel(end[block.name])[0].item() for end in ends]
        values = [*values, *cells_of(block.variable.otherwise)]
        examples |= dict.fromkeys((block.name, *block.column_names), values)
    for x in space.settled(space.bounds.T) if space.derived else ():
        for name, value in fields_of(known_values(space, x)).items():
            examples.setdefault(name, []).extend([value] * bool(np.isfinite(value).all()))
    return examples


def check_fillable(space: DesignSpace, names: Collection[str]) -> None:
    """Refuse placeholders that may have no value when an evaluation begins."""
    for block in space.blocks:
        if block.may_be_absent and not {block.name, *block.column_names}.isdisjoint(names):
            raise ValueError(needs_otherwise(block))
    for name in space.derived:
        if name in names and not space.scope.is_known(name):
            raise ValueError(f"{name} needs a measured result, so it cannot fill a placeholder")


def sources_of(problem: Problem, names: Collection[str]) -> set[str]:
    """Return the variables that act through some placeholders, or through a row's formulas."""
    space = problem._space
    used = {name.partition("[")[0] for name in names} | {*problem.row_names}
    found = {name for name in used if name in problem.derived}
    sources = {each for name in found for each in space.scope.sources[name]}
    conditions = (names_in(block.when) for block in space.blocks if block.when)
    return sources.union(*conditions)


def _pointed(value: float) -> str:
    """Return all the digits. Without a point, YAML would take 1e-05 for text."""
    return re.sub(r"^(-?\d)e", r"\1.0e", repr(value))


def _fitted(value: float, width: int) -> str:
    """Return the nearest spelling that fits, always with the point that Fortran needs."""
    if not math.isfinite(value) or (len(repr(value)) <= width and "." in repr(value)):
        return repr(value)
    digits = range(min(width, 17), -1, -1)
    spellings = [
        re.sub(r"E\+?(-?)0*(?=\d)", r"E\1", f"{value:#.{n}{kind}}") for kind in "fE" for n in digits
    ]
    fitting = [text for text in spellings if len(text) <= width and (float(text) or not value)]
    return min(fitting, key=lambda text: abs(float(text) - value), default=spellings[-1])
