"""Find the rows that a line without an id may repeat, without comparing it with all of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from moedc._util.typing import Flags, Floats, Indices


class Lookup:
    """Rows of numbers, sorted by a weighted sum of their logarithms.

    Rounding moves that sum very little, so the rows that a line repeats lie in a narrow window.
    A value that is not finite matches any; each pattern of such gaps has its own order.
    """

    def __init__(self, rows: Sequence[Floats], precision: float) -> None:
        self._logarithms, self._precision = _logarithms(np.array(rows)), precision
        self._patterns: dict[bytes, list[int]] = defaultdict(list)
        for k, known in enumerate(np.isfinite(self._logarithms)):
            self._patterns[known.tobytes()].append(k)
        self._orders: dict[tuple[bytes, bytes], tuple[Floats, Floats, Indices]] = {}

    def near(self, row: Floats) -> Iterator[int]:
        """Yield the place of each row within the relative precision of this, and of few others."""
        logarithms = _logarithms(row)
        for pattern in self._patterns:
            shared = np.frombuffer(pattern, bool) & np.isfinite(logarithms)
            weights, sums, places = self._order(pattern, shared)
            centre, reach = logarithms[shared] @ weights, 4 * self._precision * len(weights)
            yield from places[
                sums.searchsorted(centre - reach) : sums.searchsorted(centre + reach, "right")
            ]

    def _order(self, pattern: bytes, shared: Flags) -> tuple[Floats, Floats, Indices]:
        if (key := (pattern, shared.tobytes())) not in self._orders:
            places = np.array(self._patterns[pattern])
            weights = (
                1 + np.sin(np.flatnonzero(shared) + 1.0) ** 2
            )  # No two sets of them add up alike.
            sums = self._logarithms[places][:, shared] @ weights
            order = sums.argsort(kind="stable")
            self._orders[key] = weights, sums[order], places[order]
        return self._orders[key]


def _logarithms(values: Floats) -> Floats:
    return np.log(np.abs(values) + 1e-300) + np.sign(values)
