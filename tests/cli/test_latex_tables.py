"""A study's LaTeX tables fit on the page, whatever their size."""

import re
import shutil
import subprocess

import pytest

from moedc.studies._report.formats import Best, ReportTable
from moedc.studies._report.latex import as_latex

NAMES = ["adaptive-mode", "moead:pop_size=100,neighbours=20,mutation_eta=20", "ε-MOEA é", "[a]_$^"]


def scores(n_problems, n_algorithms):
    names = [f"{NAMES[k % 4]}{k}" for k in range(n_algorithms)]
    rows = [
        [f"problem {k}" + " with a long name" * 3 * (k % 9 == 8)]
        + [Best(f"1.234e-03 ({k:02}.{j:02}e-4) +") for j in range(n_algorithms)]
        for k in range(n_problems)
    ]
    footer = [["adaptive-mode wins/ties/losses", *["1/2/3"] * n_algorithms]]
    return ReportTable("IGD", ["problem", *names], rows, footer, "Mean of 30 runs. " * 20)


def test_a_large_table_is_split_and_loses_no_cell():
    assert as_latex([scores(20, 4)]).count(r"\begin{table*}") == 1
    layouts = as_latex([table := scores(60, 10)]).split("\\else %")
    for text, n_parts in zip(layouts, (6, 9), strict=True):
        assert re.findall(rf"part (\d+) of {n_parts}", text) == list("123456789")[:n_parts]
        assert all(text.count(cell) == 1 for row in table.rows for cell in row[1:])
        assert text.count("1/2/3") == 10


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("style", ["10pt", "12pt,a4paper", "twocolumn"])
def test_pdflatex_finds_nothing_too_wide_or_too_tall(tmp_path, style):
    sizes = [(1, 1), (5, 3), (29, 2), (30, 4), (33, 3), (120, 20), *[(2, 2)] * 60]
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{style}]{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}"
        + as_latex(scores(*size) for size in sizes)
        + r"\end{document}",
        encoding="utf-8",
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert not re.findall(r"^!.*|Overfull.*|Float too large.*", ran.stdout, re.MULTILINE)
    assert ran.returncode == 0
