"""Write a workbook for people to fill in, and know it again until another program saves it."""

import copy
import hashlib
import io
import math
import os
import re
import shutil
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any

from moedc._model.options import is_number, spelling
from moedc.tables._names import protect
from moedc.tables._records import is_comment
from moedc.variables import Option

SHAPE = (1_048_576, 16_384)
SPARE_ROWS = 1000  # Below the table, in which the lists drop down too.
WIDTHS = (12, 40)
_PROPERTIES, _NO_DIGEST = "docProps/core.xml", "moedc-digest"
# What XML cannot hold, a workbook spells as in _x0007_.
_NOT_IN_XML = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(
    file: IO[bytes],
    names: Sequence[str],
    rows: Iterable[Sequence[Option]],
    n_rows: int,
    lists: Mapping[int, Sequence[Option]],
    decimals: Mapping[int, int],
) -> None:
    """Write rows of numbers, texts and None, with drop-down `lists` and `decimals` by column."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    if n_rows >= SHAPE[0] or len(names) > SHAPE[1]:
        raise ValueError(f"{n_rows:,} rows of {len(names):,} do not fit a workbook; use .csv")
    book = Workbook(write_only=True)
    book.properties.identifier = _NO_DIGEST
    sheet = book.create_sheet("moedc")
    sheet.freeze_panes = "A2"
    # A typed 1-2 stays text. A setting off its step shows in full, as a CSV file would save it.
    formats = {j: "@" for j, listed in lists.items() if not all(map(is_number, listed))}
    formats |= {j: f"0.{'0' * n:#<14}" for j, n in decimals.items() if n}
    for j, name in enumerate(names):
        column = sheet.column_dimensions[get_column_letter(j + 1)]
        longest = max(len(spelling(text)) for text in (name, *lists.get(j, ())))
        column.width = min(max(longest + 3, WIDTHS[0]), WIDTHS[1])
        if j in formats:
            column.number_format = formats[j]
    _add_lists(book, sheet, lists, min(n_rows + 1 + SPARE_ROWS, SHAPE[0]))

    header = [_cell(sheet, protect(name)) for name in names]
    bold, centred = Font("Calibri", 11, bold=True), Alignment("center")
    for cell in header:
        cell.font, cell.alignment = bold, centred
    sheet.append(header)
    for row in rows:
        sheet.append(
            [v if v is None else _cell(sheet, v, formats.get(j)) for j, v in enumerate(row)]
        )
    book.save(draft := io.BytesIO())
    _sign(draft, file)


def is_edited_workbook(path: str | os.PathLike[str]) -> bool:
    """Tell whether a file is a workbook that was last saved by something else than moedc."""
    if not os.fspath(path).lower().endswith(".xlsx"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return _digest(archive) not in archive.open(_PROPERTIES).read(2**16)
    except Exception:  # It is encrypted or damaged, and the readers raise all kinds.
        return True


def _cell(sheet: Any, value: Option, number_format: str | None = None) -> Any:
    from openpyxl.cell import WriteOnlyCell

    # Left to itself, openpyxl rounds a float to 16 digits, and 17 may be needed.
    text = spelling(value)
    numeric = is_number(value) and math.isfinite(float(text))
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda c: f"_x{ord(c[0]):04X}_", text))
    cell.data_type = "n" if numeric else "s"
    if is_comment(text):  # The reader then knows that it is none.
        cell.quotePrefix = True
    if number_format is not None:
        cell.number_format = number_format
    return cell


def _add_lists(book: Any, sheet: Any, lists: Mapping[int, Sequence[Option]], last: int) -> None:
    """Keep the lists on a hidden sheet: one written in place can hold no comma, and few options."""
    from openpyxl.utils import get_column_letter as letter
    from openpyxl.worksheet.datavalidation import DataValidation

    if not lists:
        return
    hidden = book.create_sheet("choices")
    hidden.sheet_state = "hidden"
    users: dict[tuple[str, ...], list[int]] = {}
    for j, listed in lists.items():
        users.setdefault(tuple(map(repr, listed)), []).append(j)
    first = 1
    for columns in users.values():
        listed = lists[columns[0]]
        for option in listed:
            hidden.append([_cell(hidden, option, None if is_number(option) else "@")])
        rule = DataValidation(
            "list",
            f"choices!$A${first}:$A${first + len(listed) - 1}",
            allow_blank=True,
            showErrorMessage=True,
            errorStyle="warning",
            error="This is not in the list.",
            sqref=" ".join(f"{letter(j + 1)}2:{letter(j + 1)}{last}" for j in columns),
        )
        sheet.data_validations.append(rule)
        first += len(listed)


def _digest(archive: zipfile.ZipFile) -> bytes:
    parts = sorted((m.filename, m.CRC) for m in archive.infolist() if m.filename != _PROPERTIES)
    return hashlib.sha256(repr(parts).encode()).hexdigest().encode()


def _sign(draft: IO[bytes], file: IO[bytes]) -> None:
    """Copy a workbook with the digest of its parts among its properties."""
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(file, "w") as target:
        for member in source.infolist():
            if member.filename == _PROPERTIES:
                signed = source.read(member).replace(_NO_DIGEST.encode(), _digest(source))
                target.writestr(copy.copy(member), signed)
            else:
                with source.open(member) as old, target.open(copy.copy(member), "w") as new:
                    shutil.copyfileobj(old, new)
