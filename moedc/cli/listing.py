"""``moedc list``: the algorithms and the built-in problems."""

import argparse
import inspect
from typing import Any

from moedc.cli import loading, options
from moedc.cli.messages import print_columns


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "list",
        help="show the algorithms and built-in problems",
        description="Show the algorithms and built-in problems, or one algorithm's settings.",
    )
    parser.add_argument(
        "topic", nargs="?", metavar="TOPIC", help="'algorithms', 'problems' or an algorithm's name"
    )
    options.add_import_option(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Print the tables."""
    loading.import_all(args.imports)
    if args.topic is None:
        _print_algorithms()
        print()
        _print_problems()
    elif args.topic.lower() in ("algorithm", "algorithms"):
        _print_algorithms()
    elif args.topic.lower() in ("problem", "problems"):
        _print_problems()
    else:
        _print_settings(args.topic)
    return 0


def _print_algorithms() -> None:
    from moedc.algorithms import algorithm_names, get_algorithm

    rows = [(name, _summary(get_algorithm(name))) for name in algorithm_names()]
    print_columns([("ALGORITHM", "DESCRIPTION"), *rows])


def _print_problems() -> None:
    from moedc.problems import get_problem, problem_names

    rows = [
        (p.name, p.n_var, p.n_obj, p.n_ineq + p.n_eq, "known" if p.has_front else "")
        for p in map(get_problem, problem_names())
    ]
    print_columns([("PROBLEM", "VARIABLES", "OBJECTIVES", "CONSTRAINTS", "TRUE FRONT"), *rows])


def _print_settings(text: str) -> None:
    from moedc.algorithms import algorithm_name, algorithm_settings, get_algorithm

    algorithm = get_algorithm(text)
    print(f"{algorithm_name(algorithm)}: {_summary(algorithm)}\n")
    print_columns([("SETTING", "VALUE"), *algorithm_settings(algorithm).items()])


def _summary(algorithm: object) -> str:
    return (inspect.getdoc(algorithm) or "").partition("\n")[0]
