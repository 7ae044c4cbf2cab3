"""``moedc list``: the algorithms and the built-in problems."""

import argparse
from typing import Any

from moedc.cli import options


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser("list", help="show the algorithms and built-in problems")
    options.add_import_option(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Print the names."""
    from moedc.algorithms import algorithm_names
    from moedc.cli.loading import import_all
    from moedc.problems import problem_names

    import_all(args.imports)
    print("Algorithms:", ", ".join(algorithm_names()))
    print("Problems:", ", ".join(problem_names()))
    return 0
