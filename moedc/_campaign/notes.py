"""The columns that people add to a batch, which are kept with its rows."""

import math
import re
from collections.abc import Collection, Sequence

from moedc._model.outputs import Extras
from moedc._model.sheets import apart
from moedc._run.rows import ORIGINS, STATUSES
from moedc.tables._numbers import UNCALCULATED, parse_number
from moedc.tables._table import Table

_OUR_COLUMNS = {"status": {*STATUSES, ""}, "origin": {*ORIGINS, ""}}
# As a number, a code such as 007 or 12e3, or a long serial number, would not be the same.
_CODE = re.compile(r"[-+]?0\d|\d+[eEdD]\d+$|\d{16,}$|\+|.*[ '#]")


def read_notes(table: Table, used: Collection[int], taken: set[str]) -> list[Extras]:
    """Return for each row its filled cells outside the `used` columns, by their columns' names."""
    rows = [cells for _, cells in table.rows()]
    columns = {k: [_text(cells[k]) for cells in rows] for k in range(table.width) if k not in used}
    notes: list[Extras] = [{} for _ in rows]
    ours = our_columns(table)
    for k, cells in columns.items():
        is_index = k == 0 and table.label(k) == "column 1" and "".join(cells).isdigit()
        if k in ours or is_index:
            continue
        name = apart(" ".join(table.label(k).split()), taken)
        taken = taken | {name}
        for row, value in zip(notes, _typed(cells), strict=True):
            if value != "":
                row[name] = value
    return notes


def our_columns(table: Table) -> list[int]:
    """Return the status and the origin, if this is a table of evaluations that moedc wrote."""
    found = {}
    for k in range(table.width):
        words = _OUR_COLUMNS.get(name := table.label(k).lstrip("_"))
        if words and all(cells[k].strip() in words for _, cells in table.rows()):
            found[name] = k
    return list(found.values()) if len(found) == len(_OUR_COLUMNS) else []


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
