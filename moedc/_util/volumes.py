"""The volume of a union of boxes that reach from each point to a common corner."""

import math

import numpy as np

from moedc._util.typing import Floats

# By the number of objectives: the most points for which one call of moocore is quickest, and the
# most that `exact_volume` takes in a few seconds. A number that is not listed is as the next one.
_POINTS = {
    3: (math.inf, math.inf),
    4: (math.inf, 50_000),
    5: (math.inf, 10_000),
    6: (300, 2000),
    7: (100, 500),
    8: (50, 200),
    9: (35, 100),
    10: (25, 60),
    11: (20, 45),
    12: (16, 35),
    15: (12, 25),
    20: (8, 20),
    31: (8, 18),
}
MAX_EXACT_OBJECTIVES = max(_POINTS)  # moocore's limit.
_MAX_POLAR_OBJECTIVES = 10  # Beyond, moocore's rays are less accurate than samples of the boxes.
_COMPARISONS = 2 * 10**9  # What an estimate may cost.
_SAMPLES = 2**18


def quick_size(n_obj: int) -> float:
    """Return the most non-dominated points whose exact volume takes only seconds."""
    return _limits(n_obj)[1]


def exact_volume(points: Floats, corner: Floats) -> float:
    """Return the volume, in steps short enough for Ctrl-C to be heard between them.

    With the points in order of their last objective, each adds a slab: its own box in the other
    objectives, less the part that the points before it cover. That part has few non-dominated
    corners, which makes this quicker than one call for many objectives.
    """
    import moocore

    at_once = _limits(len(corner))[0]
    if len(points) > at_once:
        points = points[moocore.is_nondominated(points)]
    if len(points) <= at_once:
        return float(moocore.hypervolume(points, ref=corner))
    points = points[np.argsort(points[:, -1], kind="stable")]
    bases, heights, corner = points[:, :-1], corner[-1] - points[:, -1], corner[:-1]
    areas = (corner - bases).prod(axis=1)
    for i in range(1, len(points)):
        overlaps = np.maximum(bases[:i], bases[i])
        areas[i] -= exact_volume(overlaps[moocore.is_nondominated(overlaps)], corner)
    return math.fsum(heights * areas)


def estimated_volume(points: Floats, corner: Floats, most_samples: int = _SAMPLES) -> float:
    """Return an estimate, which is the same at every call and in any units."""
    import moocore

    sides = corner - points
    units = sides.max(axis=0)
    sides /= units
    n_samples = min(max(_COMPARISONS // sides.size, 2**12), most_samples)
    if len(corner) <= _MAX_POLAR_OBJECTIVES:
        share = moocore.hv_approx(-sides, ref=0, nsamples=n_samples)
    else:
        share = _sampled_union(sides, n_samples)
    return float(share * math.prod(units.tolist()))


def _limits(n_obj: int) -> tuple[float, float]:
    return next((limits for most, limits in _POINTS.items() if n_obj <= most), (0, 0))


def _sampled_union(sides: Floats, n_samples: int) -> float:
    """Sample the boxes by their volumes, and count a sample that lies in c of them as 1/c."""
    rng = np.random.default_rng(0)
    sides = sides[np.lexsort(sides.T)]  # So that the order of the rows does not matter.
    volumes = sides.prod(axis=1)
    if not volumes.any():
        return 0.0
    marks = (np.arange(n_samples) + 0.5) / n_samples * volumes.sum()
    boxes = np.searchsorted(volumes.cumsum(), marks)
    columns = np.ascontiguousarray(sides.T)
    total = 0.0
    for batch in np.array_split(boxes, 1 + n_samples * len(sides) // 2**19):
        samples = columns[:, batch] * rng.random((len(columns), len(batch)))
        inside = np.ones((len(batch), len(sides)), dtype=bool)
        for sample, column in zip(samples, columns, strict=True):
            inside &= sample[:, None] <= column
        total += (1 / np.count_nonzero(inside, axis=1)).sum()
    return float(volumes.sum() * total / n_samples)
