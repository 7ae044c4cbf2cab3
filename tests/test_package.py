"""How the package loads, and which way its imports run."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import moedc

PACKAGE = Path(moedc.__file__).parent
LAYERS = {"_core": 0, "algorithms": 1, "_run": 2, "optimizer": 3, "studies": 4, "cli": 5}


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


def test_the_interface_loads_no_library_but_numpy():
    code = (
        "import sys, numpy; before = set(sys.modules); import moedc; moedc.minimize; "
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = set(python(code, check=True).stdout.split()) - sys.stdlib_module_names
    assert {name for name in loaded if "cython" not in name} <= {"moedc", "numpy", "_memoryview"}
    assert "moedc" in loaded


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "moedc", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    # Without `site`, an editable install cannot supply the missing modules.
    failed = subprocess.run(
        [sys.executable, "-S", "-c", "import moedc"], capture_output=True, text=True, cwd=tmp_path
    )
    assert "make build" in failed.stderr.splitlines()[-1]


def test_imports_run_one_way():
    upward = []
    for path in PACKAGE.rglob("*.py"):
        layer = LAYERS.get(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if layer is not None and isinstance(node, ast.ImportFrom) and node.module:
                for alias in node.names:
                    root, part, *_ = *node.module.split("."), alias.name
                    if root == "moedc" and LAYERS.get(part, 0) > layer:
                        upward.append((path.name, node.module))
    assert not upward
