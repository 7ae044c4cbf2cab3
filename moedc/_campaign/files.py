"""Keep a new table from overwriting what someone has typed into a file."""

import itertools
import os
import warnings
from pathlib import Path

from moedc._campaign.campaign import Campaign
from moedc._campaign.changes import INCOMPLETE, Changes
from moedc._campaign.entries import Entry
from moedc._campaign.notes import our_columns
from moedc._campaign.rows import other_settings
from moedc._campaign.telling import unkept_notes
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
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = campaign.open(path, campaign.form)
            entries = campaign.read(table)
            # Without a header, only the ids and the settings show that it is a batch at all.
            changes = campaign.changes(
                [e for e in entries if e.has_outcome or table.is_positional()]
            )
            holds_more = _holds_more(table, entries, changes, campaign)
    except ValueError as error:
        raise ValueError(
            f"{path} was not overwritten, since it may hold results that have not been told "
            f"({error}); tell them or put that right, or choose another --out"
        ) from None
    if untold := [entry for _, entry in changes.after.values()]:
        raise ValueError(
            f"{path} was not overwritten, since it holds results that have not been told "
            f"({on_lines(sorted(e.line for e in untold))}); choose another --out, or run "
            f"moedc tell --state {quoted(state)} {quoted(path)}"
        )
    changes.remarks.pop(INCOMPLETE, None)  # The state has their results so far.
    return _copy_aside(path) if holds_more or changes.remarks else keep_workbook(path)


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


def _holds_more(table: Table, entries: list[Entry], changes: Changes, campaign: Campaign) -> bool:
    """Tell whether a file has anything but rows as the campaign wrote them, and their results."""
    notes = {}
    for entry in entries:
        if entry.id is None:
            return True
        row = changes.before.get(int(entry.id) if entry.id.is_integer() else -1)
        if row and other_settings(campaign.problem, entry.settings, row.x).any():
            return True
        if entry.notes:
            notes[row.id if row else -1] = entry.notes
    # A pending row is written with its notes and its results so far.
    is_filled_in = not our_columns(table) and any(
        entry.has_outcome and changes.before[int(entry.id or 0)].status != "pending"
        for entry in entries
    )
    return (
        table.has_remarks()
        or bool(notes and is_filled_in)
        or bool(unkept_notes(campaign.optimizer, notes))
    )
