"""Built-in test problems and their true fronts."""

from moedc.problems._catalogue import BuiltinProblem, get_problem, problem_names
from moedc.problems._definitions import SUITES

__all__ = ["SUITES", "BuiltinProblem", "get_problem", "problem_names"]
