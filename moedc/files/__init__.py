"""Read problems, fronts and designs from files, as the commands do."""

from moedc.files._problems import load_problem

__all__ = ["load_problem"]
