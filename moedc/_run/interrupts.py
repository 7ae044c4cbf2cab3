"""The one place that handles signals: they end a run only where its state cannot tear."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, Self

from moedc._util.blame import ENDING


def _as_ctrl_c(number: int, frame: Any) -> None:
    _ignore_repeats()
    raise KeyboardInterrupt


def _ignore(number: int, frame: Any) -> None:
    """Do nothing. Unlike SIG_IGN, this is not passed on to other programs."""


def _ignore_repeats() -> None:
    """Let a command that was told to end write its files, however often it is told again."""
    for number in ENDING:
        if signal.getsignal(number) is _as_ctrl_c:
            signal.signal(number, _ignore)


@contextlib.contextmanager
def _replacing(numbers: tuple[int, ...], usual: tuple[Any, ...], handler: Any) -> Iterator[None]:
    """Handle the signals that have a `usual` handler. A program's own, or nohup's, is left."""
    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.getsignal(number) for number in numbers if in_main}
    taken = [number for number, old in before.items() if old in usual]
    try:
        for number in taken:
            signal.signal(number, handler)
        yield
    finally:
        for number in taken:
            signal.signal(number, before[number])


def signals_as_ctrl_c() -> contextlib.AbstractContextManager[None]:
    """Let a command end in good order on the `ENDING` signals too."""
    return _replacing(ENDING, (signal.SIG_DFL,), _as_ctrl_c)


def ending_signals_ignored() -> contextlib.AbstractContextManager[None]:
    """Protect the writing of results, after which a command ends anyway."""
    return _replacing(ENDING, (signal.SIG_DFL, _as_ctrl_c), _ignore)


class Interrupts:
    """Turns Ctrl-C into `requested`, and raises it too if `safe()` or if it is pressed again."""

    def __init__(self, safe: Callable[[], bool]) -> None:
        self.safe = safe
        self.requested = False

    def __enter__(self) -> Self:
        usual = signal.default_int_handler, _as_ctrl_c
        self._handlers = _replacing((signal.SIGINT, *ENDING), usual, self._handle)
        self._handlers.__enter__()
        return self

    def __exit__(self, *details: object) -> None:
        self._handlers.__exit__(None, None, None)
        if self.requested:
            _ignore_repeats()

    def _handle(self, number: int, frame: Any) -> None:
        # A terminal and a scheduler repeat their signals without being impatient.
        again, self.requested = self.requested and number == signal.SIGINT, True
        if again or self.safe():
            raise KeyboardInterrupt
