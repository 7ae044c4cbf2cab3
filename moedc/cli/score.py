"""``moedc score``: quality indicators of a front in a file."""

import argparse
import json
import math
from typing import Any

from moedc.cli import messages, options

TITLES = {"hypervolume": "hypervolume", "gd": "GD", "igd": "IGD", "igd_plus": "IGD+"}


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "score",
        help="measure a front from any tool",
        description="Print the hypervolume, GD, IGD and IGD+ of a table's non-dominated points.",
    )
    parser.add_argument("file", metavar="FILE", help="a CSV, text or .xlsx table, one point a row")
    parser.add_argument(
        "--ref", type=_point, metavar="X,Y", help="the reference point for hypervolume"
    )
    parser.add_argument(
        "--exact", action="store_true", help="never estimate the hypervolume, however long it takes"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    options.add_front_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Print the indicators."""
    from moedc.cli import reading
    from moedc.files._scores import measure

    problem = reading.problem_of(args)
    n_obj = len(args.ref) if args.ref and len(args.ref) > 1 else None
    front = reading.points(args, args.file, problem, n_obj)
    if n_obj not in (None, len(front.names)):
        raise ValueError(
            f"--ref has {n_obj} values, but the objectives are {', '.join(front.names)}"
        )
    reference = reading.reference(args, problem, front)
    scores = measure(front, reference, args.ref, args.sets, args.exact)
    if args.json:
        print(json.dumps(_without_infinity(scores)))
    else:
        source = "" if args.ref else "the front" if reference is None else "the reference front"
        _print_table(scores, source)
    return 0


def _point(text: str) -> list[float]:
    try:
        values = [float(part) for part in text.strip("()[] ").split(",")]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise argparse.ArgumentTypeError(f"expected numbers such as 1.1,1.1, got {text!r}")
    return values


def _without_infinity(value: Any) -> Any:
    """Replace by None what JSON cannot hold."""
    if isinstance(value, dict):
        return {key: _without_infinity(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_infinity, value))
    return None if value == math.inf else value


def _print_table(scores: dict[str, Any], ref_source: str) -> None:
    ref = ", ".join(f"{value:.6g}" for value in scores["ref"])
    rows = [
        ("objectives", messages.with_directions(scores["objectives"], scores["maximize"])),
        ("points", scores["points"]),
        ("non-dominated", scores["non_dominated"]),
        ("reference point", f"{ref} (from {ref_source}; see --ref)" if ref_source else ref),
    ]
    keys = [key for key in TITLES if scores[key] is not None]
    rows += [(TITLES[key], _shown(scores, key, " (estimated; see --exact)")) for key in keys]
    messages.print_columns(rows)
    if scores["sets"]:
        print()
        table: list[list[Any]] = [
            ["set", "line", "points", "non-dominated", *map(TITLES.get, keys)]
        ]
        for k, each in enumerate(scores["sets"], 1):
            counts = [k, each["line"], each["points"], each["non_dominated"]]
            table.append(counts + [_shown(each, key, " (estimated)") for key in keys])
        messages.print_columns(table)


def _shown(scores: dict[str, Any], key: str, mark: str) -> str:
    return f"{scores[key]:.4g}{mark}" if scores.get(f"{key}_estimated") else f"{scores[key]:.6g}"
