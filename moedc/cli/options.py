"""Options that several commands share."""

import argparse
import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moedc._util.keywords import as_flags
from moedc._util.wording import quoted

FORM_KEYS = ("delimiter", "decimal", "percent", "header", "encoding", "sheet", "all_rows")
REFERENCE = "reference"  # In FILE=VALUE, it stands for the file of --reference.


def whole_number(text: str) -> int:
    """Read a count, which may be written as ``25000``, ``25_000`` or ``2.5e4``."""
    with contextlib.suppress(ValueError):
        return int(text)
    with contextlib.suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f"expected a whole number, got {text!r}")


def seconds(text: str) -> float:
    """Read a duration such as ``30``, ``30s``, ``90m``, ``12h`` or ``2d``."""
    unit = {"s": 1, "m": 60, "h": 3600, "d": 86400}.get(text[-1:])
    try:
        return float(text[:-1]) * unit if unit else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected seconds or as in 90m, got {text!r}") from None


def add_size_options(parser: Any) -> None:
    """Add ``--n-var`` and ``--n-obj``."""
    for flag, noun in (("--n-var", "variables"), ("--n-obj", "objectives")):
        parser.add_argument(
            flag, type=whole_number, metavar="N", help=f"number of {noun} of a built-in problem"
        )


def add_objective_options(parser: Any) -> None:
    """Add the flags that say how a table is read, and what its columns mean."""
    for flag, text in (
        ("--columns", "the objectives: names, numbers from 1, ranges such as 3-5, or 'all'"),
        ("--maximize", "the objectives to maximise, written as for --columns"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar="A,B", help=text)
    parser.add_argument(
        "--problem", help="take the objectives, their directions and the constraints from this"
    )
    add_size_options(parser)
    add_table_options(parser)


def add_front_options(parser: Any) -> None:
    """Add those of `add_objective_options`, and what a front is compared with."""
    add_objective_options(parser)
    parser.add_argument(
        "--reference",
        metavar="FILE",
        help="a table of the true or best front (default: that of --problem, if it is known)",
    )
    parser.add_argument(
        "--sets", action="store_true", help="take each of several runs in a file by itself"
    )


def add_design_options(parser: Any) -> None:
    """Add where ``pick`` and ``explore`` find their designs: in a table, or in a state file."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="FILE", help="a CSV, text or .xlsx table")
    source.add_argument("--state", metavar="FILE", help="or ask's state file, or run's checkpoint")
    add_objective_options(parser)
    add_import_option(parser)


def add_search_options(parser: Any, *, timed: bool) -> None:
    """Add the algorithm, its start and its stopping rules."""
    parser.add_argument(
        "--algorithm",
        metavar="NAME[:KEY=VALUE,...]",
        help="see moedc list; settings may follow, as in idmea:pop_size=12",
    )
    parser.add_argument("--seed", type=whole_number, metavar="N", help="makes the run repeatable")
    parser.add_argument(
        "--x0", metavar="FILE", help="a table of designs to start from, with any known results"
    )
    parser.add_argument(
        "--focus",
        action="append",
        metavar="WISH",
        help="spend the effort where an objective is as in 'cost <= 6.4'; a resumed run keeps its "
        "focus unless one is given, and 'none' lifts it",
    )
    add_size_options(parser)
    add_import_option(parser)
    group = parser.add_argument_group("stopping (the first rule that is met ends the run)")
    group.add_argument("--max-evals", type=whole_number, metavar="N", help="evaluations")
    group.add_argument("--max-gens", type=whole_number, metavar="N", help="generations")
    if timed:
        group.add_argument(
            "--max-time", type=seconds, metavar="TIME", help="seconds, or as in 90m, 12h or 2d"
        )
    group.add_argument(
        "--tol", type=float, metavar="X", help="stop when the front has moved less than this"
    )


def focus_of(args: argparse.Namespace) -> Any:
    """Return the argument ``focus`` for ``--focus``."""
    return args.focus and [text for text in args.focus if text.strip().lower() != "none"]


def add_state_option(parser: Any) -> None:
    """Add ``--state``."""
    parser.add_argument(
        "--state", required=True, metavar="FILE", help="the file that holds the search"
    )


def add_variables_option(parser: Any) -> None:
    """Add ``--variables``, for `reading.sample`."""
    text = "those of a table without --problem (default: all the other columns)"
    parser.add_argument("--variables", action="append", default=[], metavar="A,B", help=text)


def add_id_option(parser: Any, text: str) -> None:
    """Add ``--id``."""
    parser.add_argument("--id", type=whole_number, metavar="N", help=text)


def add_fill_option(parser: Any) -> None:
    """Add ``--fill``."""
    parser.add_argument(
        "--fill",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="the value that a new variable had in the old rows",
    )


def add_details_option(parser: Any, table: str = "--evaluations") -> None:
    """Add ``--details``, for `check_needs`."""
    parser.add_argument(
        "--details",
        action="store_true",
        help=f"add to {table} when each row began, its seconds, and why it failed",
    )


def check_needs(args: argparse.Namespace, **needs: str) -> None:
    """Refuse a flag without the one that it needs."""
    for flag, needed in needs.items():
        if getattr(args, flag) and not getattr(args, needed):
            raise ValueError(f"--{flag.replace('_', '-')} needs --{needed}")


def add_result_options(parser: Any) -> None:
    """Add ``--out`` and ``--plot``."""
    parser.add_argument(
        "--out", metavar="FILE", help="the front, as CSV or .xlsx (default: standard output)"
    )
    parser.add_argument("--plot", metavar="FILE", help="a picture of it: .png, .pdf or .svg")


def add_table_options(parser: Any, per_file: bool = True) -> None:
    """Add the flags that settle an ambiguous table, for `table_form`."""
    group = parser.add_argument_group(
        "form of the tables read (detected unless given)",
        "A value holds for all files"
        + (", or for one if written as in --header best.txt=0." if per_file else "."),
    )
    for flag, metavar, text in (
        ("--delimiter", "NAME", "comma, semicolon, tab, space or bar"),
        ("--decimal", "MARK", "point or comma: how to read 1,234"),
        ("--percent", "READING", "points or fraction: whether 2.5%% is 2.5 or 0.025"),
        ("--header", "LINE", "the header's line, or 0 for none"),
        ("--encoding", "NAME", "such as utf-8 or cp1251"),
        ("--sheet", "NAME", "the worksheet of an .xlsx file"),
    ):
        group.add_argument(flag, action=_FormFlag, metavar=metavar, help=text)
    group.add_argument(
        "--all-rows", action="store_true", default=None, help="keep rows of totals, means and such"
    )


class _FormFlag(argparse.Action):
    """Stores ``VALUE`` under the flag's name, and ``FILE=VALUE`` in the list ``file_forms``."""

    def __call__(self, parser: Any, args: argparse.Namespace, text: Any, flag: Any = None) -> None:
        files = (text[:k] for k, c in enumerate(text) if c == "=")
        file = next((name for name in files if name == REFERENCE or os.path.exists(name)), None)
        value = text if file is None else text[len(file) + 1 :]
        if file is None and "=" in text and self.dest != "sheet":
            raise argparse.ArgumentError(self, f"there is no file {text.rpartition('=')[0]!r}")
        try:
            value = whole_number(value) if self.dest == "header" else value
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        if file is None:
            setattr(args, self.dest, value)
        else:
            args.file_forms = [*getattr(args, "file_forms", ()), (file, self.dest, value)]


def table_form(
    args: argparse.Namespace, path: str | None = None, *, is_reference: bool = False
) -> dict[str, Any]:
    """Return the keywords for `read_table` that the flags give for a file, by default the first."""
    form = {key: getattr(args, key) for key in FORM_KEYS if getattr(args, key) is not None}
    tables = tables_of(args)
    for file, key, value in getattr(args, "file_forms", ()):
        if file == REFERENCE and getattr(args, "reference", None):
            applies = is_reference
        elif os.path.realpath(file) in map(os.path.realpath, tables):
            applies = os.path.realpath(file) == os.path.realpath(path or tables[0])
        else:
            raise ValueError(f"--{key} names {file}, which is not a table that this command reads")
        if applies:
            form[key] = value
    return form


def tables_of(args: argparse.Namespace) -> list[str]:
    """Return the tables that a command was given."""
    single = (getattr(args, name, None) for name in ("file", "x0", "reference"))
    return [*getattr(args, "files", ()), *filter(None, single)]


@contextlib.contextmanager
def advising_on(args: argparse.Namespace) -> Iterator[None]:
    """Add to an error that advises a flag how to give it for this one of several files."""
    try:
        yield
    except ValueError as error:
        message = as_flags(str(error))
        advised = re.search(rf"give --({'|'.join(FORM_KEYS)})\b(?: (?!or\b)(\w+))?", message)
        named = [path for path in tables_of(args) if message.startswith(path)]
        if advised and named and len(tables_of(args)) > 1:
            value = quoted(f"{max(named, key=len)}={advised[2] or 'VALUE'}")
            error.add_note(f"for this file alone, write as in --{advised[1]} {value}")
        raise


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
        help="how many to run at once; -1 for one on each core (default: %(default)s)",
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
    from moedc.files._imports import ship_by_value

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
