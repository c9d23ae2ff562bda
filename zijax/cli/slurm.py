"""What is asked of SLURM itself: what it would refuse, and what it means to do with a task."""

import os
import re
import subprocess

from zijax.errors import InputError


def check_array_size(jobs: int) -> None:
    settings = _shown("config")  # without an answer, sbatch will speak for itself
    limit = re.search(r"^MaxArraySize\s*=\s*(\d+)", settings, re.MULTILINE)
    if limit and jobs > max(int(limit[1]), 1):
        raise InputError(
            f"this sweep has {jobs:,} jobs, and SLURM's MaxArraySize here is {limit[1]}; "
            "use fewer shards, or submit it in parts"
        )


def may_run_again() -> bool:
    """Whether SLURM has preempted this process's job or queued it again, and not cancelled it."""
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return False
    state = _shown("job", job)
    restarts = re.search(r"\bRestarts=(\d+)", state)
    if restarts and int(restarts[1]) > int(os.environ.get("SLURM_RESTART_COUNT", 0)):
        return True
    return bool(re.search(r"\bPreemptTime=\d", state))


def _shown(*what: str) -> str:
    try:
        return subprocess.check_output(["scontrol", "show", *what], text=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return ""
