"""``moedc ask``: write the next batch of points to evaluate by hand."""

import argparse
import os
import sys
from typing import TYPE_CHECKING, Any

from moedc._util.checks import check_integer
from moedc._util.locking import PATIENCE, locked
from moedc.cli import loading, messages, options

if TYPE_CHECKING:
    from moedc._campaign.campaign import Campaign
    from moedc._campaign.starts import Starts
    from moedc.problem import Problem

MOST_ROWS = 10**6


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "ask",
        help="write a batch of points to evaluate by hand",
        description="Write the points that await results. The first ask creates the state file.",
    )
    parser.add_argument(
        "problem", nargs="?", metavar="PROBLEM", help="a .toml file; needed only the first time"
    )
    options.add_state_option(parser)
    parser.add_argument(
        "--out", metavar="FILE", help="the batch, as CSV or .xlsx (default: standard output)"
    )
    parser.add_argument(
        "--batch",
        type=options.whole_number,
        metavar="N",
        help="write N new points, whatever is pending; later batches have this size too",
    )
    parser.add_argument(
        "--fix",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting that all the new points of this batch must have",
    )
    options.add_search_options(parser, timed=False)
    options.add_table_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Write the batch; the status is 1 if the campaign is over."""
    from moedc._campaign.amending import read_settings
    from moedc._campaign.files import make_room

    if args.batch is not None:
        check_integer("--batch", args.batch, 1, MOST_ROWS)
    options.check_outputs(
        {"--state": args.state, "--out": args.out},
        {"the problem": loading.problem_path(args.problem), "--x0": args.x0},
    )
    loading.import_all(args.imports)
    with locked(args.state, PATIENCE), loading.advising_amend(args.problem, args.state):
        campaign = _open(args)
        rows = campaign.ask(args.batch, read_settings("fix", args.fix, campaign.problem))
        if len(rows) and args.out is not None:
            messages.note_copy(args.out, make_room(args.out, campaign, args.state))
        campaign.save(args.state)  # First, so that no row is handed out that the state lacks.
        if not len(rows):
            messages.say(
                f"nothing to ask: {_no_room(campaign)}; moedc result --state "
                f"{messages.quoted(args.state)} writes the front"
            )
            return messages.NOTHING_TO_ASK
        campaign.write(args.out or sys.stdout, rows)
    if len(rows) < (args.batch or 0):
        messages.warn(f"only {len(rows):,} of {args.batch:,} points, as {_no_room(campaign)}")
    if n_earlier := campaign.n_waiting - len(rows):
        messages.say(
            f"{n_earlier:,} still pending from earlier batches; ask without --batch writes all"
        )
    if args.out is not None:
        messages.say(
            f"wrote {messages.count(len(rows), 'row')} to {args.out}; fill in the results, then "
            f"run moedc tell --state {messages.quoted(args.state)} {messages.quoted(args.out)}"
        )
    return 0


def _no_room(campaign: "Campaign") -> str:
    """Say why there are no more new points."""
    optimizer = campaign.optimizer
    if optimizer.done:
        return optimizer.message
    budget = optimizer._run.rules.max_evals
    if budget is not None and optimizer.n_evals + campaign.n_waiting >= budget:
        return f"the rows that are told or pending use up --max-evals {budget}"
    return "no other new point was found"


def _open(args: argparse.Namespace) -> "Campaign":
    """Start a campaign, or continue one if the flags agree with it."""
    from moedc._campaign.campaign import Campaign
    from moedc.files._starts import starts_in

    def starts(problem: "Problem") -> "Starts | None":
        return None if args.x0 is None else starts_in(args.x0, problem, options.table_form(args))

    problem = None
    if args.problem is not None:
        problem = loading.load_problem(args.problem, args.n_var, args.n_obj, simulate=False)
    rules = {name: getattr(args, name) for name in ("max_evals", "max_gens", "tol")}
    focus = options.focus_of(args)
    if problem is not None and not os.path.exists(args.state):
        return Campaign.start(
            problem, args.algorithm, starts(problem), seed=args.seed, focus=focus, **rules
        )

    new_rules = rules if any(limit is not None for limit in rules.values()) else {}
    campaign = Campaign.load(args.state, problem, focus=focus, **new_rules)
    if changed := campaign.changed_setting(args.algorithm, args.seed, starts):
        raise ValueError(
            f"{args.state} was started with another --{changed}; leave the flag out to go on, or "
            "choose a new --state"
        )
    return campaign
