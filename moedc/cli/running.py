"""What the commands that evaluate a problem share: ``run``, ``evaluate`` and ``robust``."""

import argparse
import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from moedc._external.program import ExternalProgram, SimulatorError
from moedc._util.blame import is_exhausted
from moedc.cli import loading, messages, options
from moedc.cli.outputs import Outputs
from moedc.errors import EvaluationError, RowError, WorkerError
from moedc.problem import Problem


def add_problem(parser: Any) -> None:
    """Add the argument that names the problem."""
    parser.add_argument(
        "problem", metavar="PROBLEM", help="a built-in name, model.py:problem or a .toml file"
    )


def add_options(parser: Any) -> None:
    """Add the flags that `keywords` reads."""
    options.add_worker_options(parser)
    parser.add_argument(
        "--on-error",
        choices=("raise", "skip"),
        help="stop at an exception, or count it as a failed evaluation (default: skip for a "
        "simulator, raise otherwise)",
    )
    parser.add_argument(
        "--give-up-after",
        type=int,
        metavar="N",
        help="stop at an outage of at least N failures in a row (default: 10 for a simulator)",
    )
    parser.add_argument(
        "--retry-failed", action="store_true", help="evaluate the checkpoint's failures again"
    )
    parser.add_argument("--quiet", action="store_true", help="no progress bar and no summary")
    for flag, text in (
        ("--checkpoint", "save the run here as it goes, and resume it if the file is there"),
        ("--log", "append every evaluation to this CSV file as it ends"),
    ):
        parser.add_argument(flag, metavar="FILE", help=text)


def check(args: argparse.Namespace, written: Sequence[str], read: dict[str, str | None]) -> None:
    """Refuse flags that do not go together, and files that cannot or must not be written."""
    options.check_needs(args, retry_failed="checkpoint")
    if args.log is not None and args.log.lower().endswith(".xlsx"):
        raise ValueError("--log is appended to row by row, so it must be CSV and not .xlsx")
    options.check_outputs(
        {f"--{name}": getattr(args, name) for name in written},
        {"the problem": loading.problem_path(args.problem), **read},
    )


@contextlib.contextmanager
def keywords(args: argparse.Namespace, problem: Problem) -> Iterator[dict[str, Any]]:
    """Yield the keywords for the workers, the failures and the files of a run."""
    on_error = args.on_error or ("skip" if isinstance(problem.fun, ExternalProgram) else "raise")
    if isinstance(problem.fun, ExternalProgram):
        problem.fun.report = lambda text: messages.warn(f"failed: {text}")
    same = {
        key: getattr(args, key) for key in ("give_up_after", "retry_failed", "log", "checkpoint")
    }
    with options.open_workers(args) as workers:
        progress = False if args.quiet else None
        yield {"workers": workers, "on_error": on_error, "progress": progress, **same}


@contextlib.contextmanager
def prints_to_stderr(active: bool) -> Iterator[None]:
    """Keep what a model, its libraries and its workers print out of a table on standard output."""
    if not active:
        yield
        return
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        # What C code printed is still in its buffer.
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(original, 1)
        os.close(original)


def raise_errors(outputs: Outputs, failure: BaseException | None, saved: str) -> None:
    """Raise the one-line error for whatever ended a run early, or else for unwritten files."""
    if failure is None:
        return outputs.raise_errors()
    for unwritten in outputs.errors:
        messages.warn(messages.describe(unwritten))
    if isinstance(failure, SimulatorError | EvaluationError):
        text = str(failure)
    elif isinstance(failure, RowError | WorkerError) or is_exhausted(failure):
        text = messages.describe(failure)
    else:
        text = messages.describe_model_error(failure)
    raise ValueError("; ".join(filter(None, (text, saved)))) from failure
