"""The inside of a worker process."""

import contextlib
import os
import signal
import sys
import threading
from collections import Counter
from multiprocessing.connection import Connection
from typing import NamedTuple

import numpy as np

from zijax.plain.generators import Generator, Generators
from zijax.plain.parcel import unpacked
from zijax.plain.tasks import Applied, Rows, Task, agree, apply

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_WITNESSED_EVERY = 32  # rows


class Request(NamedTuple):
    """With a parcel: keep its task under this number. With rows: apply that task."""

    number: int
    parcel: bytes = b""
    rows: Rows = ()


class Pulse:
    """The row that a worker is at, and the calls that it has begun, in a file that both map."""

    def __init__(self, path: str) -> None:
        self._numbers = memoryview(np.memmap(path, np.int64, "r+", shape=2))  # type: ignore[arg-type]

    def begin(self, row: int) -> None:
        self._numbers[0] = row

    def beat(self) -> None:
        self._numbers[1] += 1

    def find_spec(self, *_: object) -> None:
        """As a finder of modules: a first call's imports are no sign that it is stuck."""
        self.beat()

    def read(self) -> tuple[int, int]:
        return self._numbers[0], self._numbers[1]


def serve(connection: Connection, lifeline: Connection, pulse_path: str) -> None:
    _follow_the_parent(lifeline)
    server = _Server(pulse := Pulse(pulse_path))
    sys.meta_path.insert(0, pulse)
    with contextlib.suppress(EOFError, OSError):
        connection.send(None)
        while True:
            request = connection.recv()
            answer = server.load(request) if request.parcel else server.apply(request)
            sys.stdout.flush()
            connection.send(answer)


def _follow_the_parent(lifeline: Connection) -> None:
    """The parent decides when to stop, and however it ends, this process ends with it."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)
    if os.name == "posix":
        import fcntl

        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)  # held since the start
        # The kernel then signals this group when the line closes, even deep inside C code.
        os.setsid()
        with contextlib.suppress(OSError):
            fcntl.fcntl(lifeline.fileno(), fcntl.F_SETOWN, -os.getpid())
            fcntl.fcntl(lifeline.fileno(), fcntl.F_SETFL, os.O_ASYNC)

    def wait() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


class _Server:
    def __init__(self, pulse: Pulse) -> None:
        self._pulse, self._generators = pulse, Generators()
        self._tasks: dict[int, Task] = {}
        self._drawn_from: dict[int, set[Generator]] = {}
        self._witnesses: dict[int, tuple[Rows, np.ndarray]] = {}
        self._unwitnessed = Counter[int]()

    def load(self, request: Request) -> str:
        """Why it cannot be loaded, or nothing."""
        try:
            self._tasks[request.number] = unpacked(request.parcel)
        except (Exception, SystemExit) as error:  # unpickling runs a user's code
            return f"{type(error).__name__}: {error}"
        self._generators.discover(untouched=True)
        return ""

    def apply(self, request: Request) -> Applied:
        """Now and then the first row comes again, to show a state that changes only seldom."""
        applied, number = self._apply(request), request.number
        first = tuple(each[:1].copy() for each in request.rows), applied.values[0].copy()
        rows, answer = self._witnesses.setdefault(number, first)
        self._unwitnessed[number] += len(applied.values)
        if self._unwitnessed[number] < _WITNESSED_EVERY:
            return applied
        del self._unwitnessed[number]
        again = self._apply(request._replace(rows=rows))
        return applied._replace(drifted=not agree(answer, again.values[0]))

    def _apply(self, request: Request) -> Applied:
        """It starts again whenever a generator turns out to be in use, or may have been."""
        is_first = request.number not in self._drawn_from
        seeded = self._drawn_from.setdefault(request.number, set())

        def begin(row: int) -> None:
            self._pulse.begin(row)
            if seeded:
                self._generators.seed(seeded, int(request.rows[0][row]))

        while True:
            before = self._generators.states()
            applied = apply(self._tasks[request.number], request.rows, begin, self._pulse.beat)
            self._pulse.begin(-1)  # no call is running
            moved = {g for g, state in self._generators.states().items() if state != before[g]}
            found_more = is_first and self._generators.discover(untouched=False)
            if moved <= seeded and not found_more:
                return applied._replace(reseeded=bool(seeded))
            seeded |= moved
            is_first = False
