"""One worker process. loky starts it afresh, never by a bare fork, so it is safe beside JAX."""

import contextlib
import os
import signal
import tempfile
import time
from collections.abc import Iterator

import loky.backend
import loky.backend.spawn

from zijax.plain import serving
from zijax.plain.serving import Pulse, Request
from zijax.plain.tasks import Applied

_LOOKS = 20  # at the pulse, within one timeout
# Each worker has one core, and leaves any GPU to the engine.
_ENVIRONMENT = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_ENVIRONMENT["JAX_PLATFORMS"] = "cpu"
# Else glibc hands a function's temporary arrays back to the system after every call.
_ENVIRONMENT |= {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


class Lost(Exception):
    """The process has ended, or was ended, at this row of its request."""

    def __init__(self, row: int, cause: str, timed_out: bool = False) -> None:
        super().__init__(cause)
        self.row, self.timed_out = row, timed_out


@contextlib.contextmanager
def _stop_signals_held() -> Iterator[None]:
    """A worker inherits this, and so outlives a signal to the whole group while it starts."""
    if os.name != "posix":
        yield
        return
    # This starts the resource trackers now, since starting one may release these very signals.
    loky.backend.spawn.get_preparation_data("zijax", init_main_module=False)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, serving.STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Process:
    """It starts in this process's folder and environment, as they are now."""

    def __init__(self, jax_in_64_bits: bool) -> None:
        context = loky.backend.get_context("loky")
        self.tasks: set[int] = set()
        self._connection, theirs = context.Pipe()
        their_lifeline, self._lifeline = context.Pipe(duplex=False)
        handle, self._path = tempfile.mkstemp(prefix="zijax-")
        with os.fdopen(handle, "wb") as file:
            file.write(bytes(16))
        self._pulse, self._ready = Pulse(self._path), False
        self._process = context.Process(
            target=serving.serve,
            args=(theirs, their_lifeline, self._path),
            env=_ENVIRONMENT | {"JAX_ENABLE_X64": str(int(jax_in_64_bits))},
        )
        with _stop_signals_held():
            self._process.start()
        theirs.close()
        their_lifeline.close()

    def load(self, number: int, parcel: bytes) -> str:
        """Why the task cannot be loaded, or nothing."""
        try:
            failure = str(self._ask(Request(number, parcel), None))
        except Lost as lost:
            return str(lost)
        self.tasks |= set() if failure else {number}
        return failure

    def apply(self, request: Request, timeout: float | None) -> Applied:
        self._pulse.begin(-1)
        answer = self._ask(request, timeout)
        assert isinstance(answer, Applied)
        return answer

    def _ask(self, request: Request, timeout: float | None) -> object:
        try:
            if not self._ready:
                self._connection.recv()
                self._ready = True
                self._remove_file()
            self._connection.send(request)
            pulse, since = self._pulse.read(), time.monotonic()
            # A function's own child may keep the line open after the worker has died.
            while not self._connection.poll(min((timeout or 20) / _LOOKS, 1)):
                if not self._process.is_alive():
                    raise EOFError
                if (now := self._pulse.read()) != pulse:
                    pulse, since = now, time.monotonic()
                elif timeout and pulse[0] >= 0 and time.monotonic() - since > timeout:
                    self.end()
                    raise Lost(pulse[0], f"A call took longer than timeout={timeout:g} s.", True)
            return self._connection.recv()
        except (EOFError, OSError):
            self.end()
            cause = f"The worker process died, with exit code {self._process.exitcode}."
            raise Lost(max(self._pulse.read()[0], 0), cause) from None

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def finish(self) -> None:
        """Let an idle worker leave by itself, so that what a function has written is flushed."""
        self._connection.close()

    def end(self, grace: float = 0) -> None:
        """With all that the function has started."""
        self._process.join(grace)
        with contextlib.suppress(OSError, AttributeError):  # Windows has no groups
            os.killpg(self._process.pid, signal.SIGKILL)
        with contextlib.suppress(OSError):
            if self._process.is_alive():
                os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._process.join()
        self._remove_file()

    def _remove_file(self) -> None:
        with contextlib.suppress(OSError):
            os.unlink(self._path)
