"""Read the columns that hold a choice by its name."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from moedc._model.options import find_option, spelling
from moedc._util.text import fold
from moedc.tables._conversions import converted_from
from moedc.tables._names import unprotect
from moedc.tables._numbers import parse_number
from moedc.tables._records import Record, is_comment, split_text
from moedc.variables import Option

UNKNOWN = "?"  # Before a cell that is no option, so that it is not taken for an index.


def option_in(options: Sequence[Option], cell: str, decimal: str | None = None) -> int:
    """Return the place of the option that a cell holds, however it was typed or saved."""
    text, spellings = unprotect(cell), [spelling(option).strip() for option in options]
    for exact in (text.strip(), cell.removeprefix("'").strip()):
        if exact in spellings:
            return spellings.index(exact)
    found = []
    if (number := parse_number(text, decimal)) and number.doubtful:  # 1,000 may be 1 or 1000.
        if decimal:
            text = repr(number.value)
        elif number.mark == ",":
            found = converted_from(options, text)
    if not found:
        try:
            return find_option(options, text)
        except ValueError:
            if not (found := converted_from(options, text)):
                raise
    if len(found) > 1:
        first, second = (spellings[k] for k in found[:2])
        raise ValueError(
            f"{cell!r:.60} could be {first} or {second}; type it again with an apostrophe before it"
        )
    return found[0]


def uncommented(
    records: Callable[[], Iterator[Record]], options: Sequence[Option], delimiter: str | None
) -> Iterator[Record]:
    """Yield the records, with a first cell such as ``#8`` marked as text if it is an option."""
    spellings = {fold(spelling(option)) for option in options}
    for line, cells in records():
        if cells and is_comment(cells[0]):
            marked = [f"'{cells[0].lstrip()}", *cells[1:]]
            if delimiter is not None and len(cells) == 1:
                with contextlib.suppress(ValueError):  # A true comment may hold a lone quote.
                    marked = next(split_text(marked[0], delimiter, ""))[1]
            cells = marked if fold(marked[0][1:]) in spellings else cells
        yield line, cells


def with_indices(
    records: Callable[[], Iterator[Record]],
    header: Record,
    options: dict[int, Sequence[Option]],
    formulas: Mapping[tuple[int, int], str],
    decimal: str | None,
) -> Iterator[Record]:
    """Yield the records with each option below the header replaced by its index.

    `formulas` are a workbook's by line and column, since ``=A`` is easily saved as one.
    """

    @functools.lru_cache(100_000)
    def index(column: int, cell: str, formula: str | None = None) -> str:
        for text in filter(None, (formula, cell)):
            try:
                return str(option_in(options[column], text, decimal))
            except ValueError:
                continue
        return cell and UNKNOWN + cell

    for line, cells in records():
        is_remark = len(cells) == 1 and (len(header[1]) > 1 or cells[0].lstrip()[:1] == "#")
        if line > header[0] and cells != header[1] and not is_remark:
            cells = [
                index(k, cell.strip(), formulas.get((line, k))) if k in options else cell
                for k, cell in enumerate(cells)
            ]
        yield line, cells


def place_or_nan(options: Sequence[Option], cell: str) -> float:
    """Do as `option_in`, but give NaN for a cell that holds no option."""
    try:
        return option_in(options, cell)
    except ValueError:
        return math.nan
