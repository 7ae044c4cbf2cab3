"""moedc's Optuna sampler beside TPE, on the mixed problems with two objectives.

Every sampler runs the same study of 50 trials. The figures are medians of 7 seeds, of the share
of the true front's hypervolume that is reached. `--long` times a study of 5,000 trials instead.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
from compare import RUNS, measure, rival_on

sys.path.append(str(Path(__file__).parents[1]))
from harness import Harness, parse
from measuring import print_header, print_row

PROBLEMS = ("reactor", "mast", "coating")
# TPE is univariate by default for several objectives, and its experts often turn that off.
SAMPLERS = ("moedc", "moedc-50", "tpe-default", "tpe", "random")


def reached(harness: Harness, name: str, sampler: str, n_trials: int, count: int) -> str:
    """Return the median share of the hypervolume that a sampler reaches."""
    shares, _ = measure(harness, name, sampler, rival_on(name, sampler), n_trials, count)
    return f"{1 - np.median(shares):.1%}"


def main() -> None:
    """Print the table, or the long study's times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", action="store_true")
    options, harness = parse(parser)
    if options.long:
        for sampler in ("moedc", "nsga2"):
            began = time.process_time()
            share = reached(Harness(harness.seed), "reactor", sampler, 5000, 1)  # In this process.
            print(f"{sampler}: {share} in {time.process_time() - began:.0f} CPU seconds")
        return
    print_header("Problem", *SAMPLERS)
    for name in PROBLEMS:
        print_row(name, *(reached(harness, name, each, 50, RUNS) for each in SAMPLERS))


if __name__ == "__main__":
    main()
