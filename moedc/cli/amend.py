"""``moedc amend``: go on with a changed problem, and keep every row."""

import argparse
from typing import TYPE_CHECKING, Any

from moedc._util.locking import PATIENCE, locked
from moedc.cli import loading, messages, options

if TYPE_CHECKING:
    from moedc._campaign.campaign import Campaign
    from moedc.amendment import Amendment


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "amend",
        help="change the problem of a campaign or a checkpoint",
        description="Go on with other bounds, options, variables, objectives or limits. Every row "
        "stays, with its id and notes. If the change is refused, the file is left as it is.",
    )
    parser.add_argument("problem", metavar="PROBLEM", help="the problem as it is to be from now on")
    options.add_state_option(parser)
    options.add_fill_option(parser)
    parser.add_argument("--dry-run", action="store_true", help="only say what would happen")
    options.add_size_options(parser)
    options.add_import_option(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Print what happened to the rows, and on standard error what to do next."""
    from moedc._campaign.amending import amend_file, read_settings
    from moedc._campaign.campaign import require_state

    loading.import_all(args.imports)
    require_state(args.state)
    if not args.dry_run:
        options.check_outputs({"--state": args.state}, {})
    problem = loading.load_problem(args.problem, args.n_var, args.n_obj, simulate=False)
    fill = read_settings("fill", args.fill, problem)
    with locked(None if args.dry_run else args.state, PATIENCE):
        amendment, campaign = amend_file(args.state, problem, fill, dry_run=args.dry_run)
    print(*map(messages.one_line, str(amendment).splitlines()), sep="\n", flush=True)
    if args.dry_run or not amendment:
        messages.say(f"{args.state} was left as it is")
    else:
        messages.say(f"amended {args.state}{_next_steps(amendment, campaign, args.state)}")
    return 0


def _next_steps(amendment: "Amendment", campaign: "Campaign | None", state: str) -> str:
    state, steps = messages.quoted(state), ""
    if campaign is None:
        return "; the next run first evaluates the old front again" * bool(amendment.to_measure)
    if amendment.partial or amendment.to_measure:
        steps += (
            f"\nto complete rows, run moedc result --state {state} --told rows.csv, write the "
            f"results in place of 'unmeasured', and run moedc tell --state {state} rows.csv"
        )
    if amendment.pending_outside:
        steps += "\nto give up a pending row, write skip in one of its results and tell it"
    return steps
