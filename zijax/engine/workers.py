"""The processes that run a user's plain functions.

loky starts each afresh, never by a bare fork, so they are safe beside JAX's threads.
"""

import atexit
import contextlib
import logging
import signal
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

import numpy as np

from zijax import plain
from zijax.errors import InputError
from zijax.plain import Applied, Call

log = logging.getLogger("zijax")

_IDLE_SECONDS = 60
_MAX_DEATHS_IN_A_ROW = 5
# Each worker has one core, and leaves any GPU to the engine.
_ENVIRONMENT = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_ENVIRONMENT["JAX_PLATFORMS"] = "cpu"
# Else glibc hands a function's temporary arrays back to the system after every call.
_ENVIRONMENT |= {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


class _Pool:
    """An executor that starts on first use, and again after it broke."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._setting: Any = None
        self._lock = threading.Lock()

    def run(self, count: int, *task: Any) -> Any:
        import loky

        with self._lock:
            if self._setting != (count, sys.path):
                ignore = signal.SIGINT, signal.SIG_IGN  # the parent decides when to stop
                self._executor = loky.ProcessPoolExecutor(
                    count,
                    timeout=_IDLE_SECONDS,
                    initializer=signal.signal,
                    initargs=ignore,
                    env=_ENVIRONMENT,
                )
                self._setting = count, list(sys.path)
            executor = self._executor
        try:
            return executor.submit(*task).result()
        except BrokenExecutor:
            if executor is self._executor:
                self._setting = None
            raise

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown()
        self._executor = self._setting = None

    def kill(self) -> None:
        with self._lock:
            if self._setting:
                self._executor.shutdown(wait=False, kill_workers=True)
            self._setting = None


_SHARED = _Pool()  # kept between runs, since starting takes a second
atexit.register(_SHARED.close)


class Workers:
    """One run's use of the processes."""

    def __init__(self, count: int) -> None:
        self._count, self._payloads = count, dict[Any, bytes | None]()
        self._alone, self._spare, self._aborted = threading.Lock(), _Pool(), False

    def apply(self, estimator: Any, call: Call, *samples: np.ndarray) -> Applied:
        """`samples` are xs, ys and seeds, with a row for each replication."""
        with self._alone:
            if estimator not in self._payloads:
                self._payloads[estimator] = self._payload(estimator.name, call)
            if (payload := self._payloads[estimator]) is None:
                return plain.apply(call, *samples)
        with contextlib.suppress(BrokenExecutor):
            return self._run(_SHARED, self._count, plain.apply, payload, *samples)
        with self._alone:
            try:
                return self._one_by_one(estimator.name, payload, samples)
            finally:
                self._spare.close()

    def abort(self) -> None:
        self._aborted = True
        if self._payloads:
            _SHARED.kill()
            self._spare.kill()

    def _run(self, pool: _Pool, *task: Any) -> Any:
        if self._aborted:
            raise KeyboardInterrupt
        return pool.run(*task)

    def _payload(self, name: str, call: Call) -> bytes | None:
        """By value if it can be, so that a worker never runs an older copy of a user's module."""
        import cloudpickle

        for by_value in (_users_modules(), []):
            try:
                with _pickled_by_value(by_value):
                    payload = cloudpickle.dumps(call)
                if not by_value:
                    _SHARED.kill()
                self._run(_SHARED, self._count, plain.loads, payload)
                return payload
            except Exception as error:  # pickling runs a user's code
                cause = error
        log.warning(
            "%s cannot be sent to other processes (%s), so it runs in this one", name, cause
        )
        return None

    def _one_by_one(self, name: str, payload: bytes, samples: tuple[np.ndarray, ...]) -> Applied:
        """After a worker has died, find out in a process apart whether a sample kills it."""
        parts, deaths = [], 0
        for row in range(len(samples[0])):
            try:
                one = (each[row : row + 1] for each in samples)
                parts.append(self._run(self._spare, 1, plain.apply, payload, *one))
                deaths = 0
            except BrokenExecutor as error:
                cause = f"The worker process died. {str(error).splitlines()[-1]}"
                parts.append(Applied(np.full((len(plain.FIELDS), 1), np.nan), [0], cause, 0.0))
                if (deaths := deaths + 1) == min(_MAX_DEATHS_IN_A_ROW, max(len(samples[0]), 4)):
                    raise InputError(f"{name} killed its process {deaths} times in a row") from None
        return Applied(
            np.hstack([part.values for part in parts]),
            [row for row, part in enumerate(parts) if part.failed],
            next((part.first_traceback for part in parts if part.failed), ""),
            sum(part.seconds for part in parts),
        )


def _users_modules() -> list[Any]:
    """The modules in Python files that are neither installed nor zijax's."""
    installed = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    return [
        module
        for name, module in list(sys.modules.items())
        if (path := str(getattr(module, "__dict__", {}).get("__file__"))).endswith(".py")
        and not path.startswith(installed)
        and name == module.__name__
        and name.partition(".")[0] != "zijax"
    ] or [sys.modules["__main__"]]


@contextlib.contextmanager
def _pickled_by_value(modules: list[Any]) -> Iterator[None]:
    import cloudpickle

    added = [m for m in modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    with contextlib.ExitStack() as undo:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
            undo.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
