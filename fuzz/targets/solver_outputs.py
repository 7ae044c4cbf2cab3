"""What a solver prints. Each reader must give a number, or say why there is none."""

import math
from collections.abc import Iterator
from pathlib import Path

from moedc._external.outputs import ProgramOutputs
from moedc._external.readers import reader_for

READERS = [
    reader_for(entry)
    for entry in (
        "cost",
        r"cost\D*?([\d.]+)",
        {"regex": r"cost =(.{10})?", "take": "max", "decimal": "comma"},
        {"json": "cost"},
        {"json": "a.b[-1].cost", "take": "min"},
        {"column": "cost"},
        {"column": 2, "take": "max"},
    )
]
OUTPUTS = (
    "\x1b[1mcost = 1.0D+03\r\ncost = -1.5-100,\ncost: ********\ncost = 12,5 µm\n",
    '[INFO] start\n{"cost": 1}\n{"cost": "2.5", "a": {"b": [{"cost": [1e999, null]}]}}\n',
    '[{"cost": NaN}, {"a.b": [{"cost": 3}]}]',
    "step;cost\n1;2,5\n2;\n3;1.5E+00\n",
    '{"cost": -nan, "a": {"b": [{"cost": 1.5D+03}]}}\ncost,−0.35 cost-1.2E+02 cost 1.#INF\n',
    "# Time forces\n1 ((4.5 2 1) (0.5 0.2500-104 0.1))\n",
    " Mach = 0.0 Re = 1.0 e 6\n xtrf = 1.0 (top)\n alpha cost\n ----- ----\n 2.0 0.4\n",
)
WORDS = [*'{}[]",:;=.-*\n', "cost", '"cost"', '"a"', '"b"', "D+03", "nan", "inf", "\x1b[0m", "%"]
WORDS += ["(", ")", "−", "-104", "1.#IND", "nan(0x1)", ",000"]


def seeds() -> Iterator[bytes]:
    """Yield a log, JSON and a table."""
    for name in ("utf-8", "utf-16", "cp1252"):
        yield from (text.encode(name, "replace") for text in OUTPUTS)
    yield b'{"a":' * 3000


def check(data: bytes, folder: Path) -> None:
    """Read the output by every reader."""
    outputs = ProgramOutputs(folder, data, b"")
    for reader in READERS:
        value, _, fault = reader.read(outputs)
        if fault is None:
            assert isinstance(value, float) and not math.isnan(value)
        else:
            assert "standard output" in fault, fault
