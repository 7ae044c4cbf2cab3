"""What a change of the problem did to a run."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Self

from moedc._util.wording import count

MOST_SHOWN = 20  # Ids in a line.


@dataclasses.dataclass(frozen=True)
class Amendment:
    """One change of a run's problem. Printing it says what happened; it is false if nothing did.

    Attributes
    ----------
    changes : tuple of str
        How the problem differs, a line for each difference.
    n_evals : int
        The evaluations that came before it.
    outside, inside : tuple of int
        The ids of the told rows that no longer fit the problem, and of those that fit it again.
    pending_outside : tuple of int
        The pending rows that do not fit. They stay pending, since they may be running.
    partial : tuple of int
        The rows that now lack a result.
    to_measure : tuple of int
        Those of them that were on the front.

    Notes
    -----
    A row that no longer fits stays off the front until a later change lets it in again. Within 1%
    of the range beyond a bound counts as inside. If a variable is fixed, the rows that have another
    value are outside.

    After a change of ``when`` or ``otherwise``, a row keeps a value that is now absent, in case it
    comes back. A variable that is no longer absent needs ``fill``.

    Batch files from before the change can still be told. A result for which they have no column is
    ``unmeasured``. ``moedc result --told FILE`` writes all rows, for you to complete.

    Examples
    --------
    >>> import moedc
    >>> def oven(hottest):
    ...     return moedc.Problem(None, variables={"t": (20, hottest)}, objectives={"cost": "min"})
    >>> optimizer = moedc.Optimizer(oven(90), "nsga2", seed=1)
    >>> optimizer.ingest([{"t": 85, "cost": 3.2}, {"t": 40, "cost": 4.1}])
    [100, 101]
    >>> optimizer.amend(oven(60)).outside
    (100,)
    """

    changes: tuple[str, ...] = ()
    n_evals: int = 0
    outside: tuple[int, ...] = ()
    inside: tuple[int, ...] = ()
    pending_outside: tuple[int, ...] = ()
    partial: tuple[int, ...] = ()
    to_measure: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.changes)

    def __str__(self) -> str:
        effects = (
            ("now outside the problem, and off the front", self.outside),
            ("inside the problem again", self.inside),
            ("still pending, but outside the problem", self.pending_outside),
            ("lacking a result, and off the front until it is measured", self.partial),
            ("of those, on the old front and so worth measuring first", self.to_measure),
        )
        lines = [f"{text}: {_listed(ids)}" for text, ids in effects if ids]
        return "\n".join((*self.changes, *lines)) or "the problem has not changed"

    @classmethod
    def _restored(cls, stored: Mapping[str, Any]) -> Self:
        values = (stored[field.name] for field in dataclasses.fields(cls))
        fields: list[Any] = [each if isinstance(each, int) else tuple(each) for each in values]
        return cls(*fields)


def _listed(ids: Sequence[int]) -> str:
    shown = ", ".join(map(str, ids[:MOST_SHOWN])) + ", ..." * (len(ids) > MOST_SHOWN)
    return f"{count(len(ids), 'row')} (id{'s' * (len(ids) > 1)} {shown})"
