"""An optimiser that follows a study's trials, whoever ran them.

The study is the only record. So any process can join or resume it, and the optimiser is simply
built anew when a parameter, a condition or a constraint appears that it does not know.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from moedc._model.experiments import ID
from moedc._model.unmeasured import UNMEASURED
from moedc._util.typing import Floats
from moedc.algorithms import Algorithm
from moedc.integrations._shared import endless_optimizer
from moedc.integrations.optuna._conditions import inferred
from moedc.integrations.optuna._parameters import Parameter
from moedc.optimizer import Optimizer
from moedc.problem import Problem
from moedc.variables import Choice

CONSTRAINTS = "constraints"  # The system attribute in which Optuna keeps a function's constraints.
MOST_REPLAYS = 30  # Suggestions in a row that would only repeat a trial.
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
    conditions : list of str or None
        For each parameter, when the complete trials have asked for it.
    has_gaps : bool
        Whether any of those lacks a parameter.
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
        self.conditions: list[str | None] = []
        self.has_gaps = False

    def plan(self, trials: Sequence[FrozenTrial], number: int, rng: np.random.Generator) -> Plan:
        """Catch up with all `trials`, and return a point for the one with this `number`.

        The plan is empty if no parameter is known yet, or a small space has no new point.
        """
        ended, running = self._read(trials, number)
        if not self.parameters:
            return {}
        if self.optimizer is not None and not self._fits_conditions(self.optimizer, ended):
            conditions = self._conditions()
            self.optimizer = self.optimizer if conditions == self.conditions else None
        if self.optimizer is None:
            seed, self.conditions = int(rng.integers(2**48)), self._conditions()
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
        for each, point in zip(waiting, self._suggest(self.optimizer, len(waiting)), strict=False):
            self.ids[each], self.plans[each] = point[ID], self._plan_of(point)
        return self.plans.get(number, {})

    def _plan_of(self, point: dict[str, Any]) -> Plan:
        named = ((f"x{j}", *pair) for j, pair in enumerate(self.parameters.items()))
        return {name: (parameter, point[key]) for key, name, parameter in named if key in point}

    def _suggest(self, optimizer: Optimizer, count: int) -> list[dict[str, Any]]:
        """Return new points. One that would lead the objective the way of a trial gets its results.

        That happens where a condition is not yet known, or is no conjunction.
        """
        points: list[dict[str, Any]] = []
        for attempt in range(MOST_REPLAYS + 1):
            replays = []
            for point in optimizer.suggest(count - len(points)):
                if attempt < MOST_REPLAYS and (twin := self._twin(self._plan_of(point))):
                    replays.append(self._results(twin) | {ID: point[ID]})
                else:
                    points.append(point)
            if not replays:
                break
            optimizer.ingest(replays)
        return points

    def _twin(self, plan: Plan) -> FrozenTrial | None:
        """Return a complete trial that asked for only a part of a plan, and got those values."""
        for trial in self.finished if self.has_gaps else ():
            searched = [name for name in trial.params if name in self.parameters]
            if (
                trial.state == TrialState.COMPLETE
                and 0 < len(searched) < len(self.parameters)
                and all(
                    name in plan
                    and plan[name][0].decode(trial.distributions[name], plan[name][1])
                    == trial.params[name]
                    for name in searched
                )
            ):
                return trial
        return None

    def _asked(self, trials: Sequence[FrozenTrial]) -> Floats:
        """Return the variables of the complete trials; NaN for those that they did not ask for."""
        rows = []
        for trial in (each for each in trials if each.state == TrialState.COMPLETE):
            rows.append(row := [math.nan] * len(self.parameters))
            for j, (name, parameter) in enumerate(self.parameters.items()):
                distribution = trial.distributions.get(name)
                if distribution is not None and parameter.takes(distribution):
                    x = parameter.encode(distribution, trial.params[name])
                    row[j] = math.inf if x is None else x
        X = np.reshape(rows, (-1, len(self.parameters)))
        return X[~np.isinf(X).any(axis=1)]

    def _conditions(self) -> list[str | None]:
        is_choice = [isinstance(each.variable, Choice) for each in self.parameters.values()]
        X = self._asked(self.finished)
        self.has_gaps = bool(np.isnan(X).any())
        return inferred(X, is_choice)

    def _fits_conditions(self, optimizer: Optimizer, trials: Sequence[FrozenTrial]) -> bool:
        X = self._asked(trials)
        return np.array_equal(optimizer.problem._space.inactive(X), np.isnan(X))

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

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {"conditions": [], "has_gaps": False} | state
        )  # An older pickle has none.

    def _problem(self) -> Problem:
        # Names of our own, since Optuna allows any: "x" beside "X", or "_id".
        pairs = enumerate(zip(self.parameters.values(), self.conditions, strict=True))
        variables = {f"x{j}": dataclasses.replace(p.variable, when=when) for j, (p, when) in pairs}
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
