"""Read problems, fronts and designs from files, as the commands do."""

from moedc.files._designs import Designs, read_designs
from moedc.files._fronts import read_front
from moedc.files._problems import load_problem
from moedc.files._starts import read_starts

__all__ = ["Designs", "load_problem", "read_designs", "read_front", "read_starts"]
