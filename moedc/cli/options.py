"""Options that several commands share."""

import argparse
import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def whole_number(text: str) -> int:
    """Read a count, which may be written as ``25000``, ``25_000`` or ``2.5e4``."""
    with contextlib.suppress(ValueError):
        return int(text)
    with contextlib.suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f"expected a whole number, got {text!r}")


def add_size_options(parser: Any) -> None:
    """Add ``--n-var`` and ``--n-obj``."""
    for flag, noun in (("--n-var", "variables"), ("--n-obj", "objectives")):
        parser.add_argument(
            flag, type=whole_number, metavar="N", help=f"number of {noun} of a built-in problem"
        )


def add_import_option(parser: Any) -> None:
    """Add ``--import``; pass ``args.imports`` to `loading.import_all`."""
    parser.add_argument(
        "--import",
        dest="imports",
        action="append",
        default=[],
        metavar="FILE.py",
        help="run this file or module first, so that it can register an algorithm",
    )


def add_worker_options(parser: Any) -> None:
    """Add ``--workers`` and ``--scheduler``, for `open_workers`."""
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--workers",
        type=whole_number,
        default=1,
        metavar="N",
        help="how many to run at once; -1 for one on each core (default: 1)",
    )
    choice.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster's workers")


@contextlib.contextmanager
def open_workers(args: argparse.Namespace) -> Iterator[Any]:
    """Yield what to pass as ``workers=``: a number, or a Dask client that is closed after."""
    if args.scheduler is None:
        yield args.workers
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install 'moedc[dask]'") from None
    from moedc.cli.loading import ship_by_value

    ship_by_value()
    try:
        client = Client(args.scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach the scheduler {args.scheduler}: {error}") from None
    with client:
        yield client


def check_outputs(outputs: dict[str, str | None], inputs: dict[str, str | None]) -> None:
    """Refuse, before any long work, an output that cannot be written or is another flag's file.

    Both arguments map a flag to its path, or to None if it was not given.
    """
    taken = {os.path.realpath(path): flag for flag, path in inputs.items() if path}
    for flag, name in outputs.items():
        if name is None:
            continue
        path = Path(os.path.realpath(name))
        if path.is_dir():
            raise ValueError(f"{flag} {name} is a folder; give a file's name")
        if Path(name).exists() and not Path(name).is_file():
            continue  # A device or a pipe.
        if (other := taken.setdefault(str(path), flag)) != flag:
            raise ValueError(f"{flag} and {other} name the same file, {name}")
        if path.exists() and not os.access(path, os.W_OK):
            raise ValueError(f"{flag} {name} is read-only")
        try:
            tempfile.TemporaryFile(dir=path.parent).close()
        except OSError as error:
            raise ValueError(
                f"{flag} {name}: cannot write in {Path(name).parent}: {error.strerror}"
            ) from None
