"""Infer from a study's trials under which conditions its objective asks for each parameter."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from moedc._util.typing import Flags, Floats


class Clause(NamedTuple):
    """A condition on one variable, and the trials that meet it."""

    text: str
    holds: Flags


def inferred(X: Floats, is_choice: Sequence[bool]) -> list[str | None]:
    """Return a formula of earlier columns for each that is absent, as NaN, from some trials.

    It is the shortest conjunction found that holds wherever the parameter was asked for, and in no
    other trial. Values that no trial has had meet it. Where there is none, it is None.
    """
    conditions: list[str | None] = []
    for j, asked in enumerate(~np.isnan(X.T)):
        clauses = [
            c for k in range(j) if asked.any() for c in _clauses(k, X[:, k], asked, is_choice[k])
        ]
        # Of equally good ones, a choice is the likelier cause.
        clauses.sort(key=lambda clause: "not in" not in clause.text)
        unexplained, chosen = ~asked, []
        while unexplained.any() and clauses:
            best = min(clauses, key=lambda clause: np.count_nonzero(clause.holds & unexplained))
            if not (unexplained & ~best.holds).any():
                break
            unexplained = unexplained & best.holds
            chosen.append(best.text)
        conditions.append(" and ".join(chosen) if chosen and not unexplained.any() else None)
    return conditions


def _clauses(k: int, column: Floats, asked: Flags, is_choice: bool) -> Iterator[Clause]:
    """Yield the strictest conditions on a column that hold in all the trials that `asked`."""
    inside, seen = column[asked], column[~np.isnan(column)]
    if np.isnan(inside).any():
        return
    if is_choice:
        if len(barred := np.setdiff1d(seen, inside)):
            holds = ~np.isin(column, barred) & ~np.isnan(column)
            yield Clause(f"x{k} not in {barred.astype(int).tolist()}", holds)
        return
    if len(below := seen[seen < inside.min()]):
        yield Clause(f"x{k} > {float(below.max())!r}", column > below.max())
    if len(above := seen[seen > inside.max()]):
        yield Clause(f"x{k} < {float(above.min())!r}", column < above.min())
