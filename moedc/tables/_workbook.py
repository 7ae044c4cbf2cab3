"""Rows of cells from an ``.xlsx`` workbook, as the text that a CSV file would hold."""

import contextlib
import datetime
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from moedc._util.text import misread_page, undo_misreading
from moedc.tables._numbers import UNCALCULATED, as_percentage, unmistakable
from moedc.tables._records import Record, is_comment

MAX_UNPACKED_BYTES = 10**9
MAX_SHEET_ROWS, MAX_SHEET_COLUMNS = 1_048_576, 16_384
MAX_CELLS = 250_000_000
ROWS_AT_A_TIME = 100
ZIP_MARK = b"PK\x03\x04"
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_")  # A control character, or an underscore.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\][]*\]')  # Of a number format.
_AGGREGATE = re.compile(r"[\w.]+\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)|SUBTOTAL\(\d+,\w*\[.*")


class Sheet:
    """One worksheet. A formula gives the value that was saved with it.

    Attributes
    ----------
    aggregates : set of int
        The rows read so far whose numbers are all formulas such as ``=SUM(B2:B9)`` in column B.
    formulas : dict
        By line and column, those read so far that have no value or an error for one.
    """

    def __init__(self, worksheet: Any, source: str, awaits_calculation: bool) -> None:
        self.aggregates: set[int] = set()
        self.formulas: dict[tuple[int, int], str] = {}
        self._worksheet, self._source = worksheet, source
        self._awaits_calculation = awaits_calculation
        self._zeros: list[tuple[list[str], int]] = []  # The row and column of such a formula.
        self._calculated: set[int] = set()  # Columns in which a formula has another value.
        self._shared_aggregates: set[str] = set()
        self._page: str | None = None
        self._is_percentage = functools.cache(self._has_percent_format)

    def read(self) -> list[Record]:
        """Return all the rows.

        A program that cannot calculate stores 0 with each formula, and marks the workbook. Since
        it may also be given the values, a zero among other results in its column is believed.
        """
        records = list(self.records())
        for cells, column in self._zeros:
            if column not in self._calculated:
                cells[column] = UNCALCULATED
        return records

    def records(self) -> Iterator[Record]:
        """Yield the rows that hold anything, each up to its last filled cell."""
        rows, n_cells = self._rows(), 0
        while True:
            with _reading(self._source):
                batch = list(itertools.islice(rows, ROWS_AT_A_TIME))
            if not batch:
                return
            if (n_cells := n_cells + sum(len(cells) for _, cells in batch)) > MAX_CELLS:
                raise ValueError(f"{self._source} holds over the limit of {MAX_CELLS:,} values")
            yield from batch

    def _rows(self) -> Iterator[Record]:
        # openpyxl's public rows give a formula or its value but never both, and are padded to
        # their last formatted cell, which may be in column XFD.
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        class Parser(WorkSheetParser):
            def parse_cell(self, element: Any) -> Any:
                cell = super().parse_cell(element)
                cell["formula"] = element.find(FORMULA_TAG)
                cell["is_text"] = element.get("t") == "str"
                return cell

        sheet, book = self._worksheet, self._worksheet.parent
        with sheet._get_source() as xml:
            parser = Parser(xml, sheet._shared_strings, True, book.epoch, book._date_formats)
            previous = 0
            for line, row in parser.parse():
                if not previous < line <= MAX_SHEET_ROWS:
                    raise ValueError(f"row {line} cannot follow row {previous}")
                previous = line
                filled = [c for c in row if c["value"] is not None or c["formula"] is not None]
                if cells := self._as_row(line, filled):
                    yield line, cells

    def _as_row(self, line: int, filled: list[dict[str, Any]]) -> list[str]:
        texts = {cell["column"] - 1: text for cell in filled if (text := self._as_text(cell))}
        if (width := max(texts, default=-1) + 1) > MAX_SHEET_COLUMNS:
            raise ValueError(f"row {line} has more columns than a worksheet can hold")
        cells = [""] * width
        for column, text in texts.items():
            cells[column] = text
        formulas = [cell for cell in filled if cell["formula"] is not None]
        for cell in formulas:
            if cell["formula"].text and (cell["data_type"] == "e" or not cell["value"]):
                self.formulas[line, cell["column"] - 1] = f"={cell['formula'].text}"
        if self._awaits_calculation:
            for cell in formulas:
                if cell["value"] == 0 and cell["data_type"] == "n":
                    self._zeros.append((cells, cell["column"] - 1))
                elif cell["value"] is not None:
                    self._calculated.add(cell["column"] - 1)
        if (n_aggregates := sum(map(self._is_aggregate, formulas))) and n_aggregates == sum(
            cell["data_type"] != "s" for cell in filled
        ):
            self.aggregates.add(line)
        return cells

    def _as_text(self, cell: dict[str, Any]) -> str:
        value = cell["value"]
        if value is None:
            return "" if cell["is_text"] and not self._awaits_calculation else UNCALCULATED
        if isinstance(value, str):
            if "_x" in value:
                value = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
            if (
                cell["column"] == 1
                and is_comment(value)
                and self._is_marked_as_text(cell["style_id"])
            ):
                value = f"'{value}"
            if value.isascii():
                return value
            self._page = self._page or misread_page(value)
            text = undo_misreading(value, self._page) if self._page else value
            return text.replace("\ufeff", "")
        if cell["data_type"] == "n" and cell["style_id"] and self._is_percentage(cell["style_id"]):
            return as_percentage(value)
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            return value.date().isoformat()  # A workbook stores a date as its midnight.
        return unmistakable(value) if isinstance(value, float) else str(value)

    def _has_percent_format(self, style: int) -> bool:
        """Tell whether a style shows a hundred times the value, unlike ``0.0"%"``."""
        from openpyxl.cell.read_only import ReadOnlyCell

        try:
            code = ReadOnlyCell(self._worksheet, 1, 1, None, "n", style).number_format
        except IndexError:  # Some programs write no styles.
            return False
        return "%" in _LITERALS.sub("", code or "")

    def _is_marked_as_text(self, style: int) -> bool:
        """Tell whether a cell was typed with an apostrophe before it."""
        styles = self._worksheet.parent._cell_styles
        return 0 <= (style or 0) < len(styles) and bool(styles[style or 0].quotePrefix)

    def _is_aggregate(self, cell: dict[str, Any]) -> bool:
        from openpyxl.utils import get_column_letter

        formula, group = cell["formula"].text, cell["formula"].get("si")
        if not formula:  # Filled in from another cell.
            return group in self._shared_aggregates
        match = _AGGREGATE.fullmatch(formula)
        found = match is not None and match[1] in (None, get_column_letter(cell["column"]))
        if found and group is not None:
            self._shared_aggregates.add(group)
        return found


def open_sheets(data: bytes, source: str) -> dict[str, Sheet]:
    """Return the visible worksheets by name."""
    from openpyxl.reader.excel import ExcelReader

    with _reading(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"{source} unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB"
        )
    with _reading(source):
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        reader.read()
        awaits = _awaits_calculation(reader.archive.read(reader.parser.workbook_part_name))
        visible = [sheet for sheet in reader.wb.worksheets if sheet.sheet_state == "visible"]
        return {sheet.title: Sheet(sheet, source, awaits) for sheet in visible}


def _awaits_calculation(workbook: bytes) -> bool:
    """Read the marks as stored, since openpyxl takes an absent ``fullCalcOnLoad`` for true."""
    element = ElementTree.fromstring(workbook).find("{*}calcPr")
    marks = {} if element is None else element.attrib
    return (
        marks.get("fullCalcOnLoad") in ("1", "true")
        or marks.get("calcCompleted") in ("0", "false")
        or (marks.get("calcMode") == "manual" and marks.get("calcOnSave") in ("0", "false"))
    )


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
