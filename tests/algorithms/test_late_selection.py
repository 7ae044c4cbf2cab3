"""Late in a screened run, the members of AdaptiveMODE are chosen by hypervolume."""

import moocore
import numpy as np
import pytest
from run_support import tuned

import moedc
from moedc.algorithms.adaptive import _survival


def corner(X):
    """Its front is f1 * f2 = 1e-8, from 1e-8 to 1."""
    t = 1e-8 ** X[:, 0]
    distance = 1 + 30 * ((X[:, 1:] - X[:, :1]) ** 2).sum(axis=1)
    return np.column_stack((distance * t, distance * 1e-8 / t))


CORNER = moedc.Problem(corner, [(0, 1)] * 5, n_obj=2, vectorized=True)


def volume(F):
    return moocore.hypervolume(F, ref=[1.1] * F.shape[1])


def test_it_brings_a_sharp_corner_nearer():
    t = np.geomspace(1e-8, 1, 100_000)
    whole = volume(np.column_stack((t, 1e-8 / t)))

    def median_gap(algorithm):
        runs = (
            moedc.minimize(CORNER, algorithm=algorithm, max_evals=2000, seed=seed)
            for seed in range(11)
        )
        return np.median([whole - volume(run.F) for run in runs])

    assert median_gap(tuned()) < 0.8 * median_gap(tuned(spreading=np.inf))


@pytest.mark.parametrize(("n_obj", "is_used"), [(2, True), (3, True), (4, False)])
def test_it_waits_for_half_of_the_budget(n_obj, is_used, monkeypatch):
    spent, prune = [], _survival._prune_by_volume
    problem = moedc.get_problem("dtlz2", n_obj=n_obj, n_var=6)
    optimizer = moedc.Optimizer(problem, "adaptive-mode", max_evals=2000, seed=1)
    monkeypatch.setattr(
        _survival, "_prune_by_volume", lambda *a: spent.append(optimizer.n_evals) or prune(*a)
    )
    while not optimizer.done:
        optimizer.tell(problem.evaluate(optimizer.ask()))
    assert bool(spent) == is_used
    assert min(spent, default=2000) > 1000


def test_dominated_members_and_copies_still_fill_the_places():
    t = np.linspace(0, 1, 8)
    front = np.column_stack((t, 1 - t))
    for Z in np.vstack((front, front + 0.1)), np.vstack((front, front)):
        kept, fitness = _survival._prune_by_volume(Z, 12)
        assert len(kept) == len(fitness) == 12
        assert volume(Z[kept]) == pytest.approx(volume(front))
