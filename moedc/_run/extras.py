"""The numbers and texts that evaluations return beside their rows."""

import hashlib
from collections import ChainMap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from moedc._model.outputs import Extras
from moedc._util.typing import Floats, Indices

FEWEST_PRUNED = 2000


def _key(row: Floats) -> str:
    return hashlib.blake2b(row.tobytes(), digest_size=10).hexdigest()


class ExtraOutputs:
    """Finds them by an evaluation's id, and by its point and values, which is all a front has."""

    def __init__(self, state: Iterable[Any] = ()) -> None:
        self.by_id: dict[int, Extras] = {number: dict(items) for number, _, items in state}
        self._ids = {key: number for number, key, _ in state}
        self._due = FEWEST_PRUNED

    def add(self, ids: Indices, X: Floats, values: Floats, extras: list[Extras]) -> None:
        """Keep those of some evaluations, beside any that they have."""
        for number, row, found in zip(ids.tolist(), np.hstack((X, values)), extras, strict=False):
            if found := self.by_id.get(number, {}) | found:
                self.by_id[number] = found
                self._ids.setdefault(_key(row), number)

    def as_now(self, open_ids: Indices) -> Mapping[int, Extras]:
        """Return `by_id` for a table, without what the open rows will get later."""
        if not self.by_id:
            return {}
        return ChainMap({k: self.by_id.get(k, {}) for k in open_ids.tolist()}, self.by_id)

    def detach(self, ids: Iterable[int] = ()) -> None:
        """Prepare to change finished rows, which tables share. Those `ids` get other values."""
        changing, self.by_id = set(ids), dict(self.by_id)
        self._ids = {key: number for key, number in self._ids.items() if number not in changing}

    def of(self, rows: Floats) -> list[Extras]:
        """Return those of some points with their values; none at all if no evaluation has any."""
        numbers = [self._ids.get(_key(row), -1) for row in rows] if self.by_id else []
        return [self.by_id.get(number, {}) for number in numbers]

    @property
    def is_crowded(self) -> bool:
        """Whether so many have gathered that `keep` is worth its cost."""
        return len(self.by_id) >= self._due

    def keep(self, rows: Iterable[Floats], first_open: int) -> None:
        """Forget all but those of some points with their values, and of the open batch."""
        wanted = {_key(row) for row in rows}
        self._ids = {k: n for k, n in self._ids.items() if k in wanted or n >= first_open}
        self.by_id = {number: self.by_id[number] for number in self._ids.values()}
        self._due = max(FEWEST_PRUNED, 2 * len(self.by_id))

    def state(self) -> list[Any]:
        """Return the JSON values that the constructor takes."""
        keys = {number: key for key, number in self._ids.items()}
        return [(n, keys.get(n, ""), list(found.items())) for n, found in self.by_id.items()]
