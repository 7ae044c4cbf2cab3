"""A study's folder: ``study.json``, and one ``.npz`` file for each run. Nothing is pickled."""

import dataclasses
import hashlib
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from moedc._util.atomic import replacing
from moedc._util.typing import Floats

FORMAT = 1
PLAN = "study.json"
_DAMAGE = (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)


@dataclasses.dataclass(frozen=True, eq=False)
class StoredRun:
    """One finished run of a study.

    Attributes
    ----------
    F : ndarray of shape (n, n_obj)
        The feasible front, in the user's signs; empty if nothing was feasible.
    X : ndarray of shape (n, n_var) or None
        Its solutions. They are not kept for built-in problems, which `seed` reruns quickly.
    seed, n_evals, n_gens, n_failed : int
        As in `Result`.
    seconds : float
        The run's wall time.
    obj_names : list of str
        Names of the objectives.
    maximize : list of bool
        Which objectives are maximised.
    versions : dict
        Of the software that made the run.
    code : str
        A hash of the source of the user's own function and algorithm.
    source : str
        The file that `Runs` read it from, if any. Its `seed` is then its number there, and its
        counts and seconds are 0.
    """

    F: Floats
    X: Floats | None
    seed: int
    n_evals: int
    n_gens: int
    n_failed: int
    seconds: float
    obj_names: list[str]
    maximize: list[bool]
    versions: dict[str, str]
    code: str
    source: str = ""


Trace = list[tuple[int, int, Floats]]  # Evaluations, generations and the front, as a run went on.
_DETAILS = [field.name for field in dataclasses.fields(StoredRun) if field.name not in ("F", "X")]


def write_run(path: Path, run: StoredRun, trace: Trace) -> None:
    """Store a run whole or not at all."""
    details = json.dumps({name: getattr(run, name) for name in _DETAILS})
    arrays: dict[str, Any] = {"details": np.frombuffer(details.encode(), np.uint8), "F": run.F}
    if run.X is not None:
        arrays["X"] = run.X
    if trace:
        arrays["trace_index"] = np.array([(evals, gens, len(F)) for evals, gens, F in trace])
        arrays["trace_F"] = np.vstack([F for _, _, F in trace])
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        np.savez(file, **arrays)


def read_run(path: Path) -> StoredRun:
    """Read a run; raise ValueError if its file is damaged."""
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            details = {"source": ""} | json.loads(arrays["details"].tobytes())
            return StoredRun(arrays["F"], arrays.get("X"), *(details[name] for name in _DETAILS))
    except _DAMAGE:
        raise ValueError(f"{path} is damaged") from None


def read_trace(path: Path) -> Trace:
    """Read the snapshots of a run, which only a study's first runs have."""
    with np.load(path) as arrays:
        if "trace_index" not in arrays:
            return []
        index = arrays["trace_index"]
        fronts = np.split(arrays["trace_F"], np.cumsum(index[:-1, 2]))
    return [(evals, gens, F) for (evals, gens, _), F in zip(index.tolist(), fronts, strict=True)]


def run_path(store: Path, cell: str, run: int) -> Path:
    """Return where a run is kept."""
    return store / cell / f"{run}.npz"


def write_reference(store: Path, reference: Floats) -> str:
    """Store a reference front under the hash of its content, and return the file's name."""
    name = f"reference_{hashlib.sha256(reference.tobytes()).hexdigest()[:16]}.npy"
    with replacing(store / name) as file:
        np.save(file, reference)
    return name


def write_text(path: Path, text: str) -> None:
    """Replace a text file whole or not at all."""
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def write_plan(folder: Path, plan: dict[str, Any]) -> None:
    """Describe the study that a folder holds."""
    write_text(folder / PLAN, json.dumps({"moedc_study": FORMAT, **plan}, indent=1) + "\n")


def read_plan(folder: Path) -> dict[str, Any]:
    """Read what `write_plan` wrote, refusing anything else."""
    path = folder / PLAN
    if not path.is_file():
        raise ValueError(f"{folder} holds no study: there is no {PLAN} in it")
    try:
        plan = json.loads(path.read_bytes())
        is_newer = plan["moedc_study"] > FORMAT
    except _DAMAGE:
        raise ValueError(
            f"{path} is damaged, or is not a moedc study; move it away, or use another folder"
        ) from None
    if is_newer:
        raise ValueError(
            f"{path} has format {plan['moedc_study']}, and this moedc reads up to {FORMAT}; "
            "upgrade moedc"
        )
    return plan


def prepare(folder: Path, store: Path) -> None:
    """Make a study's folders, refusing before any work one that cannot hold it."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; a study needs a folder")
    if (folder / PLAN).exists():
        read_plan(folder)
    for path in (folder, store):
        os.makedirs(path, exist_ok=True)
