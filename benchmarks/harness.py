"""The one way in which fronts are compared: a study makes the runs, and a file keeps the scores.

An algorithm is anything that a study takes, or a function of (problem, budget, seed) as
`moedc.studies._running.peers.driven` describes it.
"""

import argparse
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from moedc import Problem
from moedc._util.atomic import replacing
from moedc.studies import Case, Study
from moedc.studies._running.peers import driven
from moedc.studies._running.store import StoredRun


@dataclass(frozen=True)
class Harness:
    """The seed of a script's studies, where their runs are kept, and where they are made."""

    seed: int = 0
    folder: Path | None = None
    workers: int = 1

    def runs(
        self, algorithms: Mapping[str, Any], label: str, problem: Problem, count: int, **sizes: int
    ) -> dict[str, list[StoredRun]]:
        """Return `count` runs of each algorithm. `sizes` are a `Case`'s, such as `max_evals`."""
        if not algorithms:
            return {}
        entries = {
            name: driven(name, each) if callable(each) else each
            for name, each in algorithms.items()
        }
        study = Study(entries, Case(problem, label=label, **sizes), runs=count, seed=self.seed)
        result = study.run(self.folder, workers=self.workers, progress=False)
        return {name: [result.get_run(label, name, k) for k in range(count)] for name in entries}


def parse(parser: argparse.ArgumentParser) -> tuple[argparse.Namespace, Harness]:
    """Read a script's options, with those that every comparison has."""
    parser.add_argument("--seed", type=int, default=Harness.seed, help="of the studies")
    parser.add_argument(
        "--folder", type=Path, help="keeps each run, to resume from; delete it when moedc changes"
    )
    parser.add_argument("--workers", type=int, default=Harness.workers)
    options = parser.parse_args()
    return options, Harness(options.seed, options.folder, options.workers)


def read_scores(path: Path) -> dict[str, Any]:
    """Return stored scores."""
    return json.loads(path.read_text()) if path.exists() else {}


def write_scores(path: Path, scores: Mapping[str, Any], space: str = "") -> None:
    """Store scores, one entry a line, with `space` after each comma and colon."""
    separators = "," + space, ":" + space
    lines = (json.dumps({key: each}, separators=separators)[1:-1] for key, each in scores.items())
    with replacing(path) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())
