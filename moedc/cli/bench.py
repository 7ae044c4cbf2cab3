"""``moedc bench``: compare algorithms over several problems and seeds."""

import argparse
import re
from typing import Any

from moedc._util.text import split_outside_brackets
from moedc.cli import messages, options


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "bench",
        help="compare algorithms over several problems and seeds",
        description="Compare algorithms. With --out, a study that was stopped or widened does only "
        "the runs that it lacks.",
    )
    add_list_option(
        parser,
        "--algorithms",
        "such as idmea:pop_size=200,nsga2,rivals.py:name; the first is tested against the others",
    )
    parser.add_argument(
        "--results",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=PATTERN",
        help="fronts that another program made, as in CCMO='ccmo/{problem}_M{n_obj}_{run}.csv'",
    )
    add_list_option(
        parser, "--problems", "built-in names, suites, model.py:problem or .toml", required=True
    )
    options.add_size_options(parser)
    for flag, text in (
        ("--max-evals", "evaluations in each run (default: 25000)"),
        ("--max-gens", "generations in each run"),
    ):
        parser.add_argument(flag, type=options.whole_number, metavar="N", help=text)
    add_list_option(
        parser,
        "--indicators",
        "from gd, igd, igd_plus, gd_root, igd_root, epsilon, r2, hv, hv_platemo, hv_ratio, "
        "or mine.py:function (default: igd,igd_plus,hv)",
    )
    parser.add_argument(
        "--scaled", action="store_true", help="measure distances in each objective's range"
    )
    parser.add_argument("--test", default="rank-sum", help="rank-sum (default) or t-test")
    parser.add_argument(
        "--alpha", type=float, default=0.05, help="the test's significance level (default: 0.05)"
    )
    parser.add_argument(
        "--no-holm", dest="holm", action="store_false", help="leave out Holm's correction"
    )
    parser.add_argument(
        "--on-error", choices=("raise", "skip"), help="what an exception does, as in moedc run"
    )
    options.add_import_option(parser)
    add_study_options(parser)
    parser.add_argument(
        "--columns", metavar="A,B", help="the objectives in the tables of --results, as for score"
    )
    options.add_table_options(parser, per_file=False)
    return parser


def add_list_option(parser: Any, flag: str, text: str, required: bool = False) -> None:
    """Add a flag that takes names separated by commas or spaces; `split` reads it."""
    parser.add_argument(
        flag, nargs="+", action="extend", required=required, metavar="LIST", help=text
    )


def add_study_options(parser: Any) -> None:
    """Add what ``bench`` and ``reproduce`` share."""
    for flag, default, text in (
        ("--runs", 30, "runs of each algorithm on each problem"),
        ("--seed", 0, "the study's seed"),
    ):
        parser.add_argument(
            flag,
            type=options.whole_number,
            default=default,
            metavar="N",
            help=f"{text} (default: {default})",
        )
    parser.add_argument(
        "--out", metavar="FOLDER", help="keep the runs here, and write the tables and the report"
    )
    parser.add_argument("--quiet", action="store_true", help="no progress bar and no summary")
    options.add_worker_options(parser)
    parser.set_defaults(workers=-1)


def split(words: list[str] | None) -> list[str] | None:
    """Split at commas, except those among an algorithm's settings."""
    if words is None:
        return None
    items: list[str] = []
    for piece in split_outside_brackets(",".join(words)):
        if items and ":" in items[-1] and re.match(r"\s*[\w-]+\s*=", piece):
            items[-1] += f",{piece}"
        elif piece.strip():
            items.append(piece.strip())
    return items


def run(args: argparse.Namespace) -> int:
    """Run the study and show its tables."""
    from moedc._external.simulator import Simulator
    from moedc.cli.loading import import_all
    from moedc.studies import Study
    from moedc.studies._running.cases import cases_named

    import_all(args.imports)
    texts = split(args.problems) or ()
    cases = [case for text in texts for case in cases_named(text, args.n_var, args.n_obj)]
    has_simulator = any(isinstance(case.problem.fun, Simulator) for case in cases)
    study = Study(
        _entrants(args),
        cases,
        runs=args.runs,
        max_evals=args.max_evals,
        max_gens=args.max_gens,
        seed=args.seed,
        indicators=split(args.indicators),
        scaled=args.scaled,
        test=args.test,
        alpha=args.alpha,
        holm=args.holm,
        on_error=args.on_error or ("skip" if has_simulator else "raise"),
    )
    try:
        with options.open_workers(args) as workers:
            result = study.run(args.out, workers=workers, progress=False if args.quiet else None)
    except (Exception, SystemExit) as error:
        if not hasattr(error, "moedc_result"):
            raise
        raise ValueError(messages.describe_model_error(error)) from error
    present(result, result.n_new, args)
    return 0


def _entrants(args: argparse.Namespace) -> dict[str, Any]:
    """Return the algorithms, and then the results of other programs, by label."""
    from moedc.studies import Runs
    from moedc.studies._running.entrants import read_algorithms

    if args.algorithms is None and not args.results:
        raise ValueError("say what to compare, with --algorithms or --results")
    options.check_needs(args, **dict.fromkeys(("columns", *options.FORM_KEYS), "results"))
    entrants = {} if args.algorithms is None else read_algorithms(split(args.algorithms))
    for text in args.results:
        label, _, pattern = text.partition("=")
        if not (label.strip() and pattern) or "{" in label:
            raise ValueError(f"--results takes NAME=PATTERN, got {text!r}")
        if label in entrants:
            raise ValueError(f"two algorithms are labelled {label!r}")
        entrants[label] = Runs(pattern, columns=args.columns, **options.table_form(args))
    return entrants


def present(outcome: Any, n_new: int, args: argparse.Namespace) -> None:
    """Print the tables of a study or a reproduction, and write its files."""
    say = (lambda message: None) if args.quiet else messages.say
    say(f"{messages.count(n_new, 'new run')}; scoring{' and drawing' if args.out else ''}")
    report = None
    try:
        if args.out is not None:
            report = outcome.write()
    finally:
        print(outcome, flush=True)
    say(f"The report is {report}" if report else "Nothing was kept; --out keeps runs and a report")
