"""Input decks. All but the placeholders must come back byte for byte."""

from collections.abc import Iterator
from pathlib import Path

from moedc._external.inputs import InputFiles
from moedc._external.placeholders import BRACES, Placeholders
from moedc._external.shells import scripts_among
from targets import refusals

EXAMPLES = {"x": [-0.1, 1e300], "n": [7], "é": ["a b", None], "v": [[1, 2]], "v[0]": [1]}
DECK = "#!/bin/sh\r\nR1 {x:8} {x:.3D} {n:03d} '{é}' {v[0]} ${x} {{x}} {2*r} <x:10> µ\r\n"
WORDS = [*"{}<>:$[]'\".\n", "{x", "{n", "{é}", "{v[", ":8.3f", ":999", "D}", "\ufeff", "#!sh"]
WORDS += [*"`()#\\", "<<EOF", "\nEOF\n", "sh -c ", "eval ", ". ./deck"]


def seeds() -> Iterator[bytes]:
    """Yield a deck with each kind of placeholder, in several encodings."""
    yield from (DECK.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252"))


def check(data: bytes, folder: Path) -> None:
    """Check the deck as a run does first, after which it must take any of those values."""
    (folder / "deck").write_bytes(data)
    (work := folder / "work").mkdir(exist_ok=True)
    inputs = InputFiles([(None, "deck")], [], folder, work, EXAMPLES)
    for_shell = bool(scripts_among({"deck": inputs.templates["deck"].text}, (), ["sh"], None, []))
    for markers in (BRACES, ("<", ">")):
        placeholders = Placeholders(EXAMPLES, markers, fixed=True)
        inputs.write(work, placeholders, {}, ())
        assert (work / "deck").read_bytes() == data
        names = None
        with refusals():
            names = inputs.templates["deck"].check(placeholders, EXAMPLES, for_shell)
        if names is not None:
            fields = {name: values[-1] for name, values in EXAMPLES.items()}
            inputs.write(work, placeholders, fields, ["deck"] * for_shell)
