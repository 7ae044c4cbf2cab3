import base64
import csv
import re
from html.parser import HTMLParser

import numpy as np
import pytest

import moedc
from moedc.cli import main
from moedc.cli.bench import split
from moedc.studies import Study, load_study, paper_study, reproduce
from moedc.studies._report.formats import Best, ReportTable, as_markdown, column_groups
from moedc.studies._report.latex import as_latex
from moedc.studies.papers._protocol import read_paper


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


def test_bench_end_to_end(tmp_path, capsys):
    arguments = ["bench", "--algorithms", "nsga2:pop_size=20,crossover_eta=5,mode:pop_size=20,F=0"]
    arguments += ["--problems", "zdt1", "dtlz2", "--n-var", "6", "--runs", "5", "--workers", "1"]
    assert main([*arguments, "--max-evals", "1000", "--out", str(tmp_path)]) == 0
    result = load_study(tmp_path)
    assert result.algorithms == ("nsga2:pop_size=20,crossover_eta=5", "mode:pop_size=20,F=0")
    assert result.compare("igd").outcomes[0] == result.compare("hv").outcomes[0] == 1

    rows = read_csv(tmp_path / "runs.csv")
    assert [float(row["igd_plus"]) for row in rows] == result.scores("igd+").ravel().tolist()
    assert {row["n_evals"] for row in rows} == {"1000"}
    sample = result.scores("igd")[0, 1]
    cell = f"{sample.mean():.3e} ({sample.std(ddof=1):.1e}) -"
    assert cell in capsys.readouterr().out
    assert cell in (tmp_path / "tables.md").read_text()
    page = Page(tmp_path / "report.html")
    assert cell in page.texts
    assert rows[-1]["seed"] in "".join(page.texts)
    assert f"numpy {np.__version__}" in "".join(page.texts)
    assert all(link.startswith(("#", "data:image/svg")) for link in page.links)
    assert sum(link.startswith("data:") for link in page.links) == 1 + 2 * 4


def test_names_stay_text_in_every_file(tmp_path):
    name, label = '=cmd|"<script>$x^$', "[bold]_é & 100%,\\x"
    problem = moedc.Problem(lambda x: (x[0], -x[0]), [(0, 1)], name=name, obj_names=["$a$", "<b>"])
    algorithms = {label: "nsga2:pop_size=4", "other": "mode:pop_size=4"}
    result = Study(algorithms, [problem], runs=1, max_evals=8, indicators="hv", title=name).run(
        tmp_path, workers=1
    )
    page = Page(result.write())
    assert "script" not in page.tags
    assert {name, label} <= set(page.texts)
    pictures = [base64.b64decode(link.split(",")[1]) for link in page.links if "," in link]
    assert any(b">$a$</text>" in picture for picture in pictures)
    row = read_csv(tmp_path / "runs.csv")[0]
    assert (row["problem"], row["algorithm"]) == (f"'{name}", label)
    assert name in str(result)
    assert label in str(result)
    assert "too few" in str(result).replace("\n", " ")


def test_latex_and_markdown_escapes():
    table = ReportTable("t", ["[a]", "b_c & 5%"], [["\\input{x}$^~|<#\n--", Best("1e-3")]])
    assert "{[}a{]} & b\\_c \\& 5\\% \\\\\n" in as_latex([table])
    assert (
        r"\textbackslash{}input\{x\}\$\textasciicircum{}\textasciitilde{}\textbar{}\textless{}\# "
        r"{-}{-} & \textbf{1e-3} \\"
    ) in as_latex([table])
    assert r"| \\input{x}\$^\~\|\<\# -- | **1e-3** |" in as_markdown([table])


def test_a_wide_table_is_split_and_repeats_its_first_column():
    assert column_groups([10, 30, 30, 30, 200], 80) == [[0, 1, 2], [0, 3], [0, 4]]


def test_lists_split_around_settings():
    assert split(["ep-mode:F=(0.1,0.9),CR=0.2,nsga2,", "mode:F=1"]) == [
        "ep-mode:F=(0.1,0.9),CR=0.2",
        "nsga2",
        "mode:F=1",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bench --algorithms idmae --problems zdt1", "Did you mean 'idmea'"),
        ("bench --algorithms idmea --problems zdt1 --runs 0", "runs must be"),
        ("bench --algorithms idmea --problems zdt1 --workers 0", "workers must be"),
        ("bench --algorithms idmea --problems ,", "problems is empty"),
        ("reproduce epmod", "Did you mean 'ep-mode'"),
        ("reproduce idmea --problems bt1", "the idmea paper has no bt1"),
    ],
)
def test_a_mistake_is_one_line(arguments, message, capsys):
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("name", "n_problems", "n_cells"),
    [("moead-mode", 14, 112), ("idmea", 18, 378), ("ep-mode", 34, 198)],
)
def test_every_published_cell_belongs_to_the_study(name, n_problems, n_cells):
    paper = read_paper(name, 30, None, 0)
    study = paper.study
    assert (len(study.problems), len(paper.published)) == (n_problems, n_cells)
    assert {key[0] for key in paper.published} == set(study.indicators)
    assert {key[2] for key in paper.published} == set(study.algorithms)
    assert not any(getattr(item, "normalize", False) for item in study.algorithms.values())


def test_protocols():
    sizes = [(c.pop_size, len(c.reference)) for c in paper_study("idmea", problems="dtlz").problems]
    assert sizes == [(300, 300)] * 3
    (bt9,) = paper_study("moead-mode", problems=["bt9"]).problems
    assert (bt9.pop_size, len(bt9.reference)) == (91, 9870)


def test_reproduce_sets_published_cells_beside_ours(tmp_path, capsys):
    arguments = [
        "reproduce",
        "moead-mode",
        "--runs",
        "1",
        "--problems",
        "zdt6",
        "--workers",
        "1",
        "--out",
    ]
    assert main([*arguments, str(tmp_path)]) == 0
    result, output = load_study(tmp_path), capsys.readouterr()
    assert "16 new runs" in output.err  # Two of the checks' fourteen are shared.
    cells = {(c["indicator"], c["algorithm"]): c for c in read_csv(tmp_path / "published.csv")}
    assert len(cells) == 8
    assert float(cells["igd", "moead-mode"]["ratio"]) == result.scores("igd")[0, 0, 0] / 0.161
    assert cells["hv_platemo", "moead-de"]["doubtful"] == "mean"
    assert re.search(r"against moead-du +5/0/0 +0/1/0 +0/1/0", output.out)
    assert load_study(tmp_path / "third-operators").algorithms == ("weighted", "printed", "parent")


def test_the_checks_of_ep_mode():
    reproduction = reproduce("ep-mode", runs=1, problems="dtlz7", workers=1)
    for result, want in [
        (reproduction.result, [40_100, 20_100, 20_100]),
        (reproduction.checks["equal-evaluations"], [20_100] * 3),
        (reproduction.checks["equal-evaluations-clipping"], [20_100] * 3),
        (reproduction.checks["slip-shifted"], [40_100] * 2),
    ]:
        spent = [
            result.get_run(result.problems[0], label, 0).n_evals for label in result.algorithms
        ]
        assert spent == want
    assert "With equal evaluations and clipping" in str(reproduction)
    slip, text = reproduction.checks["slip-shifted"].scores("igd_root").ravel()
    assert re.search(rf"optimum shifted +all \(1\) +0/1/0, ×{slip / text:.2f} ", str(reproduction))


def test_the_checks_of_idmea():
    reproduction = reproduce("idmea", runs=1, problems="zdt6", workers=1)
    report, rays = str(reproduction), reproduction.checks["rays"]
    parallel, emitting, _, dmea = rays.scores("igd").ravel()
    assert [emitting, dmea] == reproduction.result.scores("igd")[0, :2, 0].tolist()
    assert re.search(rf"emitting, idmea +ZDT \(1\) +0/1/0, ×{parallel / emitting:.2f} ", report)
    assert f"{parallel:.3g} / 0.0131 = " in report
    assert reproduction.checks["generation-10"].get_run("zdt6", "dmea", 0).n_gens == 10
    assert "three objectives" not in report


def test_a_check_covers_only_its_own_problems():
    checks = read_paper("moead-mode", 1, ["zdt1", "zdt4"], 0).checks
    assert "longer" not in checks
    assert [case.label for case in checks["origins"].study.problems] == ["zdt4"]
    names = [case.problem.name for case in checks["shifted"].study.problems]
    assert names == ["zdt1 shifted", "zdt4 shifted"]
