"""Runs the benchmarks, and prints their tables as Markdown.

The exit status is 1 if a target is missed.
"""

import argparse
import importlib
import platform
import sys
from pathlib import Path

import ouremote as ou
from harness import print_rows
from ouremote import _core

PARTS = (
    "first_passage",
    "exit_times",
    "speed",
    "waits",
    "calls",
    "jobs",
    "cliffs",
    "self_tuning",
    "linear",
    "fleet",
    "links",
    "erasures",
    "sender",
    "device",
    "history",
    "accuracy",
    "tuning",
    "sweeps",
    "bindings",
    "mqtt",
    "service",
    "esphome_filters",
)


def measured_delays(data: Path | None) -> ou.delays.Empirical:
    if data is None:
        return ou.read_delays(Path(__file__).parents[1] / "examples/data/synthetic_ping.txt")
    return ou.read_delays(data / "delays" / "starlink_uplink_ns.txt", unit="ns")


def main() -> int:
    parser = argparse.ArgumentParser("python bench", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--data", type=Path, help="the public recordings; see docs/performance.md")
    parser.add_argument("--figures", type=Path, help="the folder to draw the figures in")
    options = parser.parse_args()
    for unknown in set(options.parts) - set(PARTS):
        parser.error(f"there is no part called {unknown}")

    delays = measured_delays(options.data)
    inputs = {
        "exit_times": [options.figures],
        "links": [options.data, options.figures],
        "erasures": [options.figures],
        "speed": [delays],
        "cliffs": [delays],
        "self_tuning": [delays],
        "fleet": [delays, options.figures],
        "sender": [options.data],
        "device": [options.data, options.figures],
        "history": [options.data, options.figures],
        "accuracy": [options.data],
        "tuning": [options.data],
        "esphome_filters": [options.data],
    }
    print(f"ouremote {ou.__version__}, {_core.kernel()} kernel, Python {platform.python_version()}")
    missed = []
    for part in options.parts or PARTS:
        rows = importlib.import_module(part).measure(*inputs.get(part, []))
        missed += [f"{part}: {row.what}" for row in print_rows(part, rows)]
    for what in missed:
        print(f"missed the target of {what}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
