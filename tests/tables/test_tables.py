import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from table_forms import FORMS, workbook

from moedc.tables import _reading, _workbook, read_table, write_table

AWKWARD = ["=A1+1", "-x", "@a", "+1", "$x_1$", "1", "2.5", "nan", "#3", "% yield", "'q", "'=b"]
AWKWARD += ["a,b", "a;b", 'say "x"', "mass (kg)", "mass", "E", "e", "σ", "n/a", "total", "sep=;"]
names = st.sampled_from(AWKWARD) | st.text(
    st.characters(categories=["L", "N", "P", "S"]) | st.sampled_from(" ,;'\"|=#"),
    min_size=1,
    max_size=6,
).map(str.strip).filter(bool)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@pytest.fixture
def opened(tmp_path):
    def open_content(content, *expected, **form):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, expected, **form)

    return open_content


@st.composite
def tables(draw, header=names, **kinds):
    header = draw(st.lists(header, min_size=1, max_size=5, unique=True))
    elements = st.floats(**kinds) | st.sampled_from([0.0, 1.0, 1.234, -12.125, 1000.0, 1e16])
    return header, draw(
        arrays.arrays(float, (draw(st.integers(1, 6)), len(header)), elements=elements)
    )


def assert_same_bits(found, expected):
    assert list(map(repr, found.ravel().tolist())) == list(map(repr, expected.ravel().tolist()))
    assert found.shape == expected.shape


@pytest.mark.parametrize(("suffix", "n_examples"), [(".csv", 120), (".xlsx", 15)])
def test_what_is_written_reads_back(folder, suffix, n_examples):
    @settings(max_examples=n_examples, derandomize=True, deadline=None, database=None)
    @given(tables())
    def check(table):
        header, values = table
        write_table(folder / f"round{suffix}", header, values)
        read = read_table(folder / f"round{suffix}")
        assert read.names == tuple(header)
        assert read.find(header) == list(range(len(header)))
        assert_same_bits(read.numbers().values, values)

    check()


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    arrays.arrays(
        float,
        st.tuples(st.integers(1, 5), st.integers(2, 4)),
        elements=st.floats(allow_nan=False, allow_infinity=False),
    ),
    st.sampled_from([name for name in FORMS if "workbook" not in name]),
)
def test_every_form_gives_the_same_bits_or_asks_for_the_decimal_mark(folder, values, form):
    header = ["coût", "b", "c", "d"][: values.shape[1]]
    rows = [header, *([repr(v) for v in row] for row in values.tolist())]
    (folder / "form.csv").write_bytes(FORMS[form](rows))
    table = read_table(folder / "form.csv", header)
    try:
        assert_same_bits(table.numbers(range(len(header))).values, values)
    except ValueError as error:
        assert "`decimal=" in str(error)


def test_formulas_stay_text(tmp_path):
    write_table(stream := io.StringIO(), ["=1+1", "@x", "a,b", "f"], [[1, 0.5, -0.0]])
    assert stream.getvalue() == "'=1+1,'@x,\"a,b\",f\n1,0.5,-0,\n"
    write_table(tmp_path / "t.xlsx", ["=1+1"], [[0.1]])
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [cell.data_type for cell in cells] == ["s", "n"]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("a;b\n1,234;2,500\n", [[1.234, 2.5]]),
        ("a,b\n1.234,2.500\n", [[1.234, 2.5]]),
        ("a;b\n1.234;2.5\n", [[1.234, 2.5]]),
        ("a;b\n1.234,5;2.500\n", [[1234.5, 2500]]),
        ('a,b\n"1,234.5","2,500"\n', [[1234.5, 2500]]),
        ("a;b\n1\xa0234,5;1'000.25\n", [[1234.5, 1000.25]]),
        ("a;b\n0.5123;12,5\n0.25;1,234\n", [[0.5123, 12.5], [0.25, 1.234]]),
        ("a b\n−1.5 1.0D+03\n１２ .5\n", [[-1.5, 1000], [12, 0.5]]),
        ("1,5 200,5\n2,5 300,5\n", [[1.5, 200.5], [2.5, 300.5]]),
        ("1,5\n2,7\n", [[1, 5], [2, 7]]),
        ("1\t\t2.5\n30000000\t4\n5\t\t6\n7\t8\n", [[1, 2.5], [3e7, 4], [5, 6], [7, 8]]),
        ("a,b\n1,2\na,b\n3,4\n", [[1, 2], [3, 4]]),
        ("Run 3 of the study\n1 2\n3 4\n", [[1, 2], [3, 4]]),
        ("| a | b |\n|---|---|\n| 1 | 2 |\n", [[1, 2]]),
        ("name,a,b\nrun 1 2 3 4 5 6 7,1,2\nx,3,4\n", [[1, 2], [3, 4]]),
        ("a\n1.5\n2.5\n", [[1.5], [2.5]]),
    ],
)
def test_spellings(opened, content, values):
    table = opened(content)
    assert table.numbers(table.numeric_columns()).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message", "form", "values"),
    [
        ("a;b\n1.234;2\n", "line 2, a: .*`decimal=", {"decimal": "comma"}, [[1234, 2]]),
        ("a;b\n1.234;2\n", "1.234 or 1234", {"decimal": "point"}, [[1.234, 2]]),
        ('a,b\n0.5,"1,234"\n', "line 2, b: .*`decimal=", {"decimal": ","}, [[0.5, 1.234]]),
        ("a;b\n0.51;1,234\n", "line 2, b: .*`decimal=", {"decimal": "."}, [[0.51, 1234]]),
        ("a;b\n1,5;1\n1.234;2\n", "line 3, a", {"decimal": "comma"}, [[1.5, 1], [1234, 2]]),
        ("0,1\n0.5,0.25\n", "line 1: .*`header=0`", {"header": 0}, [[0, 1], [0.5, 0.25]]),
        ("0,1\n0.5,0.25\n", "`header=1`", {"header": 1}, [[0.5, 0.25]]),
        ("a\n1,05\n2,5\n", "line 2: .*`delimiter=", {"delimiter": ";"}, [[1.05], [2.5]]),
        ("a,b\n1,5,2\n", "line 2: 3 cells, but the header has 2", {"header": 0}, [[1, 5, 2]]),
    ],
)
def test_an_ambiguity_names_the_keyword_that_settles_it(opened, content, message, form, values):
    with pytest.raises(ValueError, match=f"t.csv.*{message}"):
        opened(content).numbers()
    assert opened(content, **form).numbers().values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n1,2 kg\n3,4 kg\n", "line 2, b: '2 kg' is not a number"),
        ("a,b\nabout 1,2\n3,4\n5,6\n", "line 2, a: 'about 1'"),
        ("about 1,2\n3,4\n5,6\n", "line 1, column 1: 'about 1'"),
        ("n,a,b\nx,about 1,2\ny,3,4\n", "line 2, a: 'about 1'"),
        ("n,a\nx,about 1\ny,3\n", "line 2, a: 'about 1'"),
        ("x,about 1,2\ny,3,4\nz,5,6\n", "line 1, column 2: 'about 1'"),
        ("a,b\n1 kg,2 m\n3,4\n5,6\n", "line 2, a: '1 kg'"),
        ("1 kg,2 m\n3,4\n5,6\n", "line 1, column 1: '1 kg'"),
        ("a,b\n1,2\n#DIV/0!,4\n", "line 3, a: '#DIV/0!'.*'failed'"),
        ("a,b\n1,1_000\n", "'1_000' is not a number"),
        ("a,b\n1,10²\n", "is not a number"),
        ("a,b\n1,12%\n", "is not a number"),
        ('a,b\n1,"2\n3,4\n', "line 2: a quotation mark"),
        ('a,b,c\n1,2,"\n3,4,"\n', "line 2: a quotation mark"),
        ("a,b\n1,2\n" + "3,4\n" * 2000 + "1,5,2,5\n", "line 2003: 4 cells"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0 old", "save it as .xlsx"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        ("a,b\n1,2".encode("utf-16")[:-1], "line 2: not valid utf-16"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_malformed_table_is_refused_with_its_place(opened, content, message):
    with pytest.raises(ValueError, match=f"t.csv.*{message}"):
        table = opened(content)
        table.numbers(table.numeric_columns(), strict=True)


def test_a_short_row_between_spaces_is_not_shifted(opened):
    with pytest.raises(ValueError, match="line 3: 2 cells"):
        opened("a b c\n1 2 3\n4 6\n7 8 9\n").numbers([0, 1])


def test_empty_and_failed_cells_differ(opened):
    cells = opened("a,b\n\n1,\n2,FAILED\n3\n4,-inf\n").numbers([1])
    assert cells.empty.ravel().tolist() == [True, False, True, False]
    assert repr(cells.values.ravel().tolist()) == "[nan, nan, nan, -inf]"
    assert cells.lines.tolist() == [3, 4, 5, 6]


def test_a_row_of_totals_is_not_a_point(opened):
    with pytest.warns(UserWarning, match="line 4: left out the row 'Total'"):
        assert len(opened("a,b,name\n1,2,x\n3,4,y\n4,6,Total\n").numbers([0, 1]).values) == 2


@pytest.mark.parametrize(
    ("name", "page"), [("масса", "cp1251"), ("hőfok", "cp1250"), ("質量", "cp932")]
)
def test_expected_names_choose_the_code_page(opened, name, page):
    assert opened(f"{name},b\n1,2\n".encode(page), name).names == (name, "b")


def test_a_guessed_code_page_is_not_silent(opened):
    with pytest.warns(UserWarning, match="cp1252.*`encoding=`"):
        assert opened("coût,b\n1,2\n".encode("cp1252")).names == ("coût", "b")


def test_names_match_loosely_but_never_twice(opened):
    table = opened("e,E,Cost (EUR), total  MASS,x,X \n1,2,3,4,5,6\n")
    assert table.find(["E", "e", "cost", "Total mass", "y"]) == [1, 0, 2, 3, None]
    with pytest.raises(ValueError, match="columns 1 and 2 could both be 'a'"):
        opened("a,a\n1,2\n").find(["a"])


def test_sheets(opened):
    book = openpyxl.load_workbook(io.BytesIO(workbook([["a", "b"], ["1", "2"]])))
    for row in (["a", "c"], [3, 1.234]):
        (book["Later"] if "Later" in book else book.create_sheet("Later")).append(row)
    book.save(file := io.BytesIO())
    with pytest.raises(ValueError, match="'Sheet', 'Later'; give `sheet=`"):
        opened(file.getvalue())
    assert opened(file.getvalue(), "c").numbers().values.tolist() == [[3, 1.234]]
    chosen = opened(file.getvalue(), sheet="later", decimal="comma")
    assert chosen.numbers().values.tolist() == [[3, 1.234]]


def test_limits(opened, tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="limit of 100,000 columns"):
        opened("1," * 100_001)
    monkeypatch.setattr(_workbook, "MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", b" " * (10**6 + 1))
    with pytest.raises(ValueError, match="unpacks to over the limit"):
        opened(file.getvalue())
    monkeypatch.setattr(_reading, "MAX_FILE_BYTES", 10**6)
    with pytest.raises(ValueError, match="larger than the limit of 1 MB"):
        opened("1,2\n" * 250_001)


def test_memory_grows_with_the_file_and_not_with_an_object_for_each_cell(tmp_path):
    values = np.random.default_rng(1).random((30_000, 2))
    peaks, sizes = [], []
    for n in (15_000, 30_000):
        write_table(path := tmp_path / f"{n}.csv", ["f1", "f2"], values[:n])
        tracemalloc.start()
        found = read_table(path).numbers().values
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        sizes.append(path.stat().st_size)
        assert np.array_equal(found, values[:n])
    assert peaks[1] - peaks[0] < 4 * (sizes[1] - sizes[0])
