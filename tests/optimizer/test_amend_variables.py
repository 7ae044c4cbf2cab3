"""Amendments of the variables: every row stays, and those that no longer fit are outside."""

import copy
import io
import pickle

import numpy as np
import pytest
from amend_support import check_front, facts, lab, plain, reaction, started, work
from run_support import ASYNCHRONOUS, BUILT_IN, curve, small

import moedc
from moedc import Binary, Choice, Integer, Ordered, Permutation, Real

pytestmark = pytest.mark.filterwarnings("ignore:id .* off the front")
TWO = Choice(["ethanol", "water"])


def ids_where(optimizer, test):
    table = optimizer.evaluations
    return tuple(k for k, p in zip(table.ids.tolist(), table.designs, strict=True) if test(p))


@pytest.mark.parametrize("name", BUILT_IN)
def test_rows_beyond_a_narrower_bound_leave_the_front_and_come_back(name):
    optimizer = started(algorithm=small(name), n_evals=24)
    optimizer.withdraw(ids_where(optimizer, lambda p: True)[24:])
    before, told = optimizer.evaluations, optimizer.evaluations.status == "done"
    hot = tuple(before.ids[told & (before.X[:, 0] > 60.4)].tolist())
    assert hot and optimizer.amend(lab(heat=(20, 60))).outside == hot
    assert optimizer.evaluations.extras == before.extras and optimizer.n_evals == 24
    check_front(optimizer.result(), 12)
    assert max(p["heat"] for p in work(optimizer, 15)) <= 60
    assert optimizer.result().X[:, 0].max() <= 60.4

    assert optimizer.amend(lab()).inside == hot
    old = slice(len(before))
    assert tuple(part[old] for part in facts(optimizer.evaluations)) == facts(before)
    check_front(optimizer.result(), 12)


@pytest.mark.parametrize("name", [*ASYNCHRONOUS, "moead-mode"])
def test_the_search_goes_into_a_wider_bound(name):
    optimizer = started(lab(heat=(20, 50)), small(name), 24)
    assert str(optimizer.amend(lab())).startswith("variable heat: 20 to 90 (was 20 to 50)")
    assert max(p["heat"] for p in work(optimizer, 20 if name == "bayes" else 100)) > 55


def test_a_row_that_is_only_just_beyond_a_bound_stays_inside():
    optimizer = moedc.Optimizer(lab(), "nsga2", seed=1)
    designs = [{"heat": heat, "dose": 0.5, "solvent": "water"} for heat in (60.3, 60.5)]
    near, far = optimizer.ingest([p | reaction(p) for p in designs])
    assert optimizer.amend(lab(heat=(20, 60))).outside == (far,)
    assert optimizer.result().ids.tolist() == [near]


@pytest.mark.parametrize(
    ("old", "new", "misfits"),
    [
        (Real(20, 90, step=5), Real(20, 90, step=10), lambda x: x % 10),
        (Real(20, 90), Real(20, 90, step=10), lambda x: abs(x - round(x, -1)) > 0.7),
        (Real(20, 90), Integer(20, 90), lambda x: x % 1),
        (Real(20, 90), Choice([30, 40]), lambda x: True),
        (Real(20, 90), Real(40, 90, log=True), lambda x: x < 39.5),
        (Integer(20, 23), Choice([23, 21]), lambda x: x % 2 == 0),
        (Integer(20, 23), Real(20, 22), lambda x: x == 23),
        (Integer(20, 23), Integer(21, 21), lambda x: x != 21),
        (Ordered([20, 20.5, 90]), Ordered([20, 90]), lambda x: x == 20.5),
        (Ordered([20, 45, 90]), Choice([90, 45]), lambda x: x == 20),
        (Choice([90, 20, 45]), Ordered([20, 45]), lambda x: x == 90),
        (Choice([90, 20, 45]), Real(20, 50), lambda x: x == 90),
        (Binary(), Choice([1, 2]), lambda x: not x),
        (Binary(), Integer(1, 5), lambda x: not x),
        (Binary(), Choice([True]), lambda x: not x),
    ],
)
@pytest.mark.parametrize("name", ["nsga2", "bayes"])
def test_a_variable_may_change_its_steps_and_its_kind(name, old, new, misfits):
    optimizer = started(lab(heat=old), "nsga2:pop_size=24" if name == "nsga2" else name, 0)
    optimizer.ingest([p | reaction(p) for p in optimizer.suggest(24)])
    before, expected = optimizer.evaluations, ids_where(optimizer, lambda p: misfits(p["heat"]))
    assert expected and optimizer.amend(lab(heat=new)).outside == expected
    assert optimizer.evaluations.designs == before.designs
    assert not set(optimizer.result().ids) & set(expected)
    assert not optimizer.amend(lab(heat=new))
    assert not optimizer.amend(lab(heat=new, dose=(0, 2))).inside
    fresh = work(copy.deepcopy(optimizer), 3)
    moedc.Optimizer(lab(heat=new, dose=(0, 2)), x0=fresh)  # It refuses what is not valid.
    assert optimizer.amend(lab(heat=old)).inside == expected
    assert optimizer.evaluations.X.tolist() == before.X.tolist()


def test_a_row_that_was_run_off_its_step_stays_inside_whatever_the_steps_become(tmp_path):
    optimizer = started(lab(heat=Real(20, 90, step=5)), n_evals=0)
    designs = [{"heat": heat, "dose": 0.5, "solvent": "water"} for heat in (62, 65, 97)]
    _, on_step, too_hot = optimizer.ingest([p | reaction(p) for p in designs])
    for heat, outside in [
        (Real(20, 90, step=10), [on_step, too_hot]),
        (Real(20, 100), []),
        (Real(20, 100, step=10), [on_step]),
        (Real(20, 90, step=5), [too_hot]),
    ]:
        optimizer.amend(lab(heat=heat))
        optimizer.save(tmp_path / "lab.ckpt")
        optimizer = moedc.Optimizer.load(tmp_path / "lab.ckpt")
        assert optimizer.evaluations.ids[optimizer.evaluations.outside].tolist() == outside


@pytest.mark.parametrize("require", ["heat * dose <= 30", lambda p: p["heat"] * p["dose"] <= 30])
def test_rows_that_break_a_new_requirement_are_outside(require):
    optimizer = started()
    surely = ids_where(optimizer, lambda p: p["heat"] * p["dose"] > 32)
    perhaps = ids_where(optimizer, lambda p: p["heat"] * p["dose"] > 30)
    outside = optimizer.amend(lab(require=require)).outside
    assert surely and set(surely) <= set(outside) <= set(perhaps)
    assert all(p["heat"] * p["dose"] <= 30 for p in work(optimizer, 30))
    assert optimizer.amend(lab()).inside == outside


def test_a_changed_function_of_require_is_noticed_also_in_points_that_were_only_planned():
    optimizer = moedc.Optimizer(lab(require=lambda p: True), small("nsga2"), seed=1)
    assert optimizer.amend(lab(require=lambda p: p["heat"] < 40))
    assert max(p["heat"] for p in work(optimizer, 12)) < 40


@pytest.mark.parametrize("kind", [Choice, Ordered])
def test_a_dropped_option_keeps_an_index_after_the_present_ones(kind, tmp_path):
    optimizer = started(lab(solvent=kind(["water", "acetone", "ethanol"])))
    designs = optimizer.evaluations.designs
    new = lab(solvent=kind(["ethanol", "oil", "water"]))
    assert optimizer.amend(new).outside == ids_where(optimizer, lambda p: p["solvent"] == "acetone")
    optimizer.save(path := tmp_path / "lab.ckpt")
    solvents = [p["solvent"] for p in designs]
    for twin in (
        pickle.loads(pickle.dumps(optimizer)),
        moedc.Optimizer.load(path),
        moedc.Optimizer.load(path, new),
        optimizer,
    ):
        table = pickle.loads(pickle.dumps(twin.evaluations))
        assert table.X[:, 2].tolist() == [
            *map(["ethanol", "oil", "water", "acetone"].index, solvents)
        ]
        assert table.designs == designs
        table.to_csv(text := io.StringIO())
        assert [line.split(",")[3] for line in text.getvalue().splitlines()[1:]] == solvents
        assert {p["solvent"] for p in work(twin, 60)} == {"ethanol", "oil", "water"}
    pytest.importorskip("pandas")
    assert table.to_dataframe()["solvent"].tolist() == solvents


def test_a_late_row_with_a_dropped_option_is_taken_as_outside():
    optimizer = started()
    optimizer.amend(lab(solvent=TWO))
    optimizer.amend(lab(solvent=Choice(["water"])))
    row = {"heat": 20, "dose": 0, "solvent": "acetone", "cost": 0, "gain": 999}
    with pytest.warns(UserWarning, match="solvent = acetone, no longer an option"):
        (number,) = optimizer.ingest([row])
    assert number not in optimizer.result().ids
    optimizer.amend(lab())
    assert optimizer.result().ids.tolist() == [number]


def test_the_problem_that_is_passed_is_not_changed():
    problem = lab(solvent=TWO)
    started().amend(problem)
    with pytest.raises(ValueError, match="must be one of ethanol, water"):
        moedc.Optimizer(problem, x0=[{"heat": 30, "dose": 0, "solvent": "acetone"}])


NEW = [
    (Binary(), False),
    (Real(0, 1, step=0.1), 0.3),
    (Real(1e-3, 10, log=True), 0.5),
    (Integer(1, 9), 4),
    (Choice(["slow", None]), None),
    (Ordered(["low", "high"]), "high"),
    (Ordered([1, 2, 5]), 5),
    (Real(0, 1, size=2), [0.25, 0.5]),
    (Choice(["a", "b"], size=2), ["b", "a"]),
    (Binary(3), [True, False, True]),
    (Permutation(3), [2, 0, 1]),
]


@pytest.mark.parametrize(("variable", "value"), NEW)
@pytest.mark.parametrize("name", ["adaptive-mode", "bayes", "moead-mode"])
def test_a_variable_is_added_searched_dropped_and_added_again(name, variable, value):
    optimizer = started(algorithm=small(name), n_evals=12)
    front, n_rows = optimizer.result().ids.tolist(), len(optimizer.evaluations)
    assert not optimizer.amend(lab(mix=variable), fill={"mix": value}).outside
    assert [p["mix"] for p in plain(optimizer.evaluations.designs)] == [value] * n_rows
    assert optimizer.result().ids.tolist() == front
    assert any(p["mix"] != value for p in plain(work(optimizer, 16 if name == "bayes" else 36)))

    before = optimizer.evaluations
    assert str(optimizer.amend(lab())).startswith("dropped the variable mix")
    assert set(before.var_names) <= set(optimizer.evaluations.columns)
    optimizer.amend(lab(mix=variable))  # The notes say it all.
    assert facts(optimizer.evaluations) == facts(before)
    assert optimizer.evaluations.columns == before.columns


def test_a_new_variable_takes_a_rows_note_before_fill():
    optimizer, row = started(n_evals=0), {"dose": 0, "solvent": "water", "cost": 1, "gain": 1}
    notes = [{"fan": "TRUE", "pot": "Steel"}, {"fan": "", "pot": "clay"}, {"fan": 1}]
    ids = optimizer.ingest([row | {"heat": 30 + k} | each for k, each in enumerate(notes)])
    new = lab(fan=Binary(), pot=Choice(["glass", "steel"]))
    with pytest.raises(ValueError, match=r"fan is new.*fill.* 1 old row$"):
        optimizer.amend(new)
    assert optimizer.amend(new, fill={"fan": False, "pot": "glass"}).outside == (ids[1],)
    found = [(p["fan"], p["pot"]) for p in optimizer.evaluations.designs]
    assert found == [(True, "steel"), (False, "clay"), (True, "glass")]


def test_an_array_and_a_permutation_may_grow_and_an_array_shrink():
    optimizer = started(lab(w=Real(0, 1, size=2), order=Permutation(3)))
    before, grown = plain(optimizer.evaluations.designs), Permutation(4)
    with pytest.raises(ValueError, match=r"variable w\[2\] is new"):
        optimizer.amend(lab(w=Real(0, 1, size=3), order=grown))
    optimizer.amend(lab(w=Real(0, 1, size=3), order=grown), fill={"w[2]": 0.5, "order[3]": 3})
    for old, new in zip(before, plain(optimizer.evaluations.designs), strict=True):
        assert (new["w"], new["order"]) == ([*old["w"], 0.5], [*old["order"], 3])
    work(optimizer, 20)
    with pytest.raises(ValueError, match=r"order\[\d\] must differ.*give it a new name"):
        optimizer.amend(lab(w=Real(0, 1, size=3), order=Permutation(3)))
    optimizer.amend(lab(w=Real(0, 1, size=1), order=grown))
    assert optimizer.evaluations.extras[0]["w[1]"] == before[0]["w"][1]


def test_variables_are_matched_by_name_in_any_order():
    optimizer = started()
    before, turned = optimizer.evaluations.designs, dict(reversed(lab().variables.items()))
    problem = moedc.Problem(None, variables=turned, objectives={"gain": "max", "cost": "min"})
    assert optimizer.amend(problem).changes == (
        "the variables are in another order",
        "the objectives are in another order",
    )
    table = optimizer.evaluations
    assert table.designs == before and table.F[:, 1].tolist() == [
        reaction(p)["cost"] for p in before
    ]


def test_plain_bounds_are_matched_by_their_places_and_may_get_names():
    optimizer = started(moedc.Problem(None, [(0, 1)] * 3), n_evals=0)
    optimizer.tell(curve(X := optimizer.ask()))
    optimizer.amend(moedc.Problem(None, [(0, 1)] * 4), fill={"x4": 0.5})
    assert optimizer.evaluations.X.tolist() == [[*x, 0.5] for x in X.tolist()]
    optimizer.amend(moedc.Problem(None, [(0, 1)] * 3))
    variables, objectives = {"a": (0, 1), "b": (0, 1), "c": (0, 2)}, {"u": "min", "v": "min"}
    amendment = optimizer.amend(moedc.Problem(None, variables=variables, objectives=objectives))
    assert str(amendment) == "variable c: 0 to 2 (was 0 to 1)"
    assert optimizer.evaluations.F.tolist() == curve(optimizer.evaluations.X).tolist()


def test_rows_at_another_value_than_a_fixed_one_are_outside():
    optimizer = started(lab(heat=Real(20, 90, step=35)))
    others = ids_where(optimizer, lambda p: p["heat"] != 55)
    amendment = optimizer.amend(lab(heat=(55, 55)))
    assert amendment.outside == others and "heat: fixed at 55 (was" in str(amendment)
    assert {p["heat"] for p in work(optimizer, 20) + optimizer.result().designs} == {55}


@pytest.mark.full_model
@pytest.mark.parametrize("shift", [(0.5, 0.5), None], ids=["fixed", "dropped"])
def test_the_model_still_uses_a_variable_that_is_fixed_or_dropped(shift):
    """A model that is blind to the shift takes it for noise, and so misjudges the best row."""

    def problem(**more):
        return moedc.Problem(None, variables={"x": (0, 1)} | more, objectives={"y": "min"})

    def error(optimizer):
        result = optimizer.result()
        return abs(result.estimates.F - result.F).item()

    x, shifts = np.random.default_rng(1).random((2, 40))
    shifts[:10] = 0.5
    rows = [{"x": a, "y": (a - 0.3) ** 2 - b, "shift": b} for a, b in zip(x, shifts, strict=True)]
    seeing = started(problem(shift=(0, 1)), "bayes:noisy=True", 0, max_evals=60)
    seeing.ingest(rows)
    seeing.amend(problem(shift=shift) if shift else problem())
    blind = started(problem(), "bayes:noisy=True", 0, max_evals=60)
    blind.ingest(rows)
    assert error(seeing) < 0.01 < 0.05 < error(blind)


@pytest.mark.parametrize(
    ("changed", "fill", "message"),
    [
        (
            {"fan": Binary()},
            None,
            "fan is new, so say in `fill=` which value it had in 30 old rows",
        ),
        ({"heat": None, "warmth": (20, 90)}, None, "matched by name, and this change drops heat"),
        ({"fan": Binary()}, {"fann": True}, "'fann', which is not a variable. Did you mean"),
        ({"fan": Binary()}, {"fan": "maybe"}, "fan must be one of False, True, got 'maybe'"),
        ({"fan": Binary()}, [False], "fill must be a dict"),
        ({"pot": Choice(["glass"])}, {"pot": "glas"}, "pot must be one of glass, got 'glas'"),
        ({"n": Integer(1, 5)}, {"n": 2.5}, "n must be a whole number"),
        ({"n": (1, 5)}, {"n": np.nan}, "n must be a finite number"),
        ({"n": (1, 5)}, {"n": "few"}, "in `fill=`, n must"),
        ({"w": Real(0, 1, size=3)}, {"w": [0, 1]}, r"w must hold 3 value\(s\), got 2"),
        ({"order": Permutation(3)}, {"order": 0}, "must differ from the other items"),
        ({"solvent": (0, 1)}, None, "solvent now takes numbers, but old rows have 'water'"),
        ({"heat": Binary()}, None, "heat must be true or false, but id 0 would have"),
        ({"require": "heat > 95", "dose": None}, None, "heat > 95"),
    ],
)
def test_a_refused_amendment_changes_nothing(changed, fill, message):
    optimizer, twin = started(), started()
    with pytest.raises(ValueError, match=message):
        optimizer.amend(lab(**changed), fill)
    assert not optimizer.amendments and optimizer.evaluations.extras == twin.evaluations.extras
    assert work(optimizer, 25) == work(twin, 25)


def test_a_new_variable_may_have_been_off_its_step_but_a_dropped_one_is_not_forgiven():
    optimizer = started(lab(heat=Real(20, 90, step=5)))
    pipe = {"pipe": Ordered([10, 20])}
    assert not optimizer.amend(lab(heat=Real(20, 90, step=5), **pipe), {"pipe": 12}).outside
    outside = optimizer.amend(coarse := lab(heat=Real(20, 90, step=10), **pipe)).outside
    assert outside and optimizer.amend(lab(heat=None, **pipe)).inside == outside
    assert optimizer.amend(coarse).outside == outside


def test_a_setting_that_is_corrected_while_its_row_is_outside_counts_as_run():
    optimizer, coarse = started(lab(heat=Real(20, 90, step=5)), n_evals=0), Real(20, 90, step=10)
    (number,) = optimizer.ingest([{"heat": 25, "dose": 0, "solvent": "acetone"} | reaction({})])
    optimizer.amend(lab(heat=coarse, solvent=TWO))
    optimizer.correct({"_id": number, "heat": 33})
    assert optimizer.amend(lab(heat=coarse)).inside == (number,)
