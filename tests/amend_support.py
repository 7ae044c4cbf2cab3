"""A small laboratory whose problem the tests of amendments change."""

import numpy as np

import moedc

VARIABLES = {
    "heat": moedc.Real(20, 90),
    "dose": moedc.Real(0, 1),
    "solvent": moedc.Choice(["water", "acetone", "ethanol"]),
}
OBJECTIVES = {"cost": "min", "gain": "max"}


def reaction(p):
    heat, dose = p.get("heat", 50), p.get("dose", 0.5)
    strength = {"water": 0.7, "acetone": 1.1}.get(p.get("solvent"), 1.0)
    gain = strength * heat * (1 - (dose - 0.6) ** 2)
    return {"cost": heat / 10 + 3 * dose, "gain": gain, "foam": dose * heat / 25}


def with_waste(p):
    return reaction(p) | {"waste": (1 - p["dose"]) * p["heat"]}


def lab(fun=None, objectives=OBJECTIVES, constraints=(), require=(), **changed):
    """Return the problem with some variables changed. One that is None is dropped."""
    variables = {name: each for name, each in (VARIABLES | changed).items() if each is not None}
    return moedc.Problem(
        fun, variables=variables, objectives=objectives, constraints=constraints, require=require
    )


def work(optimizer, n_evals, fun=reaction):
    """Evaluate so many more points, by ask and tell; return their designs."""
    designs = []
    while len(designs) < n_evals and len(X := optimizer.ask()[: n_evals - len(designs)]):
        batch = optimizer.problem.designs(X)
        optimizer.tell([fun(design) for design in batch], optimizer.pending[: len(X)])
        designs += batch
    return designs


def started(problem=None, algorithm="nsga2:pop_size=10", n_evals=30, fun=reaction, **settings):
    settings = {"max_evals": 200, "seed": 1} | settings
    optimizer = moedc.Optimizer(problem or lab(), algorithm, **settings)
    work(optimizer, n_evals, fun)
    return optimizer


def plain(designs):
    return [{name: np.asarray(value).tolist() for name, value in p.items()} for p in designs]


def facts(table):
    """Return what no change there and back may touch."""
    numbers = np.nan_to_num(np.column_stack((table.ids, table.values, table.outside)), nan=-7e77)
    return plain(table.designs), numbers.tolist(), table.status.tolist(), table.origin.tolist()


def best_ids(table, maximize):
    """Return the feasible rows inside that no other dominates, by comparing every pair."""
    rows = table.feasible & ~table.outside
    costs = np.where(maximize, -table.F[rows], table.F[rows])
    beaten = [((costs <= c).all(axis=1) & (costs < c).any(axis=1)).any() for c in costs]
    return set(table.ids[rows][~np.array(beaten, bool)].tolist())


def check_front(result, pop_size=10):
    best = best_ids(result.evaluations, result.maximize)
    assert set(result.ids.tolist()) <= best
    assert len(result.ids) >= min(len(best), pop_size)
