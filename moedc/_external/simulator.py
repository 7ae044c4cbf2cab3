"""An external program as a problem's function."""

import copy as copying
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from moedc._external.program import ExternalProgram, SimulatorError
from moedc.problem import Problem

if TYPE_CHECKING:
    from moedc._external.trial import Trial

FileName = str | os.PathLike[str]
Files = FileName | Sequence[FileName] | Mapping[str, FileName]


class Simulator(ExternalProgram):
    """A function that runs a program for each point, as ``[simulator]`` in a problem file does.

    Give it to `minimize` or `Problem` with `variables` and `objectives`, or call it with a dict.
    Each evaluation has a new work folder. The program runs there if any files are written or
    read, and otherwise in `folder`.

    Parameters
    ----------
    command : sequence of str, or a sequence of those
        The program and its arguments, which may hold ``{name}``, ``{name:8.3f}``, ``{workdir}``
        and ``{problemdir}``. No shell is used. Several commands run in a row, in the work folder,
        until one fails; their outputs are joined.
    templates : path, sequence of paths, or dict, optional
        Input files with such placeholders. A dict maps names in the work folder to sources.
    copy : path, sequence of paths, or dict, optional
        Files and folders to copy there unchanged. A name may be a pattern such as ``*.lib``.
    results : dict, optional
        Where each result is: a regular expression for standard output, or a dict with one of
        ``regex``, ``json`` and ``column``, and perhaps ``file`` and ``take``. For a column,
        a formula in ``where`` chooses the rows. By default the last line of standard output is a
        JSON object.
    fail_if : str, dict, or a sequence of them, optional
        Regular expressions whose match makes an evaluation a failure.
    ok_status : sequence of int, default=(0,)
        The exit statuses that are no failure.
    stdin : str, optional
        A file of the work folder to give on standard input, in place of the point as JSON.
    markers : (str, str), default=("{", "}")
        What encloses a placeholder in the templates.
    keep : {"none", "failed", "all"}, default="none"
        Which work folders to keep.
    keep_in : path, default="runs"
        Where to keep them.
    timeout : float, optional
        Seconds for one evaluation.
    env : dict, optional
        Environment variables to set. A value may hold placeholders, and ``$NAME`` of the present
        environment.
    give_up_after : int, default=10
        The fewest failures in a row that a run takes for an outage, at which it stops.
    folder : path, optional
        Where relative paths start, and what ``{problemdir}`` is; by default the current folder.

    Notes
    -----
    **Commands.** ``PWD`` names the folder in which a command runs. Several commands each get the
    same standard input, and `timeout` is for all together.

    **Shells.** Where a shell reads a placeholder, a choice that it would run, split or expand is
    refused at the start; only ``for t in {times}`` may split one. Quotes make ``cast iron``, ``*``
    or ``a;b`` safe, but a ``$`` or a quote is safe only as an argument. moedc looks in the script
    of ``sh -c``, and in each template that is named or marked as a script, or that the command or
    another script gives to a shell. It cannot see a shell that the solver itself starts.

    **Input files.** Templates are read once, when the run starts, and keep their encoding and line
    ends. A file keeps its path from `folder`, so a template ``case/system/controlDict`` replaces
    that file in a copied ``case``. One from outside `folder` keeps only its name.

    **Placeholders.** A real or a formula always has a point (``1.0e-05``), and an integer has none.
    In ``ordered = [1, 1.5, 2]`` all count as reals, so 2 is ``2.0``. An expression such as
    ``{2*width}`` stays unchanged. In a template, a value may not be wider than its format, since it
    would shift the columns after it; a format that is too narrow for a bound is refused at the
    start.

    **Numbers.** Fortran's ``0.15-100`` is read too. A number is read whole, even if the group
    misses its minus sign or exponent, but a dash that the expression spells out is no sign. If the
    value taken is no number, as ``1.5k`` is not, an earlier match never stands in for it. A
    terminal's colours are removed first, and ``(?i)`` at the start of an expression ignores letter
    case. A result file left by an earlier run is never read, even if `copy` includes it.

    **Columns.** An entry with ``column`` also takes ``delimiter``, ``header``, ``sheet``,
    ``percent`` and ``all_rows``. Each component of OpenFOAM's ``(4.5 2 1)`` is a column. The
    minimum, maximum, mean and sum pass over empty cells. In ``where``, a column's number may be
    written in backticks; if no row fits, the result is missing.

    **JSON.** A list, or a log with an object on each of several lines, gives many values to
    ``take`` from. In the last line of standard output, a constraint may have a list, whose every
    value must meet the limit. Other numbers and texts are kept, and C's ``nan`` and ``inf`` may
    stand unquoted.

    **Time-outs.** The command and its children get SIGTERM, and two seconds later SIGKILL. Time for
    which the job is suspended, as by Ctrl-Z, does not count. A process that the command leaves in
    the background ends with the evaluation, or with the run if it has left the command's process
    group.

    **Full disks.** What a program wrote while its disk was full is not read, since it may be cut
    short. The disks are looked at twenty times a second; one that fills and empties in between is
    noticed only if the solver fails and says so.

    **Kept folders** are named by the date and time. They hold ``moedc-point.json``,
    ``moedc-command.txt``, ``moedc-stdout.txt`` and ``moedc-stderr.txt``.

    Examples
    --------
    >>> import moedc, sys
    >>> square = moedc.Simulator(
    ...     [sys.executable, "-c", "import sys; print('area:', float(sys.argv[1]) ** 2)", "{side}"],
    ...     results={"area": "area:"},
    ... )
    >>> square({"side": 1.5})
    {'area': 2.25}
    """

    def __init__(
        self,
        command: Sequence[Any],
        *,
        templates: Files = (),
        copy: Files = (),
        results: Mapping[str, Any] | None = None,
        fail_if: Any = (),
        ok_status: Sequence[int] = (0,),
        stdin: str | None = None,
        markers: Sequence[str] = ("{", "}"),
        keep: str = "none",
        keep_in: FileName = "runs",
        timeout: float = math.inf,
        env: Mapping[str, Any] | None = None,
        give_up_after: int = 10,
        folder: FileName = os.curdir,
    ) -> None:
        # These load psutil and the readers of tables, which `import moedc` does without.
        from moedc._external.results import ResultRules
        from moedc._external.runner import Runner
        from moedc._external.settings import SettingError
        from moedc._external.workspace import Workspace

        if type(give_up_after) is not int or give_up_after < 1:
            cause = f"expected a count of 1 or more, got {give_up_after!r:.60}"
            raise SettingError(("give_up_after",), cause)
        super().__init__(give_up_after)
        workspace = Workspace(Path(folder).absolute(), templates, copy, markers, keep, keep_in)
        rules = ResultRules(results, fail_if)
        self._runner = Runner(command, workspace, rules, stdin, ok_status, timeout, env)

    def __repr__(self) -> str:
        written = [list(command.written) for command in self._runner.commands]
        return f"Simulator({written if written[1:] else written[0]!r})"

    def __call__(self, design: Mapping[str, Any]) -> dict[str, Any]:
        """Return the results at one point. Several threads may call this at once."""
        if not isinstance(design, Mapping):
            raise ValueError(f"a Simulator takes a dict of variables, got {design!r:.60}")
        trial = self._trial(design)
        if trial.fault is not None:
            error = SimulatorError(trial.failure())
            error.returncode = trial.returncode
            raise error
        return trial.values

    def _checksums(self) -> dict[str, int]:
        return self._runner.checksums()

    def _trial(self, design: Mapping[str, Any], whole: bool = False) -> "Trial":
        return self._runner.run(design, self, whole)

    def _check_names(self, problem: Problem) -> None:
        """Refuse what does not fit a problem, without looking at any file."""
        self._runner.check_names(problem)

    def _for_problem(self, problem: Problem) -> Self:
        """Return a twin that knows a problem's results, after checking all that can be checked."""
        if problem.variables is None or not problem.obj_names:
            raise ValueError("a Simulator needs names; give the problem variables and objectives")
        if problem.vectorized or problem.args or problem.context:
            raise ValueError("a Simulator takes neither vectorized, args nor context")
        twin = self.child()
        twin.report, twin._runner = self.report, copying.deepcopy(self._runner)
        twin._runner.check_files(problem, twin._runner.check_names(problem))
        return twin

    def _definition(self) -> Iterator[Any]:
        """Yield what decides the results, by which a study knows its stored runs."""
        return self._runner.definition()
