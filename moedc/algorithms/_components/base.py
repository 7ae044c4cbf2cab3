"""What all components share: how they print, and how they are read from text."""

import ast
import dataclasses
import re
from collections.abc import Callable
from typing import Any, Self

from moedc._util.checks import check_choice, simplify

FUNCTION = re.compile(r"<function (.*)>")  # What is stored of one.
_BY_NAME: dict[str, type["Component"]] = {}


@dataclasses.dataclass(frozen=True, repr=False)
class Component:
    """Base of the components, which are immutable settings of one step of an algorithm.

    Examples
    --------
    >>> from moedc import components as c
    >>> c.PBI(theta=5), isinstance(c.Crowding(), c.Component)
    (PBI(theta=5), True)
    """

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("moedc."):
            _BY_NAME[cls.__name__] = cls

    def __new__(cls, *args: Any, **keywords: Any) -> Self:
        """Note the arguments, for printing."""
        self = super().__new__(cls)
        vars(self)["_written"] = args, keywords
        return self

    def __repr__(self) -> str:
        args, keywords = vars(self)["_written"]
        words = [*map(_shown, args), *(f"{key}={_shown(each)}" for key, each in keywords.items())]
        return f"{type(self).__name__}({', '.join(words)})"

    def _check(self, name: str, check: Any, *limits: Any, **options: Any) -> None:
        label = f"{name} of {type(self).__name__}"
        object.__setattr__(self, name, check(label, getattr(self, name), *limits, **options))

    def _changed(self) -> dict[str, Any]:
        values = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def _text(self) -> str:
        """Return what `read` turns into an equal one. Equal components have the same text."""
        words = (f"{name}={stored(value)!r}" for name, value in self._changed().items())
        return f"{type(self).__name__}({', '.join(words)})"


def name_of(function: Callable[..., Any]) -> str:
    """Return what messages and files call a user's function."""
    inner = getattr(function, "func", function)
    return str(getattr(inner, "__name__", type(inner).__name__))


def _shown(value: Any) -> str:
    return name_of(value) if callable(value) else repr(value)


def stored(value: Any, functions: bool = True) -> Any:
    """Return a setting with text for its components, and perhaps for its functions."""
    if isinstance(value, tuple | list):
        return [stored(item, functions) for item in value]
    if isinstance(value, Component):
        return value._text()
    return f"<function {name_of(value)}>" if functions and callable(value) else value


def names_of(kind: type[Component]) -> list[str]:
    """Return those of the components of one kind that users may choose."""
    leaves = (cls for cls in _BY_NAME.values() if not any(map(_is_ours, cls.__subclasses__())))
    return [cls.__name__ for cls in leaves if issubclass(cls, kind) and cls.__name__[0] != "_"]


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith("moedc.")


def is_named(text: str) -> bool:
    """Return whether a text begins as that of some component does."""
    head = simplify(text.partition("(")[0])
    return any(simplify(name) == head for name in names_of(Component))


def read(name: str, value: Any, kind: type[Component]) -> Any:
    """Return a component of some kind or a function, from one or from text such as ``pbi(3)``."""
    if isinstance(value, str):
        if stand_in := FUNCTION.fullmatch(value):
            raise MissingFunctionError(f"{name} is the function {stand_in[1]}")
        head, bracket, rest = value.strip().partition("(")
        cls = _BY_NAME[check_choice(name, head, names_of(kind))]
        return _called(name, cls, bracket + rest) if bracket else _called(name, cls, "()")
    if isinstance(value, kind) and type(value).__name__ in names_of(kind):
        return value
    if isinstance(value, type):
        hint = f"; write {value.__name__}()" if issubclass(value, kind) else ""
    elif callable(value):
        return value
    else:
        hint = ""
    raise ValueError(
        f"{name} must be a function or one of {', '.join(names_of(kind))}, got {value!r:.80}{hint}"
    )


class MissingFunctionError(ValueError):
    """Stored settings name a function, which only the user can give again."""

    cure = "passed again"


def _called(name: str, cls: type[Component], arguments: str) -> Component:
    words = {"true": True, "false": False, "none": None}

    def value_of(node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return words.get(node.id.lower(), node.id)
        return ast.literal_eval(node)

    try:
        call = ast.parse(f"_{arguments}", mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise SyntaxError
        args, keywords = [*map(value_of, call.args)], [*call.keywords]
        values = {str(each.arg): value_of(each.value) for each in keywords}
        repr((args, values))  # An integer may have too many digits for a message to show it.
    except (ValueError, SyntaxError, TypeError, OverflowError, RecursionError, MemoryError):
        raise ValueError(
            f"{name} must be written as {cls.__name__}(name=value), with any formula in quotes; "
            f"got {cls.__name__ + arguments!r:.80}"
        ) from None
    fields = [field.name for field in dataclasses.fields(cls)]
    values = {check_choice(f"{cls.__name__} setting", k, fields): v for k, v in values.items()}
    try:
        return cls(*args, **values)
    except TypeError as error:
        raise ValueError(f"{name}: {error}") from None
