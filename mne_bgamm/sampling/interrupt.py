"""Carrying Ctrl-C past PyMC, which ends only the running chain and then samples the others."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _Interrupted(BaseException):
    """Ctrl-C, under a name that PyMC does not catch."""


@contextmanager
def interruptible() -> Iterator[None]:
    """Have Ctrl-C leave the block at once, even if code inside it catches KeyboardInterrupt.

    The program's own handler still decides whether the signal interrupts at all.
    """
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield  # No KeyboardInterrupt will arrive here.
        return

    def disguised(number: int, frame: FrameType | None) -> None:
        try:
            previous(number, frame)
        except KeyboardInterrupt:
            raise _Interrupted from None

    try:
        signal.signal(signal.SIGINT, disguised)
        yield
    except _Interrupted:
        raise KeyboardInterrupt from None
    finally:
        signal.signal(signal.SIGINT, previous)
