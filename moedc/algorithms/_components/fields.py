"""Settings that hold components: how an algorithm declares them, and how they are read."""

import dataclasses
import functools
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from moedc._model.formulas import compile_mutation
from moedc._util.checks import check_choice, simplify
from moedc._util.text import split_outside_brackets
from moedc.algorithms._components.base import FUNCTION, Component, is_named, read
from moedc.algorithms._components.mating import MatingSelection
from moedc.algorithms._components.scalarizers import Scalarizer
from moedc.algorithms._components.survival import Survival
from moedc.algorithms._components.variation import Differential, Repair, Step

REPAIRS = ("clip", "resample", "bounce")
Reader = Callable[[str, Any, Any], Any]  # Of a setting's name, its value, and the algorithm.


class Slot(NamedTuple):
    """What a field's metadata says of the component that it holds."""

    read: Reader
    replaces: tuple[str, ...]  # Settings that say the same in another form.
    is_added: bool  # Since 89b1e3d, so that at its default it enters no study's hash.


def _field(default: Any, read: Reader, replaces: tuple[str, ...], is_added: bool = True) -> Any:
    return dataclasses.field(default=default, metadata={"slot": Slot(read, replaces, is_added)})


def _one_of(kind: type[Component]) -> Reader:
    return lambda name, value, _: read(name, value, kind)


def survival(default: Survival, *replaces: str) -> Any:
    """Declare a survival."""
    return _field(default, _one_of(Survival), replaces)


def mating(default: MatingSelection) -> Any:
    """Declare a mating selection."""
    return _field(default, _one_of(MatingSelection), ())


def scalarizer(default: Scalarizer) -> Any:
    """Declare a scalariser."""
    return _field(default, _one_of(Scalarizer), ())


def step(*replaces: str, is_first: bool = False) -> Any:
    """Declare a step that by default is built from the settings that it `replaces`."""
    return _field(None, functools.partial(_read_step, is_first=is_first), replaces)


def repair(default: str, is_added: bool = False) -> Any:
    """Declare a repair. A built-in one is held by its name."""

    def reader(name: str, value: Any, algorithm: Any) -> Any:
        is_word = isinstance(value, str) and simplify(value).isalpha() and "child" not in value
        if is_word and not FUNCTION.fullmatch(value):
            return check_choice(name, value, REPAIRS)
        found = _read_step(name, value, algorithm, False)
        return found._name if isinstance(found, Repair) else found

    return _field(default, reader, (), is_added)


def mutations(*default: str, replaces: tuple[str, ...] = ()) -> Any:
    """Declare a mutation for each case. One alone stands for all of them."""

    def reader(name: str, value: Any, algorithm: Any) -> tuple[Any, ...]:
        items = _listed(value)
        if len(items) != len(default) and (len(items) != 1 or isinstance(value, list | tuple)):
            raise ValueError(
                f"{name} must be one mutation for all cases, or a list of {len(default)}; "
                f"got a list of {len(items)}"
            )
        names = [f"{name}[{k}]" for k in range(len(items))] if items[1:] else [name]
        found = [_read_step(*each, algorithm, True) for each in zip(names, items, strict=True)]
        return tuple(found * (len(default) // len(found)))

    return _field(default, reader, replaces)


def variation(*default: Step) -> Any:
    """Declare a list of steps."""

    def reader(name: str, value: Any, algorithm: Any) -> tuple[Any, ...]:
        if not (items := _listed(value)):
            raise ValueError(f"{name} needs at least one step")
        return tuple(_read_step(f"{name}[{k}]", v, algorithm, not k) for k, v in enumerate(items))

    return _field(default, reader, ())


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str) and value.strip()[:1] + value.strip()[-1:] == "[]":
        items = split_outside_brackets(value.strip()[1:-1])
        return [item.strip().strip("'\"") for item in items]
    return list(value) if isinstance(value, list | tuple) else [value]


def _read_step(name: str, value: Any, algorithm: Any, is_first: bool) -> Any:
    """Return a component, a function or a formula that suits the algorithm."""
    if not isinstance(value, str) or is_named(value) or FUNCTION.fullmatch(value):
        value = read(name, value, Step)
    formula, symbols = value, algorithm._symbols()
    if isinstance(value, Differential):
        formula, symbols = value.formula, tuple(dict.fromkeys((*symbols, "F")))
    if not isinstance(formula, str):
        return value
    try:
        program = compile_mutation(formula, symbols)
    except ValueError as error:
        if len(formula) > 6 and formula.replace("-", "").isalpha() and formula not in symbols:
            read(name, formula, Step)  # A misspelt component.
        raise ValueError(f"{name}: {error}") from None
    if not is_first and "child" not in program.symbols:
        raise ValueError(
            f"{name} would discard the work of the steps before it; write child for their result, "
            f"as in 'child + 0.01 * normal(x)'. Got {formula!r:.200}"
        )
    if program.n_donors > (room := algorithm._n_mates()):
        raise ValueError(
            f"{name} draws {program.n_donors} distinct members, but the mating pool has {room}; "
            f"raise pop_size{' or n_neighbors' * hasattr(algorithm, 'n_neighbors')}"
        )
    return value


@functools.lru_cache(maxsize=256)
def slots_of(cls: type) -> list[tuple["dataclasses.Field[Any]", Slot, bool]]:
    """Return each field for a component, its slot, and whether a user's class has redefined it."""
    slots = []
    for field in dataclasses.fields(cls):
        versions = (getattr(c, "__dataclass_fields__", {}).get(field.name) for c in cls.__mro__)
        if ours := next((each for each in versions if each and "slot" in each.metadata), None):
            slots.append((ours, ours.metadata["slot"], ours is not field))
    # Which symbols a formula has may depend on the mating.
    return sorted(slots, key=lambda slot: slot[0].name != "mating")


def read_slot(algorithm: Any, field: "dataclasses.Field[Any]", is_redefined: bool) -> Any:
    """Return the component that a setting stands for.

    A user's subclass may have had a setting of that name first, with a meaning of its own.
    """
    slot, value = field.metadata["slot"], getattr(algorithm, field.name)
    if value is field.default or value is None:
        return field.default
    try:
        found = slot.read(field.name, value, algorithm)
    except ValueError:
        has_own_search = not type(algorithm).start.__module__.startswith("moedc.")
        if is_redefined and slot.is_added and (has_own_search or isinstance(value, numbers.Real)):
            return field.default
        raise
    defaults: dict[str, Any] = {each.name: each.default for each in dataclasses.fields(algorithm)}
    for old in slot.replaces if found != field.default else ():
        if not np.array_equal(getattr(algorithm, old), defaults[old]):
            raise ValueError(f"{field.name} takes the place of {old}; give only one of the two")
    return found
