"""Hand the flags of the commands that read results to the library's readers."""

import argparse

from moedc._analysis import sample as samples
from moedc._campaign.campaign import require_state
from moedc._choosing.candidates import Candidates
from moedc._run.checkpoint.container import is_checkpoint
from moedc._util.typing import Floats
from moedc.cli import loading, messages, options
from moedc.files import Designs
from moedc.files._opening import Query
from moedc.files._points import Points, read_points, read_reference, true_reference
from moedc.optimizer import Optimizer
from moedc.problem import Problem


def problem_of(args: argparse.Namespace) -> Problem | None:
    """Return the problem that ``--problem`` names."""
    if args.problem is not None:
        return loading.load_problem(args.problem, args.n_var, args.n_obj, simulate=False)
    if args.n_var is not None or args.n_obj is not None:
        raise ValueError("--n-var and --n-obj need --problem")
    return None


def points(
    args: argparse.Namespace, path: str, problem: Problem | None, n_obj: int | None = None
) -> Points:
    """Return the objectives in one of the command's tables."""
    with options.advising_on(args):
        _refuse_state(path, "moedc result --state writes one")
        return read_points(path, _query(args, path, problem), n_obj, sets=args.sets)


def reference(args: argparse.Namespace, problem: Problem | None, front: Points) -> Floats | None:
    """Return the points of ``--reference``, or else the problem's true front if it is known."""
    if args.reference is None:
        return true_reference(problem, front)
    with options.advising_on(args):
        query = _query(args, args.reference, problem, is_reference=True)
        return read_reference(args.reference, query, front)


def designs(args: argparse.Namespace) -> Designs:
    """Return every row and column of the command's table."""
    problem = problem_of(args)
    _refuse_state(args.file, "give it with --state")
    return Designs(args.file, _query(args, args.file, problem))


def state(args: argparse.Namespace) -> Optimizer:
    """Return the run of ``--state``. The file is only read, so a run may be using it."""
    for key in ("columns", "maximize", *(() if options.tables_of(args) else options.FORM_KEYS)):
        if getattr(args, key) not in (None, []):
            raise ValueError(f"--{key.replace('_', '-')} is for a table, not for --state")
    loading.import_all(args.imports)
    require_state(args.state)
    with loading.advising_amend(args.problem, args.state):
        return Optimizer.load(args.state, problem_of(args))


def sample(args: argparse.Namespace) -> samples.Sample:
    """Return the rows of ``--state`` or of the command's table, to be analysed."""
    if args.state is None:
        return designs(args)._sample(",".join(args.variables))
    if args.variables:
        raise ValueError("--variables is for a table, not for --state")
    return samples.of_result(state(args)._so_far())


def objectives_line(candidates: Candidates) -> str:
    """Say which columns were taken for objectives, and in which direction."""
    listed = messages.with_directions(candidates.obj_names, candidates.maximize)
    return f"objectives: {messages.one_line(listed)}"


def _query(
    args: argparse.Namespace, path: str, problem: Problem | None, is_reference: bool = False
) -> Query:
    return Query(
        args.columns,
        args.maximize,
        problem,
        args.problem,
        options.table_form(args, path, is_reference=is_reference),
        allows_text="color" in args,
        color=getattr(args, "color", None),
    )


def _refuse_state(path: str, cure: str) -> None:
    """Do so before the library, whose cure is for Python."""
    if is_checkpoint(path):
        raise ValueError(f"{path} is a state file, not a table; {cure}")
