"""``moedc reproduce``: rerun a paper's experiment."""

import argparse
from typing import Any

from moedc.cli import bench, options


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "reproduce",
        help="rerun a paper's experiment",
        description="Rerun a paper's whole experiment, and set its figures beside ours. "
        "--runs and --problems give a quick look.",
    )
    parser.add_argument("paper", metavar="PAPER", help="moead-mode, idmea or ep-mode")
    bench.add_list_option(parser, "--problems", "only these of the paper's problems or suites")
    bench.add_study_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Run the experiment and its checks, and show their tables."""
    from moedc.studies import reproduce

    with options.open_workers(args) as workers:
        reproduction = reproduce(
            args.paper,
            args.out,
            runs=args.runs,
            problems=bench.split(args.problems),
            seed=args.seed,
            workers=workers,
            progress=False if args.quiet else None,
        )
    n_new = sum(result.n_new for result in (reproduction.result, *reproduction.checks.values()))
    bench.present(reproduction, n_new, args)
    return 0
