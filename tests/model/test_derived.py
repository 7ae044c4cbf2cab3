"""Results that are formulas, variables or arrays."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import moedc
from moedc import Choice, Real
from moedc.algorithms import algorithm_names
from moedc.files import read_starts
from moedc.studies import Study

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.

VARIABLES = {"wall": (2, 12), "wax": (0, 1)}
DERIVED = {"kg": "1000 * mass", "off": "abs(ph - 7)", "cost": "3 * wax + 1", "per_kg": "cost / kg"}


def measure(p):
    return {"mass": p["wall"] / 100, "ph": 4 + 5 * p["wax"] + p["wall"] / 12, "note": "ok"}


def problem(fun=measure, **changes):
    keywords = {"variables": VARIABLES, "derived": DERIVED, "constraints": {"cost": "<= 3.5"}}
    keywords["objectives"] = {"kg": "min", "off": "min", "wall": "max"}
    return moedc.Problem(fun, **keywords | changes)


def test_a_row_has_the_formulas_and_what_they_use():
    assert problem().row_names == ("kg", "off", "wall", "cost", "mass", "ph", "per_kg")
    assert problem().measured_names == ("mass", "ph")
    row = problem().evaluate({"wall": 6, "wax": 0.2})
    assert row == pytest.approx([60, 1.5, 6, 1.6, 0.06, 5.5, 1.6 / 60])


@pytest.mark.parametrize("algorithm", algorithm_names())
def test_every_algorithm_takes_formulas(algorithm):
    result = moedc.minimize(problem(), algorithm=f"{algorithm}:pop_size=12", max_evals=48, seed=1)
    assert np.array_equal(result.values, problem().evaluate(result.X)) and result.feasible
    assert np.array_equal(result.F[:, 2], result.X[:, 0]) and result.G.shape[1] == 1
    assert result.extras[0] == {"note": "ok"}


@pytest.mark.parametrize("keywords", [{"vectorized": True}, {"workers": 2}, {}])
def test_every_way_to_evaluate_gives_the_same_bits(keywords):
    optimizer = moedc.Optimizer(problem(None), max_evals=30, seed=1)
    while not optimizer.done:
        optimizer.tell([measure(p) for p in optimizer.problem.designs(optimizer.ask())])
    given = problem(vectorized=keywords.get("vectorized", False))
    result = moedc.minimize(given, max_evals=30, seed=1, workers=keywords.get("workers", 1))
    assert np.array_equal(result.evaluations.values, optimizer.evaluations.values)


def test_files_have_each_column_once_and_can_start_a_run():
    result = moedc.minimize(problem(), max_evals=20, seed=1, log="log.csv", checkpoint="c")
    header = "wall,wax,kg,off,cost,mass,ph,per_kg"
    result.to_csv("front.csv")
    for name in ("front.csv", "log.csv"):
        assert ",".join(moedc.tables.read_table(name).names) == header
    frame = result.to_dataframe()
    assert ",".join(frame.columns) == f"{header},note"
    for starts in (
        read_starts("front.csv", problem()),
        {"x0": result.X, "values0": result.values},
        {"x0": frame, "values0": frame[["ph", "mass"]]},
    ):
        again = moedc.Optimizer(problem(), max_evals=20, **starts)
        assert np.array_equal(again.result().values, result.values) and not again.n_evals
    assert result.best("wall") == result.X[:, 0].argmax()
    assert result.values[result.best("kg", where={"ph": ">= 6"}), 5] >= 6
    assert np.array_equal(moedc.Optimizer.load("c").result().values, result.values)
    with pytest.raises(moedc.CheckpointError, match="derived"):
        moedc.Optimizer.load("c", problem(derived=DERIVED | {"off": "abs(ph - 6)"}))


def test_a_formula_of_variables_stands_in_require_and_stays_linear():
    limited = problem(require="cost + wall == 8")
    X = moedc.minimize(limited, algorithm="nsga2", max_evals=300, seed=1).evaluations.X
    assert np.allclose(3 * X[:, 1] + 1 + X[:, 0], 8) and limited._region.polytope is not None


def test_scipy_constraints_and_studies_work_beside_formulas():
    limited = problem(constraints=LinearConstraint([[1, 0]], ub=7))
    result = moedc.minimize(limited, max_evals=30, seed=1)
    assert np.allclose(result.G[:, 0], result.X[:, 0] - 7)
    scores = Study(["nsga2:pop_size=8"], {"p": problem()}, runs=2, max_evals=40).run(workers=1)
    assert np.isfinite(scores.scores("hv")).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"derived": {"kg": "2 * off", "off": "kg + 1"}},
            "cycle: (kg needs off needs kg|off needs)",
        ),
        ({"derived": {"kg": "1000 * kg"}}, "give the formula another name"),
        ({"derived": {"kg": "1000 *"}}, r"derived\['kg'\]: it ends too soon"),
        ({"derived": {"kg": "sqr(mass)"}}, "Did you mean 'sqrt'"),
        ({"derived": {"kg": 3}}, "expected a formula"),
        ({"derived": {"wall": "2 * wax"}}, "'wall' is used 2 times"),
        ({"derived": {f"d{k}": f"d{k + 1} + 1" for k in range(50)}}, "chain of over 20"),
        ({"require": "kg < 50"}, "'kg' needs the measured 'mass'"),
        ({"objectives": None}, "needs named objectives"),
        ({"variables": VARIABLES | {"wall": Real(0, 1, size=3)}}, r"as in sum\(wall\)"),
        ({"variables": VARIABLES | {"wall": Choice([1, 2])}}, "make it ordered"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        problem(**changes)


def test_a_misspelt_name_is_pointed_out():
    with pytest.warns(UserWarning, match=r"'walll' is taken for a measured result.*'wall'"):
        problem(derived=DERIVED | {"cost": "walll * 2"})
    with pytest.raises(moedc.RowError, match=r"has no 'mas'\. Did you mean 'mass'"):
        moedc.minimize(problem(derived=DERIVED | {"kg": "1000 * mas"}), max_evals=10)
    with pytest.raises(moedc.RowError, match=r"a dict of the measured results \(mass, ph\)"):
        moedc.minimize(problem(lambda p: (1.0, 2.0)), max_evals=10)


def test_a_formula_without_a_value_fails_its_row_by_name_until_it_is_mended():
    broken = problem(derived=DERIVED | {"off": "sqrt(ph - 7)", "per_kg": "log(-1 - wax)"})
    table = moedc.minimize(broken, max_evals=20, seed=1, checkpoint="c").evaluations
    frame = table.to_dataframe(details=True)
    assert np.array_equal(frame.status == "failed", (frame.ph < 7) & (frame.cost <= 3.5))
    assert (
        frame.cause.dropna().str.startswith("the formula off = sqrt(ph - 7) gives nan at ph").all()
    )
    assert (frame.status == "failed").any()
    optimizer = moedc.Optimizer.load("c")
    optimizer.amend(problem(None))
    assert optimizer.n_failed == 0 and (optimizer.evaluations.status == "done").all()
    hopeless = problem(derived=DERIVED | {"off": "log(-ph)"}, constraints={})
    with pytest.raises(moedc.EvaluationError, match=r"the formula off = log\(-ph\) gives nan"):
        moedc.minimize(hopeless, max_evals=10, seed=1)


@pytest.mark.parametrize("answer", [None, {"mass": np.nan, "ph": None}, ZeroDivisionError()])
def test_a_known_limit_does_not_hide_a_failure(answer):
    def fails(p):
        if p["wax"] < 0.5:
            return measure(p)
        if isinstance(answer, Exception):
            raise answer
        return answer

    table = moedc.minimize(
        problem(fails), algorithm="random", max_evals=50, seed=1, on_error="skip"
    ).evaluations
    assert np.array_equal(table.status == "failed", table.X[:, 1] >= 0.5)


def test_a_formula_lacks_what_its_result_lacks():
    optimizer = moedc.Optimizer(problem(None), max_evals=20)
    (number,) = optimizer.ingest([{"wall": 5, "wax": 0.5, "mass": 0.05, "ph": "unmeasured"}])
    table = optimizer.evaluations
    assert table.status[0] == "partial" and table.F[0, 0] == 50 and np.isnan(table.F[0, 1])
    optimizer.correct({"_id": number, "ph": 6, "wall": 6})
    assert optimizer.result().F.tolist() == [[50, 1, 6]]


def test_formulas_can_be_amended_without_a_new_evaluation():
    plain = {"derived": None, "objectives": {"mass": "min", "ph": "max"}, "constraints": {}}
    optimizer = moedc.Optimizer(problem(None, **plain), max_evals=20, seed=1)
    optimizer.ingest([p | measure(p) for p in optimizer.suggest(10)])
    before = optimizer.evaluations
    changes = optimizer.amend(problem())
    assert "new formula off: abs(ph - 7)" in str(changes) and not changes.partial
    assert np.array_equal(optimizer.evaluations.values, problem().evaluate(before.X))
    assert optimizer.amend(problem(None, derived=DERIVED | {"off": "smell"})).partial == tuple(
        range(10)
    )
    optimizer.amend(problem(None, **plain))
    assert np.array_equal(optimizer.evaluations.values, before.values)
    assert optimizer.evaluations.extras == before.extras


def network(p):
    heads = np.multiply.outer(p["wall"], [4, 5, 6])
    return {"cost": p["wall"], "leak": p["wax"] - p["wall"], "heads": heads}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("limit", "walls"), [(">= 30", (7.5, 12)), ((20, 48), (5, 8))])
def test_a_limit_holds_for_each_value_of_an_array(limit, walls, vectorized):
    keywords = {"objectives": {"cost": "min", "leak": "min"}, "derived": None}
    pipes = problem(network, constraints={"heads": limit}, vectorized=vectorized, **keywords)
    table = moedc.minimize(
        pipes, algorithm="random", max_evals=300, seed=1, checkpoint="c"
    ).evaluations
    wall = table.X[:, 0]
    assert np.array_equal(table.feasible, (walls[0] <= wall) & (wall <= walls[1]))
    assert table.extras[0] == {"min(heads)": 4 * wall[0], "max(heads)": 6 * wall[0]}
    optimizer = moedc.Optimizer.load("c")
    optimizer.amend(problem(None, constraints={"heads": "<= 36"}, **keywords))
    assert np.array_equal(optimizer.evaluations.feasible, wall <= 6)
    optimizer.ingest([{"wall": 5, "wax": 0, "cost": 1, "leak": 1, "heads": [1, 40, 2]}])
    assert optimizer.evaluations.values[-1, 2] == 40


def test_an_array_with_a_gap_fails_and_a_formula_takes_no_array():
    keywords = {"objectives": {"cost": "min"}, "constraints": {"heads": ">= 30"}}
    gap = problem(lambda p: {"cost": 1, "heads": [40, np.nan]}, derived=None, **keywords)
    assert np.isnan(gap.evaluate([5, 0])[1])
    with pytest.raises(moedc.RowError, match="3 values for 'heads', but a formula takes one"):
        problem(network, derived={"spare": "min(heads) - 30"}, **keywords).evaluate([5, 0])


def test_a_limit_on_a_formula_of_an_array_variable_holds_for_each_value():
    keywords = {"variables": {"w": Real(0, 1, size=3)}, "constraints": {"steps": "<= 0"}}
    tapered = problem(
        lambda p: {},
        derived={"steps": "w[1:] - w[:-1]", "all": "sum(w)"},
        objectives={"all": "max", "w[0]": "min"},
        **keywords,
    )
    assert tapered.evaluate([0.9, 0.25, 0.5]).tolist() == [1.65, 0.9, 0.25]
    result = moedc.minimize(tapered, max_evals=20, seed=1)
    assert result.feasible and (np.diff(result.X) <= 0).all()


def test_the_model_takes_a_known_limit_as_exact():
    narrow = problem(
        derived=DERIVED | {"cost": "sin(40 * wax) + sin(9 * wall)"}, constraints={"cost": "<= -1"}
    )
    table = moedc.minimize(narrow, max_evals=30, seed=1).evaluations
    assert table.feasible[table.origin == "search"].mean() > 0.9 > 0.5 > table.feasible[:8].mean()
