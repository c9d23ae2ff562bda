"""The devices that do the work, and how much each can take."""

import os
from dataclasses import dataclass
from typing import TypeAlias

import jax

from zijax.engine.quota import memory_quota, usable_cores
from zijax.errors import InputError, check_integer, check_name

Devices: TypeAlias = tuple[jax.Device, ...]

_CPU_BYTES = 2**31  # for all threads together
_STARTED: dict[str, int] = {}


@dataclass(frozen=True)
class Hardware:
    devices: Devices
    on_cpu: bool
    memory: int  # the bytes that one call may use on one device
    cores: int = 1  # of the CPU, that this process may use

    @staticmethod
    def find(name: str, threads: int | None = None) -> "Hardware":
        if _STARTED.setdefault("process", os.getpid()) != os.getpid():
            raise InputError(
                "this process was forked after JAX had started, and would hang; start yours with "
                "multiprocessing.get_context('spawn'). zijax already uses every core"
            )
        cores = usable_cores() if threads is None else check_integer("threads", threads, 1, 4096)
        check_name("device", name, ["auto", "cpu", "cuda"])
        try:
            devices = tuple(jax.local_devices(backend=None if name == "auto" else name))
        except RuntimeError as error:
            if name != "cuda":
                raise InputError(f"JAX could not start its {name} device: {error}") from None
            raise InputError(
                "device=cuda, but JAX finds no CUDA device; install zijax[cuda13] (or "
                "zijax[cuda12] for an older driver), and check that nvidia-smi lists a GPU"
            ) from None
        if devices[0].platform == "cpu":
            return Hardware(devices, True, min(_CPU_BYTES, memory_quota() // 4), cores)
        stats = devices[0].memory_stats() or {}
        return Hardware(devices, False, stats.get("bytes_limit", 2**32) // 4, cores)

    @property
    def threads(self) -> int:
        """Calls in flight at once. One call keeps about one CPU core busy."""
        return self.cores if self.on_cpu and len(self.devices) == 1 else 1

    def __str__(self) -> str:
        count = f"{self.threads} threads" if self.threads > 1 else f"{len(self.devices)} x"
        return f"{count} {self.devices[0].device_kind}".replace("threads", "threads of")


def is_out_of_memory(error: Exception) -> bool:
    """JAX raises it as one of several types."""
    return isinstance(error, MemoryError) or "RESOURCE_EXHAUSTED" in str(error)
