"""With noise, the models say what is feasible and what is best."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
from run_support import BOUNDS, curve

import moedc


def stress(p):
    return 0.5 + 2 * p["x"] - 0.3 * p["y"]


def test_a_limit_that_was_met_by_luck_is_not_trusted():
    def fun(p, context):
        noise = context.rng.normal(0, (0.02, 0.02, 0.2))
        return np.add((p["x"], p["y"], stress(p)), noise)

    names = {"objectives": {"gain": "max", "cost": "min"}, "constraints": {"stress": "<= 1.5"}}
    problem = moedc.Problem(fun, variables={"x": (0, 1), "y": (0, 1)}, context=True, **names)
    true = []
    for seed in range(12):
        result = moedc.minimize(problem, algorithm="auto:noisy=true", max_evals=40, seed=seed)
        assert result.feasible and result.G.max() <= 0
        true.append(stress(result.designs[result.best("gain")]))
    assert np.count_nonzero(np.greater(true, 1.5)) <= 4 and np.median(true) > 1.35


def test_pick_finds_the_best_of_some_dominated_rows(cli):
    variables = {"solvent": moedc.Choice(["water", "oil"]), "x": (0, 1)}
    problem = moedc.Problem(None, variables=variables, objectives={"gain": "max", "cost": "min"})
    run, rng = moedc.Optimizer(problem, "auto:noisy=true", seed=1), np.random.default_rng(1)
    run.ingest(
        [
            {"solvent": name, "x": x, "gain": x - loss + rng.normal(0, 0.01), "cost": x + loss}
            for name, loss in (("water", 2), ("oil", 0))
            for x in np.linspace(0, 1, 8)
        ]
    )
    run.save("s")
    row = json.loads(cli.ok("pick --state s --json --best gain --where solvent==water").out)
    assert (row["solvent"], row["x"]) == ("water", 1)
    assert row["gain_estimate"] == pytest.approx(-1, abs=0.05)


def test_runs_in_threads_give_the_blas_threads_back():
    def threads():
        return [each["num_threads"] for each in threadpoolctl.threadpool_info()]

    def run(seed):
        return moedc.minimize(curve, BOUNDS, algorithm="bayes", max_evals=30, seed=seed).X

    alone = run(0)
    if max(before := threads()) == 1:
        pytest.skip("the libraries have one thread as it is")
    with ThreadPoolExecutor(3) as pool:
        for _ in range(4):
            fronts = list(pool.map(run, range(3)))
            assert np.array_equal(fronts[0], alone)
            assert threads() == before
