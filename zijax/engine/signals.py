"""Stopping cleanly on Ctrl-C and SIGTERM."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def caught_signals() -> Iterator[list[int]]:
    """Yield a list that the first signal is added to. A second one acts as usual.

    Another's handler of SIGTERM is called too: submitit's does nothing, and would ignore it.
    """
    caught: list[int] = []
    usual = (signal.SIG_DFL, signal.default_int_handler)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    replaced = {
        number: old
        for number, old in handlers.items()
        if threading.current_thread() is threading.main_thread()
        and (old in usual or (number == signal.SIGTERM and callable(old)))
    }

    def restore() -> None:
        for number, old in replaced.items():
            signal.signal(number, old)

    def catch(number: Any, frame: Any) -> None:
        caught.append(number)
        restore()
        if (old := replaced[number]) not in usual and callable(old):
            old(number, frame)

    for number in replaced:
        signal.signal(number, catch)
    try:
        yield caught
    finally:
        restore()
