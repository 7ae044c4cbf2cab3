"""``moedc explore``: an interactive page of the designs in a table or a state file."""

import argparse
import contextlib
import os
import time
from pathlib import Path
from typing import Any

from moedc.cli import loading, messages, options

POLL_SECONDS, RELOAD_SECONDS = 1.0, 10.0
PAUSE = 4  # Times as long as a page took to write, so that watching takes little from the job.


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "explore",
        help="write an interactive page of designs",
        description="Write one HTML file that works offline, with linked plots, limits on any "
        "column, and a table from which to save the chosen rows. This needs Plotly.",
    )
    parser.add_argument("--out", metavar="FILE", help="the page, an .html file")
    parser.add_argument("--title", help="its heading (default: the problem's or the file's name)")
    parser.add_argument(
        "--no-model", action="store_true", help="leave out the importances and the effects"
    )
    parser.add_argument(
        "--watch",
        action="store_true",
        help="follow a running job until Ctrl-C; without --out, the page is named after the file",
    )
    options.add_design_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Write the page, once or whenever its source changes."""
    from moedc._util.atomic import is_stream

    source = args.state or args.file
    if args.out is None and not args.watch:
        raise ValueError("--out is required, to name the page (see moedc explore --help)")
    args.out = args.out or str(Path(source).with_suffix(".html"))
    if Path(args.out).suffix.lower() not in (".html", ".htm") and (
        args.watch or not is_stream(args.out)
    ):
        raise ValueError(f"--out {args.out}: the name must end in .html")
    options.check_outputs(
        {"--out": args.out}, {source: source, "--problem": loading.problem_path(args.problem)}
    )
    if args.watch:
        with contextlib.suppress(KeyboardInterrupt):
            _watch(args, source)
    _write(args, None)  # After watching, a page that no longer reloads.
    return 0


def _write(args: argparse.Namespace, reload: float | None) -> None:
    from moedc._choosing.page import write_page
    from moedc.cli import reading

    if args.state is not None:
        result = reading.state(args)._so_far()
        page = result._page(args.title or result.problem_name or Path(args.state).stem)
    else:
        page = reading.designs(args)._page(args.title)
    write_page(args.out, page, not args.no_model, reload)
    if reload is None:
        messages.say(reading.objectives_line(page.candidates))
    messages.say(f"wrote {args.out}: {page.candidates.tally()}")


def _watch(args: argparse.Namespace, source: str) -> None:
    from moedc._choosing.page import plotly_script
    from moedc._run.checkpoint.journal import path_of

    plotly_script()
    messages.say(f"watching {source}; open {args.out} in a browser, and stop with Ctrl-C")
    seen, said = None, ""
    while True:
        began = time.monotonic()
        if (stamps := (_stamp(source), _stamp(path_of(source)))) != seen:
            seen = stamps
            try:
                _write(args, RELOAD_SECONDS)
                said = ""
            except (ValueError, OSError) as error:  # The job may not have begun, or be writing.
                cause = messages.describe(error) if stamps[0] else f"there is no {source} yet"
                if said != (said := cause):
                    messages.say(f"waiting: {said}")
        time.sleep(max(POLL_SECONDS, PAUSE * (time.monotonic() - began)))


def _stamp(path: str | Path) -> tuple[int, int] | None:
    try:
        return (found := os.stat(path)).st_mtime_ns, found.st_size
    except OSError:
        return None
