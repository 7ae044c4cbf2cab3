"""The problems that algorithms are compared on."""

import functools

from family import HELD_OUT, TUNING, make_pair

from moedc import Problem, get_problem

BUILT_IN = [
    *(f"zdt{i}" for i in (1, 2, 3, 4, 6)),
    *(f"dtlz{i}-{n_obj}" for n_obj in (3, 5) for i in range(1, 8)),
    *(f"uf{i}" for i in range(1, 11)),
    *(f"bt{i}" for i in range(1, 10)),
    *("bnh", "srn", "tnk", "osy", "weldedbeam"),
    *("re21", "re34", "re37", "cre22", "cre31"),
]
GROUPS = {"built-in": BUILT_IN, "tuning": list(TUNING), "held-out": list(HELD_OUT)}
CASES = [case for group in GROUPS.values() for case in group]
BUDGETS = (1_000, 10_000, 100_000)
SEEDS = range(1, 8)


@functools.cache
def load(case: str) -> Problem:
    """Return a case's problem. A built-in one may be followed by its number of objectives."""
    if case not in BUILT_IN:
        return make_pair(case)[0]
    name, _, n_obj = case.partition("-")
    return get_problem(name, n_obj=int(n_obj) if n_obj else None)
