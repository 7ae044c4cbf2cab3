"""The problems that algorithms are compared on."""

import functools
from collections.abc import Sequence

import engineering
import family
import narrow
from public import BBOB, MW, PUBLIC, WFG, make_public
from tails import TAILS, make_tails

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
    "WFG and MW": WFG + MW,
    "COCO": BBOB,
    "own, tuning": [*family.TUNING, *engineering.TUNING, *narrow.TUNING],
    "own, long tails": TAILS,
    "own, held out": [*family.HELD_OUT, *engineering.HELD_OUT, *narrow.HELD_OUT],
}
CASES = [case for group in GROUPS.values() for case in group]
PAIRS = [*family.TUNING, *family.HELD_OUT]
BUDGETS = (1_000, 2_000, 10_000, 100_000)


def budgets_of(case: str, budgets: Sequence[int] = BUDGETS) -> list[int]:
    """Return the budgets that a case is run at. Only the compiled functions get the longest."""
    return [budget for budget in budgets if budget <= 10_000 or case in BUILT_IN]


@functools.cache
def load(case: str) -> Problem:
    """Return a case's problem. A built-in one may be followed by its number of objectives."""
    if case in PUBLIC:
        return make_public(case)[0]
    if case in TAILS:
        return make_tails(case)
    if case in PAIRS:
        return family.make_pair(case)[0]
    if case in engineering.TUNING | engineering.HELD_OUT:
        return engineering.make_design(case)
    if case not in BUILT_IN:
        return narrow.make_narrow(case)
    name, _, n_obj = case.partition("-")
    return get_problem(name, n_obj=int(n_obj) if n_obj else None)
