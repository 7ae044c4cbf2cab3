"""Whatever the order of the calls, the front is that of the rows that stand."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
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
VARIABLES = {"t": moedc.Real(0, 100, step=5), "u": (0, 1), "kind": moedc.Choice(["a", "b", "c"])}
SETTINGS = st.fixed_dictionaries(
    {"t": st.integers(0, 110), "u": st.sampled_from([0, 0.3, 1]), "kind": st.sampled_from("abc")}
)


@st.composite
def results(draw):
    """Near a line of trade-offs, so that fronts outgrow the population; some fail or violate."""
    gain, lag = draw(st.integers(0, 30)), draw(st.integers(0, 3))
    limited = draw(st.sampled_from([0, 0, 0, 0, 1, 2, np.nan]))
    return {"gain": gain, "cost": gain + lag, "noise": limited}


def front_of(rows):
    """Return the non-dominated rows, by comparing every pair."""
    rows = [row for row in rows if row["t"] <= 101 and not np.isnan(row["noise"])]
    least = min((row["noise"] for row in rows), default=0)
    rows = [row for row in rows if row["noise"] == least]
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
        objectives, limits = {"gain": "max", "cost": "min"}, {"noise": "<= 0"}
        problem = moedc.Problem(
            None, variables=VARIABLES, objectives=objectives, constraints=limits
        )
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
            assert point not in self.pending.values() and point["t"] in range(0, 101, 5)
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

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.optimizer.save(path := Path(folder) / "lab.ckpt")
            self.optimizer = moedc.Optimizer.load(path)

    @invariant()
    def the_table_has_every_row(self):
        table, n_failed = self.optimizer.evaluations, 0
        statuses = dict.fromkeys(self.pending, "pending") | dict.fromkeys(
            self.withdrawn, "withdrawn"
        )
        for number, row in self.told.items():
            statuses[number] = "failed" if np.isnan(row["noise"]) else "done"
            n_failed += np.isnan(row["noise"])
        assert dict(zip(table.ids.tolist(), table.status, strict=True)) == statuses
        assert (self.optimizer.n_evals, self.optimizer.n_failed) == (len(self.told), n_failed)
        assert self.optimizer.done == (len(self.told) >= BUDGET)

    @invariant()
    def the_front_is_that_of_the_rows_that_stand(self):
        result, front = self.optimizer.result(), front_of(self.told.values())
        found = [(*p.values(), *f) for p, f in zip(result.designs, result.F.tolist(), strict=True)]
        assert len(set(found)) == len(found) <= POP_SIZE and set(found) <= front
        if len(front) <= POP_SIZE:
            assert set(found) == front
        assert len(found) >= min(len({row[-2:] for row in front}), POP_SIZE)


@pytest.mark.parametrize("name", ASYNCHRONOUS)
def test_the_front_is_that_of_the_rows_that_stand(name):
    limits = settings(
        max_examples=30, stateful_step_count=30, deadline=None, derandomize=True, database=None
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "id .* off the front")
        warnings.simplefilter("ignore", moedc.InfeasibleWarning)
        run_state_machine_as_test(lambda: Laboratory(name), settings=limits)
