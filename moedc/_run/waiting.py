"""Notice when the workers of a synchronous run mostly wait for one another."""

from moedc._util.checks import warn_caller
from moedc.algorithms import Algorithm
from moedc.errors import IdleWorkersWarning

LEAST_BATCHES, LEAST_SECONDS = 2, 0.3  # Less says little, and wastes little.
SLOW_SECONDS = 0.002  # Quicker tasks wait for the coordinator, which has no cure.


class WaitingWatch:
    """Counts only the waiting that the run times force, however quickly points are handed out."""

    def __init__(self, algorithm: Algorithm) -> None:
        self.algorithm = algorithm
        self.n_batches = self.n_tasks = 0
        self.busy = self.offered = self.elapsed = 0.0
        self.has_warned = False

    def note_batch(self, seconds: list[float], n_workers: int) -> None:
        """Take the run times of a batch's tasks, and warn if it is time to."""
        if self.has_warned or not seconds:
            return
        span = max(*seconds, sum(seconds) / n_workers)
        self.n_batches, self.n_tasks = self.n_batches + 1, self.n_tasks + len(seconds)
        self.busy, self.elapsed = self.busy + sum(seconds), self.elapsed + span
        self.offered += span * n_workers
        is_telling = self.n_batches >= LEAST_BATCHES and self.elapsed >= LEAST_SECONDS
        if is_telling and self.n_tasks * SLOW_SECONDS <= self.busy < self.offered / 2:
            self.has_warned = True
            cure = (
                "" if self.algorithm.asynchronous else " with auto, bayes, adaptive-mode or nsga2"
            )
            warn_caller(
                f"the {n_workers} workers are busy at most {self.busy / self.offered:.0%} of the "
                "time, because each batch waits for its slowest evaluation; set asynchronous=True "
                f"(--asynchronous on the command line){cure}",
                IdleWorkersWarning,
            )
