"""Settings, names, and how well the algorithms do on easy problems."""

import dataclasses
import pickle

import numpy as np
import pytest
from run_support import afford

import moedc
from moedc import operators
from moedc.algorithms import algorithm_name, algorithm_names, algorithm_settings, get_algorithm
from moedc.algorithms.moead_cma._model import Constants, Model
from moedc.algorithms.registry import build_algorithm

BUILT_IN = algorithm_names()
VARIANTS = [
    "moead-mode:third_operator=printed",
    "moead-mode:third_operator=parent",
    "moead-mode:CR=0.5,binomial_share=0",
    "moead-mode:CR=0.5,binomial_share=1",
    "moead-mode:elite_shares=(1,1,1)",
    "moead-mode:normalize=false",
    "moead-de:repair=bounce",
    "moead-de:batch_size=10",
    "moead-du:platemo=true",
    "moead-cma:n_groups=2",
    "moead:bounded_crossover=true",
    "idmea:rays=parallel",
    "idmea:niching=decision",
    "dmea:perturbation_rate=0.8",
    "ep-mode:repair=clip",
    "ep-mode:F=(0.1,2),CR=(0.1,1)",
    "spea2:normalize=false",
    "nsga2:crossover_prob=0.5",
    "nsga2-de:CR=0.5",
    "mode:repair=resample",
]


def run(algorithm, name="dtlz2", n_obj=2, max_evals=10_000):
    problem = moedc.get_problem(name, n_var=n_obj + 4, n_obj=n_obj)
    result = moedc.minimize(
        problem, algorithm=algorithm, max_evals=afford(algorithm, max_evals), seed=1
    )
    return result, moedc.indicators.igd(result.F, problem.pareto_front(200))


def assert_far_ahead_of_chance(algorithm):
    problem = moedc.get_problem("zdt1", n_var=10)
    found = [
        moedc.minimize(problem, algorithm=algorithm, max_evals=10_000, seed=seed).F
        for seed in range(5)  # MOEA/D-MODE loses half of the front in some runs.
    ]
    drawn = problem.evaluate(np.random.default_rng(1).random((10_000, 10)))
    *ours, chance = (moedc.indicators.igd(F, problem.pareto_front(200)) for F in (*found, drawn))
    assert np.median(ours) < chance / 2


@pytest.mark.full_model
@pytest.mark.parametrize("name", BUILT_IN)
def test_every_algorithm_finds_an_easy_front(name):
    if name == "moead-mode":  # Whole clusters share a point, which leaves gaps in a concave front.
        assert_far_ahead_of_chance(name)
    elif name == "random":  # It is chance, and is to do as well as that.
        problem = moedc.get_problem("dtlz2", n_var=6, n_obj=2)
        drawn = problem.evaluate(np.random.default_rng(1).random((10_000, 6)))
        chance = moedc.indicators.igd(
            drawn[moedc.is_nondominated(drawn)], problem.pareto_front(200)
        )
        assert run(name)[1] == pytest.approx(chance, rel=0.25)
    else:
        assert run(name)[1] < 0.02


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_option_changes_the_search_and_still_works(variant):
    assert not np.array_equal(run(variant)[0].F, run(variant.partition(":")[0])[0].F)
    assert_far_ahead_of_chance(variant)


@pytest.mark.parametrize("name", BUILT_IN)
def test_many_objectives_and_one(name):
    result, _ = run(name, n_obj=7, max_evals=1000)
    assert result.F.shape[1] == 7 and moedc.is_nondominated(result.F).all()
    settings = {"algorithm": name, "max_evals": afford(name, 3000), "seed": 1}
    lone = moedc.minimize(lambda x: ((x - 0.3) ** 2).sum(), [(-1, 1)] * 2, **settings)
    assert lone.F.shape[1] == 1 and lone.F[0, 0] < 1e-3


@pytest.mark.parametrize(("name", "differs"), [("zdt1", False), ("zdt4", True)])
def test_the_origin_matters_only_where_a_lower_bound_is_not_zero(name, differs):
    lower, zero = (
        run(moedc.MOEADMODE(origin=o), name, max_evals=1000)[0] for o in ("lower", "zero")
    )
    assert np.array_equal(lower.F, zero.F) != differs


def test_moead_du_keeps_the_whole_front():
    problem = moedc.get_problem("zdt1")
    result = moedc.minimize(problem, algorithm="moead-du", max_evals=25_000, seed=1)
    assert moedc.indicators.igd(result.F, problem.pareto_front()) < 0.02


def test_cma_model_learns_a_rotated_ellipsoid():
    rng, constants = np.random.default_rng(1), Constants(6)
    shape = np.linalg.qr(rng.normal(size=(6, 6)))[0] * np.logspace(0, 2, 6)
    model = Model.around(np.full(6, 0.6))
    for age in range(300):
        X = model.sample(constants, rng)
        assert model.learn(constants, X[np.square((X - 0.4) @ shape).sum(axis=1).argsort()], age)
    np.testing.assert_allclose(model.mean, 0.4, atol=1e-6)


def test_given_weights_set_the_size_and_steer_the_search():
    algorithm = moedc.MOEADDE(weights=[[1, 1]] * 10 + [[2, 2]] * 10, normalize=False)
    assert algorithm.pop_size == 20
    np.testing.assert_allclose(run(algorithm)[0].F, np.sqrt(0.5), atol=0.02)
    with pytest.raises(ValueError, match="pop_size = 100 rows, got 2"):
        moedc.MOEAD(100, weights=[[1, 0], [0, 1]])
    with pytest.raises(ValueError, match="each of the 3 objectives"):
        run(algorithm, n_obj=3)


@pytest.mark.parametrize("name", BUILT_IN)
def test_settings_are_immutable_values(name):
    algorithm = get_algorithm(f"{name}:pop_size=12")
    assert algorithm == type(algorithm)(12) == pickle.loads(pickle.dumps(algorithm))
    assert build_algorithm(algorithm_name(algorithm), algorithm_settings(algorithm)) == algorithm
    assert len({algorithm, dataclasses.replace(algorithm)}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        algorithm.pop_size = 5


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("bad", [np.nan, -3, "many"])
def test_every_setting_refuses_nonsense_by_name(name, bad):
    cls = type(get_algorithm(name))
    for field in dataclasses.fields(cls):
        with pytest.raises(ValueError, match=field.name):
            cls(**{field.name: bad})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MOEA/D-MODE", moedc.MOEADMODE()),
        ("NSGA-II", moedc.NSGA2()),
        ("NSGA-II-DE", moedc.NSGA2DE()),
        ("idmea: pop-size=12, rays=Parallel", moedc.IDMEA(12, rays="parallel")),
        ("EP_MODE:f=(0.1,2),cr=0.5", moedc.EPMODE(F=(0.1, 2), CR=0.5)),
        (
            "moead:weights=[[1,0],[0,1]],normalize=False",
            moedc.MOEAD(weights=np.eye(2), normalize=0),
        ),
    ],
)
def test_names_and_settings_as_text(text, expected):
    assert get_algorithm(text) == expected


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ("idmae", "Did you mean 'idmea'"),
        ("idmea:popsiz=3", "Did you mean 'pop_size'"),
        ("idmea:12", "name=value"),
        ("idmea:rays=paralel", "Did you mean 'parallel'"),
        ("ep-mode:F=(2,1)", "low <= high"),
        ("mode:pop_size=3", "pop_size must be a whole number .* 4"),
        (moedc.IDMEA, r"write IDMEA\(\)"),
    ],
)
def test_mistakes_name_their_cause(algorithm, message):
    with pytest.raises(ValueError, match=message):
        get_algorithm(algorithm)


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(ValueError, match="already belongs to NSGA2"):
        moedc.register_algorithm("NSGA-II", moedc.SPEA2)


def test_a_population_too_large_for_memory_is_refused_at_once():
    with pytest.raises(ValueError, match="GB of memory"):
        moedc.minimize(moedc.get_problem("zdt1", n_var=1000), algorithm=moedc.NSGA2(10**9))


def test_operators_check_their_input_and_leave_it_alone():
    rng, X = np.random.default_rng(1), np.full((3, 2), 0.5)
    X.flags.writeable = False
    assert (operators.polynomial_mutation(X, rng, prob=1) != X).all()
    assert operators.survivors([[2, 2], [1, 1], [0, 0]], 2, [0, 0, 1]).tolist() == [1, 0]
    for call, message in [
        (lambda: operators.binomial_crossover(X, X[:2], 0.5, rng), "one shape"),
        (lambda: operators.exponential_crossover(X, X, 1.5, rng), "CR"),
        (lambda: operators.differential_mutation(X, [[0, 1, 3]]), "from 0 to 2"),
        (lambda: operators.repair(X, X, "reflect", rng), "clip, resample, bounce"),
        (lambda: operators.polynomial_mutation(X, 1), "Generator"),
        (lambda: operators.tournaments(2, 5, rng, group=3), "group"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
