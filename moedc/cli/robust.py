"""``moedc robust``: how often a design breaks its limits when it is built with scatter."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from moedc.cli import evaluate, messages, options, running

if TYPE_CHECKING:
    from moedc._analysis.robustness import Robustness
    from moedc.problem import Problem


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "robust",
        help="find how often a design breaks its limits as built",
        description="Evaluate one design, and builds of it with the scatter of its variables. Say "
        "how often each limit breaks, and which tighter limits would make it safe.",
    )
    running.add_problem(parser)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--state", metavar="FILE", help="the checkpoint that holds the design")
    source.add_argument(
        "--design", dest="x0", metavar="FILE", help="or a table of one row, as from pick --out"
    )
    options.add_id_option(parser, "the design in --state (default: the knee)")
    parser.add_argument(
        "--runs", type=options.whole_number, default=40, metavar="N", help="builds (default: 40)"
    )
    for flag, metavar, text in (
        ("--scatter", "NAME=SD", "a standard deviation, in place of the problem's"),
        ("--limit", "LIMIT", 'such as "stress <= 250", in place of the problem\'s'),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    parser.add_argument(
        "--chance",
        type=float,
        default=0.99,
        metavar="P",
        help="with which the safe limits are to hold (default: 0.99)",
    )
    evaluate.add_options(parser, "also write the builds, as CSV or .xlsx")
    return parser


def run(args: argparse.Namespace) -> int:
    """Print the report."""
    from moedc.analysis import robustness

    options.check_needs(args, details="out")
    if args.id is not None and args.state is None:
        raise ValueError("--id needs --state")
    if not 0.5 <= args.chance < 1:
        raise ValueError(f"--chance must be from 0.5 to below 1, as in 0.99; got {args.chance:g}")
    written = {f"--{name}": getattr(args, name) for name in ("out", "checkpoint", "log")}
    options.check_outputs(written, {"--state": args.state})

    def work(problem: "Problem", keywords: dict[str, Any]) -> "Robustness":
        keywords |= {"scatter": _scatter(args.scatter), "limits": _limits(args.limit, problem)}
        design = _design(args, problem)
        return robustness(problem, design, runs=args.runs, seed=args.seed or 0, **keywords)

    report = evaluate.evaluated(args, work, is_main=False)
    print(report)
    _advise(report, args.chance)
    return messages.INTERRUPTED if report.runs < args.runs else 0


def _design(args: argparse.Namespace, problem: "Problem") -> Any:
    from moedc._analysis import sample
    from moedc._campaign.campaign import require_state
    from moedc.files._starts import settings_as_built
    from moedc.optimizer import Optimizer

    if args.state is None:
        X = settings_as_built(args.x0, problem, options.table_form(args)).X
        if len(X) > 1:
            raise ValueError(f"{args.x0} has {len(X):,} designs; choose one with moedc pick --out")
        return X
    require_state(args.state)
    # Its own problem may have other limits or scatters by now, so the design goes by name.
    rows = sample.of_result(Optimizer.load(args.state)._so_far())
    if lacking := [name for name in problem.var_names if name not in rows.problem.var_names]:
        raise ValueError(
            f"the designs of {args.state} have no {lacking[0]}; is it another problem's?"
        )
    if args.id is None and not rows.candidates.has_front:
        raise ValueError(f"{args.state} holds no feasible design; choose a row with --id")
    row = rows.candidates.knee() if args.id is None else rows.row_of(args.id)
    messages.say(f"{rows.place(row)} of {args.state}" + ", the knee" * (args.id is None))
    if problem.variables is None:
        return rows.X[row, [*map(rows.problem.var_names.index, problem.var_names)]]
    return rows.problem.designs(rows.X[row])[0]


def _scatter(texts: list[str]) -> dict[str, float]:
    from moedc._choosing.conditions import read_number

    found = {}
    for text in texts:
        name, sign, value = text.rpartition("=")
        if not sign:
            raise ValueError(f"--scatter {text}: write as in web=0.1")
        try:
            found[name.strip()] = read_number(value)
        except ValueError as error:
            raise ValueError(f"--scatter {text}: {error}") from None
    return found


def _limits(texts: list[str], problem: "Problem") -> dict[str, tuple[float, float]]:
    from moedc._run.focus import read_ranges

    return read_ranges(texts, problem, "--limit")


def _advise(report: "Robustness", chance: float) -> None:
    from moedc._model.outputs import read_limit

    try:
        safe = report.safe_limits(chance)
    except ValueError as error:
        messages.warn(str(error))
        return
    if safe:
        print(f"To hold each limit in {100 * chance:.10g}% of builds, search within these:")
        for name, limit in safe.items():
            key = name if name.isascii() and name.isidentifier() else json.dumps(name)
            low, high = read_limit(limit)
            k = report._names.index(name)
            is_met = "  # met already" * bool(low <= report._nominal[k] <= high)
            print(f"  {key} = {json.dumps(limit)}{is_met}")
        print("That assumes nearly normal scatter, which is much the same for the next design.")
