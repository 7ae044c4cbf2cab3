"""Other readings of the papers, inferred from their tables. They are checks, not methods."""

from typing import Any

import numpy as np

from moedc._util.typing import Floats
from moedc.algorithms.ep_mode import EPMODE
from moedc.algorithms.idmea import CONVERGENCE, DMEA, IDMEA


def slipped(m: Any, rng: np.random.Generator) -> Floats:
    """EP-MODE's Eq. 9 with single numbers for x_best and x_worst, in the problem's own units.

    MATLAB's ``pop(1)`` and ``pop(NP)`` would give those. The mutant then pulls all variables
    towards one value, which suits the paper's problems. We have not seen the authors' code.
    """
    best, worst = (
        m.zero + (member[0, 0] - m.zero[0]) * m.widths[0] / m.widths for member in (m.best, m.worst)
    )
    r1, r2, r3 = rng.random((3, len(m.x), 1))
    return np.asarray(m.x + r1 * (best - m.x) - r2 * (best - m.x) + r3 * (worst - m.x))


# A dominated member moves in all its variables; the perturbation rate is for the others alone.
_WHOLE_STEP = CONVERGENCE, "x + 2 * rand() * (rand(x) < 0.4) * (a - b)"

READINGS = {
    "ep-mode-slip": EPMODE(mutations=[slipped, "a + F * (b - c)"]),
    "idmea-whole-step": IDMEA(mutations=_WHOLE_STEP, perturbation_rate=1),
    "dmea-whole-step": DMEA(mutations=_WHOLE_STEP, perturbation_rate=1),
}
