"""What the tables of a study hold."""

from collections import Counter

import numpy as np

from moedc.studies._analysis import statistics
from moedc.studies._analysis.scores import Scores
from moedc.studies._report.formats import Best, ReportTable

_MARKS = {1: "-", 0: "=", -1: "+"}  # Outcomes are the first algorithm's; marks are the rival's.
TEST_NAMES = {"rank-sum": "rank-sum test", "t-test": "Welch's t-test"}


def score_tables(result: Scores, prefix: str = "") -> list[ReportTable]:
    """Return a table for each indicator, and one of unusual runs if there were any."""
    tables = [_score_table(result, name, prefix) for name in result.indicators]
    troubled = [
        [problem, algorithm, str(n_empty), f"{n_failed:,}"]
        for problem, row in zip(result.problems, result._runs, strict=True)
        for algorithm, runs in zip(result.algorithms, row, strict=True)
        for n_empty, n_failed in [(sum(not len(r.F) for r in runs), sum(r.n_failed for r in runs))]
        if n_empty or n_failed
    ]
    if troubled:
        header = ["problem", "algorithm", "runs with no feasible point", "failed evaluations"]
        note = "A run with no feasible point has an infinite distance and no hypervolume."
        tables.append(ReportTable(f"{prefix}Failures", header, troubled, note=note))
    return tables


def _score_table(result: Scores, name: str, prefix: str) -> ReportTable:
    indicator, first = result._indicator(name), result.algorithms[0]
    outcomes = result.compare(name).outcomes
    ranks = statistics.ranks(result._losses(name))
    rows = []
    for k, (problem, scores) in enumerate(zip(result.problems, result.scores(name), strict=True)):
        marks = ["", *(f" {_MARKS[outcome]}" for outcome in outcomes[k])]
        cells = []
        for sample, mark, rank in zip(scores, marks, ranks[k], strict=True):
            mean, deviation = statistics.mean_and_deviation(sample)
            cell = f"{mean:.3e} ({deviation:.1e}){mark}"
            cells.append(Best(cell) if ranks[k].min() == rank < ranks[k].max() else cell)
        rows.append([problem, *cells])

    footer = []
    note = f"Mean (standard deviation) of {result.runs} run{'s' * (result.runs != 1)}."
    if len(result.algorithms) > 1:
        plan = result._plan
        footer.append([f"{first} wins/ties/losses", "", *map(statistics.record, outcomes.T)])
        footer.append(["mean rank", *(f"{rank:.2f}" for rank in result.mean_ranks(name).values())])
        note += (
            f" Marks: better than (+), worse than (-) or level with (=) {first}, by "
            f"{TEST_NAMES[plan['test']]} at {100 * plan['alpha']:g}%"
            + (" with Holm's correction on each problem." if plan["holm"] else ".")
        )
        if _has_too_few_runs(result):
            note += " These runs are too few for the test: even scores far apart can be level."
        if len(result.problems) > 1:
            test = "Friedman's test" if len(result.algorithms) > 2 else "Sign test"
            note += f" {test} of the ranks: p = {result.friedman(name):.2g}."
            footer += _across_problems(result, name)
    pooled = [
        label
        for label, j in zip(result.problems, result._reference_sets, strict=True)
        if j.is_pooled
    ]
    if pooled and name != "hv_ratio":
        note += (
            f" No true front is known for {', '.join(pooled)}: the best points of all runs stand "
            "in for it, with each objective scaled by their range."
        )
    sets = zip(result.problems, result._reference_sets, strict=True)
    estimated = [label for label, each in sets if each.estimates_volumes]
    if estimated and indicator.is_maximised:
        which = ", ".join(estimated)
        which = f"{len(estimated)} problems with many objectives" if estimated[5:] else which
        note += f" The hypervolumes of {which} are estimates, from random samples."
    if name == "r2" or (result._plan.get("scaled") and not indicator.is_maximised):
        note += " Each objective is scaled by its range on the reference front."
    title = (
        f"{prefix}{indicator.title}, {'higher' if indicator.is_maximised else 'lower'} is better"
    )
    return ReportTable(title, ["problem", *result.algorithms], rows, footer, note)


def _across_problems(result: Scores, name: str) -> list[list[str]]:
    """Return the rows of the tests of the first algorithm against each other, on all problems."""
    verdicts = zip(*result.signed_rank(name), strict=True)
    rows = [["signed-rank test, p", "", *(f"{p:.2g} {_MARKS[sign]}" for sign, p in verdicts)]]
    if len(result.algorithms) > 2:
        rows.append(["Nemenyi's test, p", "", *(f"{p:.2g}" for p in result.post_hoc(name)[0, 1:])])
    return rows


def _has_too_few_runs(result: Scores) -> bool:
    """Say whether even samples that lie far apart would be a tie."""
    apart = 1e6 * np.arange(len(result.algorithms))[:, None] + np.arange(result.runs)
    rules = (result._plan[rule] for rule in ("test", "alpha", "holm"))
    return not statistics.compare(apart[None], *rules).outcomes.any()


def run_rows(result: Scores) -> list[list[object]]:
    """Return a header, then one row for each run."""
    counts = ["seed", "n_evals", "n_gens", "n_failed", "seconds"]
    header = ["problem", "n_var", "n_obj", "algorithm", "run", *counts, "n_points"]
    rows: list[list[object]] = [[*header, *result.indicators]]
    scores = [result.scores(name).tolist() for name in result.indicators]
    for p, entry in enumerate(result._plan["problems"]):
        for a, algorithm in enumerate(result.algorithms):
            for k, run in enumerate(result._runs[p][a]):
                row = [entry["label"], entry["n_var"], run.F.shape[1], algorithm, k]
                row += [
                    *("" if run.source else getattr(run, count) for count in counts),
                    len(run.F),
                ]
                rows.append(row + [table[p][a][k] for table in scores])
    return rows


def setting_tables(result: Scores) -> list[ReportTable]:
    """Return what is needed to repeat the study: settings, budgets and versions."""
    plan = result._plan
    algorithms = [
        [
            entry["label"],
            entry["name"],
            ", ".join(f"{name}={value}" for name, value in entry["settings"].items()),
        ]
        for entry in plan["algorithms"]
    ]
    problems = []
    for entry, reference_set in zip(plan["problems"], result._reference_sets, strict=True):
        limits = ((entry["max_evals"], "evaluations"), (plan["max_gens"], "generations"))
        problems.append(
            [
                entry["label"],
                str(entry["n_var"]),
                str(reference_set.reference.shape[1]),
                " or ".join(f"{limit:,} {unit}" for limit, unit in limits if limit),
                str(entry["pop_size"] or "the algorithm's"),
                f"{len(reference_set.reference):,} points"
                + (", pooled" if reference_set.is_pooled else ""),
            ]
        )
    runs = [run for row in result._runs for cell in row for run in cell]
    software = Counter(
        ", ".join(map(" ".join, run.versions.items())) or "another program" for run in runs
    )
    return [
        ReportTable("Algorithms", ["label", "algorithm", "settings"], algorithms),
        ReportTable(
            "Problems",
            ["problem", "variables", "objectives", "budget", "population", "reference front"],
            problems,
        ),
        ReportTable("Versions", ["software", "runs"], [[k, f"{n:,}"] for k, n in software.items()]),
    ]


def seed_table(result: Scores) -> ReportTable:
    """Return the seed of every run."""
    rows = [
        [problem, algorithm, ", ".join(str(run.seed) for run in runs)]
        for problem, row in zip(result.problems, result._runs, strict=True)
        for algorithm, runs in zip(result.algorithms, row, strict=True)
        if not runs[0].source
    ]
    note = "Passing one of these seeds to minimize, with the same settings, repeats that run."
    return ReportTable("Seeds", ["problem", "algorithm", "seed of each run"], rows, note=note)
