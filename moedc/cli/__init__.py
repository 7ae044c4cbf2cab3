"""The ``moedc`` command.

Each command is a module with ``add_parser(subparsers)``, which returns the command's parser,
and ``run(args)``, which returns the exit status. Slow imports belong inside ``run``.
"""

import argparse
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from moedc._run.interrupts import signals_as_ctrl_c
from moedc._util.checks import suggestion
from moedc.cli import messages
from moedc.cli.messages import BROKEN_PIPE, INTERRUPTED, MISTAKE
from moedc.errors import EvaluationError, WorkerError

COMMANDS = (
    "listing",
    "check",
    "run",
    "ask",
    "tell",
    "amend",
    "result",
    "pick",
    "explore",
    "explain",
    "predict",
    "evaluate",
    "robust",
    "score",
    "plot",
    "bench",
    "reproduce",
)


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line, with the nearest right spelling."""

    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **keywords)
        # argparse takes "-1,-2" and "-1e3" for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        """Raise the message, for `main` to report."""
        if wrong := re.search(r"invalid choice: '(.*?)' \(choose from (.*)\)", message):
            message += "." + suggestion(wrong[1], wrong[2].replace("'", "").split(", "))
        raise ValueError(f"{message.rstrip('.')} (see {self.prog} --help)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Refuse an unknown argument here, where the command's own flags can be suggested."""
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            flag = unknown[0].partition("=")[0]
            nearest = suggestion(flag, self._option_string_actions) if flag[:1] == "-" else ""
            self.error(f"unknown argument {unknown[0]!r}.{nearest}")
        return parsed, unknown


class ShowVersion(argparse.Action):
    """Print the version, which is slow to look up and so is not passed to argparse."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        """Print it and exit."""
        import moedc

        print("moedc", moedc.__version__)
        parser.exit()


def build_parser() -> Parser:
    """Return the parser of all commands."""
    parser = Parser(prog="moedc", description="Find and study Pareto fronts.")
    parser.add_argument("--version", action=ShowVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"moedc.cli.{name}")
        command = module.add_parser(subparsers)
        command.add_argument(
            "--traceback", action="store_true", help="show Python's traceback with an error"
        )
        command.set_defaults(execute=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after ``moedc``; by default those of this process.

    Returns
    -------
    int

    Examples
    --------
    >>> from moedc.cli import main
    >>> main(["run", "zdt1", "--algorithm", "nsga2", "--out", "front.csv", "--quiet"])
    0
    """
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # A redirected table must hold any name.
    args = argparse.Namespace(traceback=False, execute=None)
    try:
        parser = build_parser()
        parser.parse_args(argv, args)
        if args.execute is None:
            parser.print_help(sys.stderr)
            return MISTAKE
        with warnings.catch_warnings(), signals_as_ctrl_c():
            warnings.filterwarnings("default", category=UserWarning, module="moedc")
            warnings.showwarning = messages.warn
            status = args.execute(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        messages.say("moedc: interrupted")
        return INTERRUPTED
    except (ValueError, OSError, EvaluationError, WorkerError, ImportError, MemoryError) as error:
        if messages.is_broken_pipe(error):
            _discard_output()
            return BROKEN_PIPE
        if args.traceback:
            raise
        messages.say(f"moedc: error: {messages.describe(error)}")
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
        return MISTAKE
    return status


def _discard_output() -> None:
    """Keep Python from failing again when it flushes a dead standard output at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
