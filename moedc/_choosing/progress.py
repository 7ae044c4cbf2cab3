"""How a front improved as a run went on, for the page."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._choosing.candidates import Candidates, Kind
from moedc._model.outliers import fractions, is_ordinary
from moedc._util.typing import Flags, Floats
from moedc._util.volumes import MAX_EXACT_OBJECTIVES, estimated_volume, quick_size
from moedc.indicators import hypervolume
from moedc.ranking import is_nondominated

MOST_STEPS = 60
CORNER = 1.1  # The reference point, in ranges of all the fronts.
COMPARISONS = 10**8  # What the estimated volumes may cost in all.


class Progress(NamedTuple):
    """Fronts of minimised objectives, after rising amounts of work."""

    unit: str
    spent: Sequence[int]
    fronts: Sequence[Floats]


def of_rows(candidates: Candidates, unit: str) -> Progress | None:
    """Follow the finished rows in their order. A front alone shows no progress."""
    finished = ~np.isin(candidates.kinds, (Kind.PENDING, Kind.WITHDRAWN, Kind.INCOMPLETE))
    if candidates.front[finished].all():
        return None
    measured = np.column_stack([candidates.by_name[name].values for name in candidates.obj_names])
    costs = np.where(candidates.maximize, -measured, measured)[finished]
    return Progress(unit, *growing_fronts(costs, candidates.kinds[finished] <= Kind.DOMINATED))


def growing_fronts(costs: Floats, counts: Flags) -> tuple[list[int], list[Floats]]:
    """Return some rising numbers of rows, and the front of those among them that count."""
    ends, fronts = [k + 1 for k in _steps(len(costs))], [costs[:0]]
    for start, end in zip([0, *ends], ends, strict=False):
        pool = np.vstack((fronts[-1], costs[start:end][counts[start:end]]))
        # Sorting many objectives costs more than the dominated rows that it would drop.
        fronts.append(pool[is_nondominated(pool)] if costs.shape[1] <= 5 else pool)
    return ends, fronts[1:]


def of_history(history: Sequence[Any], maximize: Any) -> Progress | None:
    """Follow a run's snapshots."""
    kept = [history[k] for k in _steps(len(history))]
    fronts = [np.where(maximize, -shot.F, shot.F) for shot in kept]
    return Progress("evaluations", [shot.n_evals for shot in kept], fronts) if kept else None


def curves(progress: Progress, candidates: Candidates) -> list[tuple[str, Floats]]:
    """Return the hypervolume, and the best of each objective, with their titles."""
    fronts = progress.fronts
    if not len(fronts[-1]):
        return []
    least = np.array([np.fmin.reduce(front, initial=np.nan) for front in fronts])
    found = [
        (f"{'greatest' if up else 'least'} {name}", -values if up else values)
        for name, up, values in zip(candidates.obj_names, candidates.maximize, least.T, strict=True)
    ]
    if 1 < len(found) <= MAX_EXACT_OBJECTIVES:
        found.insert(0, ("hypervolume (%)", 100 * volume_shares(fronts, fronts)))
    return found


def _steps(n: int) -> list[int]:
    return np.linspace(0, n - 1, min(n, MOST_STEPS)).round().astype(int).tolist()


def volume_shares(fronts: Sequence[Floats], whole_run: Sequence[Floats]) -> Floats:
    """Return hypervolumes as shares of the last, from a point beyond all the fronts of a run.

    From one just beyond the last front, a run that closes in on a narrow front would show nothing.
    """
    import moocore

    if not len(fronts[-1]):
        return np.zeros(len(fronts))
    seen = np.unique(np.vstack(whole_run), axis=0)
    seen = seen[is_ordinary(seen)]
    ends = seen.min(axis=0), seen.max(axis=0)
    scaled = [fractions(np.vstack((*ends, front)), slice(2))[2:] for front in fronts]
    inside, n_obj = [Z[(Z < CORNER).all(axis=1)] for Z in scaled], seen.shape[1]
    n_rays = int(np.clip(COMPARISONS // (sum(Z.size for Z in inside) or 1), 200, 20_000))
    is_quick = 5 * max(map(len, inside)) <= quick_size(n_obj) / (1 if n_obj > 5 else 10)

    def volume(Z: Floats) -> float:
        if is_quick:
            return hypervolume(Z, CORNER)
        if n_obj > MAX_EXACT_OBJECTIVES:
            return estimated_volume(Z, np.full(n_obj, CORNER))
        return moocore.hv_approx(Z, ref=CORNER, nsamples=n_rays)

    volumes = np.array([volume(Z) if len(Z) else 0.0 for Z in inside])
    return volumes / (volumes[-1] or 1)
