"""Components as settings: formulas, functions and text, alone and with the other features."""

import dataclasses
import json
import pickle

import numpy as np
import pytest
from named_support import reactor_problem
from run_support import BOUNDS, Recorder, awkward_problem, curve, drive, summary

import moedc
from moedc import components as c
from moedc.algorithms import algorithm_name, algorithm_settings, get_algorithm, registry

ZDT1 = moedc.get_problem("zdt1", n_var=6)


def pull(m, rng):
    return m.x + rng.random((len(m.x), 1)) * (m.best - m.a)


def rand_1(m, rng):
    return m.a + m.F * (m.b - m.c)


def halve(m, rng):
    return np.where(rng.random(m.x.shape) < 0.5, m.child, m.x)


def wrap(m, rng):
    return m.child % 1


def least_sum(pool, n, rng):
    return np.lexsort((pool.F.sum(axis=1), pool.violation))[:n]


def by_crowding(pool, n, rng):
    assert pool.X.shape[1] and np.isfinite(pool.F).all()
    return moedc.operators.survivors(pool.F, n, pool.violation)


def better_half(pool, n, rng):
    return rng.integers(len(pool) // 2 + 1, size=n)


def largest(F, weights):
    return (F * weights).max(axis=1)


DE = [c.Differential("a + F * (b - c)", F=0.5), c.Binomial(CR=0.2), c.Polynomial()]
SURVIVALS = [
    *(c.Crowding(prune=True), c.Strength(), c.Rays(), c.Rays(parallel=True), c.Hypervolume()),
    *(c.ReferenceDirections(), c.AnglePenalty(), c.EpsilonIndicator(), c.AdaptiveGeometry()),
]
VARIANTS = [
    moedc.EPMODE(12, mutations=["x + F * (elite - x) + F * (a - b)", "a + F * (b - c)"]),
    moedc.EPMODE(12, mutations=[pull, "a + F * (b - c)"], survival=least_sum),
    moedc.EPMODE(12, crossover=halve, repair=wrap, mating=better_half, survival=c.AnglePenalty()),
    moedc.MOEADMODE(12, mutations=["x + cauchy() * (elite - x + best - far)"] * 3),
    moedc.MOEADMODE(12, mutations=pull, scalarizer=largest, crossover=c.Exponential()),
    moedc.MOEADMODE(12, scalarizer=c.PBI(theta=5), second_mutation="child + normal(x) / 99"),
    moedc.IDMEA(12, mutations=[pull, rand_1], survival=by_crowding, repair="bounce"),
    moedc.IDMEA(12, mutations="elite + rand() * (a - b)", survival=c.Hypervolume()),
    moedc.MODE(12, mutations=pull, mating=better_half, survival=c.ReferenceDirections()),
    moedc.MOEAD(12, scalarizer=c.WeightedSum(), crossover="(x + a) / 2"),
    moedc.MOEADDU(12, scalarizer=c.PBI()),
    moedc.MOEADCMA(12, scalarizer=largest, mutations="x + F * (a - far)"),
    moedc.NSGA2(12, survival=c.ReferenceDirections(), mating=better_half, mutation=halve),
    moedc.Evolution(13, variation=DE, survival=c.Crowding(), batch_size=5),
    moedc.Evolution(12, variation=[pull, c.SimulatedBinary(), wrap], survival=by_crowding),
    moedc.SMSEMOA(12, batch_size=1),
]
each_variant = pytest.mark.parametrize("algorithm", VARIANTS, ids=algorithm_name)


def run(algorithm, problem=ZDT1, **options):
    return moedc.minimize(problem, algorithm=algorithm, **{"max_evals": 300, "seed": 1} | options)


@each_variant
def test_a_variant_differs_and_repeats_however_it_is_run(algorithm, tmp_path):
    expected = summary(run(algorithm, awkward_problem(), archive=True))
    assert expected != summary(run(type(algorithm)(12), awkward_problem(), archive=True))
    optimizer = moedc.Optimizer(awkward_problem(), algorithm, max_evals=300, seed=1, archive=True)
    while optimizer.n_evals < 100:
        optimizer.tell(awkward_problem().evaluate(optimizer.ask()))
        optimizer.result()
    optimizer.save(tmp_path / "run")
    resumed = run(algorithm, awkward_problem(), checkpoint=tmp_path / "run", archive=True)
    assert summary(resumed) == expected
    assert resumed.feasible and resumed.n_failed


@each_variant
def test_a_variant_takes_every_kind_of_variable(algorithm):
    result = run(algorithm, problem := reactor_problem())
    assert result.feasible and problem._space.first_fault(result.evaluations.X) is None


@each_variant
def test_a_variant_is_a_value_that_can_be_sent_to_a_worker(algorithm):
    assert algorithm == pickle.loads(pickle.dumps(algorithm)) == dataclasses.replace(algorithm)
    stored = json.loads(json.dumps(algorithm_settings(algorithm)))
    if "<function" not in str(stored):
        assert registry.build_algorithm(algorithm_name(algorithm), stored) == algorithm


@pytest.mark.parametrize(
    "survival", [*SURVIVALS, by_crowding], ids=lambda each: getattr(each, "__name__", repr(each))
)
@pytest.mark.parametrize("batches", [True, False])
def test_any_survival_finds_a_front_and_heeds_a_constraint(survival, batches):
    def fun(x):
        return *ZDT1.fun(x), 0.3 - x[0]

    problem = moedc.Problem(fun, ZDT1.bounds, n_ineq=1)
    algorithm = moedc.Evolution(20, variation=DE, survival=survival)
    result = run(algorithm, problem, max_evals=1200, asynchronous=not batches)
    front = ZDT1.pareto_front()
    limit = 0.2 if survival == c.AnglePenalty() else 0.08  # At first it lets the front narrow.
    assert result.feasible and moedc.indicators.igd(result.F, front[front[:, 0] >= 0.3]) < limit


@pytest.mark.parametrize(
    ("variant", "same"),
    [
        (moedc.IDMEA(12, survival=c.LeastSum()), moedc.DMEA(12)),
        (moedc.MODE(12, mating=c.RankProportional()), moedc.MODERMO(12)),
        (moedc.NSGA2(12, survival=c.Strength()), moedc.SPEA2(12)),
        (moedc.Evolution(12), moedc.NSGA2(12)),
        (moedc.NSGA2(12, crossover=c.SimulatedBinary(eta=5)), moedc.NSGA2(12, crossover_eta=5)),
        (moedc.EPMODE(12, crossover=c.Binomial(CR=0.9)), moedc.EPMODE(12, CR=0.9)),
        (moedc.EPMODE(12, survival=by_crowding), moedc.EPMODE(12)),
        (moedc.MODE(12, mutations=rand_1), moedc.MODE(12)),
        (moedc.MOEAD(12, scalarizer=largest), moedc.MOEAD(12)),
        (
            moedc.MOEADMODE(12, mutations="x + F * (elite - x + best - far)"),
            moedc.MOEADMODE(12, third_operator="parent"),
        ),
    ],
)
def test_two_ways_of_writing_one_algorithm_give_the_same_run(variant, same):
    assert run(variant).X.tolist() == run(same).X.tolist()


def test_pbi_spreads_a_front_along_its_weights():
    dtlz2 = moedc.get_problem("dtlz2")
    scores = [
        moedc.indicators.igd(run(each, dtlz2, max_evals=10_000).F, dtlz2.pareto_front())
        for each in ("moead:pop_size=91,scalarizer=pbi", "moead:pop_size=91")
    ]
    assert scores[0] < 0.06 < 0.065 < scores[1]


def test_a_budget_that_ends_within_a_generation_keeps_the_spread_of_the_survival():
    dtlz2 = moedc.get_problem("dtlz2")
    whole, cut = (run(moedc.NSGA3(91), dtlz2, max_evals=n).F for n in (9100, 9180))
    assert moedc.indicators.igd(cut, whole) < 0.01


def test_evolution_has_the_moves_for_permutations():
    places = np.exp(2j * np.pi * np.arange(12) / 12)

    def tour(p):
        return np.abs(np.diff(places[[*p["order"], p["order"][0]]])).sum()

    problem = moedc.Problem(tour, variables={"order": moedc.Permutation(12)})
    assert run(moedc.Evolution(20, variation=DE), problem, max_evals=3000).F[0, 0] < 6.22


def test_a_formula_without_a_value_gives_a_point_in_the_box():
    for repair in ("clip", "resample", "bounce"):
        table = run(moedc.MODE(12, mutations="sqrt(a - b) / (x - x)", repair=repair)).evaluations
        assert ((table.X >= 0) & (table.X <= 1)).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("moead:scalarizer=pbi", moedc.MOEAD(scalarizer=c.PBI())),
        ("moead:scalarizer=PBI(theta=3),pop_size=9", moedc.MOEAD(9, scalarizer=c.PBI(3))),
        ("nsga2:survival=crowding(prune=true)", moedc.NSGA2(survival=c.Crowding(True))),
        ("mode:mutations=x + F*max(a, (b)),CR=1", moedc.MODE(mutations="x + F*max(a, (b))", CR=1)),
        (
            "ep-mode:mutations=[x+F*(a-b), a+F*(b-c)]",
            moedc.EPMODE(mutations=["x+F*(a-b)", "a+F*(b-c)"]),
        ),
        ("ep-mode:mutations=['(x+a)/2', 'a'],F=1", moedc.EPMODE(mutations=["(x+a)/2", "a"], F=1)),
        (
            "evolution:variation=[differential, binomial(0.2), polynomial]",
            moedc.Evolution(variation=DE),
        ),
        ("NSGA-III", moedc.NSGA3()),
    ],
)
def test_components_can_be_written_in_an_algorithm_string(text, expected):
    assert get_algorithm(text) == expected


def test_components_print_as_they_were_written():
    for text in ("PBI(theta=5)", "Differential('a + F * (b - c)', F=(0.4, 0.9))", "Crowding()"):
        component = eval(text, vars(c).copy())
        assert repr(component) == repr(pickle.loads(pickle.dumps(component))) == text
    assert repr(c.Differential(pull)) == "Differential(pull)"


@pytest.mark.parametrize(
    ("cls", "settings", "message"),
    [
        (
            moedc.EPMODE,
            {"mutations": ["x", "x + F * (bset - x)"]},
            r"mutations\[1\]: at character 10 .* mean 'best'\? The symbols are x, a, .*, F$",
        ),
        (moedc.EPMODE, {"mutations": "x - far"}, "character 5 .* has no 'far'. The symbols are"),
        (moedc.IDMEA, {"mutations": "x + F * a"}, "has no 'F'"),
        (moedc.MODE, {"mutations": "best"}, "has no 'best'"),
        (moedc.EPMODE, {"mutations": "x + (a - b"}, "character 11 .* ends too soon"),
        (moedc.EPMODE, {"mutations": "x + F (a - b)"}, r"character 5 .* write F \* \("),
        (moedc.EPMODE, {"mutations": "x + rand(a)"}, r"character 5 .* rand\(x\) for each"),
        (moedc.EPMODE, {"mutations": "x + rand"}, r"write rand\(\)"),
        (moedc.EPMODE, {"mutations": "x + gauss()"}, "no function 'gauss'.* are rand, normal"),
        (moedc.EPMODE, {"mutations": "__import__('os')"}, "no function"),
        (moedc.EPMODE, {"mutations": ["x"] * 3}, "a list of 2; got a list of 3"),
        (moedc.EPMODE, {"pop_size": 5, "mutations": "a + e"}, "5 distinct members, .* has 4"),
        (moedc.MOEADMODE, {"n_neighbors": 2, "mutations": "a - b"}, "n_neighbors"),
        (moedc.NSGA2, {"mutation": "x + normal(x)"}, "would discard the work"),
        (moedc.NSGA2, {"survival": c.PBI()}, "survival must be a function or one of Crowding"),
        (moedc.NSGA2, {"survival": c.Crowding}, r"write Crowding\(\)"),
        (moedc.NSGA2, {"survival": "crowdng"}, "Did you mean 'Crowding'"),
        (moedc.EPMODE, {"crossover": "binomal"}, "Did you mean 'Binomial'"),
        (moedc.MOEAD, {"scalarizer": "pbi(teta=1)"}, "Did you mean 'theta'"),
        (moedc.MOEAD, {"scalarizer": "pbi(theta=-1)"}, "theta of PBI must be"),
        (moedc.EPMODE, {"CR": 0.9, "crossover": c.Binomial()}, "takes the place of CR"),
        (moedc.MOEADMODE, {"third_operator": "parent", "mutations": "x"}, "of third_operator"),
        (moedc.Evolution, {"variation": []}, "at least one step"),
    ],
)
def test_a_mistake_is_named_before_any_run(cls, settings, message):
    with pytest.raises(ValueError, match=message):
        cls(**settings)


def test_an_old_setting_may_stand_beside_the_default_of_its_new_form():
    algorithm = moedc.MOEADMODE(third_operator="printed", mutations=list(moedc.MOEADMODE.mutations))
    assert algorithm == moedc.MOEADMODE(third_operator="printed")


def test_directions_for_other_objectives_are_refused_before_any_evaluation():
    problem = moedc.Problem(seen := Recorder(), BOUNDS, n_obj=2)
    with pytest.raises(ValueError, match="each of the 2 objectives"):
        run(moedc.NSGA3(survival=c.ReferenceDirections(np.eye(3))), problem)
    assert not seen.points


@pytest.mark.parametrize(
    ("cls", "name", "answer", "message"),
    [
        (moedc.EPMODE, "mutations", lambda m, rng: m.x[0], r"shape \(12, 6\), got \(6,\)"),
        (moedc.MODE, "mutations", lambda m, rng: m.x * np.nan, "returned NaN"),
        (moedc.IDMEA, "repair", lambda m, rng: None, "must be real numbers"),
        (moedc.NSGA2, "survival", lambda pool, n, rng: [0] * n, "all different"),
        (moedc.NSGA2, "survival", lambda pool, n, rng: np.arange(n) - 1, "from 0 to 11, got -1"),
        (moedc.NSGA2, "survival", lambda pool, n, rng: pool.violation == 0, "12 indices"),
        (moedc.NSGA2, "mating", lambda pool, n, rng: [0], "12 indices of the pool, got 1"),
        (moedc.MOEAD, "scalarizer", lambda F, weights: F, r"shape \(12,\)"),
    ],
)
def test_a_wrong_answer_names_its_function(cls, name, answer, message):
    def mine(*arguments):
        return answer(*arguments)

    with pytest.raises(ValueError, match=rf"mine\(\).*{message}"):
        run(cls(12, **{name: mine}))


def test_a_function_is_told_which_symbols_exist_and_cannot_read_them_later():
    with pytest.raises(AttributeError, match=r"no m\.far; it has x, a, .* elite"):
        run(moedc.EPMODE(mutations=lambda m, rng: m.far))
    kept = []
    run(moedc.MODE(12, mutations=lambda m, rng: kept.append(m) or m.x.tolist()))
    assert kept[0].x.shape == (1, 6)
    with pytest.raises(AttributeError, match="only until the function returns"):
        kept[0].a  # noqa: B018


@pytest.mark.parametrize(
    ("cls", "name", "function"),
    [
        (moedc.MOEADMODE, "mutations", pull),
        (moedc.MOEADDE, "scalarizer", largest),
        (moedc.EPMODE, "mutations", pull),
        (moedc.MODE, "survival", by_crowding),
        (moedc.NSGA2, "survival", by_crowding),
        (moedc.IDMEA, "survival", by_crowding),
    ],
)
@pytest.mark.parametrize("way", ["compiled", "logged"])
def test_an_exception_in_a_function_loses_no_evaluation(cls, name, function, way, tmp_path):
    seen, is_mended = Recorder(), False

    def fragile(*arguments):
        if len(seen.points) > 100 and not is_mended:
            raise ZeroDivisionError
        return function(*arguments)

    problem, algorithm = moedc.Problem(seen, BOUNDS), cls(12, **{name: fragile})
    options = {"checkpoint": tmp_path / "run", "on_error": "skip"}
    options |= {"log": tmp_path / "log.csv"} if way == "logged" else {}
    with pytest.raises(ZeroDivisionError) as caught:
        run(algorithm, problem, **options)
    table = caught.value.moedc_result.evaluations
    assert table.X[table.status == "done"].tolist() == seen.X.tolist()
    is_mended = True
    assert run(algorithm, problem, **options).n_evals == len(seen.points) == 300


def test_an_exception_loses_no_row_that_the_journal_had_no_room_for(tmp_path):
    seen, is_mended = Recorder(), False

    def fragile(pool, n, rng):
        if len(seen.points) > 1000 and not is_mended:
            raise ZeroDivisionError
        return by_crowding(pool, n, rng)

    problem, algorithm = moedc.Problem(seen, BOUNDS), moedc.NSGA2(12, survival=fragile)
    options = {"algorithm": algorithm, "max_evals": 1200, "checkpoint": tmp_path / "run", "seed": 1}
    with pytest.raises(ZeroDivisionError):
        moedc.minimize(problem, **options)
    is_mended = True
    assert moedc.minimize(problem, **options).n_evals == len(seen.points) == 1200


def test_a_checkpoint_holds_formulas_but_needs_a_function_again(tmp_path):
    run(VARIANTS[0], checkpoint=tmp_path / "formulas")
    assert moedc.Optimizer.load(tmp_path / "formulas").algorithm == VARIANTS[0]
    run(VARIANTS[1], checkpoint=tmp_path / "functions")
    with pytest.raises(
        moedc.CheckpointError, match=r"passed again: mutations\[0\] is the function pull"
    ):
        moedc.Optimizer.load(tmp_path / "functions")
    with pytest.raises(moedc.CheckpointError, match="different algorithm"):
        run(
            dataclasses.replace(VARIANTS[1], survival=by_crowding),
            checkpoint=tmp_path / "functions",
        )
    optimizer = moedc.Optimizer.load(tmp_path / "functions", algorithm=VARIANTS[1], max_evals=400)
    assert drive(optimizer, ZDT1.fun).n_evals == 400


def test_a_variant_follows_an_amendment():
    optimizer = moedc.Optimizer(moedc.Problem(None, BOUNDS, n_obj=2), VARIANTS[1], max_evals=200)
    optimizer.tell(curve(optimizer.ask()))
    optimizer.amend(moedc.Problem(None, [(0, 1), *BOUNDS[1:]], n_obj=2))
    assert drive(optimizer).n_evals == 200


def test_a_subclass_keeps_a_setting_of_its_own_that_has_a_new_settings_name():
    @dataclasses.dataclass(frozen=True)
    class Mine(moedc.NSGA2):
        crossover: float = 0.9
        survival: str = "oldest"

        def start(self, run, population):
            assert (self.crossover, self.survival) == (0.9, "oldest")
            return super().start(run, population)

    @dataclasses.dataclass(frozen=True)
    class Strong(moedc.NSGA2):
        survival: object = c.Strength()

    assert run(Mine(12)).X.tolist() == run(moedc.NSGA2(12)).X.tolist()
    assert run(Strong(12)).X.tolist() == run(moedc.SPEA2(12)).X.tolist()


def test_a_users_name_replaces_a_later_built_in_one_and_keeps_what_it_stored(tmp_path, monkeypatch):
    @dataclasses.dataclass(frozen=True)
    class Mine(moedc.NSGA2):
        pop_size: int = 12

    run("nsga3", checkpoint=tmp_path / "ours")
    with monkeypatch.context() as session:
        session.setattr(registry, "_CLASSES", dict(registry._CLASSES))
        moedc.register_algorithm("NSGA3", Mine)
        assert get_algorithm("nsga3") == Mine() and get_algorithm("moedc.nsga3") == moedc.NSGA3()
        run("nsga3", checkpoint=tmp_path / "theirs")
        assert moedc.Optimizer.load(tmp_path / "theirs").algorithm == Mine()
        assert moedc.Optimizer.load(tmp_path / "ours").algorithm == moedc.NSGA3()
        with pytest.raises(ValueError, match="already belongs to SPEA2"):
            moedc.register_algorithm("spea2", Mine)
    with pytest.raises(moedc.CheckpointError, match="registered first"):
        moedc.Optimizer.load(tmp_path / "theirs")


def test_random_search_is_uniform_whatever_it_has_seen():
    X = run("random", max_evals=20_000, evaluations=True).evaluations.X
    assert np.abs(np.sort(X, axis=0) - np.linspace(0, 1, len(X))[:, None]).max() < 0.015
    assert np.abs(np.corrcoef(X.T) - np.eye(6)).max() < 0.03
    assert len(np.unique(X[:, 0])) == len(X)
