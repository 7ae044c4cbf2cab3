"""``moedc evaluate``: run the designs of a table, with no search."""

import argparse
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from moedc.cli import loading, messages, options, running
from moedc.cli.outputs import Outputs

if TYPE_CHECKING:
    from moedc.evaluations import Evaluations
    from moedc.problem import Problem

T = TypeVar("T")


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "evaluate",
        help="evaluate the designs in a table",
        description="Evaluate each row of a table as it is, even off a step or outside the bounds.",
    )
    running.add_problem(parser)
    parser.add_argument("x0", metavar="DESIGNS", help="a table with a column for each variable")
    add_options(parser, "the results, as CSV or .xlsx (default: standard output)")
    return parser


def add_options(parser: argparse.ArgumentParser, out: str) -> None:
    """Add the flags that `evaluated` reads."""
    parser.add_argument("--out", metavar="FILE", help=out)
    parser.add_argument("--seed", type=options.whole_number, metavar="N", help="of what is random")
    running.add_options(parser)
    options.add_details_option(parser, "--out")
    options.add_size_options(parser)
    options.add_import_option(parser)
    options.add_table_options(parser)


def run(args: argparse.Namespace) -> int:
    """Evaluate, and write the results even if that is cut short."""
    from moedc.files._starts import settings_as_built
    from moedc.optimizer import evaluate

    def work(problem: "Problem", keywords: dict[str, Any]) -> "Evaluations":
        designs = settings_as_built(args.x0, problem, options.table_form(args))
        return evaluate(problem, designs.keywords(problem)["x0"], seed=args.seed, **keywords)

    table = evaluated(args, work, is_main=True)
    if not args.quiet:
        messages.say(table._tally)
    return messages.INTERRUPTED if "pending" in table.status else 0


def evaluated(
    args: argparse.Namespace, work: "Callable[[Problem, dict[str, Any]], T]", is_main: bool
) -> T:
    """Do some work with the keywords of `moedc.evaluate`, and write its evaluations.

    Without ``--out`` they are written only if they are the main output.
    """
    from moedc._campaign.files import keep_workbook
    from moedc._run.interrupts import ending_signals_ignored

    running.check(args, ("out", "checkpoint", "log"), {"DESIGNS": args.x0})
    found, failure = None, None
    with running.prints_to_stderr(args.out is None or not is_main):
        loading.import_all(args.imports)
        problem = loading.load_problem(args.problem, args.n_var, args.n_obj)
        try:
            with running.keywords(args, problem) as keywords:
                found = work(problem, keywords)
            table = getattr(found, "evaluations", found)
        except (Exception, SystemExit) as error:
            if not hasattr(error, "moedc_result"):
                raise
            table, failure = error.moedc_result.evaluations, error
    outputs, place = Outputs(keep_workbook), ""
    if args.out is not None or is_main:
        with ending_signals_ignored():
            write = functools.partial(table.to_csv, details=args.details)  # type: ignore[union-attr]
            place = outputs.table(args.out, write, "results", is_main=is_main)
    running.raise_errors(outputs, failure, place and f"the results so far went to {place}")
    assert found is not None
    return found
