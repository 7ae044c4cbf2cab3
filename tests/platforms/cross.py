"""Build moedc for another platform on x86-64 Linux, and run a command of its Python there.

    python tests/platforms/cross.py windows -m pytest tests/core

Windows is conda-forge's Python under Wine, with kernels compiled by mingw-w64. ARM is conda-forge's
Python under qemu-user. Both take their libraries from PyPI's wheels, and the C from `make build`.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
GENERATED = ROOT / "build/cython"
FLAGS = ["-O2", "-g0", "-w", "-shared", "-fwrapv", "-ffp-contract=off", "-fno-math-errno"]
FLAGS += ["-fno-trapping-math", "-DNDEBUG", "-DPy_LIMITED_API=0x030B0000"]


class Platform:
    name = subdir = compiler = ending = site = include = debian = ""
    programs = wheels = extras = ()

    def __init__(self):
        self.folder = ROOT / "build" / self.name
        self.python = self.folder / "python"
        self.packages = self.python / self.site

    def prepare(self):
        if missing := [p for p in ("micromamba", *self.programs) if not shutil.which(p)]:
            sys.exit(
                f"{', '.join(missing)} not found: install micromamba, and apt install {self.debian}"
            )
        if not (self.python / "conda-meta").exists():
            where = ["--prefix", self.python, "--platform", self.subdir, "-c", "conda-forge"]
            subprocess.run(["micromamba", "create", "-yq", *where, "python=3.11"], check=True)
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        wanted = [*project["dependencies"], "pytest", "pytest-xdist", "hypothesis", *self.extras]
        done = self.folder / "requirements.txt"
        if not done.exists() or done.read_text().splitlines() != wanted:
            pip = [sys.executable, "-m", "pip", "install", "-qqU", "--only-binary=:all:"]
            pip += ["--python-version=3.11", *(f"--platform={tag}" for tag in self.wheels)]
            subprocess.run(
                [*pip, "--no-warn-conflicts", "--target", self.packages, *wanted], check=True
            )
            done.write_text("\n".join(wanted))

    def install(self):
        """Copy the Python files, and compile the kernels that have changed."""
        package = self.packages / "moedc"
        for old in package.rglob("*.py"):
            old.unlink()
        skipped = shutil.ignore_patterns("*.so", "*.pyx", "*.pxd", "*.h", "__pycache__")
        shutil.copytree(ROOT / "moedc", package, ignore=skipped, dirs_exist_ok=True)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            names = [path.relative_to(ROOT) for path in (ROOT / "moedc").rglob("*.abi3.so")]
            list(pool.map(self.compile, names))

    def compile(self, built):
        stem = built.with_name(built.name.removesuffix(".abi3.so"))
        target = self.packages / f"{stem}{self.ending}"
        if target.exists() and target.stat().st_mtime > (ROOT / built).stat().st_mtime:
            return
        folders = ROOT / "moedc/_core/base", ROOT / stem.parent, self.python / self.include
        includes = [f"-I{each}" for each in (*folders, self.packages / "numpy/_core/include")]
        command = [self.compiler, *FLAGS, *includes, GENERATED / f"{stem}.c", "-o", target]
        subprocess.run([*command, *self.more_flags()], check=True)

    def more_flags(self):
        raise NotImplementedError

    def run(self, words):
        raise NotImplementedError


class Windows(Platform):
    name, subdir, compiler, ending = "windows", "win-64", "x86_64-w64-mingw32-gcc", ".pyd"
    site, include, debian = "Lib/site-packages", "include", "wine wine64 gcc-mingw-w64-x86-64"
    programs, wheels = ("wine", compiler), ("win_amd64",)
    # pip judges markers by this machine, so it would leave out the first two.
    extras = ("colorama", "tzdata", "pandas", "plotly", "optuna", "pymoo", "xlsxwriter")

    def more_flags(self):
        # This compiler cannot align the stack for AVX, so no move may count on it.
        flags = ["-DMS_WIN64", "-D_UCRT", "-Wa,-muse-unaligned-vector-move", "-static-libgcc"]
        return [*flags, self.python / "python3.dll", "-lucrt"]

    def run(self, words):
        env = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        # It holds a link to /, which setuptools would search for packages but for the dot.
        prefix = self.folder / "wine.prefix"
        env |= {"WINEPREFIX": str(prefix), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
        env |= {"WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml=", "OPENBLAS_NUM_THREADS": "1"}
        folders = self.python, self.python / "Library/bin"
        env["WINEPATH"] = ";".join("Z:" + str(each).replace("/", "\\") for each in folders)
        if not prefix.exists():
            subprocess.run(["wine", "winecfg", "-v", "win10"], env=env, check=True)
        # Wine has no handles for some kinds of stream, so the program gets pipes.
        command = ["wine", self.python / "python.exe", *words]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, env=env, **pipes) as process:
            process.stdin.close()
            while printed := process.stdout.read1():
                os.write(1, printed)
        return process.returncode


class Arm(Platform):
    name, subdir, compiler, ending = "arm", "linux-aarch64", "aarch64-linux-gnu-gcc", ".abi3.so"
    site, include = "lib/python3.11/site-packages", "include/python3.11"
    programs = ("qemu-aarch64", compiler)
    debian = "qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross libstdc++6-arm64-cross"
    wheels = ("manylinux2014_aarch64", "manylinux_2_28_aarch64")

    def more_flags(self):
        return ["-fPIC", "-lm"]

    def run(self, words):
        # It takes this script for itself, so that the processes that it starts are emulated too.
        script = self.python / "bin/emulated"
        qemu = 'exec qemu-aarch64 -L /usr/aarch64-linux-gnu -0 "$0" "${0%/*}/python3.11" "$@"'
        script.write_text(f"#!/bin/sh\n{qemu}\n")
        script.chmod(0o755)
        return subprocess.run([script, *words], env=os.environ | {"PYTHONPATH": ""}).returncode


if __name__ == "__main__":
    platform = {"windows": Windows, "arm": Arm}[sys.argv[1]]()
    platform.prepare()
    platform.install()
    # Away from the checkout, whose package has this machine's kernels.
    words = [str(ROOT / word) if word.startswith("tests") else word for word in sys.argv[2:]]
    os.chdir(platform.folder)
    os.environ["MOEDC_EMULATED"] = platform.name
    sys.exit(platform.run(words))
