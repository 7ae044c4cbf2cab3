"""``moedc pick``: one design from a table or a state file."""

import argparse
import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from moedc.cli import loading, messages, options

if TYPE_CHECKING:
    from moedc._choosing.candidates import Candidates
    from moedc._choosing.limits import Limits


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "pick",
        help="choose one design",
        description="Choose one feasible design, of those that meet some limits: the best in one "
        "objective, the knee of the front (the default), or a compromise.",
    )
    rule = parser.add_mutually_exclusive_group()
    rule.add_argument("--best", metavar="NAME", help="the best in this objective")
    rule.add_argument("--knee", action="store_true", help="where the front bulges most")
    rule.add_argument(
        "--compromise", action="store_true", help="the least shortfall in the worst objective"
    )
    parser.add_argument(
        "--weights",
        action="append",
        default=[],
        metavar="A=3,B=1",
        help="a compromise in which each objective matters so much",
    )
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="LIMIT",
        help='a limit on any column, such as "yield >= 80" or "solvent == water"; may be repeated',
    )
    parser.add_argument("--out", metavar="FILE", help="also write the row, as CSV or .xlsx")
    parser.add_argument("--json", action="store_true", help="print it as one JSON object")
    options.add_design_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Print the design, and on standard error why it was chosen."""
    from moedc._campaign.campaign import Campaign, is_campaign
    from moedc._campaign.files import keep_workbook, make_room_for_report
    from moedc._choosing import runs
    from moedc._choosing.conditions import read_conditions
    from moedc.cli import reading
    from moedc.files._designs import write_rows

    if args.weights and (args.best is not None or args.knee):
        raise ValueError("--weights is for a compromise, not for --best or --knee")
    source = args.state or args.file
    options.check_outputs(
        {"--out": args.out}, {source: source, "--problem": loading.problem_path(args.problem)}
    )
    if args.state is not None:
        optimizer = reading.state(args)
        candidates = runs.of_result(optimizer._so_far())
    else:
        candidates = reading.designs(args)._candidates
    if not candidates.has_front:
        rows = f" ({candidates.tally()})" if len(candidates) else ""
        raise ValueError(f"{source} holds no feasible design with results{rows}")
    limits = read_conditions(args.where, candidates.by_name)
    row, rule = _choose(candidates, limits, args)
    if args.out is not None:
        if args.state is not None and is_campaign(optimizer):
            copy = make_room_for_report(args.out, Campaign(optimizer), args.state)
        else:
            copy = keep_workbook(args.out)
        messages.note_copy(args.out, copy)
        write_rows(args.out, candidates, [row])
    among = messages.count(len(candidates.meeting(limits)), "design")
    among += " within the limits" if limits else " on the front"
    messages.say(reading.objectives_line(candidates))
    messages.say(messages.one_line(f"{candidates.place(row)}: {rule} of {among}"))
    if args.json:
        cells = candidates.cells(row)
        print(json.dumps({k: None if v in (math.inf, -math.inf) else v for k, v in cells.items()}))
    else:
        shown = [(column.name, column.shown(row, 10)) for column in candidates.columns]
        messages.print_columns([pair for pair in shown if pair[1]])
    return 0


def _choose(
    candidates: "Candidates", limits: "Limits", args: argparse.Namespace
) -> tuple[int, str]:
    """Return the row, and the rule's name."""
    from moedc._choosing.conditions import name_in

    names = candidates.obj_names
    if args.best is not None or (len(names) == 1 and not args.weights):
        name = names[0] if args.best is None else name_in(args.best, names) or args.best
        row = candidates.best(name, limits)
        return (
            row,
            f"the {'greatest' if candidates.maximize[names.index(name)] else 'least'} {name}",
        )
    if args.weights or args.compromise:
        weights = _weights(args.weights, names) if args.weights else None
        return candidates.compromise(weights, limits), "the compromise"
    return candidates.knee(limits), "the knee"


def _weights(texts: Sequence[str], names: Sequence[str]) -> list[float]:
    """Return ``cost=3,yield=1`` or ``3,1`` in the order of the objectives."""
    from moedc._choosing.candidates import not_an_objective
    from moedc._choosing.conditions import name_in, read_number
    from moedc.tables._names import split_names

    items = [item.rpartition("=") for item in split_names(texts, names)]
    example = ",".join(f"{name}=1" for name in names)
    keys = [name_in(key, names) if sign else None for key, sign, _ in items]
    for (given, sign, _), key in zip(items, keys, strict=True):
        if sign and key is None:
            raise ValueError(f"--weights: {not_an_objective(given, names)}")
    if len(keys) != len(names) or set(keys) not in ({None}, set(names)):
        raise ValueError(f"--weights needs one number for each objective, as in {example}")
    try:
        weights = [read_number(value) for _, _, value in items]
    except ValueError as error:
        raise ValueError(f"--weights: {error}") from None
    return weights if None in keys else [weights[keys.index(name)] for name in names]
