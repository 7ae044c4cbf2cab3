"""A finished study, and the files that it writes."""

import os
from pathlib import Path
from typing import Any

from moedc._util.checks import check_number
from moedc.plot import _style
from moedc.studies._analysis.scores import Scores
from moedc.studies._report import formats, plots
from moedc.studies._report.latex import as_latex
from moedc.studies._report.page import page
from moedc.studies._report.paper import write_figures
from moedc.studies._report.summary import run_rows, score_tables
from moedc.studies._running.store import write_text


class StudyResult(Scores):
    """A finished study. `Study.run` and `load_study` make one; printing it shows its tables.

    Attributes
    ----------
    algorithms, problems : tuple of str
        Their labels.
    indicators : tuple of str
        Those that the tables show.
    runs : int
        Runs of each algorithm on each problem.
    n_new : int
        How many runs had to be done, the rest being in the folder already.

    Notes
    -----
    Where the best points of all runs stand in for a true front, their outliers, such as penalties,
    are left out of every front. Your own indicator gets ``F`` and ``reference`` minimised, and
    scaled if the distances are. Its scores are stored under its name, and ``scores(function)``
    tries another on a finished study.

    The rank-sum test uses the normal approximation, with tie and continuity corrections. It
    replaces the t-test for a sample with an infinite score. Samples that are all equal are a tie.
    On each problem, Holm's correction covers the rivals for one indicator. With two algorithms,
    Friedman's test is the sign test. The tables give the first algorithm's row of Nemenyi's test.

    ``curves(indicator)`` gives the numbers behind `plot_curves`. A run's seconds leave out the time
    for their snapshots.

    Examples
    --------
    >>> from moedc.studies import Study
    >>> study = Study(["idmea", "nsga2"], ["zdt1"], runs=3, max_evals=500)
    >>> result = study.run("scored", workers=1)
    >>> result.scores("igd").shape  # Problems, algorithms, runs.
    (1, 2, 3)
    """

    n_new = 0
    _scratch: object = None

    def __repr__(self) -> str:
        return f"StudyResult(algorithms={self.algorithms}, problems={self.problems})"

    def __str__(self) -> str:
        return formats.as_text(score_tables(self))

    def plot_ranks(self, indicator: Any = None, *, ax: Any = None) -> Any:
        """Draw a critical-difference diagram: mean ranks, with bars over those that are level.

        Parameters
        ----------
        indicator : str or callable, optional
            As in `scores`; by default the study's first.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        self.scores(indicator := indicator or self.indicators[0])
        if ax is None:
            ax = _style.new_axes()
            ax.figure.set_figheight(1.25 * plots.ranks_height(self))
        plots.ranks(self, indicator, ax)
        return ax

    def plot_attainment(self, problem: str, percent: float = 50, *, ax: Any = None) -> Any:
        """Draw the surface that a share of each algorithm's runs attain, over the reference front.

        Two objectives give a line, in a band from 25% to 75%. Three give a sample of the
        surface's corners, which `write` draws for one algorithm at a time.

        Parameters
        ----------
        problem : str
            A label, as in `problems`. It must have two or three objectives.
        percent : float, default=50
            The share of the runs. Near 0 gives the best of them all, and 100 the worst.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        place, percent = self._place(problem), check_number("percent", percent, 0, 100)
        if not 2 <= (n_obj := len(self._reference_sets[place].signs)) <= plots.MOST_ATTAINED:
            raise ValueError(
                f"an attainment surface needs two or three objectives, and {problem} has {n_obj}; "
                "moedc.plot.front draws the front of any run"
            )
        ax = _style.new_axes("3d" if n_obj == 3 else None) if ax is None else ax
        plots.attainment(self, place, percent, ax)
        _style.set_title(ax, self.problems[place])
        return ax

    def plot_curves(
        self, indicator: Any, problem: str, against: str = "evaluations", *, ax: Any = None
    ) -> Any:
        """Draw the median of `curves` on one problem, in a band between the quartiles.

        Parameters
        ----------
        indicator, problem, against
            As in `curves`.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        self.curves(indicator, label := self.problems[self._place(problem)], against)
        ax = _style.new_axes() if ax is None else ax
        plots.curves(self, indicator, label, against, ax)
        _style.set_title(ax, label)
        _style.add_legend(ax)
        return ax

    def write(self, folder: str | os.PathLike[str] | None = None) -> Path:
        """Write ``runs.csv``, the tables, the figures for a paper, and ``report.html``.

        Parameters
        ----------
        folder : path, optional
            By default the study's own folder.

        Returns
        -------
        pathlib.Path
            The report.

        Notes
        -----
        ``runs.csv`` has each run's problem, algorithm, seed, counts, seconds and scores. The tables
        are in ``tables.md`` and ``tables.tex``, where a wide one spans both columns of a paper, and
        one that is too large for a page is split. ``figures/`` has a PDF file with embedded fonts
        for every indicator and problem, and ``figures.tex`` includes them. Beyond three objectives,
        each algorithm's median run takes the place of the attainment surface.
        """
        target = output_folder(self, folder)
        tables = score_tables(self)
        write_tables(self, target, tables)
        write_text(target / "report.html", page(self, {"Scores": tables}))
        write_figures(self, target)
        return target / "report.html"


def load_study(folder: str | os.PathLike[str]) -> StudyResult:
    """Open the study that was last run in a folder. Its problems and algorithms need not exist.

    Parameters
    ----------
    folder : path
        What `Study.run` was given, in this release or an earlier one.

    Returns
    -------
    StudyResult

    Notes
    -----
    Later releases will open the folder, and an earlier one refuses a later format. Nothing in it is
    pickled. It holds:

    - ``study.json``: ``moedc_study`` (the format, 1), the settings, the folder of each problem and
      algorithm, and the scores of your own indicators.
    - ``runs/reference_HASH.npy``: a reference front.
    - ``runs/PROBLEM_ALGORITHM_HASH/N.npz``: run N, with its front ``F``, ``X`` unless the problem
      is built in, and ``details`` (JSON). The first ten runs also hold up to 17 snapshots, as
      ``trace_F`` and ``trace_index`` (evaluations, generations, rows).
    - ``runs/read_NAME_HASH/N.npz``: the same for another program's run, without ``X`` and
      snapshots.

    Examples
    --------
    >>> from moedc.studies import Study, load_study
    >>> _ = Study(["nsga2"], ["zdt1"], runs=2, max_evals=200).run("stored", workers=1)
    >>> load_study("stored").algorithms
    ('nsga2',)
    """
    return StudyResult(Path(folder).absolute())


def output_folder(result: StudyResult, folder: str | os.PathLike[str] | None) -> Path:
    """Return the folder to write a result's files in."""
    if folder is None and result._scratch is not None:
        raise ValueError("this study was run without a folder; say where to write: write(folder)")
    return result._folder if folder is None else Path(folder)


def write_tables(result: Scores, folder: Path, tables: list[formats.ReportTable]) -> None:
    """Write everything but the report."""
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / "runs.csv", formats.as_csv(run_rows(result)))
    write_text(folder / "tables.md", formats.as_markdown(tables))
    write_text(folder / "tables.tex", as_latex(tables))
