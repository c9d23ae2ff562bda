"""Stopping cleanly on Ctrl-C and SIGTERM."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def caught_signals() -> Iterator[list[int]]:
    """Yield a list that the first signal is added to. A second one acts as usual.

    A handler that someone else installed, such as submitit's, stays in place.
    """
    caught: list[int] = []
    usual = (signal.SIG_DFL, signal.default_int_handler)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    on_main_thread = threading.current_thread() is threading.main_thread()
    replaced = {number: old for number, old in handlers.items() if on_main_thread and old in usual}

    def restore() -> None:
        for number, old in replaced.items():
            signal.signal(number, old)

    def catch(number: int, _: Any) -> None:
        caught.append(number)
        restore()

    for number in replaced:
        signal.signal(number, catch)
    try:
        yield caught
    finally:
        restore()
