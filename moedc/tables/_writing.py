"""Write tables whose numbers read back to the same bits."""

import codecs
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from moedc._model.options import is_number, spelling
from moedc._model.unmeasured import WORD, is_unmeasured
from moedc._util.atomic import replacing
from moedc._util.checks import as_floats
from moedc._util.typing import ArrayLike, Flags, Floats
from moedc.tables._names import protect, protect_option
from moedc.variables import Option

Options = Mapping[int, Sequence[Option]]
CELLS_AT_A_TIME = 100_000


def format_header(names: Sequence[str]) -> str:
    """Return the header line of a CSV file.

    Parameters
    ----------
    names : sequence of str
        One that a spreadsheet would take for a formula or a number gets an apostrophe before
        it, which `read_table` removes.

    Returns
    -------
    str
        The line, with its line end.

    Examples
    --------
    >>> from moedc.tables import format_header
    >>> print(format_header(["width", "=cost"]), end="")
    width,'=cost
    """
    return ",".join(_quote(protect(name)) for name in names) + "\n"


def format_rows(
    rows: ArrayLike, options: Options | None = None, *, empty: ArrayLike | None = None
) -> str:
    """Return lines of a CSV file, with the shortest numbers that read back exactly.

    Parameters
    ----------
    rows : array_like of shape (n_rows, n_columns)
        The numbers.
    options, empty : optional
        As in `write_table`.

    Returns
    -------
    str
        The lines, with their line ends.

    Examples
    --------
    >>> from moedc.tables import format_rows
    >>> print(format_rows([[0.1, 1], [2.5, 0]], options={1: ["steel", "tin"]}), end="")
    0.1,tin
    2.5,steel
    """
    values = as_floats("rows", rows)
    gaps = np.asarray(False if empty is None else empty, bool)
    if options or gaps.any():
        cells = _csv_cells(values, options or {})
        cells = np.where(gaps, "", np.array(cells, object)).tolist() if gaps.any() else cells
        return "".join(",".join(row) + "\n" for row in cells)
    lines = "".join([",".join(map(str, row)) + "\n" for row in _with_words(values)])
    return lines.replace(".0,", ",").replace(".0\n", "\n")


def write_table(
    target: str | os.PathLike[str] | IO[str],
    names: Sequence[str],
    rows: ArrayLike,
    *,
    empty: ArrayLike | None = None,
    texts: Sequence[Any] = (),
    options: Options | None = None,
    lists: Options | None = None,
    decimals: Mapping[int, int] | None = None,
) -> None:
    """Write a header and rows of numbers.

    Parameters
    ----------
    target : path or text stream
        A path is replaced whole or not at all. One that ends in ``.xlsx`` gets a workbook,
        and any other target CSV.
    names : sequence of str
        The header.
    rows : array_like of shape (n_rows, n_columns)
        The numbers. Names beyond the last column get empty cells, to be filled in.
    empty : array_like of bool, of the shape of `rows`, optional
        Which cells to leave empty.
    texts : sequence of sequences of str, optional
        Columns of text, to follow the numbers.
    options : dict of int to sequence, optional
        For a column whose numbers are indices, the options to write in their place. A workbook
        has them in a drop-down list.
    lists : dict of int to sequence, optional
        For any columns of a workbook, what to offer in such a list instead.
    decimals : dict of int to int, optional
        For columns of a workbook, how many decimals to show at least.

    Notes
    -----
    In CSV, a name or an option that a spreadsheet would take for a formula, a number or a date,
    such as ``=cost``, ``2`` or ``Sep-2``, gets an apostrophe before it, which `read_table` removes.
    A file whose names are not ASCII starts with a byte-order mark, for Excel. In a workbook, the
    cells of options are formatted as text, so a typed ``1-2`` stays as it is.

    Examples
    --------
    >>> import sys
    >>> from moedc.tables import write_table
    >>> write_table(sys.stdout, ["width", "cost"], [[0.5, 12.25], [0.75, 14.5]])
    width,cost
    0.5,12.25
    0.75,14.5
    """
    values = as_floats("rows", rows)
    if values.shape == (0,):
        values = values.reshape(0, len(names))
    if values.ndim != 2 or values.shape[1] + len(texts) > len(names):
        raise ValueError(
            f"rows must have shape (n_rows, {len(names) - len(texts)}), got {values.shape}"
        )
    if any(len(column) != len(values) for column in texts):
        raise ValueError(f"each column of texts must have {len(values)} cells, as rows has")
    blank = np.broadcast_to(np.asarray(False if empty is None else empty, bool), values.shape)
    options = options or {}
    if not isinstance(target, str | os.PathLike):
        target.writelines(_csv_pieces(names, values, blank, texts, options))
        return
    with replacing(target) as file:
        if Path(target).suffix.lower() == ".xlsx":
            from moedc.tables._workbook_writing import write_workbook

            cells = _workbook_rows(values, blank, texts, options)
            write_workbook(
                file, names, cells, len(values), {**options, **(lists or {})}, decimals or {}
            )
            return
        if not all(
            "".join(map(str, each)).isascii() for each in (names, *texts, *options.values())
        ):
            file.write(codecs.BOM_UTF8)  # Without the mark, Excel assumes a legacy code page.
        pieces = _csv_pieces(names, values, blank, texts, options)
        file.writelines(piece.encode(errors="backslashreplace") for piece in pieces)


def _with_words(values: Floats) -> Any:
    """Return numbers as lists, with a word for each that is unmeasured."""
    gaps = is_unmeasured(values)
    return (np.where(gaps, WORD, values.astype(object)) if gaps.any() else values).tolist()


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[\s,;|"]', cell) else cell


def text_cell(text: str) -> str:
    """Keep a spreadsheet from running a text as a formula."""
    return _quote(f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text)


def option_cell(option: Option) -> str:
    """Spell a choice so that a spreadsheet keeps it as it is."""
    return spelling(option) if is_number(option) else _quote(protect_option(str(option)))


def _csv_cells(values: Floats, options: Options) -> list[list[str]]:
    rows = [line.split(",") for line in format_rows(values).splitlines()]
    for j, listed in options.items():
        cells = [option_cell(option) for option in listed]
        for row, index in zip(rows, values[:, j].tolist(), strict=True):
            row[j] = cells[int(index)] if index == index else ""
    return rows


def _csv_pieces(
    names: Sequence[str], values: Floats, blank: Flags, texts: Sequence[Any], options: Options
) -> Iterator[str]:
    yield format_header(names)
    line_end = "," * (len(names) - values.shape[1] - len(texts)) + "\n"
    step = CELLS_AT_A_TIME // (len(names) + 1) + 1
    for start in range(0, len(values), step):
        part, gaps = values[start : start + step], blank[start : start + step]
        lines = format_rows(part, options, empty=gaps).split("\n")[:-1]
        words = [map(text_cell, column[start : start + step]) for column in texts]
        yield "".join(",".join(row) + line_end for row in zip(lines, *words, strict=True))


def _workbook_rows(
    values: Floats, blank: Flags, texts: Sequence[Any], options: Options
) -> Iterator[list[Option]]:
    for i, row in enumerate(values):
        pairs = zip(_with_words(row), blank[i].tolist(), strict=True)
        cells = [None if gap else value for value, gap in pairs]
        for j, listed in options.items():
            if np.isnan(row[j]):
                cells[j] = None
            else:
                cells[j] = option if is_number(option := listed[int(row[j])]) else str(option)
        yield cells + [str(column[i]) or None for column in texts]
