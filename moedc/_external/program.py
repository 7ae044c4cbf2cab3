"""What the rest of the package knows of a function that runs another program."""

import copy
import os
import threading
from collections.abc import Callable
from typing import Any, Self


class SimulatorError(RuntimeError):
    """One evaluation failed. `returncode` is as in `subprocess`, if the program ended by itself."""

    returncode: int | None = None


class ExternalProgram:
    """A function whose calls start programs, which can be ended from another thread.

    Attributes
    ----------
    give_up_after : int
        A run may stop once this many evaluations have failed in a row.
    mark : str
        Is in the environment of its programs, and so of all that they start.
    report : callable or None
        Is given the description of each failure, in the run's own process.
    """

    def __init__(self, give_up_after: int) -> None:
        self.give_up_after, self.mark = give_up_after, os.urandom(8).hex()
        self.report: Callable[[str], object] | None = None
        self._events = [threading.Event()]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"report": None, "_events": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _events=[threading.Event()])

    def child(self) -> Self:
        """Return a twin that is cancelled with this one, and can be cancelled without it."""
        twin = copy.copy(self)
        twin._events += self._events
        twin.mark = os.urandom(8).hex()
        return twin

    def cancel(self) -> None:
        """End the calls that are running and all that they left behind, and refuse new ones."""
        from moedc._util.processes import end_marked

        self._events[0].set()
        end_marked(self.mark)

    def _checksums(self) -> dict[str, int]:
        """Return one for each file or setting that decides its results, by what it is called."""
        return {}

    def is_cancelled(self) -> bool:
        """Return whether calls are to end."""
        return any(event.is_set() for event in self._events)
