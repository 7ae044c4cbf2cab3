"""Write out a result, for ``run`` and ``result``."""

from typing import TYPE_CHECKING

from moedc.cli import messages, pictures
from moedc.cli.outputs import Outputs
from moedc.problem import Problem

if TYPE_CHECKING:
    from moedc.result import Result

MOST_RANGES, MOST_ESTIMATES = 10, 100


def draw_front(outputs: Outputs, result: "Result", problem: Problem, path: str | None) -> None:
    """Save a picture, if one was asked for."""
    if path is not None:
        from moedc.problems._catalogue import true_front

        truth = true_front(problem)
        labels = [""] if truth is None else None  # A legend of one entry looks like a point.
        outputs.picture(path, lambda: pictures.save_front(path, result, truth, labels=labels))


def summarize(result: "Result") -> None:
    """Say on standard error how the run went and what it found."""
    failed = f" ({result.n_failed:,} failed)" if result.n_failed else ""
    on_problem = f" on {messages.one_line(result.problem_name)}" if result.problem_name else ""
    messages.say(
        f"{result._by}{on_problem}, seed {result.seed}: "
        f"{messages.count(result.n_evals, 'evaluation')}{failed}, "
        f"{messages.count(result.n_gens, 'generation')}; {result.message}{result._advice}"
    )
    noun = "solution" if result.feasible or not len(result.F) else "infeasible solution"
    messages.say(messages.count(len(result.F), noun))
    if len(result.F) and len(result.obj_names) <= MOST_RANGES:
        names = [messages.one_line(name) for name in result.obj_names]
        for name, column in zip(names, result.F.T, strict=True):
            label = name.ljust(max(map(len, names)))
            messages.say(f"  {label}  {column.min():.6g} to {column.max():.6g}")
    if result.focus and len(result.F):
        messages.say(messages.one_line(result._on_focus))
    if result.estimates is not None and len(result.F) and len(result.obj_names) <= MOST_RANGES:
        _show_estimates(result)


def _show_estimates(result: "Result") -> None:
    """Show the model's view of noisy objectives beside what was measured, in the front's order."""
    assert result.estimates is not None
    rows = [["", "row", *(f"{name} (measured)" for name in result.obj_names)]]
    for k, row in enumerate(zip(*result.estimates, result.F, strict=True), 1):
        cells = (
            f"{mean:.4g} ± {std:.2g} ({value:.4g})" for mean, std, value in zip(*row, strict=True)
        )
        rows.append(["", str(k), *cells])
    messages.say("the model's estimates, with their standard errors")
    messages.print_columns(rows[: MOST_ESTIMATES + 1], messages.say)
    if len(rows) > MOST_ESTIMATES + 1:
        messages.say(f"  and {len(rows) - MOST_ESTIMATES - 1:,} more")
