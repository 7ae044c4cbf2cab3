"""Read a text file however it was saved, and the lists and names in it."""

import codecs
import contextlib
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258)),
    *("cp874", "cp932", "gbk", "cp949", "cp950"),
)
# How the byte-order mark of UTF-8 looks to a program that assumes one of these code pages.
_MISREAD_MARKS = {
    codecs.BOM_UTF8.decode(page): page
    for page in ("cp1250", "cp1251", "cp1252", "cp1257", "mac_roman", "cp437", "cp850")
}
SAMPLE_BYTES = 65_536
PIECE_BYTES = 2**16


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """Return the content of a file or a pipe, refusing more than `limit` bytes."""
    pieces: list[bytes] = []
    with open(path, "rb") as file:
        stated = os.fstat(file.fileno()).st_size
        size = 0
        while max(stated, size) <= limit:
            pieces.append(file.read(stated - size + 1 if size < stated else PIECE_BYTES))
            if not pieces[-1]:
                return b"".join(pieces[:-1])
            size += len(pieces[-1])
    raise ValueError(f"{path} is larger than the limit of {limit // 10**6:,} MB")


def decode(
    data: bytes,
    source: str,
    encoding: str | None = None,
    words: Iterable[str] = (),
    *,
    is_log: bool = False,
) -> tuple[str, str | None]:
    """Return the text with plain line ends, and the code page if it had to be guessed.

    `words` are names that the text probably holds; a code page that shows them is no guess.
    A program's log may hold any control characters, such as those of a progress bar.
    """
    guessed = None
    encoding = encoding or _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(f"{source}, line {line}: not valid {encoding}") from None
        encoding = _showing(words, data[:SAMPLE_BYTES])
        if encoding is None:
            encoding = guessed = _guess_code_page(data, error.start)
        text = data.decode(encoding, "replace")
    # A header above numbers may hold control characters, from names such as "$\alpha$".
    head = re.sub(r"\A.*\n(?=[-\d.]+,)", "", text[:4096])
    if not is_log and len(re.findall(r"[\x01-\x08\x0e-\x19]", head)) > 4:
        raise ValueError(f"{source} is not a text file")
    for _ in range(2):  # The same program may have saved it twice.
        if page := misread_page(text[:SAMPLE_BYTES]):
            text = undo_misreading(text, page)
    if "\r" in text:
        text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    # Marks turn up inside files that were joined; NUL pads exports, and Ctrl-Z ends DOS files.
    return text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a"), guessed


def exact_encoding(data: bytes, words: Iterable[str] = ()) -> str:
    """Return an encoding under which the text is written back to the very same bytes."""
    marked = (f"{name}-{'le' if mark[0] == 0xFF else 'be'}" for mark, name in MARKS)
    known = [name for name, (mark, _) in zip(marked, MARKS, strict=True) if data.startswith(mark)]

    def candidates() -> Iterator[str | None]:
        yield from (*known, _unicode_encoding(data), "utf-8")
        yield _showing(words, data[:SAMPLE_BYTES])
        yield _guess_code_page(data, 0)

    for encoding in filter(None, candidates()):
        with contextlib.suppress(UnicodeError):
            if data.decode(encoding).encode(encoding) == data:
                return encoding
    return "latin-1"


def misread_page(text: str) -> str | None:
    """Return the code page in which UTF-8 was read, if the text shows that by a mark like ï»¿."""
    marks = _MISREAD_MARKS | {"Ã¯Â»Â¿": "cp1252"}
    return None if text.isascii() else next((marks[m] for m in marks if m in text), None)


def undo_misreading(text: str, page: str) -> str:
    """Restore UTF-8 that was read in a code page, leaving alone what was typed in afterwards."""

    def restore(match: re.Match[str]) -> str:
        try:
            # Latin-1 differs from cp1252 only in giving the bytes from 128 to 159 no letters.
            codes = (c.encode("latin-1" if c < "\xa0" else page) for c in match[0])
            return b"".join(codes).decode()
        except UnicodeError:
            return match[0]

    return re.sub(r"[^\0-\x7f\ufeff]+", restore, text)


def fold(name: str) -> str:
    """Drop from a name what people and programs change without meaning to: case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\u200b", "").casefold().split())


def composed(text: str) -> str:
    """Return a text with each accented letter as one character, as macOS may not write it."""
    return unicodedata.normalize("NFC", text)


def split_outside_brackets(text: str, separators: str = ",") -> list[str]:
    """Split a list whose items may hold lists of their own, such as ``F=(0.3, 0.9),CR=1``."""
    items, start, depth = [], 0, 0
    for match in re.finditer(rf"[(\[]|[)\]]|[{separators}](?!\s*[(\[])", text):
        depth = max(depth + (match[0] in "([") - (match[0] in ")]"), 0)
        if match[0] in separators and not depth:
            items.append(text[start : match.start()])
            start = match.end()
    return [*items, text[start:]]


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _showing(words: Iterable[str], sample: bytes) -> str | None:
    """Return the encoding under which most of the words appear, if any do."""
    wanted = [fold(word) for word in words if not word.isascii()][:100]
    if not wanted:
        return None
    found = {}
    for encoding in ("utf-8", *CODE_PAGES, "mac_roman", "cp850"):
        text = fold(sample.decode(encoding, "replace"))
        found[encoding] = sum(word in text for word in wanted)
    best = max(found, key=found.__getitem__)
    return best if found[best] else None


def _guess_code_page(data: bytes, first_bad: int) -> str:
    from charset_normalizer import from_bytes

    start = max(0, first_bad - SAMPLE_BYTES // 2)
    lines = [line for line in data[start : start + SAMPLE_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(lines)
    as_utf8 = sample.decode("utf-8", "replace")
    n_bad = as_utf8.count("\ufffd")
    if sum(not c.isascii() for c in as_utf8) > 3 * n_bad or data.startswith(codecs.BOM_UTF8):
        return "utf-8"  # With a few stray bytes.
    # Lone accented letters are too little for statistics, and most likely Western.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return CODE_PAGES[0]
    best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return CODE_PAGES[0] if best is None else best.encoding
