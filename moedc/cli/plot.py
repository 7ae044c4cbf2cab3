"""``moedc plot``: a picture of fronts in files."""

import argparse
from typing import Any

from moedc.cli import options, pictures


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "plot",
        help="draw fronts from any tool",
        description="Draw fronts in 2-D or 3-D, or as parallel coordinates beyond that.",
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="CSV, text or .xlsx tables")
    parser.add_argument("--out", required=True, metavar="FILE", help="a .png, .pdf or .svg file")
    parser.add_argument("--title", help="the text above the picture")
    parser.add_argument("--color", metavar="NAME", help="colour the points by this choice")
    options.add_front_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Write the picture."""
    from moedc.cli import reading
    from moedc.files._overlay import Overlay

    pictures.check_format("--out", args.out)
    options.check_outputs({"--out": args.out}, {path: path for path in args.files})
    problem = reading.problem_of(args)
    first = reading.points(args, args.files[0], problem)
    overlay = Overlay(first, args.color, args.sets)
    for path in args.files[1:]:
        overlay.add(reading.points(args, path, problem, len(first.names)))
    if overlay.choices and args.reference is not None:
        raise ValueError(f"--reference has no place on the axis of {overlay.choices[0]}")
    reference = None if overlay.choices else reading.reference(args, problem, first)
    title = args.title or (problem.name if problem else None)
    keywords = overlay.keywords(has_reference=reference is not None)
    pictures.save_front(args.out, overlay.series, reference, title, **keywords)
    return 0
