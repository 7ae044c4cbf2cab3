"""Run the rivals, and store what they miss. This needs Optuna, torch and BoTorch, and two hours.

Runs that `rivals.json` already holds are skipped; delete it to measure them all again.
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from cases import CASES, IN_BATCHES, REFERENCE, WITH_BOTORCH, missed, true_fronts
from peers import run_botorch, run_optuna
from threadpoolctl import threadpool_limits

from moedc._util.atomic import replacing
from moedc._util.typing import Floats

RIVALS = Path(__file__).with_name("rivals.json")
SEEDS = {"gp": 3, "qlognehvi": 3, "tpe": 7, "random": 7}
# The evaluations at which a run is scored, by the size of its batches.
BUDGETS = {1: (30, 60), 8: (96,)}


def read_rivals() -> dict[str, Any]:
    """Return the share missed at each budget, and CPU seconds, by "problem rival batch seed"."""
    return json.loads(RIVALS.read_text()) if RIVALS.exists() else {}


def run(name: str, rival: str, batch: int, seed: int) -> dict[str, float]:
    """Return the scores and the CPU time of one run, on one thread."""
    import torch

    torch.set_num_threads(1)
    case, budgets, front = CASES[name], BUDGETS[batch], true_fronts()[name]
    with threadpool_limits(1):
        began = time.process_time()
        if rival == "qlognehvi":
            far = front["ideal"] + REFERENCE * np.subtract(front["nadir"], front["ideal"])
            X, rows = run_botorch(case, budgets[-1], seed, far)
        else:
            X, rows = run_optuna(rival, case, budgets[-1], batch, seed)
        seconds = time.process_time() - began
    scores = {str(n): missed(name, X[:n][best_rows(rows[:n], case.n_obj)]) for n in budgets}
    return {key: round(value, 5) for key, value in (scores | {"seconds": seconds}).items()}


def best_rows(rows: Floats, n_obj: int) -> Any:
    """Return the rows that a rival reports: those that are best as they were measured."""
    usable = np.flatnonzero(np.isfinite(rows).all(axis=1) & (rows[:, n_obj:] <= 0).all(axis=1))
    return usable[moocore.is_nondominated(rows[usable, :n_obj])] if len(usable) else usable


def main() -> None:
    """Make the missing runs, a seed at a time, so that a first answer comes early."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rivals", nargs="*", default=list(SEEDS))
    results = read_rivals()
    for rival in parser.parse_args().rivals:
        plans = [(1, WITH_BOTORCH)] if rival == "qlognehvi" else [(1, CASES), (8, IN_BATCHES)]
        for batch, names in plans:
            for seed in range(1, SEEDS[rival] + 1):
                for name in names:
                    if (key := f"{name} {rival} {batch} {seed}") not in results:
                        results[key] = run(name, rival, batch, seed)
                        print(key, results[key], flush=True)
                        lines = (f'"{k}": {json.dumps(v)}' for k, v in sorted(results.items()))
                        with replacing(RIVALS) as file:
                            file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


if __name__ == "__main__":
    main()
