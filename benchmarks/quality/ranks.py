"""Mean ranks of all our algorithms in the three papers' studies, at equal evaluations."""

import argparse
from dataclasses import replace
from pathlib import Path

from moedc.algorithms import algorithm_names
from moedc.studies import paper_study

PAPERS = ("moead-mode", "ep-mode", "idmea")


def print_ranks(paper: str, runs: int, folder: Path) -> None:
    """Run one study, with the paper's settings for the algorithms that it has."""
    study = paper_study(paper, runs=runs)
    algorithms = {name: study.algorithms.get(name, name) for name in algorithm_names()}
    cases = [
        replace(case, max_evals=study.max_evals or case.pop_size * (study.max_gens + 1))
        for case in study.problems
    ]
    result = replace(study, algorithms=algorithms, problems=cases, max_gens=None).run(
        folder / paper, workers=1
    )
    for indicator in result.indicators:
        ranks = sorted(result.mean_ranks(indicator).items(), key=lambda item: item[1])
        print(f"{paper}, {indicator}:", ", ".join(f"{n} {r:.2f}" for n, r in ranks), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the runs are kept, to resume from")
    parser.add_argument("--papers", nargs="+", choices=PAPERS, default=PAPERS)
    parser.add_argument("--runs", type=int, default=7)
    options = parser.parse_args()
    for name in options.papers:
        print_ranks(name, options.runs, options.folder)
