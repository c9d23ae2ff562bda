"""What SLURM would refuse, asked before anything is submitted."""

import re
import subprocess

from zijax.errors import InputError


def check_array_size(jobs: int) -> None:
    try:
        settings = subprocess.check_output(["scontrol", "show", "config"], text=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return  # sbatch will then speak for itself
    limit = re.search(r"^MaxArraySize\s*=\s*(\d+)", settings, re.MULTILINE)
    if limit and jobs > max(int(limit[1]), 1):
        raise InputError(
            f"this sweep has {jobs:,} jobs, and SLURM's MaxArraySize here is {limit[1]}; "
            "use fewer shards, or submit it in parts"
        )
