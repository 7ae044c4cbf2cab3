"""Run every example in the README, the manual and the docstrings.

A page's `python` and `sh` blocks run in order in one empty folder. On the line before a block,
`<!-- file: NAME -->` writes it to that file instead, and `<!-- not run: REASON -->` skips it.
"""

import doctest
import functools
import importlib
import inspect
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import moedc
from moedc import integrations
from moedc.algorithms import registry
from moedc.cli import main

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


@functools.cache
def docstring_tests():
    names = [module.name for module in pkgutil.walk_packages(moedc.__path__, "moedc.")]
    left_out = {"moedc.__main__", "moedc._util.jobs"}  # The second imports on Windows alone.
    modules = [importlib.import_module(name) for name in names if name not in left_out]
    return [t for module in modules for t in doctest.DocTestFinder().find(module) if t.examples]


def public_objects():
    """Return the functions and classes of `moedc`, and of the modules that it offers."""
    names = ["moedc", *(f"moedc.{name}" for name in moedc._MODULES)]
    names += [
        each.name for each in pkgutil.iter_modules(integrations.__path__, "moedc.integrations.")
    ]
    found = {main}
    for module in (importlib.import_module(name) for name in names if "._" not in name):
        own = [k for k, v in vars(module).items() if inspect.getmodule(v) is module and k[0] != "_"]
        found |= {v for k in getattr(module, "__all__", own) if callable(v := getattr(module, k))}
    return found


def test_every_public_function_and_class_has_an_example():
    objects = public_objects()
    assert {moedc.minimize, moedc.indicators.igd, integrations.optuna.Sampler} < objects
    paths = {f"{each.__module__}.{each.__name__}" for each in objects}
    assert sorted(paths - {test.name for test in docstring_tests()}) == []


@pytest.mark.full_model
def test_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_CLASSES", dict(registry._CLASSES))
    runner = doctest.DocTestRunner()
    assert not [test.name for test in docstring_tests() if runner.run(test).failed]


def test_demo(tmp_path):
    picture = tmp_path / "new" / "fronts.png"
    subprocess.run([sys.executable, ROOT / "examples" / "demo.py", picture], check=True)
    assert picture.read_bytes().startswith(b"\x89PNG")
