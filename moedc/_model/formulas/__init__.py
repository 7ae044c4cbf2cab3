"""The formulas of problems and of mutations, which are never passed to ``eval``."""

from moedc._model.formulas.mutations import Program, compile_mutation

__all__ = ["Program", "compile_mutation"]
