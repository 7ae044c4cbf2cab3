"""Whatever the order of the calls, the front is that of the rows that stand."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from amend_support import facts
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from run_support import ASYNCHRONOUS

import moedc

POP_SIZE, BUDGET = 4, 60
SETTINGS = st.fixed_dictionaries(
    {"t": st.integers(0, 110), "u": st.sampled_from([0, 0.3, 1]), "kind": st.sampled_from("abc")}
)

FIRST_VIEW = {"high": 100, "kinds": "abc", "limit": 0}
VIEWS = st.fixed_dictionaries(
    {
        "high": st.sampled_from([60, 100, 110]),
        "kinds": st.sampled_from(["abc", "ca", "bca"]),
        "limit": st.sampled_from([0, 1]),
    }
)
# Changes that a run must come back from. None drops a column.
DETOURS = st.fixed_dictionaries(
    {},
    optional={
        "t": st.sampled_from([None, (30, 30), (0, 200), moedc.Real(0, 100, step=20)]),
        "u": st.sampled_from([None, moedc.Integer(0, 1), moedc.Choice([0, 0.3])]),
        "kind": st.sampled_from([None, moedc.Ordered(["d", "b"])]),
        "fan": st.just(moedc.Binary()),
        "gain": st.sampled_from([None, "min"]),
        "waste": st.just("min"),
        "noise": st.sampled_from([None, "<= 5", ">= 1"]),
    },
)


def problem_of(high, kinds, limit, **changed):
    columns = {"t": moedc.Real(0, high, step=5), "u": (0, 1), "kind": moedc.Choice(list(kinds))}
    columns |= {"z": (0, 0), "gain": "max", "cost": "min", "noise": f"<= {limit}"} | changed

    def part(*names):
        return {name: columns[name] for name in names if columns.get(name)}

    return moedc.Problem(
        None,
        variables=part("t", "u", "kind", "fan") or part("z"),
        objectives=part("gain", "cost", "waste"),
        constraints=part("noise"),
    )


@st.composite
def results(draw):
    """Near a line of trade-offs, so that fronts outgrow the population; some fail or violate."""
    gain, lag = draw(st.integers(0, 30)), draw(st.integers(0, 3))
    limited = draw(st.sampled_from([0, 0, 0, 0, 1, 2, np.nan]))
    lacking = draw(st.sampled_from([()] * 8 + [("gain",), ("cost", "noise")]))
    found = {"gain": gain, "cost": gain + lag, "noise": limited}
    return found | dict.fromkeys(lacking, "unmeasured")


def status_of(row):
    if row["noise"] != row["noise"]:
        return "failed"
    return "partial" if "unmeasured" in row.values() else "done"


def fits(row, high, kinds, limit):
    return row["t"] <= 1.01 * high and row["kind"] in kinds


def front_of(rows, view):
    """Return the non-dominated rows, by comparing every pair."""
    rows = [row for row in rows if fits(row, **view) and status_of(row) == "done"]
    least = min((row["noise"] for row in rows), default=0)
    rows = [row for row in rows if row["noise"] <= max(least, view["limit"])]
    pairs = {(row["gain"], row["cost"]) for row in rows}
    best = {a for a in pairs if not any(b != a and b[0] >= a[0] and b[1] <= a[1] for b in pairs)}
    return {
        (row["t"], row["u"], row["kind"], row["gain"], row["cost"])
        for row in rows
        if (row["gain"], row["cost"]) in best
    }


class Laboratory(RuleBasedStateMachine):
    def __init__(self, name):
        super().__init__()
        self.name, self.pending, self.told, self.withdrawn = name, {}, {}, {}

    @initialize(seed=st.integers(0, 9))
    def start(self, seed):
        self.view, problem = FIRST_VIEW, problem_of(**FIRST_VIEW)
        self.optimizer = moedc.Optimizer(
            problem, f"{self.name}:pop_size={POP_SIZE}", max_evals=BUDGET, seed=seed
        )

    def some(self, data, rows):
        return data.draw(
            st.lists(st.sampled_from(sorted(rows)), min_size=1, max_size=6, unique=True)
        )

    @rule(n=st.integers(1, 8))
    def suggest(self, n):
        points = self.optimizer.suggest(n)
        assert len(points) == min(n, max(BUDGET - len(self.told) - len(self.pending), 0))
        for point in points:
            number = point.pop("_id")
            assert number not in self.pending | self.told | self.withdrawn
            assert point not in self.pending.values() and point["t"] % 5 == 0
            assert fits(point, **self.view)
            self.pending[number] = point

    @precondition(lambda self: self.pending)
    @rule(data=st.data())
    def ingest(self, data):
        changes = st.one_of(st.just({}), st.just({}), SETTINGS)
        rows = {k: data.draw(results()) | data.draw(changes) for k in self.some(data, self.pending)}
        self.optimizer.ingest([row | {"_id": k} for k, row in rows.items()])
        self.told |= {k: self.pending.pop(k) | row for k, row in rows.items()}

    @rule(rows=st.lists(st.tuples(SETTINGS, results()), min_size=1, max_size=5))
    def ingest_own(self, rows):
        rows = [point | result for point, result in rows]
        self.told |= dict(zip(self.optimizer.ingest(rows), rows, strict=True))

    # A run of nothing but ask and tell reports the front of its population, as `minimize` does.
    @precondition(lambda self: len(self.told) < POP_SIZE or self.optimizer._run.fronts.reports_rows)
    @precondition(lambda self: len(self.told) + len(self.pending) < BUDGET)
    @rule(data=st.data())
    def ask_and_tell(self, data):
        points = self.optimizer.problem.designs(self.optimizer.ask())
        asked = dict(zip(self.optimizer.pending.tolist(), points, strict=True))
        assert asked == self.pending or not self.pending
        rows = {k: data.draw(results()) for k in self.some(data, asked)}
        self.optimizer.tell(list(rows.values()), list(rows))
        self.told |= {k: asked.pop(k) | row for k, row in rows.items()}
        self.pending = asked

    @precondition(lambda self: self.pending or self.told)
    @rule(data=st.data())
    def withdraw(self, data):
        ids = self.some(data, self.pending or self.told)[:2]
        self.optimizer.withdraw(ids, told=not self.pending)
        self.withdrawn |= {k: (self.told if k in self.told else self.pending).pop(k) for k in ids}

    @precondition(lambda self: self.told or self.withdrawn)
    @rule(data=st.data(), result=results(), changes=st.one_of(st.just({}), SETTINGS))
    def correct(self, data, result, changes):
        number = self.some(data, self.told | self.withdrawn)[0]
        self.optimizer.correct({"_id": number} | result | changes)
        self.told[number] = (
            (self.withdrawn.pop(number, None) or self.told[number]) | result | changes
        )

    @rule(view=VIEWS)
    def amend(self, view):
        amendment = self.optimizer.amend(problem_of(**view))
        was, now = (
            {k for k, row in self.told.items() if fits(row, **v)} for v in (self.view, view)
        )
        assert (set(amendment.outside), set(amendment.inside)) == (was - now, now - was)
        assert bool(amendment) == (view != self.view)
        self.view = view

    @rule(detours=st.lists(DETOURS, min_size=1, max_size=2))
    def amend_there_and_back(self, detours):
        table, front = self.optimizer.evaluations, self.optimizer.result()
        for changed in detours:
            problem = problem_of(**self.view, **changed)
            fill = {name: 0 for name in problem.var_names if name in ("fan", "z")}
            self.optimizer.amend(problem, fill)
            assert self.optimizer.evaluations.ids.tolist() == table.ids.tolist()
        self.optimizer.amend(problem_of(**self.view))
        again = self.optimizer.evaluations
        assert facts(again) == facts(table) and set(again.columns) >= set(table.columns)
        assert self.optimizer.result().ids.tolist() == front.ids.tolist()

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.optimizer.save(path := Path(folder) / "lab.ckpt")
            self.optimizer = moedc.Optimizer.load(path)

    @invariant()
    def the_table_has_every_row(self):
        table = self.optimizer.evaluations
        statuses = dict.fromkeys(self.pending, "pending") | dict.fromkeys(
            self.withdrawn, "withdrawn"
        )
        statuses |= {number: status_of(row) for number, row in self.told.items()}
        n_failed = [*statuses.values()].count("failed")
        assert dict(zip(table.ids.tolist(), table.status, strict=True)) == statuses
        assert (self.optimizer.n_evals, self.optimizer.n_failed) == (len(self.told), n_failed)
        assert self.optimizer.done == (len(self.told) >= BUDGET)

    @invariant()
    def the_front_is_that_of_the_rows_that_stand(self):
        result, front = self.optimizer.result(), front_of(self.told.values(), self.view)
        found = [(*p.values(), *f) for p, f in zip(result.designs, result.F.tolist(), strict=True)]
        assert len(set(found)) == len(found) <= POP_SIZE and set(found) <= front
        if len(front) <= POP_SIZE:
            assert set(found) == front
        assert len(found) >= min(len({row[-2:] for row in front}), POP_SIZE)


@pytest.mark.parametrize("name", ASYNCHRONOUS)
def test_the_front_is_that_of_the_rows_that_stand(name):
    seeded = settings(deadline=None, derandomize=True, database=None)
    # Shrinking a failure takes five minutes.
    limits = settings(seeded, max_examples=30, stateful_step_count=30, phases=[Phase.generate])
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "(id .*|.* more rows .*) off the front|the front is empty"
        )
        warnings.simplefilter("ignore", moedc.InfeasibleWarning)
        run_state_machine_as_test(lambda: Laboratory(name), settings=limits)
