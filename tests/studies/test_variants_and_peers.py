"""Variants with functions, and other libraries' algorithms, in a study."""

import dataclasses

import numpy as np
import pytest
from named_support import reactor_problem
from run_support import BOUNDS, Recorder, awkward_problem, limited

import moedc
from moedc.algorithms import registry
from moedc.studies import Case, Study
from moedc.studies._running import peers


def step_of(size):
    def step(m, rng):
        return m.x + size * (m.a - m.b)

    return step


def study(algorithms, problems="zdt1", **options):
    return Study(algorithms, problems, **{"runs": 2, "max_evals": 130} | options)


def test_closures_are_told_apart_and_found_again(tmp_path):
    def variants(*sizes):
        return study({str(size): moedc.MODE(8, mutations=step_of(size)) for size in sizes})

    assert variants(0.3, 0.7).run(tmp_path, workers=1).n_new == 4
    assert variants(0.7, 1).run(tmp_path, workers=1).n_new == 2
    with pytest.raises(ValueError, match="same algorithm"):
        study({name: moedc.MODE(mutations=step_of(1)) for name in "ab"})


def test_two_lambdas_on_one_line_are_two_variants():
    first, second = (lambda m, rng: m.a), (lambda m, rng: m.b)
    assert (
        len(study({"a": moedc.MODE(mutations=first), "b": moedc.MODE(mutations=second)}).algorithms)
        == 2
    )


def test_formulas_label_their_variants_and_share_runs_with_their_text(tmp_path):
    formulas = [f"x + F * (elite - x) + F * (a - b) + F * (c - d) {sign} e" for sign in "+-"]
    result = study([moedc.EPMODE(8, mutations=each) for each in formulas]).run(tmp_path, workers=1)
    assert all(formula in label for formula, label in zip(formulas, result.algorithms, strict=True))
    assert not study(f"ep-mode:pop_size=8,mutations={formulas[0]}").run(tmp_path, workers=1).n_new


def test_a_built_in_name_does_not_take_the_runs_of_a_users_algorithm(tmp_path, monkeypatch):
    @dataclasses.dataclass(frozen=True)
    class Mine(moedc.NSGA3):
        pass

    with monkeypatch.context() as session:
        session.setattr(registry, "_CLASSES", dict(registry._CLASSES))
        moedc.register_algorithm("nsga3", Mine)
        study("nsga3").run(tmp_path, workers=1)
    assert study("nsga3").run(tmp_path, workers=1).n_new == 2


def peer(name):
    library, _, kind = name.partition(" ")
    pytest.importorskip(library)
    if library == "pygmo":
        import pygmo

        return pygmo.nsga2() if kind == "nsga2" else pygmo.algorithm(pygmo.moead(3, neighbours=5))
    from pymoo.algorithms.moo import moead, nsga2, rvea

    weights = moedc.operators.spread_weights(20, 2)
    return {"NSGA2": nsga2.NSGA2(20), "MOEAD": moead.MOEAD(weights, 5), "RVEA": rvea.RVEA(weights)}[
        kind
    ]


PEERS = ["pymoo NSGA2", "pymoo MOEAD", "pymoo RVEA", "pygmo nsga2", "pygmo moead"]


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("budget", [7, 130])
def test_a_peer_spends_exactly_the_budget_and_reports_what_was_evaluated(name, budget):
    seen = Recorder()
    problem = moedc.Problem(seen, BOUNDS, n_obj=2, maximize=[False, True], name="curve")
    result = study([peer(name)], [Case(problem, pop_size=20)], runs=1, max_evals=budget).run(
        workers=1
    )
    run = result.get_run("curve", result.algorithms[0], 0)
    assert run.n_evals == len(seen.points) == budget
    assert len(run.X) and all(x in seen.X.tolist() for x in run.X.tolist())
    assert run.F.tolist() == seen.fun(run.X).tolist()
    assert moedc.is_nondominated(run.F * [1, -1]).all() and name.split()[0] in run.versions


@pytest.mark.parametrize("name", ["pymoo NSGA2", "pygmo nsga2"])
def test_a_peer_gets_our_seeds_and_its_runs_are_found_again(name, tmp_path):
    cases = [Case(moedc.get_problem("zdt1", n_var=4), label="zdt1", pop_size=20)]
    first, again, other = (
        study([peer(name), "random"], cases, max_evals=1000, seed=seed).run(
            tmp_path / folder, workers=1
        )
        for seed, folder in ((0, "a"), (0, "b"), (1, "b"))
    )
    scores = first.scores("igd")[0]
    assert scores.tolist() == again.scores("igd")[0].tolist() != other.scores("igd")[0].tolist()
    assert scores[0, 0] != scores[0, 1] and scores[0].max() < scores[1].min()
    assert not study([peer(name)], cases, max_evals=1000).run(tmp_path / "a", workers=1).n_new


def test_a_peers_settings_tell_its_runs_apart_and_it_runs_on_workers():
    nsga2 = pytest.importorskip("pymoo.algorithms.moo.nsga2")
    peers = {str(eta): nsga2.NSGA2(20, crossover=nsga2.SBX(eta=eta)) for eta in (2, 20)}
    result = study(peers, max_evals=None, max_gens=3).run(workers=2)
    assert [result.get_run("zdt1", label, 0).n_evals for label in peers] == [80, 80]


def test_a_peer_takes_constraints_failures_and_every_kind_of_variable():
    def fun(x):
        return limited(x) if x[2] >= 0 else 1 / 0

    awkward = awkward_problem(fun)
    awkward._set_n_obj(2)
    mixed = moedc.Problem(
        lambda p: (p["n"] + p["order"][0], p["kind"] == "a"),
        variables={
            "n": moedc.Integer(1, 5),
            "order": moedc.Permutation(3),
            "kind": moedc.Choice(["a", "b"]),
        },
        n_obj=2,
    )
    result = study(
        [peer("pymoo NSGA2")], {"awkward": awkward, "mixed": mixed}, on_error="skip"
    ).run(workers=1)
    run = result.get_run("awkward", "pymoo NSGA2", 0)
    assert run.n_failed and len(run.X) and (run.X[:, 0] >= 0.4).all() and np.isfinite(run.F).all()
    assert set(map(tuple, result.get_run("mixed", "pymoo NSGA2", 0).F.tolist())) == {(1, 0)}


@pytest.mark.parametrize(
    ("name", "problem", "message"),
    [
        ("pymoo NSGA2", moedc.Problem(limited, BOUNDS), "unless the problem gives n_obj"),
        ("pymoo NSGA2", reactor_problem(), "break require"),
        ("pygmo nsga2", moedc.get_problem("bnh"), "takes no constraints"),
    ],
)
def test_what_a_peer_cannot_do_is_refused_at_the_start(name, problem, message):
    with pytest.raises(ValueError, match=message):
        study([peer(name)], [problem]).run(workers=1)


def test_a_study_takes_a_pymoo_problem():
    from pymoo.problems import get_problem

    theirs = get_problem("zdt1", n_var=4)
    result = Study("nsga2:pop_size=8", [theirs], runs=2, max_evals=80).run(workers=1)
    assert result.problems == ("ZDT1",) and np.isfinite(result.scores("igd")).all()


def test_a_hypervolume_of_many_objectives_is_estimated():
    names = ["hv", "hv_platemo", "hv_ratio"]
    problem = moedc.get_problem("dtlz2", n_obj=15)
    study = Study(["nsga3", "random"], problem, runs=2, max_evals=3000, indicators=names)
    result = study.run(workers=1)
    assert str(result).count("are estimates") == 3
    assert all(result.scores(name)[0, 0].min() > result.scores(name)[0, 1].max() for name in names)


def test_distances_between_unlike_objectives_can_be_scaled(cli):
    line = "bench --algorithms nsga2:pop_size=8 --problems re21 --runs 2 --max-evals 80 --workers 1"
    assert "ignore the narrow one; give --scaled" in cli.ok(f"{line} --out s").err
    ran = cli.ok(f"{line} --out s --scaled")
    assert "warning" not in ran.err and "0 new runs" in ran.err and "scaled by its range" in ran.out
    result = moedc.studies.load_study("s")
    reference = result._reference_sets[0].reference
    F, span = result.get_run("re21", "nsga2:pop_size=8", 0).F, np.ptp(reference, axis=0)
    assert result.scores("igd")[0, 0, 0] == pytest.approx(
        moedc.indicators.igd(F / span, reference / span)
    )


def test_snapshots_are_cheap_and_not_timed(monkeypatch):
    from moedc._run.fronts import Fronts
    from moedc.algorithms.adaptive._search import AdaptiveSearch

    now, chosen, snapshot, thin = [0.0], [], Fronts._snapshot, AdaptiveSearch.thin

    def slow(*given):
        now[0] += 1
        return snapshot(*given)

    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr(Fronts, "_snapshot", slow)
    monkeypatch.setattr(AdaptiveSearch, "thin", lambda *given: chosen.append(1) or thin(*given))
    study = Study("adaptive-mode", moedc.get_problem("dtlz2", n_obj=5), runs=1, max_evals=10_000)
    result = study.run(workers=1)
    assert now[0] > 20 and len(chosen) <= 3
    assert result.get_run(result.problems[0], "adaptive-mode", 0).seconds == 0


def test_a_peer_is_not_charged_for_its_snapshots_either(monkeypatch):
    nsga2 = pytest.importorskip("pymoo.algorithms.moo.nsga2")
    now, best_of = [0.0], peers.best_of

    def slow(points):
        now[0] += 1
        return best_of(points)

    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr(peers, "best_of", slow)
    result = study({"theirs": nsga2.NSGA2(10)}, runs=1).run(workers=1)
    assert now[0] == 13 and result.get_run("zdt1", "theirs", 0).seconds == 0
