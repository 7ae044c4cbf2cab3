"""Find the folder that holds the runs of one algorithm on one problem."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moedc.algorithms import Algorithm
from moedc.studies._running.cases import Case
from moedc.studies._running.identity import (
    cell_keys,
    cell_prefix,
    function_checksum,
    problem_checksum,
    problem_identity,
)
from moedc.studies._running.store import write_text

# Each marks a folder whose name lacks that checksum, with the one that has adopted it.
PROBLEM_MARK, FUNCTION_MARK = "checksum.txt", "functions.txt"


class CellFinder:
    """Names the folders in a store.

    Attributes
    ----------
    unchecked : dict
        For each mark, the labels whose runs were stored without it, and are taken on trust.
    """

    def __init__(self, store: Path) -> None:
        self.store = store
        self.unchecked: dict[str, list[str]] = {PROBLEM_MARK: [], FUNCTION_MARK: []}
        self._existing = {path.name for path in store.iterdir()}

    def find(self, case: Case, label: str, algorithm: Algorithm, *conditions: Any) -> str:
        """Return the name of a folder that has these runs, or else of a new one."""
        prefix = cell_prefix(case.problem, algorithm)
        identity = problem_identity(case.problem, case.label)
        checksums = [
            (PROBLEM_MARK, case.label, problem_checksum(case.problem)),
            (FUNCTION_MARK, label, function_checksum(algorithm)),
        ]
        checksums = [each for each in checksums if each[2]]
        hashed = [checksum for *_, checksum in checksums]
        if any(name.startswith(prefix) for name in self._existing):
            for count in range(len(hashed), -1, -1):  # Earlier releases had fewer of them.
                for key in cell_keys(identity, algorithm, *conditions, *hashed[:count]):
                    if prefix + key in self._existing and self._adopt(
                        prefix + key, checksums[count:]
                    ):
                        return prefix + key
        return prefix + next(cell_keys(identity, algorithm, *conditions, *hashed))

    def _adopt(self, cell: str, checksums: list[tuple[str, str, str]]) -> bool:
        folder = self.store / cell
        marked = [each for each in checksums if (folder / each[0]).exists()]
        if any((folder / mark).read_text() != checksum for mark, _, checksum in marked):
            return False
        for mark, label, checksum in (each for each in checksums if each not in marked):
            write_text(folder / mark, checksum)
            self.unchecked[mark].append(label)
        return True

    def warnings(self) -> Iterator[str]:
        """Say which stored runs were taken on trust."""
        for mark, what in (PROBLEM_MARK, "constraints and tables"), (FUNCTION_MARK, "functions"):
            if labels := ", ".join(dict.fromkeys(self.unchecked[mark])):
                yield (
                    f"the stored runs of {labels} do not record their {what}, and are taken to be "
                    "for the present ones; if those have changed, use another folder"
                )
