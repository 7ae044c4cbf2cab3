"""Optuna's samplers and BoTorch's qLogNEHVI, set up as their expert users would.

A runner returns nothing, so it reports the best of its evaluations as they were measured.
"""

import warnings
from typing import Any

import numpy as np

import moedc
from moedc._util.typing import Floats


def run_optuna(
    sampler: str,
    problem: moedc.Problem,
    budget: int,
    seed: int,
    *,
    batch: int = 1,
    noisy: bool = False,
    can_fail: bool = False,
) -> None:
    """Run a sampler. The trials of a batch are all running while the next are suggested."""
    import optuna

    from moedc.integrations.optuna import Sampler

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    if sampler == "gp":
        import torch

        torch.set_num_threads(1)
    samplers = {
        "gp": lambda: optuna.samplers.GPSampler(seed=seed, deterministic_objective=not noisy),
        "tpe": lambda: optuna.samplers.TPESampler(seed=seed, multivariate=True),
        "tpe-default": lambda: optuna.samplers.TPESampler(seed=seed),
        "nsga2": lambda: optuna.samplers.NSGAIISampler(seed=seed),
        "moedc": lambda: Sampler(seed=seed),
        "moedc-50": lambda: Sampler(seed=seed, algorithm="auto:horizon=50"),
        "random": lambda: optuna.samplers.RandomSampler(seed=seed),
    }
    n_obj, rows = problem.n_obj, []
    study = optuna.create_study(directions=["minimize"] * n_obj, sampler=samplers[sampler]())
    while len(rows) < budget:
        trials = [study.ask() for _ in range(batch)]
        X = [[_suggest(trial, *each) for each in problem.variables.items()] for trial in trials]
        rows += list(problem.evaluate(np.array(X, dtype=float)))
        for trial, row in zip(trials, rows[-batch:], strict=True):
            failed = np.isnan(row).any()
            # The samplers ignore failed trials, and learn only from a violated constraint.
            row = np.fmax.reduce(rows) if failed else row
            if np.isnan(row).any():
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
                continue
            for k, value in enumerate([*row[n_obj:], *[failed - 0.5] * int(can_fail)]):
                trial.set_constraint(f"g{k}", value)
            study.tell(trial, row[:n_obj].tolist())


def run_botorch(reference: Floats, problem: moedc.Problem, budget: int, seed: int) -> None:
    """Run qLogNEHVI on a problem in the unit box, given the reference point of the score."""
    import torch
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.sampling import SobolQMCNormalSampler
    from botorch.utils.sampling import draw_sobol_samples
    from gpytorch.mlls import ExactMarginalLogLikelihood

    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    n_var = problem.n_var
    bounds = torch.tensor([[0.0] * n_var, [1.0] * n_var], dtype=torch.double)
    X = draw_sobol_samples(bounds, 2 * (n_var + 1), 1, seed=seed)[:, 0]
    F = problem.evaluate(X.numpy())
    while len(X) < budget:
        model = SingleTaskGP(X, -torch.tensor(F))
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        sampler = SobolQMCNormalSampler(torch.Size([128]))
        acquisition = qLogNoisyExpectedHypervolumeImprovement(
            model, (-reference).tolist(), X, sampler, prune_baseline=True
        )
        X = torch.cat((X, optimize_acqf(acquisition, bounds, 1, 10, 512)[0].detach()))
        F = np.vstack((F, problem.evaluate(X[-1:].numpy())))


def _suggest(trial: Any, name: str, variable: Any) -> float:
    if isinstance(variable, moedc.Choice):
        return trial.suggest_categorical(name, list(range(len(variable.options))))
    if isinstance(variable, moedc.Ordered):
        return variable.options[trial.suggest_int(name, 0, len(variable.options) - 1)]
    if isinstance(variable, moedc.Binary):
        return trial.suggest_int(name, 0, 1)
    if isinstance(variable, moedc.Integer):
        return trial.suggest_int(name, variable.low, variable.high)
    return trial.suggest_float(
        name, variable.low, variable.high, step=variable.step, log=variable.log
    )
