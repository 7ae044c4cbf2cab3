"""Find some points that meet the requirements, or say which of them none meets."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._model.design_space import DesignSpace
from moedc._model.polytope import Polytope
from moedc._model.region import Region
from moedc._model.requirements import Linear, Nonlinear, from_object, requirements_of
from moedc._util.typing import Floats

BATCH, PARENTS, ROUNDS = 64, 8, 400


def region_of(
    require: Sequence[Any], constraints: Sequence[Any], space: DesignSpace
) -> Region | None:
    """Return where a problem's points must lie, or None if there is nothing to repair."""
    hard = list(requirements_of(require, constraints, space))
    objects = [from_object("", item, ~np.asarray(item.keep_feasible)) for item in constraints]
    soft = [each for each in objects if isinstance(each, Linear) and np.isfinite(each.A).all()]
    soft = [each for each in soft if len(each.A)]
    if soft:
        # A constraint that cannot be met is left to the search, which finds the least violation.
        rng, rows = _generator(), Polytope([*_linear(hard), *soft], space)
        trials = rows.repair(space.decode(rng.random((PARENTS, len(space.names)))), rng)
        soft = [] if rows.rows.excess(trials).any(axis=1).all() else soft
    return Region(space, hard, soft) if hard or soft or space.conditional is not None else None


def check_formulas(region: Region) -> None:
    """Refuse requirements that no point meets, as far as that shows without the user's code."""
    known = [each for each in region.hard if isinstance(each, Linear) or not each.is_function]
    if known:
        find_valid(Region(region.space, known))


def find_valid(region: Region) -> Floats:
    """Return valid points, the same ones each time, by drawing and then by a small evolution."""
    space, rng = region.space, _generator()
    n_var, met = len(space.names), np.zeros(len(region.texts), dtype=bool)
    parents, least, scales = np.empty((0, n_var)), np.empty(0), None
    for n_round in range(ROUNDS):
        unit = rng.random((BATCH, n_var))
        if n_round == 1 and region.polytope is not None:
            if (solved := region.polytope.solve()) is None:
                raise ValueError(_refusal(_conflict(_linear(region.hard), space), "no point meets"))
            if not space.permutations:
                unit[:1] = space.encode(solved)
        elif n_round % 4 == 2:  # Rules such as "at most ten flags" hold only near a corner.
            unit **= 10.0 ** rng.uniform(-3, 3, (BATCH, 1))
        elif n_round:
            unit[PARENTS:] = _mutated(parents, BATCH - PARENTS, rng)
        X = region.project(space.decode(unit), rng, is_drawn=True, is_rough=True)
        excess = region.excess(X)
        if not excess.any(axis=1).all():
            return X[~excess.any(axis=1)]
        met |= (excess == 0).any(axis=0)
        scales = np.maximum(np.median(excess, axis=0), 1e-100) if scales is None else scales
        # Newcomers go first, so that they win ties and the parents drift over a plateau.
        totals = np.append(np.log1p(np.minimum(excess, 1e100) / scales).sum(axis=1), least)
        best = totals.argsort(kind="stable")[:PARENTS]
        parents, least = np.vstack((space.encode(X), parents))[best], totals[best]
    texts = [text for text, ever in zip(region.texts, met, strict=True) if met.all() or not ever]
    cure = "; if you know one, give it as x0" * any(each.is_function for each in region.nonlinear)
    raise ValueError(_refusal(texts, f"no point of {BATCH * ROUNDS:,} tried meets") + cure)


def _generator() -> "np.random.Generator":
    return np.random.Generator(np.random.SFC64(0))


def _linear(requirements: Sequence[Linear | Nonlinear]) -> list[Linear]:
    return [each for each in requirements if isinstance(each, Linear)]


def _mutated(parents: Floats, count: int, rng: "np.random.Generator") -> Floats:
    unit = parents[rng.integers(len(parents), size=count)]
    changed = rng.random(unit.shape) < unit.shape[1] ** -rng.random((count, 1))
    steps = rng.standard_normal(unit.shape) * 10.0 ** -rng.integers(0, 7, (count, 1))
    return (unit + changed * steps).clip(0, 1)


def _conflict(parts: list[Linear], space: DesignSpace) -> list[str]:
    """Return requirements that cannot hold together, though they can without any one of them."""
    for part in list(parts[:20]):
        rest = [other for other in parts if other is not part]
        if rest and Polytope(rest, space).solve() is None:
            parts = rest
    return [part.text for part in parts]


def _refusal(texts: list[str], verdict: str) -> str:
    distinct = list(dict.fromkeys(texts))
    together = " together" if distinct[1:] else ""
    return (
        f"{verdict} the requirement{'s' * bool(together)} {' and '.join(distinct[:6])}{together} "
        "within the variables' bounds and steps; widen those, or relax the requirement"
    )
