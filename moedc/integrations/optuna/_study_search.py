"""An optimiser that follows a study's trials, whoever ran them.

The study is the only record. So any process can join or resume it, and the optimiser is simply
built anew when a parameter or a constraint appears that it does not know.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from moedc._model.experiments import ID
from moedc._model.unmeasured import UNMEASURED
from moedc.algorithms import Algorithm
from moedc.integrations._shared import endless_optimizer
from moedc.integrations.optuna._parameters import Parameter
from moedc.optimizer import Optimizer
from moedc.problem import Problem

CONSTRAINTS = "constraints"  # The system attribute in which Optuna keeps a function's constraints.
Plan = dict[str, tuple[Parameter, float]]


class StudySearch:
    """One study, as an optimiser sees it.

    Attributes
    ----------
    fixed : dict
        The parameters that the user holds at one value. They are not searched.
    constraints : dict
        The number of the trial that brought each.
    finished : list of FrozenTrial
        In the order in which they were noticed.
    unfinished : dict
        For each other trial below `n_seen`, the parameters whose ranges have been noted.
    ids : dict
        The optimiser's id of each running trial that it knows of.
    plans : dict
        What was suggested for each running trial.
    """

    def __init__(
        self, directions: Sequence[StudyDirection], algorithm: Algorithm, fixed: dict[str, Any]
    ) -> None:
        self.objectives = {
            f"f{k}": "max" if direction == StudyDirection.MAXIMIZE else "min"
            for k, direction in enumerate(directions)
        }
        self.algorithm, self.fixed = algorithm, fixed
        self.parameters: dict[str, Parameter] = {}
        self.constraints: dict[str, int] = {}
        self.optimizer: Optimizer | None = None
        self.finished: list[FrozenTrial] = []
        self.unfinished: dict[int, set[str]] = {}
        self.n_seen = 0
        self.ids: dict[int, int] = {}
        self.plans: dict[int, Plan] = {}

    def plan(self, trials: Sequence[FrozenTrial], number: int, rng: np.random.Generator) -> Plan:
        """Catch up with all `trials`, and return a point for the one with this `number`.

        The plan is empty if no parameter is known yet, or a small space has no new point.
        """
        ended, running = self._read(trials, number)
        if not self.parameters:
            return {}
        if self.optimizer is None:
            seed = int(rng.integers(2**48))
            self.optimizer = endless_optimizer(self._problem(), self.algorithm, seed)
            self.ids, ended = {}, self.finished
        self._tell(self.optimizer, ended, rng)
        for trial in running:
            if trial.params and (settings := self._settings(trial, rng)):
                pending = self.ids.get(trial.number)
                self.ids[trial.number] = self.optimizer._expect(settings, pending)
        # Earlier trials without parameters are choosing theirs now, from the same data. Leaving
        # them the first points keeps processes that start together from all taking the same one.
        blank = [trial.number for trial in running if trial.number < number and not trial.params]
        waiting = [each for each in (*blank, number) if each not in self.ids]
        for each, point in zip(waiting, self.optimizer.suggest(len(waiting)), strict=False):
            self.ids[each] = point[ID]
            self.plans[each] = {
                name: (parameter, point[f"x{j}"])
                for j, (name, parameter) in enumerate(self.parameters.items())
            }
        return self.plans.get(number, {})

    def _read(
        self, trials: Sequence[FrozenTrial], asking: int
    ) -> tuple[list[FrozenTrial], list[FrozenTrial]]:
        """Return the trials that have ended since the last call, and the others that run."""
        news = [trials[k] for k in self.unfinished] + list(trials[self.n_seen :])
        for trial in news:
            self._note(trial)
        ended = [trial for trial in news if trial.state.is_finished()]
        for trial in ended:
            del self.unfinished[trial.number]
        self.finished += ended
        self.n_seen = len(trials)
        return ended, [t for t in news if t.state == TrialState.RUNNING and t.number != asking]

    def _note(self, trial: FrozenTrial) -> None:
        """Take in a trial's ranges and constraints, and drop the optimiser if any is new."""
        noted = self.unfinished.setdefault(trial.number, set())
        for name, distribution in trial.distributions.items():
            if name not in noted and name not in self.fixed and not distribution.single():
                noted.add(name)
                known, number = self.parameters.get(name), trial.number
                now = (
                    known.updated(distribution, number)
                    if known
                    else Parameter(distribution, number)
                )
                if now is not known:
                    self.parameters[name], self.optimizer = now, None
        for name in _constraints_of(trial):
            if name not in self.constraints:
                self.constraints[name] = trial.number
                self.optimizer = None

    def _problem(self) -> Problem:
        # Names of our own, since Optuna allows any: "x" beside "X", or "_id".
        variables = {f"x{j}": each.variable for j, each in enumerate(self.parameters.values())}
        limits = {f"g{k}": "<= 0" for k in range(len(self.constraints))}
        return Problem(None, variables=variables, objectives=self.objectives, constraints=limits)

    def _tell(
        self, optimizer: Optimizer, ended: Sequence[FrozenTrial], rng: np.random.Generator
    ) -> None:
        rows, unused = [], []
        for trial in ended:
            settings, pending = self._settings(trial, rng), self.ids.pop(trial.number, None)
            self.plans.pop(trial.number, None)
            if settings:
                rows.append(settings | self._results(trial) | {ID: pending})
            elif pending is not None:
                unused.append(pending)
        optimizer.withdraw(unused)
        optimizer.ingest(rows)

    def _settings(self, trial: FrozenTrial, rng: np.random.Generator) -> dict[str, float] | None:
        """Return a trial's variables; None if it has none, or lies outside today's ranges."""
        plan, settings = self.plans.get(trial.number, {}), {}
        if not (plan or trial.params):
            return None
        if any(trial.params.get(name, value) != value for name, value in self.fixed.items()):
            return None
        for j, (name, parameter) in enumerate(self.parameters.items()):
            distribution = trial.distributions.get(name)
            if distribution is not None and parameter.takes(distribution):
                x = parameter.encode(distribution, trial.params[name])
            elif name in plan and plan[name][0] is parameter:
                x = plan[name][1]
            else:  # It had no effect, so any value is true.
                x = parameter.filler(rng.random())
            if x is None:
                return None
            settings[f"x{j}"] = x
        return settings

    def _results(self, trial: FrozenTrial) -> dict[str, float]:
        # A pruned trial's last report is no match for the results of whole trials.
        complete = trial.state == TrialState.COMPLETE
        values = trial.values if complete else [math.nan] * len(self.objectives)
        told, limited = _constraints_of(trial), {}
        for k, (name, since) in enumerate(self.constraints.items()):
            # For Optuna a trial meets the constraints that it did not set, unless it is older.
            untold = 0.0 if trial.number > since else UNMEASURED
            limited[f"g{k}"] = told.get(name, untold if complete else math.nan)
        return dict(zip(self.objectives, values, strict=True)) | limited


def _constraints_of(trial: Any) -> dict[str, float]:
    if hasattr(trial, "constraints"):  # From Optuna 5 on.
        return trial.constraints
    return {str(k): value for k, value in enumerate(trial.system_attrs.get(CONSTRAINTS) or ())}
