"""The generator, by the standard's rules and under libEnsemble."""

import subprocess
import sys

import gest_api
import numpy as np
import pytest
from gest_api.vocs import VOCS, ContinuousVariable

from moedc.integrations.gest import Generator

GOALS = {"gain": "MAXIMIZE", "cost": "MINIMIZE"}


def test_points_have_the_declared_kinds_the_constants_and_an_id():
    variables = {
        "x": [0, 1],
        "pipe": {25.4, 12.7, 19.1},
        "metal": {"steel", "tin"},
        "ribs": ContinuousVariable(domain=[1, 9], dtype=int),
        "shape": ContinuousVariable(domain=[2, 3], dtype=(float, (3,))),
    }
    vocs = VOCS(variables=variables, objectives=GOALS, constants={"g": 9.8}, observables={"log"})
    generator = Generator(vocs, seed=1)
    assert isinstance(generator, gest_api.Generator) and generator.returns_id
    points = generator.suggest(13) + generator.suggest() + generator.suggest(0)
    assert len({point["_id"] for point in points}) == len(points) == 14
    assert {point["pipe"] for point in points} == variables["pipe"]
    assert {point["metal"] for point in points} == variables["metal"]
    for point in points:
        assert point.keys() == {*variables, "g", "_id"} and point["g"] == 9.8
        assert type(point["ribs"]) is int and point["shape"].shape == (3,)

    generator.ingest([p | {"gain": p["x"], "cost": p["x"], "log": "fine"} for p in points[::-1]])
    generator.finalize()
    table = generator.optimizer.evaluations.to_dataframe()
    assert table["log"].tolist() == ["fine"] * 14 and "g" not in table


@pytest.mark.parametrize(
    ("limit", "allowed"),
    [(["LESS_THAN", 0], [-2, -1]), (["GREATER_THAN", 1], [2]), (["BOUNDS", 0, 1], [0, 1])],
)
def test_feasible_means_what_the_standard_checks(limit, allowed):
    vocs = VOCS(variables={"x": [-2, 2]}, objectives=GOALS, constraints={"c": limit})
    generator = Generator(vocs)
    generator.ingest([dict.fromkeys(("x", "gain", "cost", "c"), k) for k in range(-2, 3)])
    assert sorted(generator.optimizer.result().X[:, 0]) == allowed
    assert [k for k in range(-2, 3) if vocs.constraints["c"].check(k)] == allowed


def test_an_unknown_id_is_refused():
    generator = Generator(VOCS(variables={"x": [0, 1]}, objectives=GOALS))
    with pytest.raises(ValueError, match="id 99 was never suggested"):
        generator.ingest([{"_id": 99, "x": 0.5, "gain": 1, "cost": 1}])


def test_it_gives_exactly_as_many_as_asked_or_refuses_and_loses_none():
    generator = Generator(VOCS(variables={"n": {1, 2, 3, 4, 5}}, objectives=GOALS), seed=1)
    points = generator.suggest(3)
    with pytest.raises(ValueError, match="2 new points are left, not 3"):
        generator.suggest(3)
    points += generator.suggest(1) + generator.suggest() + generator.suggest()
    assert sorted(point["n"] for point in points) == [1, 2, 3, 4, 5]


def test_it_has_no_budget_of_its_own():
    generator = Generator(VOCS(variables={"x": [0, 1]}, objectives=GOALS), "nsga2")
    assert len(generator.suggest(25_001)) == 25_001


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objectives": {"f": "EXPLORE"}}, "'f' must be MINIMIZE or MAXIMIZE"),
        ({"objectives": {}}, "objectives must have one or more"),
        ({"variables": {"t": "CONTEXTUAL"}}, "'t' is contextual"),
        ({"variables": {"m": ContinuousVariable(domain=[0, 1], dtype=(float, (2, 2)))}}, "flat"),
    ],
)
def test_what_it_cannot_search_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        Generator(VOCS(**{"variables": {"x": [0, 1]}, "objectives": GOALS} | changes))


def simulate(point, **_):
    x, y = point["x"], point["y"]
    if x > 8:
        return {"gain": np.nan, "cost": np.nan, "height": np.nan}
    extra = (y - 1) ** 2 + 5 * (point["metal"] == "tin")
    return {"gain": -(x**2) - extra, "cost": (x - 2) ** 2 + extra, "height": y}


@pytest.mark.parametrize("asynchronous", [False, True])
def test_libensemble_drives_it(asynchronous, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["study.py"])
    from libensemble import Ensemble
    from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
    from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs

    vocs = VOCS(
        variables={"x": [-10, 10], "y": [-5, 5], "metal": {"steel", "tin"}},
        objectives=GOALS,
        constraints={"height": ["GREATER_THAN", 2]},
        constants={"g": 9.8},
    )
    generator = Generator(vocs, seed=1)
    ensemble = Ensemble(
        libE_specs=LibeSpecs(comms="local", nworkers=2, gen_on_manager=True, final_gen_send=True),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=2),
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens, user={"async_return": asynchronous}),
        exit_criteria=ExitCriteria(sim_max=34),
    )
    history, _, flag = ensemble.run()
    assert flag == 0 and history["sim_ended"].sum() == generator.optimizer.n_evals == 34
    designs = generator.optimizer.result().designs
    assert len(designs) >= 3 and all(design["y"] > 2 for design in designs)
    assert np.median([design["y"] for design in designs]) < 2.3


@pytest.mark.parametrize(
    ("extra", "module", "package"), [("gest", "gest_api", "gest-api"), ("optuna",) * 3]
)
def test_a_missing_extra_names_its_install_command(extra, module, package):
    code = f"import sys, moedc; sys.modules[{module!r}] = None; moedc.integrations.{extra}"
    failed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert failed.stderr.splitlines()[-1].endswith(f"pip install {package}")


@pytest.mark.parametrize("stored", [np.float32, lambda value: float(np.float32(value))])
def test_a_set_of_short_floats_and_a_bare_shape(stored):
    variables = {
        "t": gest_api.vocs.DiscreteVariable(values={0.1, 0.2}, dtype="float32"),
        "v": ContinuousVariable(domain=[0, 1], dtype=(3,)),
    }
    generator = Generator(VOCS(variables=variables, objectives=GOALS), seed=1)
    points = generator.suggest(4)
    assert points[0]["v"].shape == (3,)
    generator.ingest([p | {"t": stored(p["t"]), "gain": 1, "cost": 1} for p in points])
    assert set(generator.optimizer.evaluations.X[:, 0]) == {0.1, 0.2}
