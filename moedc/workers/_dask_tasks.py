"""What a Dask worker is sent, in a form that a scheduler without moedc can pass on."""

import pickle
import time
from collections.abc import Callable

from moedc._util.blame import signal_delay
from moedc.errors import WorkerError
from moedc.workers import _transport


def by_value() -> tuple[Callable[..., tuple[str, bytes | str]], Callable[[str], None]]:
    """Return the functions that run a task and cancel a workload.

    They are local, so their code is pickled, and they use nothing from this module's globals.
    """

    def evaluate(task: bytes) -> tuple[str, bytes | str]:
        import socket

        from distributed import get_worker

        try:
            from moedc.workers._dask_tasks import answer
        except ImportError as error:
            cure = "install the same moedc on every worker"
            return (
                get_worker().address,
                f"{socket.gethostname()} cannot import moedc ({error}); {cure}",
            )
        return get_worker().address, answer(task)

    def cancel(key: str) -> None:
        from moedc.workers._transport import cancel_by_key

        cancel_by_key(key)

    return evaluate, cancel


def answer(task: bytes) -> bytes | str:
    """Return the pickled report on a task, or why this worker can do none."""
    try:
        report = _transport.run_by_key(*pickle.loads(task))
    except WorkerError as error:
        return str(error)
    for outcome in report.outcomes[-1:]:
        if outcome.error is not None:  # If the job is ending, Dask gives the task to another.
            time.sleep(signal_delay(outcome.seconds, hasattr(outcome.error, "returncode")))
    return pickle.dumps(report)
