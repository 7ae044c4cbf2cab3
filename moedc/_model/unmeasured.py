"""Results that were not measured: a word in files and dicts, and a NaN of its own in arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.evaluation.scoring import UNMEASURED_BITS
from moedc._util.typing import Flags, Floats

WORD = "unmeasured"
UNMEASURED = float(np.array(UNMEASURED_BITS, np.uint64).view(float))


def is_unmeasured(values: Floats) -> Flags:
    """Return which values are that NaN, and no other."""
    return np.asarray(values.view(np.uint64) == UNMEASURED_BITS)


def as_numbers(value: Any) -> Any:
    """Return results with `UNMEASURED` in place of the word, in rows, dicts and columns alike."""
    if isinstance(value, str):
        return UNMEASURED if value.strip().lower() == WORD else value
    if type(value) in (list, tuple):
        is_plain = {float, int, np.float64}.issuperset(map(type, value))
        return value if is_plain else type(value)(map(as_numbers, value))
    if isinstance(value, Mapping):
        return {key: as_numbers(cell) for key, cell in value.items()}
    if hasattr(value, "iloc") and value.ndim == 1:
        return value if value.dtype.kind != "O" else value.astype(object).map(as_numbers)
    if hasattr(value, "iloc"):
        has_words = any(dtype.kind == "O" for dtype in value.dtypes)
        return value.astype(object).apply(as_numbers) if has_words else value
    if type(value) is np.ndarray and value.dtype.kind == "O" and value.ndim:
        return as_numbers(value.tolist())
    return value
