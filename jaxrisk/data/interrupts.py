"""Ctrl-C in the program: the system ends the process at once, except while a file is being replaced.

Python's own handling waits for a compilation to finish, and its exception is lost if it falls in a callback of XLA.
"""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def _handled(expected: Any, handler: Any) -> Iterator[None]:
    """Replace the expected handler within this block. Any other was someone's choice, and stays."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) != expected:
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, expected)


@contextlib.contextmanager
def ended_by_interrupt() -> Iterator[None]:
    """Within this block, Ctrl-C ends the process with no message, and no `finally` clause runs."""
    with _handled(signal.default_int_handler, signal.SIG_DFL):
        yield


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """A Ctrl-C that would end the process waits until this block has finished."""
    held: list[int] = []
    try:
        with _handled(signal.SIG_DFL, lambda number, _: held.append(number)):
            yield
    finally:
        if held:
            signal.raise_signal(signal.SIGINT)
