"""A choice is read back however it was typed, and whatever a spreadsheet made of it."""

import openpyxl
import pytest

from moedc.tables import read_table, write_table

OPTIONS = [
    *("cast iron", "1-2", "3-4", "4-3", "=A", "007", "1.0", "3:1", "50:50", "10%", "$5", "(7)"),
    *("Sep-2", "#8", "x - y", "it's", 1.25, 2.125, 1000, 2, 2000, 0.1234567890123456, False),
]


def read(path, **form):
    table = read_table(path, ["c", "y"], options={"c": OPTIONS}, **form)
    return [OPTIONS[int(k)] for k in table.numbers(table.find(["c"])).values[:, 0]]


def typed(tmp_path, cell, **form):
    (tmp_path / "t.csv").write_text(f"c;y\ncast iron;1\n{cell};2\n", "utf-8")
    return read(tmp_path / "t.csv", **form)[1:]


@pytest.mark.parametrize(
    ("cells", "option"),
    [
        ([" Cast  IRON ", "cast\xa0iron", "castiron", "cast iron.", "'cast iron"], "cast iron"),
        (["1-2", "'1-2", "1 - 2", "1–2", "2-Jan", "01. Feb", "01/02/26", "2026-01-02"], "1-2"),
        (["=A", "=a", "'=A", "#NAME?"], "=A"),
        (["007", "7", '"=""007"""'], "007"),
        (["1", "1.0", "1,00"], "1.0"),
        (["03:01", "3:01:00 AM"], "3:1"),
        (["50:50:00"], "50:50"),
        (["10.00%", "10,0 %"], "10%"),
        (["$5.00"], "$5"),
        (["-7"], "(7)"),
        (["02-Sep", "09/02/26", "09/01/02"], "Sep-2"),
        (["#8"], "#8"),
        (["x – y", "X-Y"], "x - y"),
        (["it’s"], "it's"),
        (["1,25", "1.250", "1.25E+00"], 1.25),
        (["2,125"], 2.125),
        (["1 000", "1,000.00", "1E3"], 1000),
        (["0.123456789"], 0.1234567890123456),
        (["FALSE", "FALSCH", "0", "no"], False),
    ],
    ids=str,
)
def test_every_spelling_is_its_option(tmp_path, cells, option):
    assert [typed(tmp_path, cell) for cell in cells] == [[option]] * len(cells)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("3-Apr", "could be 3-4 or 4-3"),
        ("2,000", "could be 2 or 2000"),
        ("2-1", "must be one of"),
        ("1.3", "must be one of"),
        ("10", "must be one of"),
        ("=B", "must be one of"),
        ("cast iorn", "Did you mean 'cast iron'"),
    ],
)
def test_a_doubtful_cell_is_refused(tmp_path, cell, message):
    with pytest.raises(ValueError, match=f"line 3, c: .*{message}"):
        typed(tmp_path, cell)


def test_a_decimal_mark_that_is_given_settles_an_option(tmp_path):
    assert [typed(tmp_path, "2,000", decimal=mark) for mark in ("comma", "point")] == [[2], [2000]]


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_what_is_written_is_read_back(tmp_path, name):
    rows = [[k, k] for k in range(len(OPTIONS))]
    write_table(tmp_path / name, ["c", "y"], rows, options={0: OPTIONS})
    assert read(tmp_path / name) == OPTIONS


def test_a_choice_that_a_script_saved_as_a_formula(tmp_path):
    book = openpyxl.Workbook()
    for row in (["c", "y"], ["=A", 1], ["1-2", 2]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx") == ["=A", "1-2"]
