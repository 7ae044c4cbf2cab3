"""The runs in a study's folder, with their scores and statistics."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from moedc._util.checks import check_choice, check_integer, warn_caller
from moedc._util.typing import Floats
from moedc.studies._analysis.scoring import (
    INDICATORS,
    ReferenceSet,
    default_indicators,
    read_indicator,
)
from moedc.studies._analysis.statistics import Comparison, compare, friedman, ranks
from moedc.studies._running.store import PLAN, StoredRun, read_plan, read_run, run_path

MOST_IMBALANCE = 100


class Scores:
    """The numbers of a finished study. Tables and figures are made from these."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._plan: dict[str, Any] = read_plan(folder)
        try:
            self._store = Path(os.path.normpath(folder / self._plan["store"]))
            self.algorithms = tuple(entry["label"] for entry in self._plan["algorithms"])
            self.problems = tuple(entry["label"] for entry in self._plan["problems"])
            self.runs: int = self._plan["runs"]
            self._paths = [
                [[run_path(self._store, cell, k) for k in range(self.runs)] for cell in row]
                for row in (entry["cells"] for entry in self._plan["problems"])
            ]
        except (KeyError, TypeError) as error:
            raise ValueError(f"{folder / PLAN} is damaged: {error!r}") from None
        paths = [path for row in self._paths for cell in row for path in cell]
        if n_missing := sum(not path.exists() for path in paths):
            raise ValueError(
                f"the study in {folder} lacks {n_missing:,} of its {len(paths):,} runs; "
                "run it again to finish it"
            )
        self._runs = [[list(map(read_run, cell)) for cell in row] for row in self._paths]
        self._reference_sets = [self._reference_set(k) for k in range(len(self.problems))]
        n_obj = max(reference_set.reference.shape[1] for reference_set in self._reference_sets)
        self.indicators = tuple(self._plan["indicators"] or default_indicators(n_obj))
        self._scores: dict[str, Floats] = {}
        self._comparisons: dict[str, Comparison] = {}

    def get_run(self, problem: str, algorithm: str, run: int) -> StoredRun:
        """Return one run: its front `F`, `X`, `seed`, `n_evals`, `seconds` and more.

        Parameters
        ----------
        problem, algorithm : str
            Labels, as in `problems` and `algorithms`.
        run : int
            Its number, from 0.

        Returns
        -------
        StoredRun
        """
        row = self._runs[_index("problem", problem, self.problems)]
        cell = row[_index("algorithm", algorithm, self.algorithms)]
        return cell[check_integer("run", run, 0, self.runs - 1)]

    def scores(self, indicator: str) -> Floats:
        """Score every run.

        Parameters
        ----------
        indicator : str
            Any that `Study` takes, whether or not this study names it.

        Returns
        -------
        ndarray of shape (n_problems, n_algorithms, runs)
            A run with no feasible point has an infinite distance and no hypervolume.
        """
        name = read_indicator(indicator)
        if name not in self._scores:
            if not INDICATORS[name].is_maximised:
                self._warn_of_imbalance()
            self._scores[name] = np.array(
                [reference_set.score_all(name) for reference_set in self._reference_sets]
            )
            self._scores[name].flags.writeable = False
        return self._scores[name]

    def compare(self, indicator: str) -> Comparison:
        """Test the first algorithm against each of the others, on each problem.

        Parameters
        ----------
        indicator : str
            As in `scores`.

        Returns
        -------
        outcomes, p_values : ndarray of shape (n_problems, n_algorithms - 1)
            An outcome is 1 where the first algorithm wins, -1 where it loses, and 0 for a tie.
        """
        name = read_indicator(indicator)
        if name not in self._comparisons:
            rules = (self._plan[rule] for rule in ("test", "alpha", "holm"))
            self._comparisons[name] = compare(self._losses(name), *rules)
        return self._comparisons[name]

    def mean_ranks(self, indicator: str) -> dict[str, float]:
        """Rank the algorithms on each problem by their mean score, and average the ranks.

        Parameters
        ----------
        indicator : str
            As in `scores`.

        Returns
        -------
        dict of str to float
            For each algorithm; 1 is best.
        """
        means = ranks(self._losses(indicator)).mean(axis=0)
        return dict(zip(self.algorithms, means.tolist(), strict=True))

    def friedman(self, indicator: str) -> float:
        """Test whether the algorithms' mean ranks differ.

        Parameters
        ----------
        indicator : str
            As in `scores`.

        Returns
        -------
        float
            The p-value of Friedman's test; with two algorithms, of the sign test.
        """
        return friedman(ranks(self._losses(indicator)))

    def _warn_of_imbalance(self) -> None:
        if any(not INDICATORS[name].is_maximised for name in self._scores):
            return
        for label, reference_set in zip(self.problems, self._reference_sets, strict=True):
            if (ratio := reference_set.imbalance) > MOST_IMBALANCE:
                warn_caller(
                    f"the objectives of {label} have ranges that differ {ratio:,.0f} times, so "
                    "distances such as IGD ignore the narrow one; give `scaled=True`",
                    UserWarning,
                )

    def _losses(self, indicator: str) -> Floats:
        scores = self.scores(indicator)
        return -scores if INDICATORS[read_indicator(indicator)].is_maximised else scores

    def _reference_set(self, problem: int) -> ReferenceSet:
        name = self._plan["problems"][problem]["reference"]
        reference = np.load(self._store / name) if name else None
        fronts = [[run.F for run in cell] for cell in self._runs[problem]]
        widths = {F.shape[1] for cell in fronts for F in cell}
        if len(widths := widths if reference is None else widths | {reference.shape[1]}) > 1:
            raise ValueError(
                f"the runs and the reference front of {self.problems[problem]} in {self._store} "
                f"differ in their numbers of objectives: {sorted(widths)}"
            )
        return ReferenceSet(
            fronts, reference, self._runs[problem][0][0].maximize, bool(self._plan.get("scaled"))
        )


def _index(what: str, label: str, labels: tuple[str, ...]) -> int:
    return labels.index(label if label in labels else check_choice(what, label, labels))
