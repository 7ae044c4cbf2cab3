"""The two interfaces. Both drive the same run, so they give the same bits."""

from moedc.optimizer._ask_tell import Optimizer
from moedc.optimizer._evaluate import evaluate
from moedc.optimizer._minimize import minimize

__all__ = ["Optimizer", "evaluate", "minimize"]
