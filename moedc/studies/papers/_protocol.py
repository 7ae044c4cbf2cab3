"""Read the papers' protocols and published figures, which ``papers/`` holds as data."""

import csv
import dataclasses
import tomllib
from importlib import resources
from typing import Any, NamedTuple

from moedc._util.checks import check_choice
from moedc.problems import get_problem, problem_names
from moedc.studies._running.cases import Case, expand_suite
from moedc.studies._study import Study
from moedc.studies.papers._readings import READINGS

PAPERS = ("moead-mode", "idmea", "ep-mode")


class Published(NamedTuple):
    """One cell of a paper's table."""

    mean: float
    std: float
    doubtful: str  # "mean" or "std" if that figure cannot be right.
    reason: str


class Check(NamedTuple):
    """An experiment that the paper lacks."""

    study: Study
    columns: dict[str, str]  # The published column that each of its algorithms is set beside.


class Paper(NamedTuple):
    """A paper's experiment, or the part of it that was asked for."""

    study: Study
    checks: dict[str, Check]
    claims: list[dict[str, Any]]
    contrasts: list[dict[str, Any]]
    groups: list[str | None]  # For each problem, the set that claims refer to it by.
    published: dict[tuple[str, str, str], Published]  # By indicator, problem label and algorithm.

    def problems_of(self, group: str | None) -> list[str]:
        """Return the labels of a group's problems, or of all."""
        members = zip(self.study.problems, self.groups, strict=True)
        return [case.label for case, own in members if group in (None, own)]


def paper_study(paper: str, *, runs: int = 30, problems: Any = None) -> Study:
    """Return a paper's own experiment, to run or to vary with ``dataclasses.replace``.

    Parameters
    ----------
    paper : {"moead-mode", "idmea", "ep-mode"}
        The paper, named after its algorithm.
    runs : int, default=30
        Runs of each algorithm on each problem.
    problems : str or sequence of str, optional
        Names of problems or suites, to keep only those.

    Returns
    -------
    Study

    Examples
    --------
    >>> import dataclasses
    >>> from moedc.studies import paper_study
    >>> study = paper_study("moead-mode", problems="zdt")
    >>> study.max_evals, dataclasses.replace(study, max_evals=50_000).runs
    (10000, 30)
    """
    return read_paper(paper, runs, problems, seed=0).study


def read_paper(paper: str, runs: int, problems: Any, seed: int) -> Paper:
    """Read a paper's files."""
    paper = check_choice("paper", paper, PAPERS)
    folder = resources.files("moedc.studies.papers")
    protocol = tomllib.loads((folder / f"{paper}.toml").read_text("utf-8"))
    entries = _entries(paper, protocol["problems"], problems)
    cases = []
    for name, n_var, label, entry in entries:
        problem = get_problem(name, n_var)
        reference = problem.pareto_front(entry["reference_size"], spacing="f1")
        cases.append(Case(problem, label=label, reference=reference, pop_size=entry["pop_size"]))
    study = Study(
        **protocol["study"], problems=cases, runs=runs, seed=seed, title=protocol["title"]
    )

    labels = {(name, str(n_var)): label for name, n_var, label, _ in entries}
    published = {
        (row["indicator"], labels[row["problem"], row["n_var"]], row["algorithm"]): Published(
            float(row["mean"]), float(row["std"]), row["doubtful"], row["reason"]
        )
        for row in csv.DictReader((folder / f"{paper}.csv").read_text("utf-8").splitlines())
        if (row["problem"], row["n_var"]) in labels
    }
    names = [name for name, *_ in entries]
    checks = {
        name: check
        for name, table in protocol["checks"].items()
        if (check := _check(study, names, table))
    }
    groups = [entry.get("group") for *_, entry in entries]
    return Paper(study, checks, protocol["claims"], protocol["contrasts"], groups, published)


def _entries(
    paper: str, blocks: list[dict[str, Any]], wanted: Any
) -> list[tuple[str, int, str, dict[str, Any]]]:
    """Return the name, size, label and protocol of each problem that is wanted."""
    sizes = [
        (name, n, block) for block in blocks for name in block["names"] for n in block["n_var"]
    ]
    sizes.sort(key=lambda size: (problem_names().index(size[0]), size[1]))
    names = list(dict.fromkeys(name for name, _, _ in sizes))
    kept = set(names) if wanted is None else set()
    for item in [wanted] if isinstance(wanted, str) else wanted or ():
        if not (members := set(expand_suite(item)) & set(names)):
            raise ValueError(f"the {paper} paper has no {item}; it has {', '.join(names)}")
        kept |= members
    several_sizes = len(names) < len(sizes)
    return [
        (name, n_var, f"{name} n_var={n_var}" if several_sizes else name, block)
        for name, n_var, block in sizes
        if name in kept
    ]


def _check(study: Study, names: list[str], table: dict[str, Any]) -> Check | None:
    """Vary the paper's study, whose problems `names` lists; return None if none is left."""
    changes = dict(table)
    columns, move = changes.pop("published", {}), changes.pop("optimum", None)
    wanted = {name for item in changes.get("problems", names) for name in expand_suite(item)}
    changes["problems"] = [
        dataclasses.replace(case, problem=getattr(case.problem, move)()) if move else case
        for name, case in zip(names, study.problems, strict=True)
        if name in wanted
    ]
    if "algorithms" in changes:
        given = changes["algorithms"].items()
        changes["algorithms"] = {label: READINGS.get(text, text) for label, text in given}
    if "max_evals" in changes:
        changes["max_gens"] = None
    return Check(dataclasses.replace(study, **changes), columns) if changes["problems"] else None
