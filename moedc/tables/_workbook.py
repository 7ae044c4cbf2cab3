"""Rows of cells from an ``.xlsx`` workbook."""

import contextlib
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from moedc.tables._numbers import unmistakable
from moedc.tables._records import Record

MAX_UNPACKED_BYTES = 10**9
MAX_SHEET_ROWS = 1_048_576
ROWS_AT_A_TIME = 1000
ZIP_MARK = b"PK\x03\x04"
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def open_sheets(data: bytes, source: str) -> dict[str, Any]:
    """Return the visible worksheets by name."""
    from openpyxl import load_workbook

    with _reading(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"{source} unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB"
        )
    with _reading(source):
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return {sheet.title: sheet for sheet in book.worksheets if sheet.sheet_state == "visible"}


def split_sheet(sheet: Any, source: str) -> Iterator[Record]:
    """Yield the cells of each row as text; a formula gives the value that was saved with it."""
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table.
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    while True:
        with _reading(source):
            batch = list(itertools.islice(rows, ROWS_AT_A_TIME))
        if not batch:
            return
        if batch[-1][0] > MAX_SHEET_ROWS:
            raise ValueError(f"{source} has more rows than a worksheet can hold")
        for number, row in batch:
            cells = [_as_text(value) for value in row]
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return unmistakable(value)
    return "" if value is None else str(value)


@contextlib.contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not needed.
            yield
    except Exception as error:  # A damaged file raises all kinds, from zip and XML libraries.
        raise ValueError(
            f"{source} is not a readable .xlsx workbook ({error}); save it as .xlsx or .csv"
        ) from error
