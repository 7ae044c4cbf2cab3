"""``moedc result``: the front so far, from a state file or a checkpoint."""

import argparse
from functools import partial
from typing import Any

from moedc.cli import loading, messages, options, pictures, reporting
from moedc.cli.outputs import Outputs


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "result",
        help="write the front so far",
        description="Write the front so far, from ask's state file or from run's checkpoint. For "
        "a campaign, also say how its rows stand and what the last batches gained.",
    )
    parser.add_argument(
        "problem",
        nargs="?",
        metavar="PROBLEM",
        help="needed only if it has SciPy constraints, or functions in require",
    )
    options.add_state_option(parser)
    options.add_result_options(parser)
    parser.add_argument("--told", metavar="FILE", help="write every row that has been told")
    parser.add_argument(
        "--evaluations", metavar="FILE", help="write every row with its status, pending ones too"
    )
    options.add_details_option(parser)
    options.add_import_option(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Write the front. The state file is only read, so a run may be using it."""
    from moedc._campaign.campaign import Campaign, is_campaign, require_state
    from moedc._campaign.files import keep_workbook, make_room_for_report
    from moedc.cli import standing
    from moedc.optimizer import Optimizer

    options.check_needs(args, details="evaluations")
    pictures.check_format("--plot", args.plot)
    options.check_outputs(
        {
            "--out": args.out,
            "--plot": args.plot,
            "--told": args.told,
            "--evaluations": args.evaluations,
        },
        {"--state": args.state},
    )
    loading.import_all(args.imports)
    require_state(args.state)
    problem = None if args.problem is None else loading.load_problem(args.problem, simulate=False)
    with loading.advising_amend(args.problem, args.state):
        optimizer = Optimizer.load(args.state, problem)
    evaluations = None if args.evaluations is None else optimizer.evaluations
    if args.evaluations is not None and evaluations is None:
        raise ValueError(f"{args.state} is from a run that did not keep its evaluations")
    outputs = Outputs(keep_workbook)
    campaign = Campaign(optimizer) if is_campaign(optimizer) else None
    if campaign is not None:
        # A refusal comes before any file is replaced.
        paths = filter(None, (args.out, args.told, args.evaluations))
        outputs = Outputs({p: make_room_for_report(p, campaign, args.state) for p in paths}.get)
        if args.told is not None:
            write = partial(campaign.write, rows=campaign.told_rows())
            outputs.table(args.told, write, "rows told")
    elif args.told is not None:
        raise ValueError("--told is for a state file of moedc ask; for a run, give --evaluations")
    if evaluations is not None:
        outputs.table(
            args.evaluations, partial(evaluations.to_csv, details=args.details), "evaluations"
        )

    result = optimizer.result()
    # Rows may have results and yet be off the front, as all are after a new objective.
    has_results = optimizer.n_evals > optimizer.n_failed or (campaign and campaign.has_results)
    if len(result.X) or has_results:
        outputs.table(args.out, result.to_csv, "front", is_main=True)
    if len(result.X):
        reporting.draw_front(outputs, result, optimizer.problem, args.plot)
    outputs.raise_errors()
    if len(result.X):
        reporting.summarize(result)
    elif not has_results:
        rows = "" if campaign is None else f" ({standing.rows_by_status(campaign)})"
        raise ValueError(
            f"{args.state} holds no successful evaluation yet, so there is no front{rows}"
        )
    elif not optimizer.done:  # Or else the result has said so.
        messages.warn("the front is empty, as no row is inside the problem and has all its results")
    if campaign is not None:
        standing.describe(campaign)
    return 0
