"""``moedc explore``: an interactive page of the designs in a table or a state file."""

import argparse
from pathlib import Path
from typing import Any

from moedc.cli import loading, messages, options


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "explore",
        help="write an interactive page of designs",
        description="Write one HTML file that works offline, with linked plots, limits on any "
        "column, and a table from which to save the chosen rows. This needs Plotly.",
    )
    parser.add_argument("--out", required=True, metavar="FILE", help="the page, an .html file")
    parser.add_argument("--title", help="its heading (default: the problem's or the file's name)")
    options.add_design_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Write the page."""
    from moedc._choosing import runs
    from moedc._util.atomic import is_stream
    from moedc.cli import reading

    if Path(args.out).suffix.lower() not in (".html", ".htm") and not is_stream(args.out):
        raise ValueError(f"--out {args.out}: the name must end in .html")
    source = args.state or args.file
    options.check_outputs(
        {"--out": args.out}, {source: source, "--problem": loading.problem_path(args.problem)}
    )
    if args.state is not None:
        result = reading.state(args)._so_far()
        result.to_html(args.out, title=args.title or result.problem_name or Path(source).stem)
        candidates = runs.of_result(result)
    else:
        designs = reading.designs(args)
        designs.to_html(args.out, title=args.title)
        candidates = designs._candidates
    messages.say(reading.objectives_line(candidates))
    messages.say(f"wrote {args.out}: {candidates.tally()}")
    return 0
