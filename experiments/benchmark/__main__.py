"""The benchmark: ratios within one run, on whatever device is there.

python start.py benchmark [SECTION ...]
"""

import argparse
import os
import platform

import jax

from experiments.benchmark import (
    columns,
    controls,
    costs,
    kernels,
    large_studies,
    methods,
    own_functions,
    peers,
    processes,
    r_matrix,
    rows,
    switch_points,
)
from zijax.native.library import status

SECTIONS = {
    "scipy": peers.against_scipy,
    "numba": peers.against_numba,
    "data": peers.on_own_data,
    "r": r_matrix.against_r,
    "columns": columns.many_columns,
    "kernels": kernels.against_the_jax_path,
    "waiting": processes.waiting,
    "large": large_studies.waiting,
    "growth": large_studies.growth,
    "controls": controls.control_variates,
    "own": own_functions.against_a_loop,
    "methods": methods.side_by_side,
    "rows": rows.dependent_rows,
    "costs": costs.relative_costs,
    "processes": processes.whole_processes,
    "switches": switch_points.switch_points,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
chosen = parser.parse_args().sections or list(SECTIONS)
if not SECTIONS.keys() >= set(chosen):
    parser.error(f"the sections are {', '.join(SECTIONS)}")
print(f"{jax.devices()[0].device_kind}, {os.cpu_count()} cores", end="; ")
print(f"Python {platform.python_version()}, JAX {jax.__version__}; kernels: {status().text}")
for name in chosen:
    print(
        f"\n## {name}\n\n| Job | Measured | Ratio (range) | Target | Met |\n|---|---|---|---|---|"
    )
    for row in SECTIONS[name]():
        print(f"| {' | '.join(row)} |", flush=True)
