"""Problem files. One that is accepted must give a batch whose columns can be found again.

Nothing is evaluated, so the program that an input names is never started.
"""

import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from moedc._campaign.campaign import Campaign
from moedc._campaign.entries import locate
from moedc._external.problem_file import read_problem_file
from targets import refusals

BEAM = """\
[variables]
width = [0.1, 2.0]
bolts = { bounds = [2, 12], integer = true }
damping = { bounds = [1e-6, 1e-1], log = true }
[objectives]
cost = "min"
"tip stiffness" = "max"
[constraints]
stress = "<= 250"
frequency = [40, 60]
"coût" = "== 1"
"""
KINDS = """\
require = ["heat + 10 * sum(baffles) <= 100"]
[variables]
heat = { bounds = [20, 90], step = 5 }
solvent = { choices = ["water", "=A", 3, true] }
pipe = { ordered = [12.7, 19.1] }
baffles = { binary = 3 }
route = { permutation = 4 }
[objectives]
yield = "max"
[constraints]
yield = ">= 60"
"""
FORMULAS = """\
require = ["cost <= 9"]
[variables]
heater = { choices = ["none", "bath"] }
heat = { bounds = [20, 80], when = 'heater != "none"', otherwise = 25, scatter = 1 }
fan = { choices = ["a", "b"], size = 2, when = "heat > 50 and not cost > 8" }
[derived]
cost = "heat / 10"
off = "abs(ph - 7) + cost"
[objectives]
off = "min"
heat = "max"
[simulator]
command = [["true"], ["echo", "{cost:.2f}"]]
env = { HEAT = "{heat}" }
results = { ph = { column = "ph", where = "t == 5" } }
"""
SIMULATOR = """\
[simulator]
command = ["./beam", "{width:8.3f}", "{{bolts}}", "{workdir}/out", 3]
timeout = 60
give_up_after = 3
"""
SOLVER = """\
ok_status = [0, 1]
markers = ["<", ">"]
fail_if = ["diverged", { regex = "error", stream = "stderr" }]
[simulator.results]
cost = 'cost = (\\S+)'
"tip stiffness" = { file = "out.json", json = "tip.k[0]" }
stress = { file = "t.csv", column = 2, take = "max", decimal = "comma", header = 1 }
frequency = { regex = "f =", encoding = "cp1252" }
"coût" = { column = "c", all_rows = true }
"""
WORDS = [
    *"[]{}=\"'.,#\n\\",
    *("[variables]\n", "[objectives]\n", "[constraints]\n", "[simulator]\n", "[[", '"""'),
    *("bounds", "integer", "log", "command", "timeout", "true", "id", "workdir", "≤", "“"),
    *("require", "choices", "ordered", "binary", "permutation", "step", "size"),
    *("templates", "stdin", "results", "regex", "json", "column", "file", "take", "keep_in"),
    *("[derived]\n", "when", "otherwise", "scatter", "env", "where", "heat", "cost", "`"),
    *("inf", "nan", "1e308", "1e999", "5e-324", "9" * 20, "0x", "1979-05-27", "\\u0000", "```"),
]
LONG_VALUES = ("9" * 400, "9" * 5000, "0x" + "f" * 4000, "[" * 2000, "{a=" * 2000)


def seeds() -> Iterator[bytes]:
    """Yield a file with every key, in several encodings, and with very long values."""
    yield from (BEAM.encode(encoding) for encoding in ("utf-8", "utf-16", "cp1252"))
    yield (BEAM + SIMULATOR).encode()
    yield (BEAM + SIMULATOR + SOLVER).encode()
    yield from (KINDS.encode(), FORMULAS.encode())
    yield b'[variables.x]\nbounds = [0, 1]\n[objectives]\nf = "min"\n'
    for value in LONG_VALUES:
        for old in ("2.0", '"min"', "true", '"<= 250"', '"./beam"', "= 60", "= 3"):
            yield (BEAM + SIMULATOR).replace(old, "= " * (old[0] == "=") + value).encode()


def check(data: bytes, folder: Path) -> None:
    """Read the file as ``run`` does, and begin a campaign as ``ask`` does."""
    path, batch, campaign = folder / "beam.toml", folder / "batch.csv", None
    path.write_bytes(data)
    if not re.search(rb"copy|templates|keep", data.replace(b"\0", b"")):  # They name other files.
        with refusals():
            read_problem_file(path, simulate=True)
    with refusals():
        problem = read_problem_file(path, simulate=False)
        campaign = Campaign.start(problem, "nsga2:pop_size=4", None, seed=1)
    if campaign is not None:
        rows = campaign.ask()
        low, high = problem.bounds.T
        X = problem._space.filled(rows[:, 1 : 1 + problem.n_var])
        assert ((low <= X) & (high >= X)).all()
        campaign.write(text := io.StringIO(), rows)
        batch.write_text(text.getvalue(), "utf-8")
        table = campaign.open(str(batch), {})
        assert locate(table, problem) == list(range(len(campaign.columns)))
        assert np.array_equal(table.numbers(range(rows.shape[1])).values, rows, equal_nan=True)
