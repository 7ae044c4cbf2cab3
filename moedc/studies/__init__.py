"""Compare algorithms over many problems and seeds, and rerun the three papers' experiments."""

from moedc.studies._cases import Case
from moedc.studies._papers import paper_study
from moedc.studies._reproduction import Reproduction, reproduce
from moedc.studies._result import StudyResult, load_study
from moedc.studies._study import Study

__all__ = ["Case", "Reproduction", "Study", "StudyResult", "load_study", "paper_study", "reproduce"]
