"""Keep a new table from overwriting what someone has typed into a file."""

import itertools
import os
import warnings
from pathlib import Path

from moedc._campaign.campaign import Campaign
from moedc._campaign.entries import adds_to, check_agrees, locate
from moedc._util.atomic import is_stream, replacing
from moedc._util.wording import on_lines, quoted
from moedc.tables import read_table
from moedc.tables._table import Table
from moedc.tables._workbook_writing import is_edited_workbook


def make_room(path: str, campaign: Campaign, state: str) -> Path | None:
    """Refuse to replace a file unless it is a batch whose results have all been told.

    One that holds more than the state does is first copied, and the copy is returned.
    """
    if not _has_content(path):
        return None
    told = campaign.told_values()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = campaign.open(path, campaign.form)
            entries = campaign.read(table, check_unfilled=table.is_positional())
            annotated = _has_notes(table, campaign)
        for entry in entries:
            if entry.id in told:
                check_agrees(entry, told[entry.id], campaign.problem, table.source)
    except ValueError as error:
        raise ValueError(
            f"{path} was not overwritten, since it may hold results that have not been told "
            f"({error}); put that right, or choose another --out"
        ) from None
    if untold := [entry for entry in entries if entry.id not in told]:
        remedy = "complete and tell them"
        if any(entry.complete for entry in untold):
            remedy = f"run moedc tell --state {quoted(state)} {quoted(path)}"
        raise ValueError(
            f"{path} was not overwritten, since it holds results that have not been told "
            f"({on_lines([entry.line for entry in untold])}); choose another --out, or {remedy}"
        )
    if annotated or any(adds_to(entry, told[entry.id]) for entry in entries):
        return _copy_aside(path)
    return keep_workbook(path)


def make_room_for_report(path: str, campaign: Campaign, state: str) -> Path | None:
    """Do the same for a file that need not be a batch: one without ``id`` is an earlier front."""
    if not _has_content(path):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            is_batch = read_table(path, campaign.columns, **campaign.form).find(["id"]) != [None]
    except ValueError:
        return _copy_aside(path)
    return make_room(path, campaign, state) if is_batch else keep_workbook(path)


def keep_workbook(path: str) -> Path | None:
    """Copy a workbook that another program has saved, since it may hold anything."""
    return _copy_aside(path) if _has_content(path) and is_edited_workbook(path) else None


def _has_content(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0 and not is_stream(path)


def _copy_aside(path: str) -> Path:
    copies = (Path(path).with_suffix(f".{n}{Path(path).suffix}") for n in itertools.count(1))
    copy = next(name for name in copies if not os.path.lexists(name))
    with replacing(copy, like=path) as file:  # It is on the disk before the original goes.
        file.write(Path(path).read_bytes())
    return copy


def _has_notes(table: Table, campaign: Campaign) -> bool:
    located = locate(table, campaign.problem)
    others = set(range(table.width)).difference(located)
    if table.names == campaign.evaluations.columns:
        others = set()  # The status and the origin are ours.
    return table.has_remarks() or any(
        not cells[located[0] or 0].strip() or any(cells[k].strip() for k in others)
        for _, cells in table.rows()
    )
