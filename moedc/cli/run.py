"""``moedc run``: optimise a built-in problem, a Python model or an external simulator."""

import argparse
import functools
import os
from typing import TYPE_CHECKING, Any

from moedc._run.interrupts import ending_signals_ignored
from moedc.cli import loading, messages, options, pictures, reporting, running
from moedc.cli.outputs import Outputs
from moedc.problem import Problem

if TYPE_CHECKING:
    from moedc.result import Result


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "run",
        help="optimise a problem",
        description="Find a problem's Pareto front. Ctrl-C writes the front so far.",
    )
    running.add_problem(parser)
    options.add_search_options(parser, timed=True)
    options.add_result_options(parser)
    running.add_options(parser)
    parser.add_argument(
        "--asynchronous",
        action="store_true",
        help="give a worker its next point as soon as it is free; the run is then not repeatable",
    )
    for flag, text in (
        ("--evaluations", "write every evaluation with its id and status, when the run ends"),
        ("--archive", "write every non-dominated point ever seen"),
        ("--history", "write the front's objectives generation by generation"),
    ):
        parser.add_argument(flag, metavar="FILE", help=text)
    options.add_details_option(parser)
    parser.add_argument(
        "--amend", action="store_true", help="resume the checkpoint even if the problem has changed"
    )
    options.add_fill_option(parser)
    options.add_table_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Optimise, and write what was found even if the run is cut short."""
    from moedc._campaign.files import keep_workbook

    options.check_needs(args, details="evaluations", fill="amend", amend="checkpoint")
    _check_files(args)
    with running.prints_to_stderr(args.out is None):
        loading.import_all(args.imports)
        problem = loading.load_problem(args.problem, args.n_var, args.n_obj)
        failure = None
        try:
            with loading.advising_amend(args.problem, args.checkpoint, "give --amend, or "):
                result = _minimize(problem, args)
        except (Exception, SystemExit) as error:
            if not hasattr(error, "moedc_result"):
                raise
            result, failure = error.moedc_result, error

    outputs = Outputs(keep_workbook)
    with ending_signals_ignored():
        place = _write(outputs, result, problem, args)
    running.raise_errors(outputs, failure, place and f"the front so far went to {place}")
    if not args.quiet:
        reporting.summarize(result)
    return messages.INTERRUPTED if result.interrupted else 0


def _check_files(args: argparse.Namespace) -> None:
    pictures.check_format("--plot", args.plot)
    written = ("out", "plot", "checkpoint", "log", "evaluations", "archive", "history")
    running.check(args, written, {})
    # A log may be continued, but the designs that a run starts from are not to be replaced.
    replaced = {"--out": args.out, "--archive": args.archive, "--evaluations": args.evaluations}
    options.check_outputs(replaced, {"--x0": args.x0})


def _minimize(problem: Problem, args: argparse.Namespace) -> "Result":
    from moedc._campaign.amending import amend_file, read_settings
    from moedc._run.amend.stored import stored_algorithm
    from moedc.algorithms.registry import DEFAULT_ALGORITHM
    from moedc.files import read_starts
    from moedc.optimizer import minimize

    resumed = args.checkpoint is not None and os.path.exists(args.checkpoint)
    algorithm = args.algorithm
    if algorithm is None and resumed:
        algorithm = stored_algorithm(args.checkpoint)
    starts, fill = {}, read_settings("fill", args.fill, problem)
    if args.x0 is not None and not resumed:
        starts = read_starts(args.x0, problem, **options.table_form(args))
    if args.amend and resumed and not args.quiet:  # It is to be seen before the long work.
        for line in str(amend_file(args.checkpoint, problem, fill, dry_run=True)[0]).splitlines():
            messages.say(messages.one_line(line))
    with running.keywords(args, problem) as keywords:
        return minimize(
            problem,
            algorithm=DEFAULT_ALGORITHM if algorithm is None else algorithm,
            max_evals=args.max_evals,
            max_gens=args.max_gens,
            max_time=args.max_time,
            tol=args.tol,
            seed=args.seed,
            focus=options.focus_of(args),
            asynchronous=args.asynchronous,
            history=args.history is not None,
            archive=args.archive is not None,
            evaluations=True if args.evaluations is not None else None,
            amend=args.amend,
            fill=fill,
            **keywords,
            **starts,
        )


def _write(outputs: Outputs, result: "Result", problem: Problem, args: argparse.Namespace) -> str:
    """Write the files, the slowest last, and return where the front went."""
    from moedc.files._history import write_history

    found = len(result.X) > 0
    place = outputs.table(args.out, result.to_csv, "front", is_main=True) if found else ""
    if args.evaluations is not None and result.evaluations is not None:
        write = functools.partial(result.evaluations.to_csv, details=args.details)
        outputs.table(args.evaluations, write, "evaluations")
    if found:
        if args.archive is not None and result.archive is not None:
            outputs.table(args.archive, result.archive.to_csv, "archive")
        if args.history is not None:
            outputs.table(args.history, functools.partial(write_history, result), "history")
        reporting.draw_front(outputs, result, problem, args.plot)
    return place
