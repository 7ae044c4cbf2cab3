"""``moedc tell``: read back the results of a batch."""

import argparse
from typing import TYPE_CHECKING, Any

from moedc._util.locking import PATIENCE, locked
from moedc.cli import loading, messages, options

if TYPE_CHECKING:
    from moedc._campaign.telling import Receipt


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "tell",
        help="read back the results of a batch",
        description="Take results by their id. An empty result stays pending, unless the row "
        "breaks a constraint; 'failed' or 'nan' is a failure, 'unmeasured' a result that was not "
        "measured, and 'skip' withdraws the row. Added columns are kept as notes. "
        "If any row is refused, nothing is taken.",
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="CSV, text or .xlsx tables")
    options.add_state_option(parser)
    for flag, text in (
        (
            "--as-run",
            "take the settings as written, and rows without an id as your own experiments",
        ),
        ("--correct", "replace results that were told before"),
    ):
        parser.add_argument(flag, action="store_true", help=text)
    options.add_import_option(parser)
    options.add_table_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Add the results to the state, all or none."""
    from moedc._campaign.campaign import Campaign, require_state

    loading.import_all(args.imports)
    require_state(args.state)
    with locked(args.state, PATIENCE):
        campaign = Campaign.load(args.state)
        files = [(path, options.table_form(args, path)) for path in args.files]
        with options.advising_on(args):
            receipt = campaign.tell(files, as_run=args.as_run, correct=args.correct)
        if receipt.changes_state:
            campaign.save(args.state)

    report = _described(receipt)
    if campaign.optimizer.done:
        report += f"; {campaign.optimizer.message}, and moedc result writes the front"
    elif campaign.n_waiting:
        report += f"; {campaign.n_waiting:,} still pending"
        report += f", and kept the results so far of {receipt.n_begun:,}" * bool(receipt.n_begun)
    else:
        report += "; moedc ask writes the next batch"
    messages.say(report)
    return 0


def _described(receipt: "Receipt") -> str:
    own = receipt.own_ids
    numbered = f"id {own[0]}" if len(own) == 1 else f"ids {own[0]} to {own[-1]}" if own else ""
    kinds = {
        "failed": receipt.n_failed,
        "partial": receipt.n_partial,
        "infeasible with results missing": receipt.n_cut_short,
        "with other settings than asked": receipt.n_moved,
        f"of your own, now {numbered}": len(own),
    }
    others = {
        "corrected": receipt.n_corrected,
        "completed": receipt.n_completed,
        "withdrawn": receipt.n_withdrawn,
        "with new notes": receipt.n_noted,
        "told before": receipt.n_repeated,
    }
    details, rest = ([f"{n:,} {kind}" for kind, n in each.items() if n] for each in (kinds, others))
    took = f"took {messages.count(receipt.n_new, 'result')}"
    return ", ".join([f"{took} ({', '.join(details)})" if details else took, *rest])
