"""Look ids up among others that rise. For a few ids, `np.isin` takes ten times as long."""

from moedc._util.typing import Flags, Indices


def is_in(ids: Indices, rising: Indices) -> Flags:
    """Return which of some ids are among the `rising` ones."""
    return rising.searchsorted(ids, "right") > rising.searchsorted(ids)
