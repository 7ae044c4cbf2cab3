"""``moedc predict``: what a model expects of designs that nobody has run."""

import argparse
import sys
from typing import Any

from moedc.cli import loading, messages, options


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "predict",
        help="estimate the results of some designs",
        description="Write each design with an estimate of every result, and its interval.",
    )
    parser.add_argument("x0", metavar="DESIGNS", help="a table with a column for each variable")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--state", metavar="FILE", help="learn from this state file or checkpoint")
    source.add_argument("--results", dest="file", metavar="FILE", help="or from this table")
    parser.add_argument(
        "--level", type=float, default=0.9, metavar="P", help="of the intervals (default: 0.9)"
    )
    parser.add_argument("--out", metavar="FILE", help="CSV or .xlsx (default: standard output)")
    options.add_variables_option(parser)
    options.add_objective_options(parser)
    options.add_import_option(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Write the estimates, and on standard error how far to trust them."""
    from moedc._analysis.explanation import verdicts
    from moedc._analysis.surrogate import Surrogate
    from moedc._campaign.files import keep_workbook
    from moedc.cli import reading
    from moedc.files._samples import write_prediction
    from moedc.files._starts import settings_as_built

    inputs = {name: name for name in (args.x0, args.state or args.file)}
    options.check_outputs(
        {"--out": args.out}, inputs | {"--problem": loading.problem_path(args.problem)}
    )
    model = Surrogate(reading.sample(args))
    problem = model._sample.problem
    with options.advising_on(args):
        designs = settings_as_built(args.x0, problem, options.table_form(args, args.x0))
    found = model.predict(designs.X, args.level)
    if args.out is not None:
        messages.note_copy(args.out, keep_workbook(args.out))
    write_prediction(args.out or sys.stdout, problem, designs, found)
    for line in verdicts(model):
        messages.say(messages.one_line(line))
    return 0
