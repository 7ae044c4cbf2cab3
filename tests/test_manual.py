"""Run every example in the README, the manual and the docstrings.

A page's `python` and `sh` blocks run in order in one empty folder. On the line before a block,
`<!-- file: NAME -->` writes it to that file instead, and `<!-- not run: REASON -->` skips it.
"""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import moedc

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(?:^<!-- (file|not run): ([^\n]*) -->\n)?^```(\S*)\n(.*?)^```$", re.M | re.S)


def script_of(page):
    """Return a program that does what the page tells a reader to do."""
    lines = []
    for mark, name, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if mark == "file":
            lines.append(f"__import__('pathlib').Path({name!r}).write_text({code!r}, 'utf-8')")
        elif language == "python" and not mark:
            lines.append(code)
        elif language == "sh" and not mark:
            lines.append(f"__import__('subprocess').run(['sh', '-ec', {code!r}], check=True)")
    return "\n".join(lines)


PAGES = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if script_of(page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path):
    (tmp_path / "page.py").write_text(script_of(page), encoding="utf-8")
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    finished = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr


@pytest.mark.full_model
def test_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [module.name for module in pkgutil.walk_packages(moedc.__path__, "moedc.")]
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    outcomes = [doctest.testmod(module) for module in modules]
    assert sum(outcome.attempted for outcome in outcomes) > 5
    assert not any(outcome.failed for outcome in outcomes)


def test_demo(tmp_path):
    picture = tmp_path / "new" / "fronts.png"
    subprocess.run([sys.executable, ROOT / "examples" / "demo.py", picture], check=True)
    assert picture.read_bytes().startswith(b"\x89PNG")
