"""The runs in a study's folder, with their scores and statistics."""

import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from moedc._util.checks import check_choice, check_integer, warn_caller
from moedc._util.typing import Floats
from moedc.studies._analysis import statistics
from moedc.studies._analysis.curves import UNITS_OF_WORK, Curves, curves_of
from moedc.studies._analysis.scoring import (
    INDICATORS,
    Indicator,
    ReferenceSet,
    default_indicators,
    name_of,
    own_indicator,
    read_indicator,
)
from moedc.studies._analysis.statistics import Comparison, compare, friedman, ranks
from moedc.studies._running.store import (
    PLAN,
    StoredRun,
    read_plan,
    read_run,
    run_path,
    write_plan,
)

MOST_IMBALANCE = 100
DISTANCES = ("gd", "igd", "igd_plus", "gd_root", "igd_root", "epsilon")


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
        self._known, self._functions = dict(INDICATORS), dict[str, Any]()
        self._scores: dict[str, Floats] = {}
        for name, scores in self._plan.get("own_scores", {}).items():
            self._known[name], self._scores[name] = Indicator(name, False, None), np.array(scores)
            self._scores[name].flags.writeable = False
        # A user's function that has failed leaves no scores.
        named = [name for name in self._plan["indicators"] or () if name in self._known]
        self.indicators = tuple(named or default_indicators(n_obj))
        self._comparisons: dict[str, Comparison] = {}
        self._curves: dict[tuple[str, int, str], dict[str, Curves]] = {}
        self._has_warned = False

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
        row = self._runs[self._place(problem)]
        cell = row[_index("algorithm", algorithm, self.algorithms)]
        return cell[check_integer("run", run, 0, self.runs - 1)]

    def scores(self, indicator: Any) -> Floats:
        """Score every run.

        Parameters
        ----------
        indicator : str or callable
            Any that `Study` takes, whether or not this study names it.

        Returns
        -------
        ndarray of shape (n_problems, n_algorithms, runs)
            A run with no feasible point has an infinite distance and no hypervolume.
        """
        name = self._name(indicator)
        if name not in self._scores:
            if name in DISTANCES:
                self._warn_of_imbalance()
            self._scores[name] = np.array(
                [each.score_all(self._known[name]) for each in self._reference_sets]
            )
            self._scores[name].flags.writeable = False
        return self._scores[name]

    def curves(
        self, indicator: Any, problem: str | None = None, against: str = "evaluations"
    ) -> dict[str, dict[str, Curves]]:
        """Score the snapshots of the first ten runs.

        Parameters
        ----------
        indicator : str or callable
            As in `scores`, but for ``hv_ratio``.
        problem : str, optional
            A label, to score only that problem.
        against : {"evaluations", "generations"}, default="evaluations"
            What counts as the work spent.

        Returns
        -------
        dict of str to dict of str to Curves
            For each problem and algorithm: ``spent``, ``scores`` and their ``median``. Another
            program's `Runs` have no snapshots, and are left out.
        """
        name, against = self._name(indicator), check_choice("against", against, UNITS_OF_WORK)
        if self._known[name].measure is None:
            why = "it sets all final fronts side by side; try hv"
            why = why if name in INDICATORS else "only its final scores are kept; give the function"
            raise ValueError(f"{name} has no curves, since {why}")
        chosen = range(len(self.problems)) if problem is None else [self._place(problem)]
        return {self.problems[k]: dict(self._curves_on(name, k, against)) for k in chosen}

    def compare(self, indicator: Any) -> Comparison:
        """Test the first algorithm against each of the others, on each problem.

        Parameters
        ----------
        indicator : str or callable
            As in `scores`.

        Returns
        -------
        outcomes, p_values : ndarray of shape (n_problems, n_algorithms - 1)
            An outcome is 1 where the first algorithm wins, -1 where it loses, and 0 for a tie.
        """
        name = self._name(indicator)
        if name not in self._comparisons:
            rules = (self._plan[rule] for rule in ("test", "alpha", "holm"))
            self._comparisons[name] = compare(self._losses(name), *rules)
        return self._comparisons[name]

    def mean_ranks(self, indicator: Any) -> dict[str, float]:
        """Rank the algorithms on each problem by their mean score, and average the ranks.

        Parameters
        ----------
        indicator : str or callable
            As in `scores`.

        Returns
        -------
        dict of str to float
            For each algorithm; 1 is best.
        """
        means = ranks(self._losses(indicator)).mean(axis=0)
        return dict(zip(self.algorithms, means.tolist(), strict=True))

    def friedman(self, indicator: Any) -> float:
        """Test whether the algorithms' mean ranks differ.

        Parameters
        ----------
        indicator : str or callable
            As in `scores`.

        Returns
        -------
        float
            The p-value of Friedman's test; with two algorithms, of the sign test.
        """
        return friedman(ranks(self._losses(indicator)))

    def post_hoc(self, indicator: Any) -> Floats:
        """Find by Nemenyi's test which mean ranks differ, once `friedman` says that some do.

        Parameters
        ----------
        indicator : str or callable
            As in `scores`.

        Returns
        -------
        ndarray of shape (n_algorithms, n_algorithms)
            The p-value of each pair. It allows for there being so many pairs.
        """
        return statistics.nemenyi(ranks(self._losses(indicator)))

    def critical_difference(self) -> float:
        """Return how far apart two mean ranks must be for `post_hoc`, at the study's `alpha`."""
        sizes = len(self.problems), len(self.algorithms)
        return statistics.critical_difference(*sizes, self._plan["alpha"])

    def signed_rank(self, indicator: Any) -> Comparison:
        """Test the first algorithm against each of the others across the problems.

        This is Wilcoxon's signed-rank test, on the differences of their mean scores.

        Parameters
        ----------
        indicator : str or callable
            As in `scores`.

        Returns
        -------
        outcomes, p_values : ndarray of shape (n_algorithms - 1,)
            As in `compare`.
        """
        rules = self._plan["alpha"], self._plan["holm"]
        return statistics.signed_rank(self._losses(indicator), *rules)

    def _name(self, indicator: Any) -> str:
        """Return the key of an indicator's scores; a new function gets a new one."""
        if isinstance(indicator, str) and indicator in self._known:
            return indicator
        if isinstance(given := read_indicator(indicator), str):
            return given
        name = name_of(given)
        while name in self._known and self._functions.get(name) != given:
            name += "'"
        self._known[name], self._functions[name] = own_indicator(given), given
        return name

    def _indicator(self, indicator: Any) -> Indicator:
        return self._known[self._name(indicator)]

    def _place(self, problem: str) -> int:
        return _index("problem", problem, self.problems)

    def _store_own_scores(self, indicators: Sequence[Any]) -> None:
        """Score by the user's functions, and keep the scores for when those are gone."""
        for function in filter(callable, indicators):
            scores = self.scores(function).tolist()
            self._plan.setdefault("own_scores", {})[name_of(function)] = scores
            write_plan(self._folder, self._plan)
            self.indicators = tuple(filter(self._known.__contains__, self._plan["indicators"]))

    def _traced_indicators(self) -> list[str]:
        """Return those of the study that have curves."""
        has_traces = not all(cell[0].source for cell in self._runs[0])
        return [name for name in self.indicators if has_traces and self._known[name].measure]

    def _unit_of_work(self, problem: int) -> str:
        return UNITS_OF_WORK[self._plan["problems"][problem]["max_evals"] is None]

    def _curves_on(self, name: str, problem: int, against: str) -> dict[str, Curves]:
        if (key := (name, problem, against)) not in self._curves:
            score = functools.partial(self._reference_sets[problem].score, self._known[name])
            cells = zip(self.algorithms, self._paths[problem], strict=True)
            found = {label: curves_of(paths, score, against) for label, paths in cells}
            self._curves[key] = {label: each for label, each in found.items() if each is not None}
        return self._curves[key]

    def _warn_of_imbalance(self) -> None:
        if self._has_warned:
            return
        self._has_warned = True
        for label, reference_set in zip(self.problems, self._reference_sets, strict=True):
            if (ratio := reference_set.imbalance) > MOST_IMBALANCE:
                warn_caller(
                    f"the objectives of {label} have ranges that differ {ratio:,.0f} times, so "
                    "distances such as IGD ignore the narrow one; give `scaled=True`",
                    UserWarning,
                )

    def _losses(self, indicator: Any) -> Floats:
        scores = self.scores(indicator)
        return -scores if self._indicator(indicator).is_maximised else scores

    def _reference_set(self, problem: int) -> ReferenceSet:
        name = self._plan["problems"][problem]["reference"]
        reference = np.load(self._store / name) if name else None
        fronts = [[run.F for run in cell] for cell in self._runs[problem]]
        firsts = [cell[0] for cell in self._runs[problem]]
        widths = {F.shape[1] for cell in fronts for F in cell}
        if len(widths := widths if reference is None else widths | {reference.shape[1]}) > 1:
            raise ValueError(
                f"the runs and the reference front of {self.problems[problem]} in {self._store} "
                f"differ in their numbers of objectives: {sorted(widths)}"
                + "".join(f"; {run.source} has {run.F.shape[1]}" for run in firsts if run.source)
            )
        return ReferenceSet(fronts, reference, firsts[0].maximize, bool(self._plan.get("scaled")))


def _index(what: str, label: str, labels: tuple[str, ...]) -> int:
    return labels.index(label if label in labels else check_choice(what, label, labels))
