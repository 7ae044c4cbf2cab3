"""The names that `moedc` offers, which it loads together on first use."""

from moedc._external.simulator import Simulator
from moedc.algorithms import Algorithm, Population, Run, Search, register_algorithm
from moedc.algorithms.adaptive import AdaptiveMODE
from moedc.algorithms.age_moea import AGEMOEA
from moedc.algorithms.auto import Auto
from moedc.algorithms.bayes import Bayes
from moedc.algorithms.ep_mode import EPMODE
from moedc.algorithms.evolution import Evolution
from moedc.algorithms.gde3 import GDE3
from moedc.algorithms.ibea import IBEA
from moedc.algorithms.idmea import DMEA, IDMEA
from moedc.algorithms.mode import MODE, MODERMO
from moedc.algorithms.moead import MOEAD
from moedc.algorithms.moead_cma import MOEADCMA
from moedc.algorithms.moead_de import MOEADDE
from moedc.algorithms.moead_du import MOEADDU
from moedc.algorithms.moead_mode import MOEADMODE
from moedc.algorithms.nsga2 import NSGA2
from moedc.algorithms.nsga2_de import NSGA2DE
from moedc.algorithms.nsga3 import NSGA3
from moedc.algorithms.random_search import RandomSearch
from moedc.algorithms.rvea import RVEA
from moedc.algorithms.sms_emoa import SMSEMOA
from moedc.algorithms.spea2 import SPEA2
from moedc.amendment import Amendment
from moedc.analysis import Prediction, Robustness, Surrogate, fit_model, robustness
from moedc.context import Context
from moedc.errors import (
    CheckpointError,
    EvaluationError,
    IdleWorkersWarning,
    InfeasibleWarning,
    RowError,
    WorkerError,
    WorkerWarning,
)
from moedc.evaluations import Evaluations
from moedc.optimizer import Optimizer, evaluate, minimize
from moedc.problem import Problem
from moedc.problems import get_problem
from moedc.ranking import crowding_distance, is_nondominated, pareto_rank
from moedc.result import Estimates, Front, Result, Snapshot
from moedc.variables import Binary, Choice, Integer, Ordered, Permutation, Real

__all__ = [
    "AGEMOEA",
    "DMEA",
    "EPMODE",
    "GDE3",
    "IBEA",
    "IDMEA",
    "MODE",
    "MODERMO",
    "MOEAD",
    "MOEADCMA",
    "MOEADDE",
    "MOEADDU",
    "MOEADMODE",
    "NSGA2",
    "NSGA2DE",
    "NSGA3",
    "RVEA",
    "SMSEMOA",
    "SPEA2",
    "AdaptiveMODE",
    "Algorithm",
    "Amendment",
    "Auto",
    "Bayes",
    "Binary",
    "CheckpointError",
    "Choice",
    "Context",
    "Estimates",
    "EvaluationError",
    "Evaluations",
    "Evolution",
    "Front",
    "IdleWorkersWarning",
    "InfeasibleWarning",
    "Integer",
    "Optimizer",
    "Ordered",
    "Permutation",
    "Population",
    "Prediction",
    "Problem",
    "RandomSearch",
    "Real",
    "Result",
    "Robustness",
    "RowError",
    "Run",
    "Search",
    "Simulator",
    "Snapshot",
    "Surrogate",
    "WorkerError",
    "WorkerWarning",
    "crowding_distance",
    "evaluate",
    "fit_model",
    "get_problem",
    "is_nondominated",
    "minimize",
    "pareto_rank",
    "register_algorithm",
    "robustness",
]
