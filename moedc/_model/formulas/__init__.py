"""The formulas of ``require`` and of mutations, which are never passed to ``eval``."""

from moedc._model.formulas.conditions import parse
from moedc._model.formulas.mutations import Program, compile_mutation
from moedc._model.formulas.terms import Condition

__all__ = ["Condition", "Program", "compile_mutation", "parse"]
