"""The columns that people add to a batch, which are kept with its rows."""

import math
import re
from collections.abc import Collection, Sequence

from moedc._model.outputs import Extras
from moedc._model.sheets import apart
from moedc._run.rows import ORIGINS, STATUSES
from moedc._util.text import fold
from moedc.evaluations import DETAILS
from moedc.tables._numbers import UNCALCULATED, parse_number
from moedc.tables._table import Table

_OUR_COLUMNS = {"status": {*STATUSES, ""}, "origin": {*ORIGINS, ""}}
# As a number, a code such as 007 or 12e3, or a long serial number, would not be the same.
_CODE = re.compile(r"[-+]?0\d|\d+[eEdD]\d+$|\d{16,}$|\+|.*[ '#]")


def read_notes(
    table: Table, used: Collection[int], taken: set[str], known: Sequence[str] = ()
) -> list[Extras]:
    """Return for each row its filled cells outside the `used` columns, by their columns' names.

    A column that stands for one of the `known` names gets that spelling.
    """
    rows = [cells for _, cells in table.rows()]
    columns = {k: [_text(cells[k]) for cells in rows] for k in range(table.width) if k not in used}
    notes: list[Extras] = [{} for _ in rows]
    ours, spelt = our_columns(table), dict(zip(table.find(known), known, strict=True))
    for k, cells in columns.items():
        is_index = k == 0 and table.label(k) == "column 1" and "".join(cells).isdigit()
        name = spelt.get(k) or " ".join(table.label(k).split())
        is_id = fold(name) == "id"  # Of known designs, which get new ones.
        if k in ours or is_index or (is_id and ours):
            continue
        name = apart(f"former {name}" if is_id else name, taken)
        taken = taken | {name}
        for row, value in zip(notes, _typed(cells), strict=True):
            if value != "":
                row[name] = value
    return notes


def our_columns(table: Table) -> list[int]:
    """Return the status, origin and any details, if this is our own table of evaluations."""
    found = {}
    for k in range(table.width):
        words = _OUR_COLUMNS.get(name := table.label(k).lstrip("_"))
        if words and all(cells[k].strip() in words for _, cells in table.rows()):
            found[name] = k
    if len(found) < len(_OUR_COLUMNS):
        return []
    # Beside a note of the same name, ours has more underscores.
    by_length = sorted(range(table.width), key=lambda k: len(table.label(k)))
    details = {name: k for k in by_length if (name := table.label(k).lstrip("_")) in DETAILS}
    return [*found.values(), *(details.values() if len(details) == len(DETAILS) else ())]


def _text(cell: str) -> str:
    text = re.sub(r"^'(?=\s*[-+=@])|(?<=^\d{4}-\d\d-\d\d) 00:00:00$", "", cell.strip())
    return "" if text == UNCALCULATED else text


def _typed(cells: list[str]) -> Sequence[float | str]:
    """Return a column as numbers if all its cells plainly are, and otherwise as it is written."""
    numbers: list[float | str] = []
    for cell in cells:
        number = None if _CODE.match(cell) else parse_number(cell)
        is_clear = number and not (number.doubtful and number.mark == ",")
        if cell and not (number and is_clear and math.isfinite(number.value)):
            return [re.sub(r"^(-?\d+\.\d{3})e0$", r"\1", cell) for cell in cells]
        numbers.append(number.value if number else "")
    return numbers
