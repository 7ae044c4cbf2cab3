"""Column names: keep them text in a spreadsheet, and recognise them when they come back."""

import re

# What a spreadsheet would compute or convert, or the reader take for a comment or a number.
_NEEDS_MARK = re.compile(
    r"'*\s*(?:[-+−=@#%\d.,]|//|sep=|(?:nan?|n/a|inf|infinity|fail|failed|true|false)\s*$)",
    re.IGNORECASE,
)


def protect(name: str) -> str:
    """Put an apostrophe, the spreadsheets' mark for text, before a name that needs one."""
    return f"'{name}" if _NEEDS_MARK.match(name) else name


def unprotect(cell: str) -> str:
    """Undo `protect`."""
    return cell[1:] if cell.startswith("'") and _NEEDS_MARK.match(cell) else cell
