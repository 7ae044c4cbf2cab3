"""How AdaptiveMODE gets out of poor basins, across constraints, and along thin tails."""

import moocore
import numpy as np
import pytest
from run_support import tuned

import moedc
from moedc._core.ranking import epsilon
from moedc.algorithms._shared import subsets
from moedc.algorithms.adaptive import _restarts, _survival
from moedc.algorithms.adaptive._restarts import RestartingScheduler

OPTIONS = {"algorithm": "adaptive-mode", "progress": False}


CENTRES = np.random.default_rng(0).uniform(0.1, 0.9, (20, 8))
DEPTHS = np.append(np.linspace(0.5, 0.9, 19), 1)


def wells(X):
    squares = ((X[:, None, 1:] - CENTRES) ** 2).sum(axis=2)
    depth = (DEPTHS * np.exp(-squares / 0.3)).max(axis=1)
    return np.column_stack((X[:, 0] + 1 - depth, 2 - X[:, 0] - depth))


WELLS = moedc.Problem(wells, [(0, 1)] * 9, n_obj=2, vectorized=True)


def count_solved(problem, max_evals, runs=10, **tuning):
    """Count the runs that reach the front, on which the objectives sum to 1."""
    results = (
        moedc.minimize(problem, algorithm=tuned(**tuning), max_evals=max_evals, seed=seed)
        for seed in range(runs)
    )
    return sum(run.feasible and np.median(run.F.sum(axis=1)) < 1.05 for run in results)


def test_restarts_find_a_basin_that_breeding_has_passed_by():
    assert count_solved(WELLS, 8000, runs=100) >= 80
    assert count_solved(WELLS, 8000, runs=100, slow=0) <= 50


def test_restarts_on_one_objective_find_a_basin_far_from_the_others_optimum():
    def rows(X):
        bowl = ((X[:, 1:] - CENTRES[0]) ** 2).sum(axis=1) ** 3
        return np.column_stack((X[:, 0] + bowl, wells(X)[:, 0] - X[:, 0]))

    def count_found(algorithm):
        problem = moedc.Problem(rows, [(0, 1)] * 9, n_obj=2, vectorized=True)
        runs = (
            moedc.minimize(problem, algorithm=algorithm, max_evals=10_000, seed=k)
            for k in range(20)
        )
        return sum(run.F[:, 1].min() < 0.05 for run in runs)

    assert count_found(tuned()) >= 11
    assert count_found(tuned(most_ends=0)) <= 8


@pytest.fixture
def restart_costs(monkeypatch):
    costs, end_run = [], RestartingScheduler.end_run

    def spy(scheduler, search, run):
        costs.extend([run.cost] * (search is scheduler.restart))
        end_run(scheduler, search, run)

    monkeypatch.setattr(RestartingScheduler, "end_run", spy)
    return costs


def test_restarts_die_down_where_there_is_one_basin(restart_costs):
    moedc.minimize(moedc.get_problem("zdt1", n_var=10), max_evals=20_000, seed=1, **OPTIONS)
    assert 0 < sum(restart_costs) < 2000


def test_no_restart_takes_one_objective_where_there_is_one_basin(restart_costs):
    problem = moedc.get_problem("zdt1", n_var=4)
    optimizer = moedc.Optimizer(problem, "adaptive-mode", max_evals=5000, seed=1)
    while not optimizer.done:
        optimizer.tell(problem.evaluate(optimizer.ask()))
    assert restart_costs
    assert [goal.promise for goal in optimizer._run.engine.search.scheduler.goals[1:]] == [0, 0]


def test_a_few_hundred_evaluations_get_no_restarts():
    problem = moedc.get_problem("zdt1", n_var=2)

    def restarts_are_open(**tuning):
        stalled = tuned(slow=np.inf, **tuning)  # As if breeding had stalled at once.
        optimizer = moedc.Optimizer(problem, stalled, max_evals=499, seed=1)
        while not optimizer.done:
            optimizer.tell(problem.evaluate(optimizer.ask()))
        return optimizer._run.engine.search.scheduler.restart.share > 0

    assert not restarts_are_open()
    assert restarts_are_open(earliest_restart=0)


def test_restarts_wait_for_the_descents_while_constraints_bind(restart_costs):
    problem, steady = moedc.get_problem("tnk"), tuned(credits_local_searches=False)
    moedc.minimize(problem, algorithm=steady, max_evals=6000, seed=1)
    assert not restart_costs
    moedc.minimize(problem, max_evals=6000, seed=1, **OPTIONS)
    assert restart_costs


def test_restarts_run_without_batches_and_with_late_values(restart_costs):
    optimizer = moedc.Optimizer(WELLS, "adaptive-mode", max_evals=8000, seed=1)
    rng = np.random.default_rng(1)
    while not optimizer.done:
        optimizer.suggest(max(16 - len(optimizer.pending), 0))
        rows = np.sort(rng.permutation(len(optimizer.pending))[:8])
        optimizer.tell(wells(optimizer.ask()[rows]), np.array(optimizer.pending)[rows])
    assert len(restart_costs) >= 3
    assert min(restart_costs) > _restarts.SAMPLE * WELLS.n_var


def test_resuming_during_restarts_changes_nothing(tmp_path, restart_costs):
    options = {"algorithm": "adaptive-mode:pop_size=20", "max_evals": 5000, "seed": 1}
    optimizer = moedc.Optimizer(WELLS, **options)
    while not optimizer.done:
        X = optimizer.ask()
        if optimizer.n_gens % 3 == 0:
            optimizer.save(tmp_path / "run")
            optimizer = moedc.Optimizer.load(tmp_path / "run", WELLS)
        optimizer.tell(wells(X))
    assert len(restart_costs) >= 3
    assert np.array_equal(optimizer.result().X, moedc.minimize(WELLS, **options).X)


@pytest.mark.filterwarnings("ignore::moedc.InfeasibleWarning")
def test_local_searches_follow_the_objectives_where_the_violation_misleads():
    def rows(X):
        distance = 3 * ((X[:, 1:] - 0.4) ** 2).sum(axis=1)
        violation = np.minimum(100 * (distance - 0.01), 1 + (distance - 2) ** 2)
        return np.column_stack((X[:, 0] + distance, 1 - X[:, 0] + distance, violation))

    problem = moedc.Problem(rows, [(0, 1)] * 12, n_obj=2, n_ineq=1, vectorized=True)
    assert count_solved(problem, 2000) >= 9
    assert count_solved(problem, 2000, crosses_constraints=False) <= 2


def test_the_archive_keeps_points_that_lead_by_little_over_a_wide_face():
    t = np.linspace(0, 1, 3000)
    curve = np.column_stack((0.1 * (1 - t), 0.5 + 0.5 * t, 0.5 + 0.5 * t**2))
    edge = np.column_stack((np.geomspace(0.11, 1, 50), np.geomspace(1e-4, 1e-8, 50), np.zeros(50)))
    F = np.vstack((curve, edge))

    def volume(rows):
        return moocore.hypervolume(F[rows], ref=[1.1] * 3)

    kept = subsets.thin(F, 400)
    assert len(kept) == 400
    assert volume(np.union1d(kept, np.arange(3000, 3050))) - volume(kept) < 3e-6


def test_the_members_keep_the_far_end_of_a_long_tail():
    x = np.geomspace(1e-4, 1, 200)
    Z = np.column_stack((x, 1e-4 / x))
    assert not {0, 199} & set(epsilon.prune(Z, 12)[0])
    assert {0, 199} <= set(_survival._prune(Z, 12)[0])


def test_a_slight_trade_off_still_counts_as_a_part_of_the_front():
    t = np.linspace(0, 1, 200)
    tail = np.column_stack((np.linspace(1.1, 3, 50), np.linspace(-1e-7, -2e-6, 50)))
    F = np.vstack((np.column_stack((t, 1 - t)), tail))
    assert subsets._scaled(F)[0][-1, 0] == pytest.approx(1)
    F[200:, 1] *= 1e-3
    assert subsets._scaled(F)[0][199, 0] == pytest.approx(1)
