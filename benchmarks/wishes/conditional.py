"""Conditional problems of 60 trials: our `when`, our Optuna sampler, and Optuna's TPE.

A cell has the median share of the best known hypervolume, and the most repeated trials of any
seed. TPE also runs in its multivariate, grouped form, which is made for such spaces.
A star marks the problem that was kept out of tuning.
"""

import functools
import math
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import optuna

import moedc
from moedc import Binary, Choice, Integer, Real
from moedc.integrations.optuna import Sampler

sys.path.append(str(Path(__file__).parents[1]))
from measuring import print_header, print_row

TRIALS, SEEDS = 60, range(1, 8)
Ask = Callable[[str], Any]


def classifier(ask: Ask) -> tuple[float, float]:
    """Return the error and the time of a made-up model, in which one family has few settings."""
    family = ask("family")
    if family == "linear":
        return (0.30 if ask("scaled") else 0.36), 0.05
    if family == "forest":
        trees, depth = ask("trees"), ask("depth")
        return 0.12 + 0.5 / trees**0.5 + 0.002 * (depth - 9) ** 2, math.log10(
            1 + trees * depth / 20
        )
    layers = ask("layers")
    widths = [ask(f"width{k}") for k in range(1, layers + 1)]
    error = 0.05 + 0.6 / sum(widths) ** 0.5 + 0.03 * (math.log10(ask("rate")) + 2 + layers / 4) ** 2
    return error + 0.04 / layers, math.log10(3 + 2 * sum(widths))


def dryer(ask: Ask) -> tuple[float, float]:
    """Return the cost and the moisture of a batch, for which a heater and a fan may be used."""
    hours, heater, power, drying = ask("hours"), ask("heater"), 0.0, 0.08
    if heater != "none":
        heat = ask("heat")
        power, drying = heat / (40 if heater == "bath" else 25), 0.08 * math.exp(heat / 45)
        if heater == "oven" and ask("fan"):
            speed = ask("speed")
            power, drying = power + 1.5 * speed**3, drying * (1.2 + 1.5 * speed)
    return math.log(hours * (0.3 + power)), math.exp(-drying * hours) + 0.01 * power


def drive(ask: Ask) -> tuple[float, float]:
    """Return the mass and the loss of a drive whose parts come from catalogues."""
    motor, kind = ask("motor"), ask("kind")
    ratio, mass, loss = 1.0, 0.0, 0.0
    if kind == "belt":
        ratio = ask("pulley")
        mass, loss = 0.2 + 0.15 * ratio, 0.05 + 0.01 * ratio
    elif kind == "gears":
        stages = [ask("first"), *([ask("second")] if ask("two_stages") else [])]
        ratio, mass = math.prod(stages), sum(0.3 + 0.03 * each**2 for each in stages)
        loss = 0.02 * len(stages) + (0.0 if (oiled := ask("oiled")) else 0.03)
        mass += 0.25 * oiled
    return 0.5 * motor + mass, math.log(loss + 4 / (motor * ratio) ** 1.5 + 0.002 * ratio)


CASES: dict[str, tuple[Callable[[Ask], tuple[float, float]], dict[str, Any]]] = {
    "classifier": (
        classifier,
        {
            "family": Choice(["linear", "forest", "net"]),
            "scaled": Binary(when="family == 'linear'"),
            "trees": Integer(2, 300, log=True, when="family == 'forest'"),
            "depth": Integer(1, 16, when="family == 'forest'"),
            "layers": Integer(1, 3, when="family == 'net'"),
            **{f"width{k}": Integer(4, 256, log=True, when=f"layers >= {k}") for k in (1, 2, 3)},
            "rate": Real(1e-5, 1, log=True, when="family == 'net'"),
        },
    ),
    "dryer": (
        dryer,
        {
            "hours": Integer(1, 12),
            "heater": Choice(["none", "bath", "oven"]),
            "heat": Real(30, 90, when="heater != 'none'"),
            "fan": Binary(when="heater == 'oven'"),
            "speed": Real(0, 1, when="fan"),
        },
    ),
    "drive*": (
        drive,
        {
            "motor": Integer(1, 6),
            "kind": Choice(["direct", "belt", "gears"]),
            "pulley": Integer(2, 5, when="kind == 'belt'"),
            "first": Integer(2, 7, when="kind == 'gears'"),
            "two_stages": Binary(when="kind == 'gears'"),
            "second": Integer(2, 7, when="two_stages"),
            "oiled": Binary(when="kind == 'gears'"),
        },
    ),
}


def natively(name: str, seed: int, budget: int = TRIALS) -> tuple[Any, list[Any]]:
    """Return the objectives and the settings of each trial."""
    model, variables = CASES[name]
    table = moedc.minimize(
        lambda p: model(p.__getitem__),
        variables=variables,
        max_evals=budget,
        seed=seed,
        evaluations=True,
    ).evaluations
    return table.F, table.designs


def in_optuna(sampler: Callable[..., Any], name: str, seed: int) -> tuple[Any, list[Any]]:
    """Do as `natively` in a study, whose objective asks for a parameter when it needs it."""
    model, variables = CASES[name]

    def ask(trial: optuna.Trial, key: str) -> Any:
        variable = variables[key]
        if isinstance(variable, Choice | Binary):
            return trial.suggest_categorical(key, getattr(variable, "options", [False, True]))
        suggest = trial.suggest_int if isinstance(variable, Integer) else trial.suggest_float
        return suggest(key, variable.low, variable.high, log=variable.log)

    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler(seed=seed))
    study.optimize(lambda trial: model(functools.partial(ask, trial)), n_trials=TRIALS)
    return np.array([t.values for t in study.trials]), [t.params for t in study.trials]


def main() -> None:
    """Print a Markdown table."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    tpe = optuna.samplers.TPESampler
    sides = {
        "when": natively,
        "Our sampler": functools.partial(in_optuna, Sampler),
        "TPE": functools.partial(in_optuna, tpe),
        "TPE, grouped": functools.partial(
            in_optuna, functools.partial(tpe, multivariate=True, group=True)
        ),
    }
    print_header("Problem", *sides)
    for name in sys.argv[1:] or CASES:
        best = moocore.filter_dominated(natively(name, 0, 20_000)[0])
        far, cells = best.max(axis=0) + 0.1 * np.ptp(best, axis=0), []
        for side in sides.values():
            runs = [side(name, seed) for seed in SEEDS]
            share = np.median([moocore.hypervolume(F, ref=far) for F, _ in runs])
            repeats = max(
                len(all_) - len({repr(sorted(p.items())) for p in all_}) for _, all_ in runs
            )
            cells.append(f"{share / moocore.hypervolume(best, ref=far):.1%}, {repeats}")
        print_row(name, *cells)


if __name__ == "__main__":
    main()
