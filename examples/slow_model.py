"""Optimise a slow model that sometimes crashes, on two workers and with a checkpoint.

Stop it in any way and start it again: it goes on from reactor.ckpt to the same result.
"""

import time

import numpy as np

import moedc


def reactor(x: np.ndarray) -> tuple[float, float]:
    """Return the yield of B in A → B → C, and the heating that it costs."""
    kelvin, seconds = x
    time.sleep(0.02)  # Stands for the solver.
    if kelvin > 430 and seconds > 2000:
        raise RuntimeError("the solver diverged")
    first, second = 4e5 * np.exp(-7000 / kelvin), 1e8 * np.exp(-10_000 / kelvin)
    share = first / (second - first) * (np.exp(-first * seconds) - np.exp(-second * seconds))
    return share, (kelvin - 295) * seconds


if __name__ == "__main__":
    result = moedc.minimize(
        reactor,
        [(300, 450), (10, 10_000)],
        log_scale=[False, True],
        var_names=["kelvin", "seconds"],
        obj_names=["yield", "heating"],
        maximize=[True, False],
        algorithm="idmea:pop_size=20",
        max_evals=160,
        seed=1,
        workers=2,
        on_error="skip",
        checkpoint="reactor.ckpt",
        log="reactor-log.csv",
    )
    print(result)
    print(f"{result.n_failed} evaluations failed; the knee is at {result.X[result.knee()]}")
