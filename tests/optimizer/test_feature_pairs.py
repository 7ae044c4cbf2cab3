"""Any two features work together, or are refused at the start."""

import itertools
import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from amend_support import plain
from pairs_support import FILL, KINDS, Bench

import moedc
from moedc._run.checkpoint import saver
from moedc.workers._pool import SLICE_SECONDS

IN_BATCHES = ("moead-mode", "idmea", "ep-mode")
SWITCHES = (
    *KINDS,
    *("inside", "outside", "partial", "replicates"),
    *("maximize", "noise", "pending", "workers", "asynchronous", "vectorized", "extras"),
)
FEATURES = {
    "algorithm": ("auto", "bayes", "adaptive-mode", "nsga2", *IN_BATCHES),
    "amend": (None, "bound", "variable", "objective"),
    "require": (None, "formula", "function"),
    "constraints": (None, "limits", "scipy"),
    "failures": (None, "nan", "raise"),
    "resume": (None, "clean", "journal"),
} | dict.fromkeys(SWITCHES, (False, True))
REFUSED = {
    (("algorithm", name), ("asynchronous", True)): "works in whole batches" for name in IN_BATCHES
}


def pairs_of(case):
    return set(itertools.combinations(case.items(), 2))


ALL_PAIRS = [
    ((first, one), (second, other))
    for first, second in itertools.combinations(FEATURES, 2)
    for one, other in itertools.product(FEATURES[first], FEATURES[second])
]


def covering_array(seed):
    """Return few cases that have every pair between them, each the best of some random ones."""
    rng, cases = random.Random(seed), []
    lacking = set(ALL_PAIRS) - REFUSED.keys()
    while lacking:
        wanted = dict(next(pair for pair in ALL_PAIRS if pair in lacking))
        drawn = [
            {name: levels[int(rng.random() * len(levels))] for name, levels in FEATURES.items()}
            | wanted
            for _ in range(40)
        ]
        allowed = [case for case in drawn if pairs_of(case).isdisjoint(REFUSED)]
        cases.append(max(allowed, key=lambda case: len(pairs_of(case) & lacking)))
        lacking -= pairs_of(cases[-1])
    return cases


CASES = covering_array(seed=0)


def as_parameter(case):
    words = [name if level is True else level for name, level in case.items() if level]
    marks = [pytest.mark.full_model] * (case["algorithm"] == "bayes")
    return pytest.param(case, id="-".join(words), marks=marks)


class Killed(BaseException):
    """Ends a run with nothing more saved."""


class Story:
    """Takes a case through its stages, and keeps the table that each of them left."""

    def __init__(self, case, path):
        self.case, self.path, self.bench, self.tables = case, path, Bench(case), []
        name, self.known = case["algorithm"], self.bench.known()
        is_told_of_noise = case["noise"] and name in ("auto", "bayes")
        self.budget = {"bayes": 40, "auto": 60}.get(name, 120)
        self.start = {"algorithm": f"{name}:pop_size=12" + ",noisy=True" * is_told_of_noise}
        self.start |= {"seed": 1, "evaluations": True}
        if self.known:
            self.start["x0"], self.start["values0"] = map(list, zip(*self.known, strict=True))

    def minimize(self, max_evals, **settings):
        settings |= self.start | {"asynchronous": self.case["asynchronous"]}
        settings["on_error"] = "skip" if self.case["failures"] == "raise" else "raise"
        if any(self.case[name] for name in ("pending", "resume", "amend")):
            settings["checkpoint"] = self.path
        with ThreadPoolExecutor(3) as threads:
            workers = threads if self.case["workers"] else 1
            problem = self.bench.problem()
            result = moedc.minimize(problem, max_evals=max_evals, workers=workers, **settings)
        self.tables.append(result.evaluations)
        return result

    def leave_points_pending(self):
        problem = self.bench.problem()
        optimizer = moedc.Optimizer(problem, max_evals=self.budget, **self.start)
        (design,) = plain(problem.designs(optimizer.ask()[-1:]))
        self.bench.calls.append((design, answer := self.bench.answer(design)))
        optimizer.tell([answer], optimizer.pending[-1:])
        if optimizer.algorithm.asynchronous:
            optimizer.suggest(2)
        optimizer.save(self.path)
        self.tables.append(optimizer.evaluations)
        assert "pending" in optimizer.evaluations.status

    def be_killed(self, monkeypatch):
        bench, append = self.bench, saver.append

        def is_due():
            return len(bench.calls) >= self.budget // 3

        def append_and_die(*arguments, **keywords):
            append(*arguments, **keywords)
            if is_due():
                raise Killed

        with monkeypatch.context() as patch:
            # Only a slow evaluation is sure to be saved by itself, and not with the whole run.
            patch.setattr(bench, "before_call", lambda: time.sleep(1.2 * SLICE_SECONDS * is_due()))
            for name, value in {
                "SAVE_SECONDS": 0,
                "SAVE_RATIO": 0,
                "REPLAY_SECONDS": np.inf,
            }.items():
                patch.setattr(saver, name, value)
            patch.setattr(saver, "append", append_and_die)
            patch.setattr(saver.Saver, "rescue", lambda self: None)  # A kill leaves no time for it.
            with pytest.raises(Killed) as caught:
                self.minimize(self.budget)
        self.tables.append(table := caught.value.moedc_result.evaluations)
        # What was in flight may be run again, and nothing else.
        ended = [p for p, is_paid in zip(plain(table.designs), paid(table), strict=True) if is_paid]
        bench.calls = [call for call in bench.calls if call[0] in ended]

    def tell(self, monkeypatch):
        if self.case["pending"]:
            self.leave_points_pending()
        if self.case["resume"] == "journal":
            self.be_killed(monkeypatch)
        elif self.case["resume"] or self.case["amend"]:
            self.minimize(self.budget // 2 - 1)
        if not self.case["amend"]:
            return self.minimize(self.budget)
        self.bench.change = self.case["amend"]
        # The old front and a new first population may take all that was left.
        self.budget += self.budget // 2
        fill = FILL if self.case["amend"] == "variable" else None
        return self.minimize(self.budget, amend=True, fill=fill)


def paid(table):
    return np.isin(table.status, ("done", "failed", "partial")) & (table.origin != "values0")


def rows_of(table):
    """Return by id each row's design, its results and notes, and its status."""
    names = table.obj_names + table.constraint_names
    columns = table.ids.tolist(), plain(table.designs), table.values.tolist(), table.extras
    return {
        number: (design, dict(zip(names, values, strict=True)) | extras, status)
        for number, design, values, extras, status in zip(*columns, table.status, strict=True)
    }


def agrees(found, expected):
    """Return whether a row has all that is expected, which may be NaN or unmeasured."""
    gaps = [name for name, value in expected.items() if value != value or value == "unmeasured"]
    is_equal = all(found[name] == expected[name] for name in expected.keys() - gaps)
    return is_equal and all(np.isnan(found[name]) for name in gaps)


def check_the_calls(story, result):
    """The budget is honest, and each paid row is one call, with its answer and its failure."""
    bench, table = story.bench, result.evaluations
    assert not bench.invalid
    assert result.n_evals == len(bench.calls) == paid(table).sum() == story.budget
    rows = [
        row for row, is_paid in zip(rows_of(table).values(), paid(table), strict=True) if is_paid
    ]
    for design, answer in bench.calls:
        same = [row for row in rows if agrees(row[0], design) and agrees(row[1], answer or {})]
        assert same, (design, answer)
        rows.remove(same[0])
        is_excused = story.case["constraints"] == "scipy" and design["a"] - design["b"] > 0.4
        has_failed = answer is None or (np.isnan(answer["u"]) and not is_excused)
        lacks_one = story.case["amend"] == "objective" and "w" not in (answer or {})
        assert same[0][2] == ("failed" if has_failed else "partial" if lacks_one else "done")
    assert result.n_failed == np.count_nonzero(table.status == "failed")
    assert table.origin[paid(table)][-1] == "search"


def check_that_no_row_is_lost(story, result):
    rows = rows_of(result.evaluations)
    assert len(rows) == len(result.evaluations)
    for number, (design, results) in enumerate(story.known):
        assert agrees(rows[number][0], design) and agrees(rows[number][1], results)
        assert results["lot"] != "partial" or rows[number][2] == "partial"
    for table in story.tables[:-1]:
        for number, (design, results, status) in rows_of(table).items():
            assert agrees(rows[number][0], design)
            assert status == "pending" or agrees(rows[number][1], results)
    if story.case["pending"]:
        assert all(rows[number][2] != "pending" for number in story.tables[0].ids.tolist())


def check_the_front(story, result):
    table, high = result.evaluations, 0.7 if story.case["amend"] == "bound" else 1
    assert (table.outside == (table.X[:, 0] > 1.01 * high)).all()
    rows = table.ids.searchsorted(result.ids)
    assert len(set(rows)) == len(rows) > 0 and (table.ids[rows] == result.ids).all()
    assert np.array_equal(table.X[rows], result.X) and np.array_equal(table.F[rows], result.F)
    assert [table.extras[row] for row in rows] == result.extras
    assert result.feasible and table.feasible[rows].all() and not table.outside[rows].any()
    assert not story.case["constraints"] or (result.X[:, 0] - result.X[:, 1] <= 0.4).all()
    F = result.F if result.estimates is None else result.estimates.F
    assert (result.estimates is not None) == ("noisy" in story.start["algorithm"])
    assert not moedc.pareto_rank(np.where(result.maximize, -F, F)).any()
    assert result.maximize[1] == story.case["maximize"]


def test_the_cases_cover_every_pair_that_is_not_refused():
    covered = set().union(*map(pairs_of, CASES))
    assert covered == set(ALL_PAIRS) - REFUSED.keys() and REFUSED.keys() <= set(ALL_PAIRS)


@pytest.mark.filterwarnings("ignore:id .* off the front", "ignore::moedc.IdleWorkersWarning")
@pytest.mark.parametrize("case", [as_parameter(case) for case in CASES])
def test_features_work_together(case, tmp_path, monkeypatch):
    story = Story(case, tmp_path / "run.ckpt")
    result = story.tell(monkeypatch)
    check_the_calls(story, result)
    check_that_no_row_is_lost(story, result)
    check_the_front(story, result)


@pytest.mark.parametrize(("pair", "message"), REFUSED.items())
def test_the_other_pairs_are_refused_before_any_evaluation(pair, message, tmp_path):
    story = Story({name: levels[0] for name, levels in FEATURES.items()} | dict(pair), tmp_path)
    with pytest.raises(ValueError, match=message):
        story.minimize(10)
    assert not story.bench.calls
