"""The cost of one `observe` call from Python, through pybind11 and through nanobind."""

import importlib
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import ouremote as ou
from harness import Row, time_ratio

CALLS = 10**6


def calls(observe: Callable[[float, float], bool]) -> None:
    for _ in range(CALLS):
        observe(1.0, 3.0)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).parents[1] / "examples" / "nanobind"
        options = [f"-Douremote_DIR={ou.get_cmake_dir()}", f"-DPython_EXECUTABLE={sys.executable}"]
        for command in (
            ["-S", source, "-B", folder, "-DCMAKE_BUILD_TYPE=Release", *options],
            ["--build", folder],
        ):
            subprocess.run(
                [sys.executable, "-m", "cmake", *command], check=True, stdout=subprocess.DEVNULL
            )
        sys.path.append(folder)
        theirs = importlib.import_module("tank").Sampler(0.2, 1, 3)

    ours = ou.Sampler(ou.OUProcess(0.2, 1, 3), ou.policies.SelfTuning())
    for sampler in (theirs, ours):  # until it has a threshold to wait for
        for t, x in [(0, 9), (0.5, 4), (1, 3)]:
            sampler.observe(t, x)
            sampler.ack(t)
    for name, observe in {"pybind11": ours._core.observe, "ou.Sampler": ours.observe}.items():
        ratio, mine, other = time_ratio(partial(calls, observe), partial(calls, theirs.observe))
        yield Row(
            f"{name} / nanobind",
            ratio,
            note=f"{1e9 * mine / CALLS:.0f} ns against {1e9 * other / CALLS:.0f} ns",
        )
