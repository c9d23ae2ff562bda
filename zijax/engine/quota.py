"""What this process may use: its cores and memory, by a container or a scheduler, and a cache."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

_CONTROL_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_CORE_VARIABLES = ("SLURM_CPUS_PER_TASK", "NSLOTS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC")
_UNLIMITED = 2**62


def usable_cores() -> int:
    affinity = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    limits = [len(affinity) if affinity else os.cpu_count() or 1, *_variables(*_CORE_VARIABLES)]
    for numbers in _limits("cpu", ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        limits.append(math.ceil(numbers[0] / numbers[-1]))
    return min(limits)


def memory_quota() -> int:
    """In bytes."""
    limits = [
        numbers[0] for numbers in _limits("memory", ["memory.max"], ["memory.limit_in_bytes"])
    ]
    limits += [2**20 * each for each in _variables("SLURM_MEM_PER_NODE")]
    limits += [2**20 * each * usable_cores() for each in _variables("SLURM_MEM_PER_CPU")]
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limits, default=_UNLIMITED)


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "zijax")


def _variables(*names: str) -> list[int]:
    texts = (os.environ.get(name, "") for name in names)
    return [int(text) for text in texts if text.isdecimal() and int(text)]


def _limits(controller: str, *versions: list[str]) -> Iterator[list[int]]:
    """The numbers in these files of Linux's control groups, from the own group up to the root."""
    try:
        groups = [line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in groups:
        if controllers and controller not in controllers.split(","):
            continue
        own = Path(path.lstrip("/"))
        for group in [own, *own.parents]:
            folder = _CONTROL_GROUPS / (controller if controllers else "") / group
            with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                text = " ".join((folder / n).read_text() for n in versions[bool(controllers)])
                numbers = list(map(int, text.split()))
                if numbers and min(numbers) > 0:
                    yield numbers


def share_of_mappings() -> float:
    """Of the memory mappings that Linux allows a process; 0 elsewhere."""
    try:
        most = int(Path("/proc/sys/vm/max_map_count").read_text())
        return Path("/proc/self/maps").read_bytes().count(b"\n") / most
    except (OSError, ValueError):
        return 0.0
