"""Runs the benchmarks, and prints their tables as Markdown."""

import argparse
import importlib
import platform
from pathlib import Path

import ouremote as ou
from harness import print_rows
from ouremote import _core

PARTS = (
    "first_passage",
    "exit_times",
    "speed",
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


def main() -> None:
    parser = argparse.ArgumentParser("python bench", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--data", type=Path, help="the public recordings; see docs/recordings.md")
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
    for part in options.parts or PARTS:
        print_rows(part, importlib.import_module(part).measure(*inputs.get(part, [])))


if __name__ == "__main__":
    main()
