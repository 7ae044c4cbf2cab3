"""Problems by name: the kinds of variable, named results, and what a run keeps of them."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from named_support import KEYWORDS, reactor, reactor_problem
from run_support import BUILT_IN, small, summary

import moedc
from moedc import Binary, Choice, Integer, Ordered, Permutation, Real

TWO = {"a": "min", "b": "min"}


@pytest.fixture(scope="module")
def result():
    return moedc.minimize(reactor, max_evals=400, seed=1, **KEYWORDS)


@pytest.mark.filterwarnings("ignore::moedc.IdleWorkersWarning")
@pytest.mark.parametrize("name", BUILT_IN)
def test_every_algorithm_gives_valid_points_and_the_same_bits_every_way(name, tmp_path):
    settings = {"algorithm": small(name), "max_evals": 120, "seed": 1}
    expected = moedc.minimize(reactor_problem(), **settings)
    assert len(np.unique(expected.evaluations.X, axis=0)) == 120
    with ThreadPoolExecutor(3) as threads:
        threaded = moedc.minimize(reactor_problem(), workers=threads, **settings)
    optimizer = moedc.Optimizer(reactor_problem(None), **settings)
    while not optimizer.done:
        optimizer.tell([reactor(p) for p in optimizer.problem.designs(optimizer.ask())])
        if optimizer.n_evals % 24 == 0:
            optimizer.save(tmp_path / "state")
            optimizer = moedc.Optimizer.load(tmp_path / "state")
    for other in (threaded, optimizer.result()):
        assert summary(other) == summary(expected)
        assert other.evaluations.to_dataframe().equals(expected.evaluations.to_dataframe())


def test_designs_are_what_the_function_got(result):
    answers = [reactor(design) for design in result.designs]
    assert result.values.tolist() == [[a["yield"], a["cost"], a["impurity"]] for a in answers]
    assert result.extras == [{"log": answer["log"]} for answer in answers]
    assert result.G.tolist() == [[a["impurity"] - 2, 1 - a["yield"]] for a in answers]
    assert result.feasible and result.F[:, 0].min() >= 1


def test_the_matrix_and_the_dataframe(result):
    frame, design = pickle.loads(pickle.dumps(result)).to_dataframe(), result.designs[0]
    assert list(frame)[:6] == ["heat", "rate", "mix[0]", "mix[1]", "mix[2]", "stages"]
    assert list(frame)[-4:] == ["yield", "cost", "impurity", "log"]
    assert frame.loc[0, "pipe"] == result.X[0, 7] == design["pipe"]
    assert KEYWORDS["variables"]["solvent"].options[int(result.X[0, 6])] == design["solvent"]
    assert [frame[name].dtype.kind for name in ("stages", "lid", "route[0]")] == ["i", "b", "i"]


@pytest.mark.parametrize("form", ["designs", "dataframe", "matrix", "one"])
def test_a_run_starts_from_its_own_results(result, form):
    x0 = {
        "designs": result.designs,
        "dataframe": result.to_dataframe(),
        "matrix": result.X,
        "one": result.designs[0],
    }[form]
    n = 1 if form == "one" else len(result.X)
    assert moedc.Optimizer(reactor_problem(), x0=x0).ask()[:n].tolist() == result.X[:n].tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"solvent": "watter"}, "solvent must be one of water, .*Did you mean 'water'"),
        ({"heat": 0.25}, "heat .* must be 0.2 plus a multiple of 0.1"),
        ({"pipe": 13}, "pipe .* must be one of 12.7"),
        ({"route": [0, 1, 2, 3, 3]}, r"route\[4\] .* must differ"),
        ({"baffles": [True]}, "baffles must hold 4"),
        ({"mix": [0.5, 0.6, 0]}, r"breaks the requirement 'sum\(mix\) == 1'"),
    ],
)
def test_a_bad_start_is_named(result, change, message):
    with pytest.raises(ValueError, match=message):
        moedc.Optimizer(reactor_problem(), x0=[result.designs[0] | change])


def test_a_row_may_spell_its_choices_out():
    problem = moedc.Problem(None, variables={"x": (0, 1), "c": Choice(["a", "b"])})
    assert problem.designs([[0.5, "b"]]) == problem.designs([0.5, 1]) == [{"x": 0.5, "c": "b"}]


def test_best(result):
    gain, cost = result.F.T
    assert result.best("yield") == gain.argmax()
    middle = float(np.median(gain))
    assert cost[result.best("cost", {"yield": f">= {middle!r}"})] == cost[gain >= middle].min()
    last = result.designs[-1]
    where = {"solvent": [last["solvent"]], "lid": last["lid"], "log": f"at {last['heat']}"}
    assert result.best("yield", where) == len(gain) - 1
    with pytest.raises(ValueError, match=f"no design has yield >= 99;.*yield = {gain.max():.6g}"):
        result.best("cost", {"yield": ">= 99"})
    with pytest.raises(ValueError, match="Did you mean 'yield'"):
        result.best("cost", {"yeild": ">= 1"})
    with pytest.raises(ValueError, match="not an objective"):
        result.best("impurity")


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (Choice([]), "no options"),
        (Choice(["a", "b", "a"]), "'a' is repeated"),
        (Ordered([1, 1.0]), "repeated"),
        (Choice("abc"), "must be a list"),
        (Choice([len]), "look the objects up"),
        (Real(0, 1, step=0.3), "does not fit.*0.9 or 1.2"),
        (Real(0, 1, step=0), "above 0"),
        (Integer(0, 3, step=1.5), "use Real"),
        (Real(1, 0), "low <= high"),
        (Real(0, 1, log=True), "positive"),
        (Integer(0.2, 0.8), "hold an integer"),
        (Binary(0), "size"),
        (Permutation(2.5), "size"),
        (["a", "b"], "Choice"),
    ],
)
def test_a_bad_variable_is_named(variable, message):
    with pytest.raises(ValueError, match=f"variable 'v': .*{message}"):
        moedc.Problem(None, variables={"v": variable})


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": [(0, 1)]}, "bounds cannot be given beside variables"),
        ({"objectives": {"a": "least"}}, r"objectives\['a'\]: expected"),
        ({"objectives": TWO, "maximize": True}, "maximize cannot"),
        ({"objectives": TWO, "derived": {"x": "2 * y"}}, "'x' is used 2 times"),
        ({"constraints": {"g": "small"}}, r"constraints\['g'\]: expected"),
        ({"constraints": {"x": "<= 1"}}, "needs named objectives"),
    ],
)
def test_bad_tables_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        moedc.Problem(None, variables={"x": (0, 1)}, **keywords)


@pytest.mark.parametrize(
    ("variable", "values"),
    [
        (Real(0, 1, step=0.1), [k / 10 for k in range(11)]),
        (Real(-0.15, 0.15, step=0.05), [-0.15, -0.1, -0.05, 0.0, 0.05, 0.1, 0.15]),
        (Real(0, 1, step=1 / 3), [0.0, 1 / 3, 2 / 3, 1.0]),
        (Real(2e-9, 8e-9, step=2e-9, log=True), [2e-9, 4e-9, 6e-9, 8e-9]),
        (Integer(10, 40, step=10), [10, 20, 30, 40]),
        (Ordered([20, 18, 12.5]), [12.5, 18, 20]),
        (Ordered(["a", "b"]), ["a", "b"]),
    ],
)
def test_a_small_space_gives_each_value_once_as_a_person_would_type_it(variable, values):
    seen = []
    moedc.minimize(lambda p: seen.append(p["v"]) or (0, 0), variables={"v": variable}, seed=1)
    assert list(map(repr, sorted(seen))) == list(map(repr, values))


def test_every_permutation_is_reached():
    variables = {"r": Permutation(5), "c": Choice(["a", "b"])}
    result = moedc.minimize(lambda p: p["r"][:2], variables=variables, evaluations=True, seed=1)
    assert result.n_evals == len(np.unique(result.evaluations.X, axis=0)) == 240


def test_a_vectorized_function_gets_arrays_and_returns_columns():
    def fun(p):
        a = np.where(p["c"] == "x", 1.0, 2.0) * p["w"] + np.sum(p["on"], axis=-1)
        return {"a": a, "b": 1 - p["w"], "note": p["c"], "version": 3}

    variables = {"c": Choice(["x", "y"]), "w": (0, 1), "on": Binary(3)}
    settings = {"variables": variables, "objectives": TWO, "max_evals": 101, "seed": 1}
    tables = [moedc.minimize(fun, vectorized=v, **settings).evaluations for v in (False, True)]
    assert tables[0].to_dataframe().equals(tables[1].to_dataframe())
    assert tables[1].columns[-4:] == ("version", "note", "status", "origin")


def test_each_table_works_without_the_others():
    rows = moedc.minimize(
        lambda p: (p["x"], p["x"]), variables={"x": (0, 1)}, maximize=[0, 1], max_evals=50, seed=1
    )
    named = moedc.minimize(
        lambda x: {"b": x[0], "a": x[0]},
        [(0, 1)],
        objectives={"a": "min", "b": "max"},
        max_evals=50,
        seed=1,
    )
    assert rows.F.tolist() == named.F.tolist()


def test_a_row_follows_the_order_of_the_constraints():
    result = moedc.minimize(
        lambda x: (x[0], -x[0], 3, x[0]),
        [(0, 1)],
        objectives=TWO,
        constraints={"count": "== 3", "size": (0.2, 0.4)},
        max_evals=200,
        seed=1,
    )
    assert result.feasible and 0.2 <= result.X.min() < result.X.max() <= 0.4


def test_a_misspelt_result_is_named_and_a_violation_excuses_missing_ones():
    def run(fun):
        keywords = {"objectives": {"cost": "min", "mass": "min"}, "constraints": {"g": "<= 0.5"}}
        return moedc.minimize(fun, [(0, 1)], max_evals=60, on_error="skip", seed=1, **keywords)

    with pytest.raises(moedc.RowError, match=r"no 'cost'\. Did you mean 'cots'"):
        run(lambda x: {"cots": 1, "mass": 2, "g": 0})
    with pytest.raises(moedc.RowError, match="a number for 'mass'"):
        run(lambda x: {"cost": 1, "mass": "2 kg", "g": 0})
    result = run(lambda x: {"g": x[0]} | ({"cost": x[0], "mass": 1} if x[0] <= 0.5 else {}))
    assert (result.feasible, result.n_failed) == (True, 0)


def test_a_long_run_keeps_only_the_extras_that_it_may_report():
    def fun(p):
        return {"a": p["x"], "b": 1 - p["x"] + p["y"], "twice": 2 * p["x"]}

    variables = {"x": (0, 1), "y": (0, 1)}
    problem = moedc.Problem(fun, variables=variables, objectives=TWO)
    optimizer = moedc.Optimizer(problem, "nsga2", max_evals=11_000, seed=1)
    while not optimizer.done:
        optimizer.tell([fun(p) for p in problem.designs(optimizer.ask())])
    frame = optimizer.result().to_dataframe()
    assert frame.twice.tolist() == (2 * frame.x).tolist()
    assert len(optimizer._run.table.extras) < 2200


@pytest.mark.parametrize("workers", [1, 2])
def test_a_context_repeats_a_stochastic_model(workers):
    def noisy(x, context, scale):
        return {"a": x[0] + scale * context.rng.random(), "b": 1 - x[0], "number": context.id}

    def at_once(X, context, scale):
        return np.column_stack((X[:, 0] + [scale * rng.random() for rng in context.rng], 1 - X))

    settings = {"objectives": TWO, "context": True, "args": (0.5,), "max_evals": 60, "seed": 1}
    table = moedc.minimize(noisy, [(0, 1)], workers=workers, **settings).evaluations
    assert [found["number"] for found in table.extras] == table.ids.tolist()
    assert len(np.unique((table.F[:, 0] - table.X[:, 0]).round(9))) == 60
    other = moedc.minimize(at_once, [(0, 1)], vectorized=True, **settings).evaluations
    assert other.F.tolist() == table.F.tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"require": []}, "it has require"),
        ({"constraints": {"impurity": "<= 2"}}, "objective_limits"),
        (
            {"variables": KEYWORDS["variables"] | {"solvent": Choice(list("abcde"))}},
            "it has solvent = .*water",
        ),
    ],
)
def test_a_checkpoint_knows_its_problem(change, message, tmp_path):
    moedc.Optimizer(reactor_problem()).save(tmp_path / "state")
    with pytest.raises(moedc.CheckpointError, match=message):
        moedc.Optimizer.load(tmp_path / "state", reactor_problem(**change))


def test_a_study_tells_problems_apart_by_their_kinds_and_rules(tmp_path):
    from moedc.studies import Study

    def n_new(**changes):
        study = Study(small("nsga2"), reactor_problem(**changes), runs=1, max_evals=30)
        return study.run(tmp_path, workers=1).n_new

    stricter = [*KEYWORDS["require"], "lid"]
    assert [n_new(), n_new(), n_new(require=stricter)] == [1, 0, 1]
