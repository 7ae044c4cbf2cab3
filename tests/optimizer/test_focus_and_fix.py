"""Steering a search: wishes for its objectives, and settings for its next points."""

import numpy as np
import pytest

import moedc
from moedc import Binary, Choice, Integer, Permutation, Real

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.

DTLZ2 = moedc.get_problem("dtlz2", n_obj=3, n_var=5)
WISHES = {"f1": "<= 0.3", "f2": "<= 0.4"}


def inside(F):
    return (F[:, 0] <= 0.3) & (F[:, 1] <= 0.4)


@pytest.mark.parametrize(
    ("algorithm", "budget"), [("bayes", 60), ("auto", 1500), ("adaptive-mode", 3000)]
)
def test_the_effort_goes_to_the_wishes_and_each_best_design_stays(algorithm, budget):
    plain, focused = (
        moedc.minimize(DTLZ2, algorithm=algorithm, max_evals=budget, seed=1, focus=focus)
        for focus in (None, WISHES)
    )
    assert inside(focused.F).sum() > 3 * inside(plain.F).sum()
    assert focused.evaluations.feasible.all() and not inside(focused.F).all()
    assert np.allclose(focused.F.min(axis=0), focused.evaluations.F.min(axis=0), atol=1e-9)
    assert focused.focus == {"f1": (-np.inf, 0.3), "f2": (-np.inf, 0.4)} and plain.focus == {}


@pytest.mark.full_model
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("algorithm", "budget"), [("bayes", 50), ("adaptive-mode", 3000)])
def test_wishes_out_of_reach_lead_to_the_nearest_part(algorithm, budget, seed):
    zdt1 = moedc.get_problem("zdt1", n_var=4)
    focus = {"f1": "<= 0.5", "f2": "<= 0.05"}  # The nearest point has f1 = 0.6.
    result = moedc.minimize(zdt1, algorithm=algorithm, max_evals=budget, seed=seed, focus=focus)
    assert result.feasible and abs(np.median(result.F[:, 0]) - 0.6) < 0.06
    assert (np.abs(result.F[:, 0] - 0.6) < 0.2).mean() > 0.7


@pytest.mark.parametrize(("algorithm", "budget"), [("bayes", 40), ("adaptive-mode", 2000)])
def test_a_wish_may_have_two_ends_in_any_units_and_direction(algorithm, budget):
    zdt1 = moedc.get_problem("zdt1", n_var=3)
    result = moedc.minimize(
        lambda x: zdt1.evaluate(x) * [-1e6, 1e-4],
        zdt1.bounds,
        objectives={"gain": "max", "loss": "min"},
        focus={"gain": (-6e5, -5e5)},
        algorithm=algorithm,
        max_evals=budget,
        seed=1,
    )
    assert (np.abs(result.F[:, 0] + 5.5e5) < 0.7e5).mean() > 0.6


@pytest.mark.parametrize(("algorithm", "step"), [("bayes", 20), ("adaptive-mode", 1500)])
def test_a_focus_is_set_kept_and_lifted_without_losing_a_row(algorithm, step):
    results = [
        moedc.minimize(
            DTLZ2, algorithm=algorithm, max_evals=k * step, seed=1, checkpoint="c", focus=focus
        )
        for k, focus in enumerate((None, WISHES, None, {}), 1)
    ]
    assert [bool(result.focus) for result in results] == [False, True, True, False]
    last = results[-1].evaluations
    assert last.ids.tolist() == list(range(4 * step))
    assert all(np.array_equal(r.evaluations.F, last.F[: r.n_evals]) for r in results)
    shares = inside(last.F).reshape(4, -1).mean(axis=1)
    assert min(shares[1:3]) > 0.4 > max(shares[0], shares[3])


def test_a_run_without_a_table_still_has_the_whole_front_when_the_focus_is_lifted():
    options = {"seed": 1, "checkpoint": "c", "evaluations": False, "algorithm": "adaptive-mode"}
    before = moedc.minimize(DTLZ2, max_evals=12_000, **options)
    moedc.minimize(DTLZ2, max_evals=24_000, focus=WISHES, **options)
    after = moedc.Optimizer.load("c", focus={}).result()
    scores = [moedc.indicators.igd_plus(each.F, DTLZ2.pareto_front()) for each in (before, after)]
    assert scores[1] < 1.1 * scores[0]


@pytest.mark.parametrize(("algorithm", "budget"), [("bayes", 24), ("adaptive-mode", 1500)])
def test_a_focused_run_is_the_same_when_resumed_at_any_time(algorithm, budget):
    options = {"max_evals": budget, "seed": 1, "focus": WISHES}
    optimizer = moedc.Optimizer(DTLZ2, algorithm, **options)
    while not optimizer.done:
        X = optimizer.ask()
        optimizer.save("c")
        optimizer = moedc.Optimizer.load("c")
        optimizer.tell(DTLZ2.evaluate(X))
    whole = moedc.minimize(DTLZ2, algorithm=algorithm, history=True, **options)
    assert np.array_equal(whole.X, optimizer.result().X)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"focus": WISHES, "algorithm": "nsga2"}, "use auto, bayes or adaptive-mode"),
        ({"focus": {"f4": "<= 1"}}, "'f4' is not an objective"),
        ({"focus": {"x1": "<= 1"}}, "The objectives are f1, f2, f3"),
        ({"focus": {"f1": "small"}}, "the focus on f1: expected"),
        ({"focus": {"f1": np.nan}}, "allows no value"),
        ({"focus": "f1 <= 1 and f1 >= 2"}, "allows no value"),
        ({"focus": 3}, "must be a dict"),
    ],
)
def test_a_bad_focus_is_refused_before_any_evaluation(keywords, message):
    with pytest.raises(ValueError, match=message):
        moedc.minimize(lambda x: pytest.fail("it was called"), [(0, 1)], n_obj=3, **keywords)


def test_a_focus_waits_for_the_number_of_objectives_and_follows_an_amendment():
    result = moedc.minimize(
        lambda x: (x[0], 1 - x[0]), [(0, 1)], max_evals=30, seed=1, focus={"f2": "<= 0.1"}
    )
    assert (result.F[:, 1] <= 0.11).mean() > 0.5

    def problem(*names):
        return moedc.Problem(None, variables={"t": (0, 1)}, objectives=dict.fromkeys(names, "min"))

    optimizer = moedc.Optimizer(problem("a", "b", "c"), focus={"a": "<= 1", "c": "<= 2"})
    assert "lifted the focus on a" in str(optimizer.amend(problem("c", "b")))
    assert optimizer.focus == {"c": (-np.inf, 2)}
    optimizer.focus = {}
    assert optimizer.focus == {}


VARIABLES = {
    "heater": Choice(["none", "bath"]),
    "heat": Real(20, 80, step=5, when="heater == 'bath'"),
    "w": Real(0, 1, size=3),
    "n": Integer(1, 4),
    "order": Permutation(3),
}


def campaign(algorithm="auto", variables=VARIABLES, require=("sum(w) == 1", "w[0] <= n / 5")):
    problem = moedc.Problem(
        None, variables=variables, objectives={"a": "min", "b": "min"}, require=require
    )
    return moedc.Optimizer(problem, algorithm, max_evals=200, seed=1)


@pytest.mark.parametrize("algorithm", ["auto", "adaptive-mode", "nsga2:pop_size=8"])
def test_every_point_of_a_batch_has_the_fixed_settings(algorithm):
    optimizer = campaign(algorithm)
    for fix in (
        {"heat": 60},
        {},
        {"w[0]": 0.7, "order": [2, 0, 1]},
        {"heater": "none", "n": 1},
        {},
    ):
        points = optimizer.suggest(8, fix=fix)
        X = optimizer.problem._read_points(points)
        assert (
            len(np.unique(np.nan_to_num(X), axis=0)) == 8
            and optimizer.problem._region.holds(X).all()
        )
        for name, value in fix.items():
            got = [p["w"][0] if name == "w[0]" else p[name] for p in points]
            assert all(np.array_equal(each, value) for each in got)
        assert fix or len({p.get("heat") for p in points}) > 1
        optimizer.ingest(
            [{"_id": p["_id"], "a": p["w"][0], "b": p["w"][1] + p["n"]} for p in points]
        )


def test_the_model_chooses_the_best_points_for_a_fixed_setting():
    optimizer = campaign(variables={"t": (0, 1), "x": (0, 1)}, require=())
    for _ in range(6):
        points = optimizer.suggest(4)
        optimizer.ingest(
            [
                p | {"a": (y := (p["x"] - p["t"]) ** 2 + 0.1 * (p["t"] < 0.6)), "b": y}
                for p in points
            ]
        )
    optimizer.focus = {}
    (point,) = optimizer.suggest(1, fix={"t": 0.8})
    assert point["t"] == 0.8 and abs(point["x"] - 0.8) < 0.1


def test_using_up_the_points_with_a_setting_does_not_end_the_run():
    optimizer = campaign(variables={"on": Binary(), "n": Integer(1, 3)}, require=())
    points = optimizer.suggest(5, fix={"on": True})
    assert sorted(p["n"] for p in points) == [1, 2, 3]
    optimizer.ingest([p | {"a": 1, "b": 2} for p in points])
    assert [p["on"] for p in optimizer.suggest(5)] == [False] * 3


@pytest.mark.parametrize(
    ("fix", "message"),
    [
        (
            {"w[0]": 0.7, "n": 1},
            r"cannot have w\[0\] = 0.7 and n = 1: no point meets .*w\[0\] <= n / 5",
        ),
        ({"heater": "none", "heat": 60}, "heat = 60' .which exists when heater == 'bath'"),
        ({"haet": 60}, "Did you mean 'heat'"),
        ({"heat": 62}, "20 plus a multiple of 5"),
        ({"n": 9}, r"n must lie in \[1"),
        ({"heater": "oven"}, "must be one of none, bath"),
        ({"order": [0, 0, 1]}, "permutation"),
        ("heat=60", "must be a dict"),
    ],
)
def test_a_fix_that_cannot_be_had_is_refused_with_its_cause(fix, message):
    optimizer = campaign()
    with pytest.raises(ValueError, match=message):
        optimizer.suggest(2, fix=fix)
    assert len(optimizer.evaluations) == 0
