"""What a user waits for, compared with release 0.4.0. Both are built from the git history."""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import Row, time_ratio

ROOT = Path(__file__).parents[1]
COMMITS = {"0.4.0": "691e44e", "this release": "HEAD"}
STATION = ROOT / "examples/data/synthetic_station.csv"
LORAWAN = "--airtime", "30s/d", "--radio", "lora:11,region=EU868", "--loss", "0.1"


def run(*command: object, **options: object) -> bytes:
    return subprocess.run(
        list(map(str, command)), check=True, capture_output=True, **options
    ).stdout


def install(commit: str, target: Path) -> float:
    """Returns the CPU seconds of pip and the compiler."""
    source = target.with_name(f"source of {target.name}")
    run("git", "clone", "--no-checkout", ROOT, source)
    run("git", "-C", source, "checkout", commit)
    uncached = {**os.environ, "CCACHE_DISABLE": "1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--target",
        target,
        source,
        env=uncached,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    found = python(target, "-c", "import ouremote; print(ouremote.__file__)").decode()
    if not found.startswith(str(target)):
        raise RuntimeError("an editable install hides the release; use a plain one for this part")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def python(installed: Path, *arguments: object) -> bytes:
    return run(sys.executable, *arguments, env={**os.environ, "PYTHONPATH": str(installed)})


def command(installed: Path, *arguments: object) -> None:
    with tempfile.TemporaryDirectory() as folder:
        python(installed, "-m", "ouremote", *arguments, "--out", Path(folder, "station"))


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        old, new = places = [Path(folder, name) for name in COMMITS]
        theirs, ours = map(install, COMMITS.values(), places)
        note = f"{ours:.0f} s against {theirs:.0f} s"
        yield Row("CPU time of pip install / that of 0.4.0", ours / theirs, at_most=0.5, note=note)
        for arguments, most in [
            (("tune", STATION, *LORAWAN), 0.36),
            (("paper", "--threads", 1), 0.5),
        ]:
            sides = (partial(command, place, *arguments) for place in (new, old))
            ratio, ours, theirs = time_ratio(*sides, rounds=5)
            note = f"{ours:.1f} s against {theirs:.1f} s"
            yield Row(
                f"time of ouremote {arguments[0]} / that of 0.4.0", ratio, at_most=most, note=note
            )
