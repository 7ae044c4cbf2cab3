"""The sampler, as Optuna calls it."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from moedc._run.starts import read_seed
from moedc.algorithms import DEFAULT_ALGORITHM, Algorithm
from moedc.integrations._shared import read_algorithm
from moedc.integrations.optuna._parameters import value_at
from moedc.integrations.optuna._study_search import CONSTRAINTS, Plan, StudySearch


class Sampler(BaseSampler):
    """Lets moedc choose the parameters of an Optuna study, with one objective or several.

    It learns from all trials of the study, also from those of other samplers and processes.

    Parameters
    ----------
    seed : int, optional
        Repeats a study whose trials run one after another. Processes may share it.
    algorithm : str or Algorithm, default="auto"
        Any that works without batches, such as auto, bayes or nsga2. The default uses a model
        for 300 trials, and `AdaptiveMODE` from then on. It plans for 100 trials, and goes on for
        any number; ``"auto:horizon=50"`` plans for 50.
    constraints_func : callable, optional
        Takes a complete trial, and returns numbers that are feasible at <= 0. It is for studies
        that use this argument of Optuna's samplers; ``trial.set_constraint`` needs none.

    Notes
    -----
    Floats, integers and categories are chosen together, with any steps or logarithmic scales. A
    parameter is random only in the first trial that asks for it. A small discrete space has every
    point tried once, and is then drawn from at random.

    Enqueued and added trials are learnt from, unless they lie outside the ranges. A pruned trial's
    reports are not used. In trials from before a constraint was added, it counts as unmeasured.

    Under ``PartialFixedSampler``, the other parameters are searched, and only trials with the fixed
    values are learnt from. A range that has changed three times, each within a few trials, is taken
    to depend on another parameter. The position within each trial's range is then searched.

    Examples
    --------
    >>> import optuna
    >>> from moedc.integrations.optuna import Sampler
    >>> def objective(trial):
    ...     x = trial.suggest_float("x", -5, 5)
    ...     return x**2, (x - 2) ** 2
    >>> study = optuna.create_study(directions=["minimize", "minimize"], sampler=Sampler(seed=1))
    >>> study.optimize(objective, n_trials=20)
    >>> len(study.best_trials) >= 8
    True
    """

    def __init__(
        self,
        *,
        seed: int | None = None,
        algorithm: str | Algorithm = DEFAULT_ALGORITHM,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        if constraints_func is not None and not callable(constraints_func):
            raise ValueError(f"constraints_func must be a function, got {constraints_func!r:.80}")
        self._seed, self._constraints_func = read_seed(seed), constraints_func
        self._algorithm = read_algorithm(algorithm, "Optuna")
        self._searches: dict[tuple[str, Any, str], StudySearch] = {}
        self._plans: dict[tuple[str, int], Plan] = {}
        self._lock = threading.Lock()  # With n_jobs, threads share the sampler.

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {key: value for key, value in vars(self).items() if key != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """Return no parameters: their ranges are known only when the trial asks for each."""
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """Return no values; see `sample_independent`."""
        return {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        """Return one value of a point that is chosen as a whole, at the trial's first call."""
        # By the trial's number, so that processes with one seed do not repeat each other.
        rng = np.random.default_rng([self._seed, trial.number, len(trial.params)])
        with self._lock:
            if (plan := self._plans.get(key := (study.study_name, trial.number))) is None:
                search, trials = self._search_of(study)
                plan = self._plans[key] = search.plan(trials, trial.number, rng)
        if param_name not in plan:
            return value_at(param_distribution, rng.random())
        parameter, x = plan[param_name]
        return parameter.decode(param_distribution, x)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        """Store the values of `constraints_func`, where Optuna looks for them."""
        with self._lock:
            self._plans.pop((study.study_name, trial.number), None)
        if self._constraints_func is not None and state == TrialState.COMPLETE:
            found = [float(value) for value in self._constraints_func(trial)]
            if any(map(math.isnan, found)):
                raise ValueError(f"constraints_func gave NaN for trial {trial.number}: {found}")
            study._storage.set_trial_system_attr(trial._trial_id, CONSTRAINTS, found)

    def _search_of(self, study: Study) -> tuple[StudySearch, list[FrozenTrial]]:
        # Not `study.get_trials`: under Hyperband, that has only the trials of one bracket.
        trials = study._storage.get_all_trials(study._study_id, deepcopy=False)
        # PartialFixedSampler answers for these itself, and does not tell the sampler inside it.
        fixed = dict(getattr(study.sampler, "_fixed_params", {}))
        # A name alone may be that of a study which was deleted, or is in another storage.
        key = study.study_name, trials[0].datetime_start, repr(fixed)
        if key not in self._searches:
            self._searches[key] = StudySearch(study.directions, self._algorithm, fixed)
        return self._searches[key], trials
