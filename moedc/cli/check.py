"""``moedc check``: one trial evaluation, with all that went in and came out."""

import argparse
import re
import shlex
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from moedc._model.options import spelling
from moedc._util.wording import count
from moedc.cli import loading, messages, options
from moedc.problem import Problem

if TYPE_CHECKING:
    from moedc._external.runner import Runner
    from moedc._external.trial import Trial

MOST_LINES, MOST_CHARACTERS = 40, 200


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "check",
        help="try a problem's simulator once",
        description="Evaluate one point, and show the files written, the command, its output, "
        "and what was read from where. The status is 2 if the evaluation fails.",
    )
    parser.add_argument(
        "problem", metavar="PROBLEM", help="a .toml file, model.py:problem or a built-in name"
    )
    parser.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a variable's value, once for each (default: the middle of its range)",
    )
    parser.add_argument("--full", action="store_true", help="show files and output uncut")
    parser.add_argument("--keep", action="store_true", help="keep the work folder")
    options.add_size_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Evaluate the point and report on it."""
    from moedc._external.simulator import Simulator
    from moedc.files._trial import broken_limits, check_success, trial_point

    problem = loading.load_problem(args.problem, args.n_var, args.n_obj)
    x = trial_point(problem, args.at)
    design = problem.designs(x)[0]
    _section("Point", [(name, _spelt(value)) for name, value in design.items()])
    if isinstance(problem.fun, Simulator):
        if args.keep:
            problem.fun._runner.workspace.keep = "all"
        trial = problem.fun._trial(design, whole=True)
        _show_trial(trial, problem.fun._runner, problem, args.full)
        if trial.fault is not None:
            raise ValueError(trial.failure(quoting=False))
        row = problem._completed(x[None], problem.read_row(trial.values)[None])[0]
    else:
        row = _call(problem, x)
    _section("Derived", _cells(problem, row, problem.derived))
    check_success(problem, x, row)
    broken = ", ".join(broken_limits(problem, row))
    print("The evaluation works." + (f" This point is infeasible: {broken}." if broken else ""))
    return 0


def _call(problem: Problem, x: Any) -> Any:
    try:
        row = problem.evaluate(x)
    except (Exception, SystemExit) as error:
        raise ValueError(messages.describe_model_error(error)) from error
    _section("Results", _cells(problem, row, problem.measured_names))
    return row


def _cells(problem: Problem, row: Any, names: Collection[str]) -> list[tuple[str, str]]:
    named = zip(problem.row_names, row.tolist(), strict=False)
    return [(name, spelling(value)) for name, value in named if name in names]


def _show_trial(trial: "Trial", runner: "Runner", problem: Problem, full: bool) -> None:
    from moedc._util.text import decode

    inputs, workspace = runner.workspace.inputs(), runner.workspace
    for name, text in trial.texts.items():
        template = inputs.templates[name]
        origin = f", from {template.source}" * (template.source != name)
        pairs = zip(_numbered(text), _numbered(template.text), strict=False)
        lines = [(f"{'*' if new != old else ' '} {new[0]}", new[1]) for new, old in pairs]
        if len(lines) > MOST_LINES and not full:
            origin += f", {count(len(lines), 'line')}"
            lines = [line for line in lines if line[0].startswith("*")]
        _listing(f"Wrote {name}{origin} (* marks a filled line)", lines, full)
        if left := workspace.unfilled(
            template.text, {*problem.var_names, *trial.point, *problem.derived}
        ):
            _listing(
                f"Left as they are in {name}, being no variables", [("", " ".join(left))], full
            )
    copied = [name for name, source in inputs.copies.items() if not source.is_dir()]
    for title, names in (
        ("Copied", [name for name in copied if name not in trial.removed]),
        ("Not copied, as results are read from there", trial.removed),
    ):
        _listing(title, [("", name) for name in names], full)
    if not trial.commands:
        return
    given = f" < {shlex.quote(runner.stdin)}" if runner.stdin else ""
    ran = [("", line + given * (k >= len(trial.env))) for k, line in enumerate(trial.lines())]
    _listing(f"Ran in {runner.place_of(trial)}", ran, True)
    for title, data in (("Standard output", trial.output), ("Standard error", trial.errors)):
        _show_output(title, decode(data, title, is_log=True)[0], full)
    ending = "Was ended" if trial.returncode is None else f"Exit status {trial.returncode}"
    print(f"{ending}, after {trial.seconds:.2f} s\n")
    _listing("The program wrote", [("", name) for name in trial.made], full)
    rows = [
        (name, "none", reading.fault)
        if reading.fault and (name in problem.measured_names or not isinstance(reading.value, str))
        else (name, spelling(reading.value), f"from {reading.source}")
        for name, reading in trial.readings.items()
    ]
    _section("Results", rows)
    if trial.is_kept:
        print(f"Kept {trial.workdir}\n")


def _show_output(title: str, text: str, full: bool) -> None:
    """Print numbered lines, without ever holding a list of them all."""
    end = len(text) - len(tail := text[-10_000:]) + len(tail.rstrip())
    n_lines, half = text.count("\n", 0, end) + 1, MOST_LINES // 2
    if not end:
        return
    print(title)
    start, number = 0, 1
    while number <= n_lines:
        if number == half + 1 and n_lines > MOST_LINES + 1 and not full:
            _show_line("", _gap(n_lines), full)
            start, number = end + 1, n_lines - half + 1
            for _ in range(half):
                start = text.rfind("\n", 0, start - 1) + 1
        stop = text.find("\n", start, end) if number < n_lines else end
        line = text[start : stop if full else min(stop, start + MOST_CHARACTERS + 1)]
        _show_line(f"{number:{len(str(n_lines))}} | ", line, full)
        start, number = stop + 1, number + 1
    print()


def _spelt(value: Any) -> str:
    return ",".join(map(spelling, value.tolist())) if getattr(value, "ndim", 0) else spelling(value)


def _numbered(text: str) -> list[tuple[str, str]]:
    lines = re.split(r"\r\n?|\n", text.removeprefix("\ufeff"))
    lines = lines if lines[-1] else lines[:-1]
    return [(f"{k:{len(str(len(lines)))}} | ", line) for k, line in enumerate(lines, 1)]


def _section(title: str, rows: Sequence[Sequence[object]]) -> None:
    if rows:
        print(title)
        messages.print_columns([("", *row) for row in rows])
        print(flush=True)


def _listing(title: str, lines: list[tuple[str, str]], full: bool) -> None:
    """Print texts after their labels, with spaces as they are and no terminal's commands."""
    if not lines:
        return
    if len(lines) > MOST_LINES + 1 and not full:
        gap = ("", _gap(len(lines)))
        lines = [*lines[: MOST_LINES // 2], gap, *lines[-MOST_LINES // 2 :]]
    print(messages.one_line(title))
    for label, text in lines:
        _show_line(label, text, full)
    print()


def _gap(n_lines: int) -> str:
    return f"... {count(n_lines - MOST_LINES, 'more line')}, which --full shows"


def _show_line(label: str, text: str, full: bool) -> None:
    if len(text) > MOST_CHARACTERS and not full:
        text = f"{text[:MOST_CHARACTERS]}..."
    shown = "".join(c if c.isprintable() or c == "\t" else " " for c in text)
    print(f"  {label}{shown}".rstrip())
