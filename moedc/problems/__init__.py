"""Built-in test problems and their true fronts."""

from moedc.problems._catalogue import SUITES, BuiltinProblem, get_problem, problem_names

__all__ = ["SUITES", "BuiltinProblem", "get_problem", "problem_names"]
