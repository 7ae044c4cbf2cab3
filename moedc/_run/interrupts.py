"""Let Ctrl-C through only where it cannot tear the state of a run."""

import signal
import threading
from collections.abc import Callable
from typing import Any, Self


class Interrupts:
    """Turns Ctrl-C into `requested`, and raises it too if `safe()` or if it is pressed again."""

    def __init__(self, safe: Callable[[], bool]) -> None:
        self.safe = safe
        self.requested = False
        self._installed = False

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        # A handler of the program's own is left alone.
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._handle)
            self._installed = True
        return self

    def __exit__(self, *details: object) -> None:
        if self._installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _handle(self, number: int, frame: Any) -> None:
        again, self.requested = self.requested, True
        if again or self.safe():
            raise KeyboardInterrupt
