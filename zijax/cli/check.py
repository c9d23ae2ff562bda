"""zijax check."""

import argparse
import sys

import jax

import zijax
from zijax import native
from zijax.cli.terminal import say, show_table
from zijax.engine.devices import Hardware
from zijax.study.selfcheck import findings


def main(options: argparse.Namespace) -> int:
    say(f"zijax {zijax.__version__}, JAX {jax.__version__}; on {Hardware.find(options.device)}")
    use = "in use" if native.available() else "not in use"
    say(f"Native kernels: {use} ({native.status().text})")
    found = list(findings(options.device))
    show_table(
        [
            {
                "route": each.route,
                "n": f"{each.n:,}",
                "off the reference": f"{each.off_reference:.1g}",
                "errors off exact": f"{each.errors_off_exact:.1f}",
                "replications a second": f"{each.per_second:,.0f}",
                "verdict": "ok" if each.passed else "MISMATCH",
            }
            for each in found
        ]
    )
    if wrong := [each.route for each in found if not each.passed]:
        print(
            f"zijax: error: wrong results on the routes {wrong}; do not use this installation",
            file=sys.stderr,
        )
        return 1
    say("This installation gives the right numbers.")
    return 0
