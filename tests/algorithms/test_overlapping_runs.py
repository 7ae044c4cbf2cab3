"""AdaptiveMODE's searches when values come late, out of order or never."""

import numpy as np
import pytest

import moedc
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._scan import AxisScan


def run_unevenly(problem, answer, max_evals, withdraws=0.0):
    """Keep 32 points out, and return those with the shortest lognormal run times first."""
    optimizer = moedc.Optimizer(problem, "adaptive-mode", max_evals=max_evals, seed=1)
    rng, out, now = np.random.default_rng(1), [], 0.0
    while out := out + [(now + rng.lognormal(), p) for p in optimizer.suggest(32 - len(out))]:
        out.sort(key=lambda pair: pair[0])
        back, out, now = [point for _, point in out[:4]], out[4:], out[:4][-1][0]
        if rng.random() < withdraws:
            optimizer.withdraw(back.pop())
        optimizer.ingest([point | answer(point) for point in back])
    return optimizer


@pytest.mark.parametrize("withdraws", [0, 0.1])
def test_descents_reach_a_front_that_breeding_would_not(withdraws):
    zdt1 = moedc.get_problem("zdt1")

    def answer(point):
        return dict(zip(("f1", "f2"), zdt1.fun([point[k] for k in zdt1.var_names]), strict=True))

    optimizer = run_unevenly(zdt1, answer, 2000, withdraws)
    assert moedc.indicators.igd(optimizer.result().F, zdt1.pareto_front()) < 0.01
    assert len(optimizer._run.engine.search.awaited.ids) <= 1  # The last one withdrawn, if any.


def test_repaired_children_are_recognised_and_earn_credit():
    variables = {"share": moedc.Real(0, 1, size=3), "on": moedc.Binary(20)}
    problem = moedc.Problem(None, variables=variables, n_obj=2, require="sum(share) == 1")

    def answer(point):
        off = 20 - point["on"].sum()
        return {
            "f1": point["share"][0] + off,
            "f2": point["share"][1] + 1 - point["share"][0] + off,
        }

    optimizer = run_unevenly(problem, answer, 600)
    assert all(design["on"].all() for design in optimizer.result().designs)
    assert optimizer._run.engine.search.rewards[1].sum() > 20


def test_a_late_slope_keeps_its_last_value():
    slopes, descent, rng = np.linspace(1, 2, 10), QuasiNewton(), np.random.default_rng(1)
    X = descent.start(np.full(10, 0.6), 0.6 * slopes.sum(), 1000, rng)
    for late in (3, None, 7):
        values = X[:] @ slopes
        if late is None:
            assert not descent.has_enough(np.where(np.arange(6) < 3, values, np.nan))
            values[4:] = np.nan
        else:
            values[late] = np.nan
        assert descent.has_enough(values)
        X = descent.advance(X, descent.without_late(X, values), np.inf, rng)
    assert np.allclose(descent.gradient, slopes, rtol=1e-6) and descent.steps == 1


def test_a_scan_leaves_out_the_positions_that_are_late():
    scan, rng = AxisScan(), np.random.default_rng(1)
    X = scan.start(np.full(2, 0.9), 2 * 0.36, 500, rng)
    values = np.square(X - 0.3).sum(axis=1)
    values[[15, -5]] = np.nan
    assert scan.has_enough(values)
    X = scan.advance(X, scan.without_late(X, values), np.inf, rng)
    assert np.allclose(X, [[0.3, 0.9], [0.9, 0.3]]) and not scan.rugged
