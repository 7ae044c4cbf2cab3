"""Column names: keep them text in a spreadsheet, and recognise them when they come back."""

import csv
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from moedc._util.text import fold

# What a spreadsheet would compute or convert, or the reader take for a comment or a number.
_NEEDS_MARK = re.compile(
    r"'*\s*(?:[-+−=@#%\d.,]|//|sep=|(?:nan?|n/a|inf|infinity|fail|failed|true|false)\s*$)",
    re.IGNORECASE,
)
# A sum of money, an accountant's negative number, or a day of a month.
_CONVERTED = re.compile(
    r"\s*(?:[$€£¥(] ?[-.,]?\d.*|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:r?uary|ch|il|e|y|ust|t|t?ember|ober)?[-/. ]*\d[-\d/., ]*)",
    re.IGNORECASE,
)


def protect(name: str) -> str:
    """Put an apostrophe, the spreadsheets' mark for text, before a name that needs one."""
    return f"'{name}" if _NEEDS_MARK.match(name) else name


def protect_option(text: str) -> str:
    """Do the same for a choice's text, which may well be true or false, or look like a date."""
    if _CONVERTED.fullmatch(text):
        return f"'{text}"
    return text if text in ("True", "False") else protect(text)


def unprotect(cell: str) -> str:
    """Undo `protect`."""
    return cell[1:] if cell.startswith("'") and _NEEDS_MARK.match(cell) else cell


def match_names(wanted: Sequence[str], header: Sequence[str]) -> list[list[int]]:
    """Return the columns that each wanted name may be.

    An exact spelling wins, then one that differs in case or spacing, then one with a unit after
    it. So ``E`` and ``e`` can be two columns, and ``Cost (EUR)`` can stand for ``cost``.
    """
    found: list[list[int]] = [[] for _ in wanted]
    free = {k for k, cell in enumerate(header) if cell.strip()}
    for spell in (str.strip, fold, _without_unit):
        columns = defaultdict(list)
        for k in sorted(free):
            columns[spell(header[k])].append(k)
        spell_wanted = fold if spell is _without_unit else spell
        keys = {j: spell_wanted(name) for j, name in enumerate(wanted) if not found[j]}
        uses = Counter(keys.values())
        for j, key in keys.items():
            if uses[key] == 1:
                found[j] = columns[key]
                free.difference_update(found[j])
    return found


def _without_unit(cell: str) -> str:
    """Also drop what R makes of a byte-order mark."""
    return re.sub(r"^(?:ï\.\.|x\.u\.feff\.|<u\+feff>)| ?[(\[][^(\[]*[)\]]$", "", fold(cell))


def split_names(given: Sequence[str], names: Iterable[str] = ()) -> list[str]:
    """Split lists such as ``cost,"mass, dry"``. The `names` need no quotes, also before ``=``."""
    with_commas = sorted((name for name in names if "," in name), key=len, reverse=True)
    if with_commas:
        any_name = "|".join(map(re.escape, with_commas))
        whole = rf"(?:^|(?<=,))\s*((?:{any_name})\s*(?:=[^,]*)?)(?=,|$)"
        given = [re.sub(whole, _quoted, text, flags=re.IGNORECASE) for text in given]
    rows = csv.reader(given, skipinitialspace=True)
    return [item.strip() for item in itertools.chain.from_iterable(rows) if item.strip()]


def _quoted(match: re.Match[str]) -> str:
    return '"{}"'.format(match[1].replace('"', '""'))
