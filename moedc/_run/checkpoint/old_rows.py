"""Build the table of evaluations from the rows that a checkpoint held before there was one."""

from typing import Any

import numpy as np

from moedc._run import rows as codes
from moedc._run.rows import Rows

KEPT_BUDGET = 10_000


def gather_rows(state: dict[str, Any]) -> None:
    """Up to version 2, rows were in the open batch and in a campaign's list."""
    engine, n_var = state["engine"], len(state["problem"]["keywords"]["bounds"])
    batch, next_id = engine["batch"], engine.pop("n_proposed")
    none = Rows.queued(0, np.empty((0, n_var)), codes.SEARCH)
    open_rows, asked = none if batch is None else _batch_rows(batch), _campaign_rows(state)
    listed = none if asked is None else asked
    # Only a campaign knows which points were handed out; anybody else may have asked for all.
    handed_out = np.isin(open_rows.ids, listed.ids) | (asked is None)
    open_rows.status[handed_out & (open_rows.status == codes.QUEUED)] = codes.PENDING
    listed = listed.take(~np.isin(listed.ids, open_rows.ids))
    listed.origin[listed.ids <= _last_initial_id(listed, engine)] = codes.INITIAL
    open_rows.origin[:] = codes.SEARCH if "first.record" in engine else codes.INITIAL
    for rows in (open_rows, listed):
        rows.origin[rows.ids < engine["n_given"]] = codes.X0
    if asked is not None:
        open_rows.origin[(open_rows.status > codes.PENDING) & ~handed_out] = codes.VALUES0

    limit = state["rules"]["max_evals"]
    state["table"] = {
        "next_id": next_id,
        "n_evals": engine.pop("n_evals"),
        "n_failed": engine.pop("n_failed"),
        "keeps": asked is not None or (limit is not None and limit <= KEPT_BUDGET),
        "open": open_rows._asdict(),
        "unit": none.X if batch is None else batch["unit"],
        "closed": listed._asdict(),
    }
    engine["batch"] = batch and {"ids": open_rows.ids, "cut": batch["cut"]}


def _with_values(rows: Rows, told: Any, **parts: Any) -> Rows:
    rows = rows._replace(**{name: part for name, part in parts.items() if part is not None})
    worked = np.isfinite(np.hstack((rows.values, rows.measured))).all(axis=1)
    rows.status[told] = np.where(worked, codes.DONE, codes.FAILED)[told]
    return rows


def _batch_rows(batch: dict[str, Any]) -> Rows:
    rows = Rows.queued(batch["first_id"], batch["X"], codes.SEARCH)
    return _with_values(rows, batch["told"], values=batch["values"], measured=batch["measured"])


def _campaign_rows(state: dict[str, Any]) -> Rows | None:
    """Take every row that ``moedc ask`` wrote out of the campaign's own keys."""
    campaign = state["extra"].get("campaign") if isinstance(state["extra"], dict) else None
    if not (isinstance(campaign, dict) and campaign.keys() >= {"ids", "told", "x0_digest"}):
        return None  # A user's own `extra` may have a key of that name.
    rows = Rows.queued(0, campaign.pop("X"), codes.SEARCH)._replace(ids=campaign.pop("ids"))
    return _with_values(rows, campaign.pop("told"), values=campaign.pop("values"))


def _last_initial_id(rows: Rows, engine: dict[str, Any]) -> float:
    """Return the id of the first population's last member, which a child may repeat."""
    if "first.record" not in engine:
        return np.inf
    earliest = {x.tobytes(): number for number, x in zip(rows.ids[::-1], rows.X[::-1], strict=True)}
    return max(earliest.get(x.tobytes(), -1) for x in engine["first.record"][:, : rows.X.shape[1]])
