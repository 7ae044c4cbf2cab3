"""Whether a front still improves."""

from collections.abc import Iterator

import numpy as np

from moedc._analysis.sample import Sample
from moedc._choosing.candidates import Kind, unbeaten
from moedc._choosing.progress import growing_fronts, volume_shares
from moedc._util.wording import count, figure

LEAST_ROWS = 8
SLOW = 0.005  # Of the hypervolume, in the last quarter of a run.
PLATEAU = "That shows only that this search has slowed, and not that nothing better exists."


def lines(sample: Sample) -> Iterator[str]:
    """Say what the last quarter of the evaluations added."""
    found = sample.candidates
    if not found.has_front:
        yield "No feasible design has been found."
        return
    rows = np.flatnonzero(~np.isin(found.kinds, (Kind.PENDING, Kind.WITHDRAWN)))
    n = sample.n_evals or len(rows)
    usable = (found.kinds[rows] <= Kind.DOMINATED) & np.isfinite(found.costs[rows]).all(axis=1)
    if n < LEAST_ROWS or not usable.any() or (sample.is_table and found.front[rows].all()):
        return
    # Of a front alone, the older designs are some of what the run had then.
    is_early = (sample.ids[rows] if sample.n_evals else np.arange(n)) < n - n // 4
    costs = found.costs[rows]
    before, now = (costs[unbeaten(costs, among)] for among in (usable & is_early, usable))
    late = f"last {count(n // 4, 'row' if sample.is_table else 'evaluation')} of {n:,}"
    if not len(before):
        yield f"The whole front is from the {late}, so it may well improve further."
    elif costs.shape[1] == 1:
        old, new = (figure(-F.min() if found.maximize[0] else F.min()) for F in (before, now))
        change = f"took the best from {old} to {new}" if old != new else f"left the best at {new}"
        yield f"The {late} {change}."
        yield from [PLATEAU] * (old == new)
    else:
        whole = [now] if sample.n_evals else growing_fronts(costs, usable)[1]
        gain = max(1 - volume_shares([before, now], whole)[0], 0)
        added = f"added {'at most ' * bool(sample.n_evals)}{gain:.1%} of the hypervolume"
        is_rising = gain >= SLOW and not sample.n_evals
        yield f"The {late} {added}" + (", so the front still improves." if is_rising else ".")
        yield from [PLATEAU] * bool(gain < SLOW)
