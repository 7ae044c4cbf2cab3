"""Compare algorithms over many problems and seeds, and rerun the three papers' experiments."""

from moedc.studies._result import StudyResult, load_study
from moedc.studies._running.cases import Case
from moedc.studies._running.imported import Runs
from moedc.studies._study import Study
from moedc.studies.papers._protocol import paper_study
from moedc.studies.papers._reproduction import Reproduction, reproduce

__all__ = [
    "Case",
    "Reproduction",
    "Runs",
    "Study",
    "StudyResult",
    "load_study",
    "paper_study",
    "reproduce",
]
