"""Timing side by side, and the table of results."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from pathlib import Path

import numpy as np

import ouremote as ou


@dataclass
class Row:
    what: str
    value: float
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def is_missed(self) -> bool:
        """NaN misses any target."""
        if self.at_least is not None:
            return not self.value >= self.at_least
        return self.at_most is not None and not self.value <= self.at_most

    def __str__(self) -> str:
        target = ""
        if self.at_least is not None:
            target = f"≥ {self.at_least:g}"
        if self.at_most is not None:
            target = f"≤ {self.at_most:g}"
        if self.is_missed:
            target += " **missed**"
        value = f"{self.value:,.0f}" if self.value >= 1000 else f"{self.value:.3g}"
        return f"| {self.what} | {value} | {target} | {self.note} |"


def print_rows(title: str, rows: Iterable[Row]) -> list[Row]:
    """Prints each row as it is measured, and returns those that miss their targets."""
    missed = []
    print(f"\n## {title}\n\n| what | measured | target | |\n|---|---|---|---|")
    for row in rows:
        print(row, flush=True)
        if row.is_missed:
            missed.append(row)
    return missed


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work: Callable[[], object], rounds: int = 5) -> float:
    work()
    return statistics.median(seconds(work) for _ in range(rounds))


def time_ratio(
    first: Callable[[], object], second: Callable[[], object], rounds: int = 9
) -> tuple[float, float, float]:
    """The median of first / second, and the median seconds of each.

    Both are warmed up and then take turns, so that a busy machine slows them alike.
    """
    first(), second()
    pairs = [(seconds(first), seconds(second)) for _ in range(rounds)]
    columns = [a / b for a, b in pairs], [a for a, _ in pairs], [b for _, b in pairs]
    ratio, one, two = map(statistics.median, columns)
    return ratio, one, two


def three_draws(rng: np.random.Generator, out: np.ndarray) -> None:
    """What a frame needs: a lognormal delay, a normal error and an exponential wait."""
    np.exp(np.add(rng.standard_normal(out=out), 1, out=out), out=out)
    rng.standard_normal(out=out)
    rng.standard_exponential(out=out)


def in_units(
    what: str, work: Callable[[], object], count: int, rounds: int = 9, **target: float | None
) -> Row:
    """`work` does `count` of them. U is NumPy's time for a frame's three variates."""
    draw = partial(three_draws, np.random.default_rng(1), np.empty(10**6))
    ratio, taken, _ = time_ratio(work, draw, rounds)
    return Row(
        f"{what}, in U", ratio * 10**6 / count, note=f"{1e9 * taken / count:,.0f} ns", **target
    )


def peak_megabytes(script: str) -> float:
    """Of a process of its own."""
    script += "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", script]).split()[-1]) / 1024


def build_example(name: str, folder: Path) -> None:
    source = Path(__file__).parents[1] / "examples" / name
    options = [f"-Douremote_DIR={ou.get_cmake_dir()}", f"-DPython_EXECUTABLE={sys.executable}"]
    for command in (
        [
            "-S",
            source,
            "-B",
            folder,
            "-DCMAKE_BUILD_TYPE=Release",
            *options,
        ],
        ["--build", folder],
    ):
        subprocess.run([sys.executable, "-m", "cmake", *command], check=True, capture_output=True)
