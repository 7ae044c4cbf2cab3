"""Read one result from a program's outputs, by a regular expression, a JSON key or a column."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from moedc._external.numbers import as_json, in_usual_spelling, read_number, whole_number
from moedc._external.outputs import STREAMS, ProgramOutputs
from moedc._external.row_filter import RowFilter
from moedc._external.settings import read_inner_path
from moedc._util.checks import check_choice, check_flag, suggestion
from moedc._util.keywords import as_keys
from moedc._util.text import decode
from moedc.tables._names import match_names
from moedc.tables._reading import Form, parse_table
from moedc.tables._table import Cells

SUMMARIES: dict[str, Callable[[list[float]], float]] = {
    "min": min,
    "max": max,
    "sum": sum,
    "mean": lambda values: sum(values) / len(values),
}
TAKES = ("last", "first", *SUMMARIES)
_NEXT_WORD = re.compile(r"[^\S\n]*+(?:[=:]++[^\S\n]*+)?(\S*)")
_ROW_OF_VECTORS = re.compile(r"^[ \t]*[-+.\d][^\s(]*[ \t]+[^(\n]*\(+ ?[-+.\d]", re.MULTILINE)


class Found(NamedTuple):
    """A value as the program gave it, and its place: an offset in a text, a line, or an index."""

    value: Any
    place: int


class Reading(NamedTuple):
    """A result, and where it came from. With a `fault`, it is NaN or the text that was there."""

    value: float | str
    source: str
    fault: str | None = None


class Reader:
    """Where one result is. A subclass finds the values, and this class takes one of them."""

    keys: tuple[str, ...] = ("encoding", "decimal")

    def __init__(self, entry: Mapping[str, Any]) -> None:
        self.entry = dict(entry)
        if "file" in entry and "stream" in entry:
            raise ValueError("give either file or stream")
        self.file = read_inner_path(entry["file"]) if "file" in entry else None
        self.stream = STREAMS[check_choice("stream", entry.get("stream", "stdout"), STREAMS)]
        self.take = check_choice("take", entry.get("take", "last"), TAKES)
        form = {key: entry[key] for key in self.keys if key in entry}
        for key, value in form.items():
            if key == "all_rows":
                check_flag(key, value)
            elif key != "header" and not isinstance(value, str):
                raise ValueError(f"{key} must be text in quotes, got {value!r:.60}")
        self.form = Form(**form).checked()
        if self.form.encoding is not None:
            decode(b"\0" * 4, "", self.form.encoding)  # Refuses an unknown name.

    def read(self, outputs: ProgramOutputs) -> Reading:
        """Return the result. A bad value is never passed over for an earlier one."""
        try:
            source = self.source_in(outputs)
            found = self.find(outputs, source)
            chosen = {"last": found[-1:], "first": found[:1]}.get(self.take, found)
            values = []
            for each in chosen:
                given = None
                try:
                    values.append(read_number(given := self._given(each), self.form.decimal))
                except ValueError as error:
                    place = self.describe(outputs, source, each)
                    text = given if isinstance(given, str) else math.nan
                    return Reading(text or math.nan, place, f"{place}: {error}")
        except ValueError as error:
            return Reading(math.nan, "", str(error).rstrip("."))
        value = SUMMARIES.get(self.take, min)(values)
        where = source
        if value in values and (self.take not in ("sum", "mean") or len(values) == 1):
            where = self.describe(outputs, source, chosen[values.index(value)])
        return Reading(value, where + f" (the {self.take} of {len(found):,})" * (len(found) > 1))

    def source_in(self, outputs: ProgramOutputs) -> str:
        """Return the name of the stream or the file."""
        return self.stream if self.file is None else outputs.find(self.file)

    def find(self, outputs: ProgramOutputs, source: str) -> list[Found]:
        """Return one value or more, in their order."""
        raise NotImplementedError

    def describe(self, outputs: ProgramOutputs, source: str, found: Found) -> str:
        """Say where a value is."""
        raise NotImplementedError

    def _given(self, found: Found) -> Any:
        return found.value


class RegexReader(Reader):
    """The value is the expression's group, or without one the word that follows the match."""

    def __init__(self, entry: Mapping[str, Any]) -> None:
        super().__init__(entry)
        given = entry["regex"]
        text = given.pattern if isinstance(given, re.Pattern) else given
        if not isinstance(text, str) or not text:
            raise ValueError(f"expected a regular expression, got {given!r:.60}")
        if "\b" in text:
            raise ValueError("put an expression with backslashes in 'single quotes'")
        try:
            self.pattern = re.compile(text, re.MULTILINE | getattr(given, "flags", 0))
        except (re.error, OverflowError, RecursionError) as error:
            raise ValueError(f"'{text:.80}' is not a regular expression: {error}") from None
        self._words = re.findall(r"[^\0-\x7f]+", text)

    def matches(self, outputs: ProgramOutputs, source: str) -> Iterator[re.Match[str]]:
        """Yield the matches."""
        return self.pattern.finditer(outputs.text(source, self.form.encoding, self._words))

    def find(self, outputs: ProgramOutputs, source: str) -> list[Found]:
        """Return the matches. Only those that are taken are read."""
        found = [Found(match, self._span(match)[0]) for match in self.matches(outputs, source)]
        if not found:
            raise ValueError(f"nothing in {source} matches '{self.pattern.pattern}'")
        return found

    def describe(self, outputs: ProgramOutputs, source: str, found: Found) -> str:
        """Quote the line."""
        text = outputs.text(source, self.form.encoding, self._words)
        start = max(text.rfind("\n", 0, found.place) + 1, found.place - 80)
        line = " ".join(text[start : found.place + 80].partition("\n")[0].split())
        number = text.count("\n", 0, found.place) + 1
        return f"{source}, line {number}, {line!r}"

    def _span(self, match: re.Match[str]) -> tuple[int, int]:
        if self.pattern.groups:
            return match.span(1) if match[1] else (match.start(),) * 2
        word = _NEXT_WORD.match(match.string, match.end())
        assert word is not None
        return word.start(1), word.start(1) + len(re.sub(r"(?<=\d)[.,;)\]]{1,3}$", "", word[1]))

    def _given(self, found: Found) -> Any:
        return whole_number(found.value, *self._span(found.value), self.form.decimal)


class JsonReader(Reader):
    """The value is under a key, or a path of them, in a document or in each of several."""

    def __init__(self, entry: Mapping[str, Any]) -> None:
        super().__init__(entry)
        self.path = entry["json"]
        if not isinstance(self.path, str) or not self.path.strip():
            raise ValueError(f'expected a key such as "loads.peak[0]", got {self.path!r:.60}')

    def find(self, outputs: ProgramOutputs, source: str) -> list[Found]:
        """Return the values; a list gives all of its own."""
        values: list[Any] = []
        fault = f"{source} holds no JSON"
        text = outputs.text(source, self.form.encoding, [self.path])
        try:
            documents = list(_documents(text, source))
        except ValueError:
            documents = []
        for document in documents or _documents(as_json(text), source):
            try:
                values += _under(document, self.path)
                fault = f"{source} has an empty list for {self.path!r}"
            except LookupError as error:
                fault = f"{source} has no {error.args[0]}"
        if not values:
            raise ValueError(fault)
        return [Found(value, k) for k, value in enumerate(values)]

    def describe(self, outputs: ProgramOutputs, source: str, found: Found) -> str:
        """Name the key."""
        return f"{source}, key {self.path}"


class ColumnReader(Reader):
    """The values are a column of a table, by its name or its number from 1."""

    keys = Form._fields

    def __init__(self, entry: Mapping[str, Any]) -> None:
        super().__init__(entry)
        self.column = column = entry["column"]
        if not (
            (isinstance(column, str) and column.strip()) or (type(column) is int and column > 0)
        ):
            raise ValueError(f"expected a column's name, or its number from 1, got {column!r:.60}")
        self.where = RowFilter(entry["where"]) if "where" in entry else None

    def find(self, outputs: ProgramOutputs, source: str) -> list[Found]:
        """Return the numbers. A summary passes over empty cells, but the first or last may not."""
        data = outputs.data(source)
        try:
            try:
                cells = self._cells(data, source, in_usual_spelling)
            except ValueError:
                if not _ROW_OF_VECTORS.search(data[-100_000:].decode("latin-1")):
                    raise
                cells = self._cells(data, source, _without_brackets)
        except ValueError as error:
            raise ValueError(as_keys(str(error))) from None
        rows = zip(
            cells.values[:, 0].tolist(), cells.empty[:, 0], cells.lines.tolist(), strict=True
        )
        found = [Found("" if empty else value, line) for value, empty, line in rows]
        if not found:
            raise ValueError(f"{source} has no rows")
        return [each for each in found if each.value != "" or self.take not in SUMMARIES] or found

    def _cells(self, data: bytes, source: str, tidy: Callable[[str], str]) -> Cells:
        names = [self.column] if isinstance(self.column, str) else []
        others = [name for name in self.where.names if not name.isdecimal()] if self.where else []
        table = parse_table(data, source, names + others, self.form, tidy=tidy)
        k = table.find(names)[0] if names else self.column - 1
        if k is None:
            raise table.missing(self.column)
        if k >= table.width:
            raise ValueError(f"{source} has no column {self.column}, but only {table.width}")
        cells = table.numbers([k], strict=self.take in SUMMARIES)
        if self.where is None or not len(cells.lines):
            return cells
        rows = self.where.rows(table)
        return Cells(cells.values[rows], cells.empty[rows], cells.lines[rows])

    def describe(self, outputs: ProgramOutputs, source: str, found: Found) -> str:
        """Name the cell."""
        return f"{source}, line {found.place}, column {self.column}"


KINDS: dict[str, type[Reader]] = {"regex": RegexReader, "json": JsonReader, "column": ColumnReader}


def reader_for(given: Any) -> Reader:
    """Return the reader that an entry describes; a text alone is a regular expression."""
    entry = given if isinstance(given, Mapping) else {"regex": given}
    kinds = [key for key in KINDS if key in entry]
    known = [*(kinds[:1] or KINDS), "file", "stream", "take", *KINDS[(*kinds, "column")[0]].keys]
    known += ["where"] * (kinds[:1] in ([], ["column"]))
    for key in entry:
        if key not in (*known, *kinds):
            raise ValueError(
                f"unknown key {key!r}.{suggestion(key, known)} The keys here are {', '.join(known)}"
            )
    if len(kinds) != 1:
        raise ValueError("needs exactly one of regex, json and column")
    return KINDS[kinds[0]](entry)


def _without_brackets(text: str) -> str:
    """Give each component of a vector, as OpenFOAM prints one, a column of its own."""
    return re.sub(r"[()\t]", " ", in_usual_spelling(text))


def _documents(text: str, source: str) -> Iterator[Any]:
    """Yield the text as JSON, or else each object that begins a line of a log."""
    decoder = json.JSONDecoder(parse_int=float, strict=False)  # Floats never overflow.
    opening, end = re.compile(r'\A\s*(?=[{\[])|^(?=\{\s*")', re.MULTILINE), 0
    while start := opening.search(text, end):
        try:
            document, end = decoder.raw_decode(text, start.end())
            yield document
        except RecursionError:
            raise ValueError(f"{source}: brackets are nested too deeply") from None
        except json.JSONDecodeError as error:
            if re.compile(r'\[?\s*\{\s*"').match(text, start.end()):  # Not "[INFO]", but cut short.
                raise ValueError(f"{source}, line {error.lineno}: not JSON ({error.msg})") from None
            end = start.end() + 1


def _under(node: Any, path: str) -> list[Any]:
    """Follow a path such as ``a.b[-1].c``. A key may itself hold dots, and meets a list's items."""
    path = path.removeprefix(".")
    if isinstance(node, list):
        index = re.match(r"\[(-?\d{1,9})\]|(\d{1,9})(?=[.\[]|$)", path)
        if index is None:
            return [value for item in node for value in _under(item, path)]
        if not -len(node) <= (k := int(index[1] or index[2])) < len(node):
            raise LookupError(f"item {k} in a list of {len(node)}")
        return _under(node[k], path[index.end() :])
    if not path:
        return [node]
    keys: Sequence[str] = list(node) if isinstance(node, dict) else []
    ends = [match.start() for match in re.finditer(r"[.\[]|$", path)]
    for end in reversed(ends):
        if len(found := match_names([path[:end]], keys)[0]) == 1:
            return _under(node[keys[found[0]]], path[end:])
    wanted = path[: ends[0]] or path
    raise LookupError(f"key {wanted!r}.{suggestion(wanted, keys[:1000])}")
