"""Amendments of the objectives and constraints, and what an amendment says."""

import numpy as np
import pytest
from amend_support import (
    OBJECTIVES,
    best_ids,
    check_front,
    facts,
    lab,
    reaction,
    started,
    with_waste,
    work,
)
from run_support import ASYNCHRONOUS, BOUNDS, BUILT_IN, curve, limited, small
from scipy.optimize import LinearConstraint, NonlinearConstraint

import moedc

WASTE = OBJECTIVES | {"waste": "min"}
DESIGN = {"heat": 50, "dose": 0.5, "solvent": "water"}


def with_rows(problem, *results):
    optimizer = started(problem, n_evals=0)
    ids = optimizer.ingest([DESIGN | {"heat": 30 + k} | row for k, row in enumerate(results)])
    return optimizer, ids


@pytest.mark.parametrize(
    ("changed", "line"),
    [
        ({"objectives": OBJECTIVES | {"foam": "min"}}, "new objective foam: min"),
        ({"constraints": {"foam": "<= 0.8"}}, "new limit on foam: <= 0.8"),
        ({"constraints": {"foam": [0.5, 1.5]}}, "new limit on foam: 0.5 to 1.5"),
        ({"constraints": {"gain": ">= 50"}}, "new limit on gain: >= 50"),
        ({"objectives": {"cost": "max", "gain": "max"}}, "objective cost: max (was min)"),
        ({"objectives": {"gain": "max"}}, "dropped the objective cost"),
        ({"objectives": {"gain": "max"}, "constraints": {"cost": "<= 6"}}, "limit on cost: <= 6"),
    ],
)
@pytest.mark.parametrize("name", ["nsga2", "bayes", "ep-mode"])
def test_rows_are_judged_anew_by_what_was_measured(name, changed, line):
    optimizer = started(algorithm=small(name), n_evals=24)
    before, front = optimizer.evaluations, optimizer.result().ids.tolist()
    amendment = optimizer.amend(problem := lab(**changed))
    assert line in str(amendment) and not amendment.partial
    table, told = optimizer.evaluations, before.status == "done"
    for design, values, extras, is_told in zip(
        table.designs, table.values.tolist(), table.extras, told, strict=True
    ):
        found = dict(zip(problem.row_names, values, strict=True))
        assert not is_told or (found | extras == reaction(design) and not found.keys() & extras)
    assert optimizer.result().ids.tolist() != front
    check_front(optimizer.result(), 12)

    optimizer.amend(lab())
    assert facts(optimizer.evaluations) == facts(before)
    assert optimizer.evaluations.extras == before.extras
    assert optimizer.result().ids.tolist() == front


def test_a_tighter_limit_and_a_looser_one():
    optimizer = started(lab(constraints={"foam": "<= 1"}))
    for limit, was in ((0.4, 1), (3, 0.4)):
        amendment = optimizer.amend(lab(constraints={"foam": f"<= {limit}"}))
        assert str(amendment) == f"limit on foam: <= {limit} (was <= {was})"
        table = optimizer.evaluations
        assert (table.feasible == (table.values[:, 2] <= limit)).all()
        check_front(optimizer.result())
    optimizer.amend(lab(constraints={"foam": "<= -1"}))
    with pytest.warns(moedc.InfeasibleWarning):
        assert optimizer.result().ids.tolist() == [table.values[:, 2].argmin()]


@pytest.mark.parametrize("name", ASYNCHRONOUS)
def test_a_campaign_is_told_which_rows_to_measure_and_completes_them(name):
    optimizer = started(algorithm=small(name), n_evals=0)
    optimizer.ingest([p | reaction(p) for p in optimizer.suggest(24)])
    front, designs = sorted(optimizer.result().ids.tolist()), optimizer.evaluations.designs
    amendment = optimizer.amend(lab(objectives=WASTE))
    assert (len(amendment.partial), list(amendment.to_measure)) == (24, front)
    assert set(optimizer.evaluations.status) == {"partial"} and not len(optimizer.result().X)
    assert (optimizer.n_evals, optimizer.n_failed) == (24, 0)
    designs = dict(zip(optimizer.evaluations.ids.tolist(), designs, strict=True))
    optimizer.correct([{"_id": k, "waste": with_waste(designs[k])["waste"]} for k in front])
    assert sorted(optimizer.result().ids.tolist()) == front and optimizer.n_evals == 24
    assert not any(p in designs.values() for p in work(optimizer, 10, with_waste))


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_run_with_a_function_is_first_asked_for_the_old_front(name):
    optimizer = started(algorithm=small(name), n_evals=0)
    while optimizer.n_evals < 20:
        optimizer.tell([reaction(p) for p in optimizer.problem.designs(optimizer.ask())])
    old, n_evals = optimizer.result(), optimizer.n_evals
    optimizer.amend(lab(with_waste, WASTE))
    assert work(optimizer, len(old.X), with_waste) == [old.designs[k] for k in old.ids.argsort()]
    table = optimizer.evaluations
    assert table.origin[table.status == "done"].tolist() == ["x0"] * len(old.X)
    assert optimizer.n_evals == n_evals + len(old.X) and len(optimizer.result().X) == len(old.X)
    assert len(work(optimizer, 15, with_waste)) == 15


@pytest.mark.parametrize("n_done", [0, 2])
def test_a_second_amendment_does_not_forget_the_old_front(n_done):
    optimizer = started()
    old = optimizer.result()
    optimizer.amend(lab(with_waste, WASTE))
    again = [p for p in optimizer.suggest(n_done) if optimizer.ingest([p | with_waste(p)])]
    optimizer.amend(lab(with_waste, WASTE, heat=(20, 95)))
    again += work(optimizer, len(old.X) - n_done, with_waste)
    assert sorted(p["heat"] for p in again) == sorted(old.X[:, 0])


def test_a_new_result_comes_from_the_rows_that_have_a_number_for_it():
    results = {"cost": 1, "gain": 1}
    notes = [{"purity": 91}, {"purity": "to follow"}, {}, {"purity": np.nan}, {"purity": True}]
    optimizer, ids = with_rows(lab(), *(results | each for each in notes))
    before = str(optimizer.evaluations.extras)
    assert list(optimizer.amend(lab(constraints={"purity": ">= 90"})).partial) == ids[1:4]
    assert optimizer.evaluations.feasible.tolist() == [True] + [False] * 4
    assert optimizer.n_failed == 0
    optimizer.amend(lab())
    assert str(optimizer.evaluations.extras) == before


def test_a_result_that_was_corrected_is_dropped_as_corrected():
    row = {"cost": 1, "gain": 1, "foam": 5}
    optimizer, (first, second) = with_rows(lab(), row, row)
    optimizer.amend(lab(constraints={"foam": "<= 2"}))
    optimizer.correct([{"_id": first, "foam": 1.5}, {"_id": second, "foam": "unmeasured"}])
    optimizer.amend(lab())
    assert optimizer.evaluations.extras == [{"foam": 1.5}, {}]
    assert optimizer.evaluations.status.tolist() == ["done", "done"]


def test_failures_stay_failures_unless_their_cause_is_dropped():
    rows = [{"cost": None, "gain": None}, {"cost": None, "gain": 2}, {"cost": 1, "gain": 1}]
    optimizer, ids = with_rows(lab(), *rows)
    before = optimizer.evaluations
    optimizer.amend(lab(objectives=WASTE))
    assert optimizer.evaluations.status.tolist() == ["failed", "failed", "partial"]
    optimizer.amend(lab())
    assert optimizer.evaluations.columns == before.columns
    optimizer.amend(lab(objectives={"gain": "max"}))
    assert (optimizer.n_failed, optimizer.result().ids.tolist()) == (1, [ids[1]])
    optimizer.amend(lab())
    assert facts(optimizer.evaluations) == facts(before) and optimizer.n_failed == 2


def test_a_design_that_a_limit_ruled_out_early_has_not_failed_if_the_limit_goes():
    strict = lab(constraints={"foam": "<= 2"})
    rows = [{"cost": None, "gain": None, "foam": 3}, {"cost": 1, "gain": 1, "foam": 1}]
    optimizer, ids = with_rows(strict, *rows)
    before = facts(optimizer.evaluations)
    for looser in (lab(constraints={"foam": "<= 4"}), lab()):
        assert optimizer.amend(looser).partial == (ids[0],) and optimizer.n_failed == 0
        optimizer.amend(strict)
        assert facts(optimizer.evaluations) == before


def test_a_variable_may_become_a_result_and_a_result_a_variable():
    optimizer = started()
    before = optimizer.evaluations
    optimizer.amend(lab(objectives={"heat": "min", "gain": "max"}, heat=None, cost=(0, 20)))
    table = optimizer.evaluations
    assert (table.F[:, 0] == before.X[:, 0]).all() and (table.X[:, 2] == before.F[:, 0]).all()


def test_results_without_names_are_matched_by_their_places():
    optimizer = started(moedc.Problem(None, BOUNDS, n_ineq=1), n_evals=0)
    optimizer.tell([limited(x) for x in optimizer.ask()])
    before = optimizer.evaluations
    assert str(optimizer.amend(moedc.Problem(None, BOUNDS))) == "dropped the limit on g1"
    assert optimizer.problem.n_obj == 2 and optimizer.evaluations.feasible.all()
    assert len(optimizer.amend(moedc.Problem(None, BOUNDS, n_obj=3, n_ineq=1)).partial) == 10
    optimizer.amend(moedc.Problem(None, BOUNDS, n_obj=2, n_ineq=1))
    assert facts(optimizer.evaluations) == facts(before)


@pytest.mark.parametrize("n_obj", [None, 2])
@pytest.mark.parametrize("n_failed", [0, 3])
def test_a_run_may_be_amended_before_its_number_of_objectives_is_known(n_obj, n_failed):
    optimizer = started(moedc.Problem(None, BOUNDS), n_evals=0)
    optimizer.ask()
    optimizer.tell([np.nan] * n_failed, optimizer.pending[:n_failed])
    optimizer.amend(moedc.Problem(None, [(0, 1), *BOUNDS[1:]], n_obj=n_obj))
    while optimizer.n_evals < 40:
        optimizer.tell(curve(optimizer.ask()))
    assert optimizer.n_failed == n_failed and optimizer.result().F.shape[1] == 2


def test_scipy_constraints_are_computed_again_for_the_old_rows():
    def problem(*constraints):
        return moedc.Problem(None, BOUNDS, constraints=constraints)

    optimizer = started(problem(), n_evals=0)
    while optimizer.n_evals < 30:
        optimizer.tell(curve(optimizer.ask()))
    X = optimizer.evaluations.X
    for constraints, feasible in [
        ([LinearConstraint([[1, 0, 0]], ub=0.4)], X[:, 0] <= 0.4),
        ([LinearConstraint([[0, 1, 0]], ub=0.4)], X[:, 1] <= 0.4),
        ([NonlinearConstraint(lambda x: x[2], -9, 0.4)], X[:, 2] <= 0.4),
        ([NonlinearConstraint(lambda x: x[2] ** 2, -9, 0.4)], X[:, 2] ** 2 <= 0.4),
        ([NonlinearConstraint(lambda x: x[:2], -9, 0.4)], (X[:, :2] <= 0.4).all(axis=1)),
        ([], np.ones(30, bool)),
    ]:
        assert str(optimizer.amend(problem(*constraints))) == "the SciPy constraints have changed"
        assert (optimizer.evaluations.feasible == feasible).all()
        assert set(optimizer.result().ids) <= best_ids(optimizer.evaluations, [False, False])
        assert not optimizer.amend(problem(*constraints))


def test_an_amendment_says_what_happened(tmp_path):
    optimizer = started(n_evals=0)
    rows = [DESIGN | {"heat": heat} for heat in (30, 40, 80, 85)]
    optimizer.ingest([row | reaction(row) for row in rows])
    changed = {"heat": moedc.Real(20, 60, step=10), "solvent": moedc.Choice(["water", "oil"])}
    problem = lab(None, WASTE, {"foam": "<= 2"}, "heat * dose <= 45", **changed)
    amendment = optimizer.amend(problem)
    assert str(amendment).splitlines() == [
        "variable heat: 20 to 60 in steps of 10 (was 20 to 90)",
        "variable solvent: water, oil (was water, acetone, ethanol)",
        "new objective waste: min",
        "new limit on foam: <= 2",
        "require: heat * dose <= 45 (was none)",
        "now outside the problem, and off the front: 2 rows (ids 12, 13)",
        "lacking a result, and off the front until it is measured: 4 rows (ids 10, 11, 12, 13)",
        "of those, on the old front and so worth measuring first: 2 rows (ids 10, 11)",
    ]
    nothing = optimizer.amend(problem)
    assert not nothing and str(nothing) == "the problem has not changed"
    optimizer.save(tmp_path / "lab.ckpt")
    loaded = moedc.Optimizer.load(tmp_path / "lab.ckpt")
    assert loaded.amendments == loaded.result().amendments == (amendment,)
    assert amendment.n_evals == 4


@pytest.mark.parametrize("name", ASYNCHRONOUS)
def test_a_small_space_offers_again_just_the_points_that_still_lack_a_result(name):
    small_space = {"heat": moedc.Integer(20, 29), "dose": (0.5, 0.5)}
    optimizer = started(lab(**small_space), small(name), 0)
    optimizer.ingest([p | reaction(p) for p in optimizer.suggest(30)])
    table = optimizer.evaluations
    optimizer.amend(lab(objectives=WASTE, **small_space))
    optimizer.correct([{"_id": k, "waste": 1} for k in table.ids[:3].tolist()])
    again = []
    while points := optimizer.suggest(1):
        optimizer.ingest([points[0] | with_waste(points[0])])
        again.append((points[0]["heat"], points[0]["solvent"]))
    assert sorted(again) == sorted((p["heat"], p["solvent"]) for p in table.designs[3:])
