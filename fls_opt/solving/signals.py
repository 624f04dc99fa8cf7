"""Ctrl-C and SIGTERM, as a request to stop."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager


@contextmanager
def stop_on_signals(numbers: Sequence[int] = (signal.SIGINT, signal.SIGTERM)) -> Iterator[threading.Event]:
    """Yields an event that these signals set. They do nothing else, so they can't cut the writing of a plan short."""
    stop = threading.Event()
    before = {}
    if threading.current_thread() is threading.main_thread():  # no other may handle signals
        before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
