"""Searches for the constants of the DeviceSender, on made-up devices alone.

It compiles the core with those constants as variables, moves one at a time while that helps, and
reports on other made-up devices too. It needs a C++ compiler, and takes about ten minutes.
"""

import argparse
import ctypes
import re
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from made_up_devices import ANGLE, STATE, Device, Floats, made_up_device

TOOLS = Path(__file__).parent
CONSTANTS = Path("ouremote/detail/sensor/device/tuned.hpp")
CONSTANT = re.compile(r"static constexpr double (\w+) = ([-\d.e]+);")
_SETTER = 'extern "C" void set_NAME(double x) { ouremote::whole_device::Tuned::NAME = x; }\n'
# Rows for each packet of the timer, and the share that is lost.
SETTINGS = [(20, 0.0), (5, 0.0), (20, 0.2), (60, 0.0)]
LEAST_GAIN = 0.001


@dataclass
class Case:
    device: Device
    airtime: float
    loss: float
    timer_errors: Floats


def case_of(device: Device, period: int, loss: float) -> Case:
    """The timer sends all readings, packed to the bit with no header, at SF9."""
    low, high, resolution, kinds = device.table.T
    size = np.ceil(np.ceil(np.log2((high - low) / resolution + 2)).sum() / 8)
    seconds = (20.25 + 5 * np.ceil((8 * size + 112) / 36)) * 512 / 125e3
    errors = np.zeros(len(kinds))
    for lag in range(1, period * (4 if loss else 1)):
        gap = np.abs(device.values[lag:] - device.values[:-lag])
        gap = np.where(kinds == ANGLE, np.minimum(gap, 360 - gap), gap)
        chance = (1 - loss) * loss ** (lag // period) / period
        errors += chance * np.mean(np.where(kinds == STATE, gap > 0, gap**2), axis=0)
    return Case(device, float(seconds / period / device.step), loss, errors)


class Core:
    def __init__(self, folder: Path) -> None:
        shutil.copytree(TOOLS.parent / "cpp" / "include", folder, dirs_exist_ok=True)
        text = (folder / CONSTANTS).read_text()
        self.constants = {name: float(value) for name, value in CONSTANT.findall(text)}
        setters = "".join(_SETTER.replace("NAME", name) for name in self.constants)
        (folder / CONSTANTS).write_text(text.replace("constexpr", "inline") + setters)
        flags = ["-std=c++17", "-O3", "-fno-math-errno", "-shared", "-fPIC"]
        library = folder / "harness.so"
        source = TOOLS / "search_harness.cpp"
        subprocess.run(["c++", *flags, f"-I{folder}", source, "-o", library], check=True)
        self._library = ctypes.CDLL(str(library))
        array, size, number = np.ctypeslib.ndpointer(flags="C"), ctypes.c_size_t, ctypes.c_double
        self._library.play.argtypes = [array, size, size, array, number, number, number, array]
        self._library.play.restype = number

    def play(self, case: Case) -> tuple[float, float]:
        """The score, and the airtime over the budget."""
        device, errors = case.device, np.zeros_like(case.timer_errors)
        recording = device.values, *device.values.shape, device.table, device.step
        airtime = self._library.play(*recording, case.airtime, case.loss, errors)
        return float(np.mean(errors / case.timer_errors)), airtime / case.airtime

    def results(self, cases: list[Case], constants: dict[str, float]) -> Floats:
        for name, value in constants.items():
            self._library[f"set_{name}"](ctypes.c_double(value))
        with ThreadPoolExecutor() as pool:
            return np.array(list(pool.map(self.play, cases)))

    def cost(self, cases: list[Case], constants: dict[str, float]) -> float:
        """The mean logarithm of the score. Airtime beyond the budget costs more than it gains."""
        score, spent = self.results(cases, constants).T
        return float(np.mean(np.log(score + 0.02) + 6 * np.maximum(spent - 1, 0)))


def search(core: Core, cases: list[Case], names: list[str]) -> dict[str, float]:
    best = dict(core.constants)
    least = core.cost(cases, best)
    for factor in (2, 1.4):
        for name in names:
            for change in (factor, 1 / factor):
                while True:
                    trial = best | {name: float(f"{best[name] * change:.2g}")}
                    if (cost := core.cost(cases, trial)) > least - LEAST_GAIN:
                        break
                    best, least = trial, cost
                    print(f"{name} = {best[name]:g}: {least:.4f}", flush=True)
    return best


def cases_of(seeds: range) -> list[Case]:
    return [case_of(made_up_device(seed), *SETTINGS[seed % len(SETTINGS)]) for seed in seeds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the constants to move; by default all")
    parser.add_argument("--devices", type=int, default=400)
    options = parser.parse_args()
    searched, unseen = (cases_of(range(first, first + options.devices)) for first in (0, 10**6))
    with tempfile.TemporaryDirectory() as folder:
        core = Core(Path(folder))
        best = search(core, searched, options.names or list(core.constants))
        for name, constants in (("now", core.constants), ("found", best)):
            score, spent = core.results(unseen, constants).T
            mean = np.exp(np.log(score + 1e-9).mean())
            print(f"{name}: score {mean:.3f} and airtime {spent.mean():.3f} on other devices")


if __name__ == "__main__":
    main()
