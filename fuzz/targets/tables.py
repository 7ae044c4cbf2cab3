"""Text tables, read as ``score``, ``--x0`` and ``tell`` read them."""

import contextlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import moedc
from moedc._campaign.entries import read_entries
from moedc.files import read_front, read_starts
from moedc.tables import read_table
from targets import ROOT, refusals

sys.path.append(str(ROOT / "tests"))
from table_forms import FORMS

ROWS = [
    ["id", "x", "coût", "mass", "foam"],
    ["0", "0.5", "1.5", "9", "2"],
    ["1", "1", "5", "8", ""],
]
PROBLEM = moedc.Problem(
    None, [(0, 1)], var_names=["x"], obj_names=["coût", "mass"], n_ineq=1, constraint_names=["foam"]
)
WORDS = [
    *',;|\t"\n\r#%= ',
    *ROWS[0],
    *("f1", "f2", "g1", "run", "number", "values", "values_0", "Total", "Min", "Std Dev", "25%"),
    *("sep=;\n", "ï»¿", "\ufeff", "nan", "-inf", "failed", "#N/A", "1e308", "1,234", "(kg)"),
]


def seeds() -> Iterator[bytes]:
    """Yield one table in each of the tests' forms, and some with more than data."""
    yield from (form(ROWS) for name, form in FORMS.items() if "workbook" not in name)
    yield b"Run,cost,mass\nA,1,9\nB,5,8\nC,9,1\nMin,1,1\nStd Dev,4,4.36\n"
    yield b",number,values,values,params,state\n,,0,1,x,\n0,0,1,9,0.5,COMPLETE\n1,1,5,8,1,FAIL\n"
    yield b"1 9\n5 8\n\n2 7\n6 3\n#\n1 1\n"
    yield b"run,f1,f2,g1\n1,1,9%,0\n1,5,8%,0\n2,3,3%,1\nmean,3,6.7%,0.33\n"


def check(data: bytes, folder: Path) -> None:
    """Read the file in one of the ways, chosen by its length."""
    path = folder / "table.csv"
    path.write_bytes(data)
    with contextlib.redirect_stderr(io.StringIO()), refusals():
        if len(data) % 3 == 0:
            assert np.isfinite(read_front(path).F).all()
        elif len(data) % 3 == 1:
            moedc.Optimizer(PROBLEM, "nsga2", seed=1, **read_starts(path, PROBLEM))
        else:
            read_entries(read_table(path, ROWS[0]), PROBLEM)
