"""The folder's lock. It only saves work, so a run goes on where it cannot be had."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

log = logging.getLogger("zijax")
QUIET_SECONDS, WAITED_SECONDS = 2.0, 20.0


class Lock:
    def __init__(self, path: Path) -> None:
        self._lock, self._given_up = FileLock(path), False

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        acquired = self._acquired()
        try:
            yield
        finally:
            if acquired:
                with contextlib.suppress(OSError):
                    self._lock.release()

    def _acquired(self) -> bool:
        """Without flock, a lock is a file, and a job that died on another host leaves it behind."""
        path = self._lock.lock_file
        try:
            if self._within(0 if self._given_up else QUIET_SECONDS):
                return True
            if self._given_up:
                return False
            log.warning("waiting up to %g s for %s, which another run holds", WAITED_SECONDS, path)
            self._given_up = not self._within(WAITED_SECONDS)
        except (NotImplementedError, OSError):
            return False
        if self._given_up:
            log.warning("going on without the lock. If no other run is alive, delete %s", path)
        return not self._given_up

    def _within(self, seconds: float) -> bool:
        try:
            self._lock.acquire(timeout=seconds)
        except Timeout:
            return False
        return True
