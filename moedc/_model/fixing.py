"""Settings that the next points must have, as further requirements."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._model.design_space import DesignSpace
from moedc._model.feasibility import find_valid
from moedc._model.options import spelling
from moedc._model.region import Region
from moedc._model.requirements import Linear, Nonlinear
from moedc._util.checks import suggestion
from moedc._util.typing import Floats
from moedc.variables import Permutation

if TYPE_CHECKING:
    from moedc.problem import Problem


def fixed_region(problem: "Problem", fix: Any) -> tuple[Region, Floats]:
    """Return where the points lie that have some settings, and a few of those points."""
    space, base = problem._space, problem._region
    values = _read(space, fix)
    rules: list[Linear | Nonlinear] = [] if base is None else list(base.hard)
    for j, value in values.items():
        rules += _rules(space, j, value, has_others=bool(base and base.hard))
    # An inactive variable holds a valid value, also where it is fixed at that of ``otherwise``.
    is_valid = {j: space.bounds[j, 0] <= value <= space.bounds[j, 1] for j, value in values.items()}
    held = {j: value if is_valid[j] else space.bounds[j, 0] for j, value in values.items()}
    box = space if base is None else base.space
    region = Region(box, rules, () if base is None else base.soft, held)
    try:
        return region, find_valid(region)
    except ValueError as error:
        given = " and ".join(_said(space, j, value) for j, value in values.items())
        cause = str(error).partition(" within the variables")[0]
        raise ValueError(f"`fix=` cannot have {given}: {cause}") from None


def _read(space: DesignSpace, fix: Any) -> dict[int, float]:
    """Return the checked value of each column."""
    if not isinstance(fix, Mapping):
        raise ValueError(f'fix must be a dict such as {{"heat": 60}}, got {fix!r:.80}')
    blocks = {name: b for b in space.blocks for name in (*b.column_names, b.name)}
    values: dict[int, float] = {}
    for name, given in fix.items():
        if (block := blocks.get(name)) is None:
            raise ValueError(
                f"`fix=` has {name!r}, which is not a variable.{suggestion(name, blocks)}"
            )
        if isinstance(block.variable, Permutation) and name != block.name:
            raise ValueError(f"in `fix=`, the permutation {block.name} can only be fixed whole")
        names = block.column_names if name == block.name else [name]
        cells = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
        try:
            if len(cells) not in (1, len(names)):
                raise ValueError(f"must hold {len(names)} value(s), got {len(cells)}")
            read = np.broadcast_to(block.read_cells(cells), len(names)).tolist()
        except ValueError as error:
            raise ValueError(f"in `fix=`, {name} {str(error).removeprefix('it ')}") from None
        values |= zip(map(space.names.index, names), read, strict=True)
    return _checked(space, values)


def _checked(space: DesignSpace, values: dict[int, float]) -> dict[int, float]:
    rest = np.concatenate([block.rest for block in space.blocks])
    own = {j: value for j, value in values.items() if value != rest[j]}
    plain = space.unconditional()
    X = plain.decode(np.full((1, len(rest)), 0.5))
    X[:, list(own)] = list(own.values())
    if fault := plain.first_fault(X := plain.snapped(X)):
        _, j, rule = fault
        raise ValueError(f"in `fix=`, {space.names[j]} must {rule}, got {X[0, j]:.12g}")
    return values | {j: float(X[0, j]) for j in own}


def _rules(space: DesignSpace, j: int, value: float, has_others: bool) -> list[Linear | Nonlinear]:
    block = space.block_of(j)
    text, rules = repr(_said(space, j, value)), list[Linear | Nonlinear]()
    is_number = not (block.by_index or isinstance(block.variable, Permutation))
    if has_others and is_number and block.low <= value <= block.high:  # For the repairs to keep.
        rules.append(Linear(text, np.eye(1, len(space.names), j), np.array([[value, value]])))
    if block.when is not None:
        text += f" (which exists when {block.when})"
    return [*rules, Nonlinear(text, lambda X: 1.0 * (space.settled(X)[:, j] != value))]


def _said(space: DesignSpace, j: int, value: float) -> str:
    shown = space.labels[j][int(value)] if j in space.labels else value
    return f"{space.names[j]} = {spelling(shown)}"
