"""Hold the linear algebra libraries to one thread for a while."""

import contextlib
import functools
import os
import threading
from collections.abc import Iterator

import threadpoolctl

_locks: dict[int, "threading.RLock"] = {}


@functools.cache
def _libraries() -> threadpoolctl.ThreadpoolController:
    return threadpoolctl.ThreadpoolController()


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the libraries that were loaded at the first call. Threads take turns.

    Most libraries have one limit for the whole process. Two threads that overlap would lift it
    for each other, and the later one would restore the limit that the earlier one had set.
    """
    with _turn(), _libraries().limit(limits=1):
        yield


def _turn() -> "threading.RLock":
    # By process, since a fork may copy a lock that another thread holds.
    return _locks.setdefault(os.getpid(), threading.RLock())
