"""The problems that algorithms are compared on."""

import functools
from collections.abc import Sequence

from family import HELD_OUT, TUNING, make_pair
from public import PUBLIC, make_public

from moedc import Problem, get_problem

BUILT_IN = [
    *(f"zdt{i}" for i in (1, 2, 3, 4, 6)),
    *(f"dtlz{i}-{n_obj}" for n_obj in (3, 5) for i in range(1, 8)),
    *(f"uf{i}" for i in range(1, 11)),
    *(f"bt{i}" for i in range(1, 10)),
    *("bnh", "srn", "tnk", "osy", "weldedbeam"),
    *("re21", "re34", "re37", "cre22", "cre31"),
]
GROUPS = {
    "built-in": BUILT_IN,
    "tuning": list(TUNING),
    "held-out": list(HELD_OUT),
    "public": PUBLIC,
}
CASES = [case for group in GROUPS.values() for case in group]
BUDGETS = (1_000, 10_000, 100_000)
SEEDS = range(1, 8)


def budgets_of(case: str, budgets: Sequence[int] = BUDGETS) -> list[int]:
    """Return the budgets that a case is run at. The public suites' functions are slow."""
    return [budget for budget in budgets if budget <= 10_000 or case not in PUBLIC]


@functools.cache
def load(case: str) -> Problem:
    """Return a case's problem. A built-in one may be followed by its number of objectives."""
    if case in PUBLIC:
        return make_public(case)[0]
    if case not in BUILT_IN:
        return make_pair(case)[0]
    name, _, n_obj = case.partition("-")
    return get_problem(name, n_obj=int(n_obj) if n_obj else None)
