"""zijax check."""

import argparse
import platform
import sys

import jax

import zijax
from zijax import native
from zijax.cli.terminal import say, show_table
from zijax.engine.devices import Hardware
from zijax.study.selfcheck import Finding, agreements, findings


def main(options: argparse.Namespace) -> int:
    hardware = Hardware.find(options.device)
    say(versions := f"zijax {zijax.__version__}, JAX {jax.__version__}; on {hardware}")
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
    wrong = [each.route for each in found if not each.passed]
    if not hardware.on_cpu:
        wrong += _beside_the_cpu(options.device, versions, found)
    if wrong:
        print(
            f"zijax: error: wrong results on the routes {wrong}; do not use this installation",
            file=sys.stderr,
        )
        return 1
    say("This installation gives the right numbers.")
    return 0


def _beside_the_cpu(device: str, versions: str, found: list[Finding]) -> list[str]:
    """The kinds of program that differ."""
    compared = {}
    for name, each in agreements(device):
        say(f"{name}: {each.largest:.1g} off the CPU, {'ok' if each.passed else 'MISMATCH'}")
        compared[name] = each
    wrong = [name for name, each in compared.items() if not each.passed]
    runtime = " ".join(Hardware.find(device).devices[0].client.platform_version.split())
    speeds = (f"{each.route} {each.per_second / each.on_the_cpu:.2g}" for each in found)
    say("To paste into a report:")
    say(f"{versions} ({runtime}); Python {platform.python_version()}, {platform.system()}")
    say(
        f"{len(compared) - len(wrong)} of {len(compared)} kinds of program agree with the CPU; "
        f"the largest difference is {max(each.largest for each in compared.values()):.1g}"
    )
    say(f"Times as fast as {Hardware.find('cpu')}: {'; '.join(speeds)}")
    return wrong
