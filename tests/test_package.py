"""How the package loads, and which way its imports run."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import moedc

PACKAGE = Path(moedc.__file__).parent
# A part may import only those before it. Parts in one string are one layer.
LAYERS = [
    "errors",
    "_util",
    "_core",
    "variables context _model problem",
    "_surrogate",
    "algorithms",
    "components indicators operators ranking problems",
    "tables",
    "plot",
    "_choosing",
    "_analysis",
    "amendment evaluations result",
    "_external",
    "workers",
    "_run",
    "optimizer",
    "_campaign integrations",
    "files",
    "analysis",
    "studies",
    "cli",
    "_public __init__ __main__",
]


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


def test_the_interface_loads_no_reader_of_tables():
    code = "import sys, moedc; moedc.minimize; print(*sys.modules)"
    assert "moedc.tables" not in python(code, check=True).stdout.split()


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "moedc", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    # Without `site`, an editable install cannot supply the missing modules.
    failed = subprocess.run(
        [sys.executable, "-S", "-c", "import moedc"], capture_output=True, text=True, cwd=tmp_path
    )
    assert "make build" in failed.stderr.splitlines()[-1]


def test_the_build_says_that_free_threaded_python_is_not_supported():
    code = (
        "import runpy, sysconfig; sysconfig.get_config_vars()['Py_GIL_DISABLED'] = 1; "
        "runpy.run_path('setup.py', run_name='__main__')"
    )
    assert "does not support free-threaded" in python(code, cwd=Path(__file__).parents[1]).stderr


def imported_names(path):
    """Return the full names of what a module imports, at any depth."""
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return names


def imported_parts(path):
    """Return the parts of the package that a module or a kernel imports."""
    if path.suffix in (".pyx", ".pxd"):
        text = path.read_text(encoding="utf-8")
        return set(re.findall(r"^\s*(?:from|c?import) moedc\.(\w+)", text, re.M))
    return {name.split(".")[1] for name in imported_names(path) if name.startswith("moedc.")}


def test_imports_run_one_way():
    layers = {part: k for k, layer in enumerate(LAYERS) for part in layer.split()}
    paths = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyi", ".pyx", ".pxd")]
    owners = {path: path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in paths}
    assert set(owners.values()) == set(layers), "give each new part of the package its layer"
    upward = [
        (str(path), part)
        for path, owner in owners.items()
        for part in imported_parts(path)
        if layers.get(part, layers["_public"]) > layers[owner]
    ]
    assert not upward


def test_commands_neither_compute_nor_read_tables():
    means = re.compile(
        r"(numpy|scipy|moocore|csv|moedc\.(_core|indicators|ranking))\b"
        r"|moedc\.tables\.(read_table|_reading|_table)\b"
    )
    modules = (PACKAGE / "cli").glob("*.py")
    assert not [(p.name, name) for p in modules for name in imported_names(p) if means.match(name)]


def test_only_commands_parse_flags():
    parsing = [path for path in PACKAGE.rglob("*.py") if "argparse" in imported_names(path)]
    assert {path.parent for path in parsing} == {PACKAGE / "cli"}
