"""Ctrl-C as one KeyboardInterrupt, under pip and inside Blender alike."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interruptible(*others: signal.Signals) -> Iterator[None]:
    """Let Ctrl-C, and these other signals, raise KeyboardInterrupt.

    Blender would keep Ctrl-C for itself. Only the first raises, so that clearing up is not cut
    short; and it is raised again at the end, since an operator turns it into an error of its own.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, *others)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
        if received:
            raise KeyboardInterrupt
