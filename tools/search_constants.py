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

CPP = Path(__file__).parents[1] / "cpp"
# Each struct of constants, with its header. The odds are part of the packet's version 2, so a
# change to them is for a later version.
STRUCTS = {
    "Tuned": "sensor/device/tuned.hpp",
    "Spending": "sensor/device/history/rate_control.hpp",
    "Fitting": "bytes/packet/curve_encoder.hpp",
    "Odds": "bytes/packet/history_model.hpp",
}
CONSTANT = re.compile(r"static constexpr (double|int) (\w+) = ([-\d.e]+);")
# Rows for each packet of the timer, and the share that is lost.
SETTINGS = [(20, 0.0), (5, 0.0), (20, 0.2), (60, 0.0)]
SETTINGS_WITH_HISTORY = [(20, 0.0), (20, 0.1), (60, 0.0), (20, 0.0), (20, 0.3)]
# With history, 1% of airtime is worth so many percent of the graph's error.
AIRTIME_WEIGHT = 5.3
LEAST_GAIN = 0.001
# These trade the graph against the latest value or against time, which no search can settle.
CHOSEN = ("share", "share_for_loss", "first_bit_price", "first_gain", "least_gain", "attempts")


@dataclass
class Case:
    device: Device
    airtime: float
    loss: float
    timer_errors: Floats  # of each field, in the latest value and in the graph


def timer_errors(device: Device, period: int, loss: float) -> Floats:
    x, kinds, rng = device.values, device.table[:, 3], np.random.default_rng(0)
    unwrapped = np.where(kinds == ANGLE, np.unwrap(x, period=360, axis=0), x)
    rows, found = np.arange(len(x)), []
    for phase in np.linspace(0, period, 8, endpoint=False).astype(int):
        ticks = rows[phase::period]
        heard = np.unique(np.r_[0, ticks[rng.random(ticks.size) >= loss]])
        held = x[heard[np.searchsorted(heard, rows, "right") - 1]]
        points = np.where(kinds == ANGLE, np.unwrap(unwrapped[heard], period=360, axis=0), x[heard])
        joined = np.column_stack([np.interp(rows, heard, column) for column in points.T])
        gaps = np.abs(np.array([held, np.where(kinds == STATE, held, joined)]) - x)
        gaps = np.where(kinds == ANGLE, np.minimum(gaps % 360, -gaps % 360), gaps)
        found.append(np.mean(np.where(kinds == STATE, gaps > 0, gaps**2), axis=1))
    return np.asarray(np.mean(found, axis=0))


def case_of(device: Device, period: int, loss: float) -> Case:
    """The timer sends all readings, packed to the bit with no header, at SF9."""
    low, high, resolution, _ = device.table.T
    size = np.ceil(np.ceil(np.log2((high - low) / resolution + 2)).sum() / 8)
    seconds = (20.25 + 5 * np.ceil((8 * size + 112) / 36)) * 512 / 125e3
    return Case(
        device, float(seconds / period / device.step), loss, timer_errors(device, period, loss)
    )


class Core:
    def __init__(self, folder: Path, has_history: bool, holds_times: bool) -> None:
        self._has_history, self.constants = has_history, dict[str, float]()
        shutil.copytree(CPP, folder / "cpp")
        source = Path(
            shutil.copytree(CPP.with_name("tools"), folder / "tools"), "search_harness.cpp"
        )
        for struct in STRUCTS:
            if (struct != "Tuned") == has_history:
                source.write_text(source.read_text() + self._unfreeze(folder, struct))
        if holds_times:
            # Otherwise any change moves the packets' times, and that noise drowns a small gain.
            sender = folder / "cpp/include/ouremote/device_sender.hpp"
            sender.write_text(sender.read_text().replace("cost_.cost(size)", "Real(1.33)"))
        flags = ["-std=c++17", "-O3", "-fno-math-errno", "-shared", "-fPIC"]
        library = folder / "harness.so"
        subprocess.run(
            ["c++", *flags, f"-I{folder}/cpp/include", source, "-o", library], check=True
        )
        self._library = ctypes.CDLL(str(library))
        array, size, number = np.ctypeslib.ndpointer(flags="C"), ctypes.c_size_t, ctypes.c_double
        self._library.play.argtypes = [
            array,
            size,
            size,
            array,
            *[number] * 3,
            ctypes.c_bool,
            array,
        ]
        self._library.play.restype = number

    def _unfreeze(self, folder: Path, struct: str) -> str:
        """Makes a struct's constants variables, and gives the C++ that sets them."""
        header = folder / "cpp/include/ouremote/detail" / STRUCTS[struct]
        text = header.read_text()
        start = text.index(f"struct {struct} {{")
        body = text[start : text.index("};", start)]
        header.write_text(text.replace(body, body.replace("constexpr", "inline")))
        found = CONSTANT.findall(body)
        self.constants |= {name: (int if kind == "int" else float)(x) for kind, name, x in found}
        return "".join(
            f'extern "C" void set_{name}(double x) '
            f"{{ whole_device::{struct}::{name} = {kind}(x); }}\n"
            for kind, name, _ in found
        )

    def play(self, case: Case) -> tuple[float, float, float]:
        """The scores of what is shown and of the graph, and the airtime over the budget."""
        device, errors = case.device, np.zeros_like(case.timer_errors)
        recording = device.values, *device.values.shape, device.table, device.step
        airtime = self._library.play(*recording, case.airtime, case.loss, self._has_history, errors)
        shown, graph = np.mean(errors / np.maximum(case.timer_errors, 1e-9), axis=1)
        return shown, graph, airtime / case.airtime

    def results(self, cases: list[Case], constants: dict[str, float]) -> Floats:
        for name, value in constants.items():
            self._library[f"set_{name}"](ctypes.c_double(value))
        with ThreadPoolExecutor() as pool:
            return np.array(list(pool.map(self.play, cases)))

    def cost(self, cases: list[Case], constants: dict[str, float]) -> float:
        """The mean logarithm of the score. Airtime is charged at more than it gains."""
        shown, graph, spent = self.results(cases, constants).T
        if self._has_history:
            return float(np.mean(np.log(graph + 0.01) + AIRTIME_WEIGHT * np.log(spent)))
        return float(np.mean(np.log(shown + 0.02) + 6 * np.maximum(spent - 1, 0)))


def moved(value: float, factor: float) -> float:
    if not isinstance(value, int):
        return float(f"{value * factor:.2g}")
    return (
        max(round(value * factor), value + 1)
        if factor > 1
        else max(min(round(value * factor), value - 1), 1)
    )


def search(core: Core, cases: list[Case], names: list[str]) -> dict[str, float]:
    best = dict(core.constants)
    least = core.cost(cases, best)
    for factor in (2, 1.4):
        for name in names:
            for change in (factor, 1 / factor):
                while True:
                    trial = best | {name: moved(best[name], change)}
                    if (cost := core.cost(cases, trial)) > least - LEAST_GAIN:
                        break
                    best, least = trial, cost
                    print(f"{name} = {best[name]:g}: {least:.4f}", flush=True)
    return best


def cases_of(seeds: range, has_history: bool) -> list[Case]:
    settings = SETTINGS_WITH_HISTORY if has_history else SETTINGS
    return [case_of(made_up_device(seed), *settings[seed % len(settings)]) for seed in seeds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the constants to move; by default all")
    parser.add_argument("--devices", type=int, default=400)
    parser.add_argument("--history", action="store_true", help="search for those of the history")
    options = parser.parse_args()
    searched, unseen = (
        cases_of(range(first, first + options.devices), options.history) for first in (0, 10**6)
    )
    with tempfile.TemporaryDirectory() as folder:
        core = Core(Path(folder), options.history, holds_times=options.history)
        best = search(
            core, searched, options.names or [name for name in core.constants if name not in CHOSEN]
        )
        for name, constants in (("now", core.constants), ("found", best)):
            shown, graph, spent = np.exp(
                np.log(core.results(unseen, constants) + 1e-9).mean(axis=0)
            )
            print(f"{name}: {shown:.3f}, graph {graph:.3f}, airtime {spent:.3f} on other devices")


if __name__ == "__main__":
    main()
