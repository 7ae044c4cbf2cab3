"""Bring a checkpoint's state from an older format version to the present one."""

from typing import Any

import numpy as np

from moedc._run.checkpoint.old_rows import gather_rows
from moedc._run.checkpoint.version_4 import to_version_4


def _drop_sparse_differences(state: dict[str, Any]) -> None:
    """In version 1, AdaptiveMODE had one more operator, whose six arms were the second six."""
    search = state["engine"]["search"] or {}
    if not search.keys() >= {"ledger", "origins", "team"}:  # A subclass has another name.
        return
    search["ledger"] = np.ascontiguousarray(np.delete(search["ledger"], np.s_[6:12], axis=1))
    # Its children in the open batch now count for the next operator, which moves into its place.
    arms = search["origins"][:, 0]
    arms[arms >= 12] -= 6


def _rename_local_searches(state: dict[str, Any]) -> None:
    """Up to version 2, AdaptiveMODE's parts had other names."""
    search = state["engine"]["search"] or {}
    if not search.keys() >= {"ledger", "origins", "team"}:
        return
    search["rewards"] = search.pop("ledger")
    scheduler = search["scheduler"] = search.pop("team")
    for old, new in (("scouts", "methods"), ("trip", "current"), ("n_trips", "n_runs")):
        scheduler[new] = scheduler.pop(old)


def _to_version_3(state: dict[str, Any]) -> None:
    _rename_local_searches(state)
    gather_rows(state)
    state["engine"]["stand_ins"] = None


def _limit_memory(state: dict[str, Any]) -> None:
    """Up to version 4, a descent held a whole inverse Hessian. One under way is given up."""
    outer = state["engine"]["search"] or {}
    for search in (outer, outer.get("current")):
        if isinstance(search, dict) and search.keys() >= {"scheduler", "rewards", "origins"}:
            scheduler, search["n_restored"] = search["scheduler"], 0
            runs = scheduler["runs"]
            scheduler["runs"] = [[k, run] for k, run in runs if "inverse" not in run["method"]]


# Step i leads from version i + 1 to the next.
STEPS = (_drop_sparse_differences, _to_version_3, to_version_4, _limit_memory)
VERSION = len(STEPS) + 1


def migrate(state: dict[str, Any]) -> None:
    """Change `state` in place."""
    for step in STEPS[state["version"] - 1 :]:
        step(state)
    state["version"] = VERSION
