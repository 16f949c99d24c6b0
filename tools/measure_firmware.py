"""Measures the senders and the samplers on a Cortex-M4F at -Os, and fails if one is over a limit.

It also links them for two processors with no FPU. It needs the installed package, CMake,
gcc-arm-none-eabi, qemu-system-arm, gcc-riscv64-unknown-elf and its picolibc.
"""

import dataclasses
import os
import random
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import ouremote as ou

EXAMPLE = Path(__file__).parents[1] / "examples" / "firmware"
TARGET = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
ARM = ["arm-none-eabi-gcc", "--specs=nano.specs"]
WITHOUT_FPU = {
    "Cortex-M0+": [*ARM, "-mcpu=cortex-m0plus", "-mthumb"],
    "RV32IMAC": [
        "riscv64-unknown-elf-gcc",
        "--specs=picolibc.specs",
        "-march=rv32imac",
        "-mabi=ilp32",
    ],
}
FLAGS = (
    "-std=c++17 -Os -fno-math-errno -ffunction-sections -fdata-sections -fno-exceptions -fno-rtti "
    "-Wall -Wextra -Wconversion -Wdouble-promotion -Werror"
)
QEMU = ["qemu-system-arm", "-M", "mps2-an386", "-nographic", "-semihosting", "-kernel"]


@dataclass(frozen=True)
class Device:
    define: str  # that makes the example run it
    size: str  # of its state, as a C++ expression
    functions: str  # all that its flash counts; the first three are init, observe and ack
    limits: dict[str, int]
    program: str = "firmware"
    reads_noise: bool = False


def sampler(define: str, init: str, policy: str) -> Device:
    return Device(
        define,
        f"sizeof(ouremote_sampler) - sizeof(ouremote_settings) - sizeof({policy}<float>)",
        f"{init} observe ack sequence threshold save load suspend resume message "
        "init_estimator receive receive_numbered estimate",
        {"state bytes": 192, "flash bytes": 10240, "forbidden symbols": 0, "per reading": 220},
    )


SENDER = Device(
    "",
    "sizeof(ouremote_sender)",
    "init_sender sender_observe sender_ack sender_sequence sender_threshold sender_suspend "
    "sender_resume sender_not_sent receiver_age init_receiver receiver_receive receiver_estimate",
    {"state bytes": 704, "flash bytes": 17920, "forbidden symbols": 0, "per reading": 2650},
)
STATION = Device(
    "-DROWS=300 -DLOSS=0",
    "sizeof(ouremote_device_sender) + 8 * sizeof(ouremote_sender_field)",
    "init_device_sender device_observe_into device_ack device_sequence device_not_sent "
    "device_set_radio device_set_budget device_clipped device_suspend device_resume",
    {"state bytes": 6144, "flash bytes": 29184, "forbidden symbols": 0, "per reading": 9000},
    "station",
)
PLAIN = Device(
    "-DROWS=300 -DLOSS=0",
    "sizeof(ouremote_device_sender) + 8 * sizeof(ouremote_plain_field)",
    STATION.functions.replace("init_device_sender", "init_plain_device_sender"),
    {"state bytes": 1928, "flash bytes": 23808, "forbidden symbols": 0, "per reading": 7700},
    "station_plain",
)
# Its state and its flash are what it adds to the station's.
HISTORY = Device(
    "-DROWS=300 -DLOSS=0",
    f"{STATION.size} + 8 * OUREMOTE_HISTORY_WORDS(8)",
    STATION.functions.replace("init_device_sender", "init_device_sender_with_history"),
    {"state bytes": 6328, "flash bytes": 12032, "forbidden symbols": 0},
    "station_with_history",
)
# The most work: a full buffer of noise that never fits, in stretches that each need a curve.
HARDEST = "-DROWS=520 -DLOSS=0.9F -DBUDGET=.f_max=1e-7F"
DEVICES = {
    "sender": SENDER,
    "sender, loss": dataclasses.replace(
        SENDER, define="-DLOSS=0.3F", limits=SENDER.limits | {"per reading": 3300}
    ),
    "plain": PLAIN,
    "station": STATION,
    "station, loss": dataclasses.replace(
        STATION, define="-DROWS=300 -DLOSS=0.3F", limits=STATION.limits | {"per reading": 12800}
    ),
    "history": HISTORY,
    "history, noise": dataclasses.replace(HISTORY, define=HARDEST, reads_noise=True),
    "self_tuning": sampler("-DUSE_SELF_TUNING", "init_self_tuning", "SelfTuning"),
    "online": sampler("-DUSE_ALGORITHM_1", "init_online", "Online"),
}
CODED = STATION.functions.replace("init_device_sender", "init_coded_sender").replace(
    "observe_into", "observe_codes"
)
ROWS = "OUREMOTE_ROWS_WORDS(8, 80, 72)"
# What each part adds to the sender for codes: its functions, and the words of its memory. Then come
# its limits in bytes: RAM, flash on a Cortex-M4F, and flash on a Cortex-M0+.
PARTS = {
    "codes": ("", "0", (1928, 19_500, 25_000)),
    "+ history": ("init_history", ROWS, (2224, 12_000, 12_400)),
    "+ accuracy": ("init_bounded_history", ROWS, (2224, 10_300, 10_300)),
    "+ an alarm": ("device_add_alarms device_send_now", "OUREMOTE_ALARM_WORDS(1)", (72, 800, 900)),
    "+ a log": ("device_add_log device_backfill", "OUREMOTE_LOG_WORDS(1024)", (1120, 1900, 1900)),
}
# Programs and their options, each with the constant of ouremote_device.h that limits its stack.
STACKS = {
    "station": ("station", "-DROWS=300", "OUREMOTE_STACK_SIZE"),
    "history": ("station_with_history", "-DROWS=300", "OUREMOTE_HISTORY_STACK_SIZE"),
    "codes": ("small_station", "", "OUREMOTE_STACK_SIZE"),
    "+ history": ("small_station", "-DHISTORY", "OUREMOTE_HISTORY_STACK_SIZE"),
    "+ guarantees": ("small_station", "-DGUARANTEES", "OUREMOTE_HISTORY_STACK_SIZE"),
}
OWN_FUNCTIONS = {"main", "observe", "ack"}
HEAP = r"malloc|_sbrk|_Zn[wa]"
DOUBLES = r"__aeabi_(d|\w*2d)|__\w+df\d"  # only a whole device's readings may need them


def output(*command: str | Path, stdin: str | None = None) -> str:
    return subprocess.run(
        command, input=stdin, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def build(folder: Path, defines: str, program: str) -> None:
    toolchain = f"-DCMAKE_TOOLCHAIN_FILE={EXAMPLE / 'cortex-m4f.cmake'}"
    flags = f"-DCMAKE_C_FLAGS={' '.join(TARGET)} {defines}"
    output(
        "cmake",
        "-S",
        EXAMPLE,
        "-B",
        folder,
        toolchain,
        flags,
        f"-Douremote_DIR={ou.get_cmake_dir()}",
    )
    output("cmake", "--build", folder, "--target", program)


def value_of(size: str) -> int:
    source = f"""
        #include <ouremote/ouremote_device.h>
        #include <ouremote/ouremote.hpp>
        using namespace ouremote;
        char state[{size}];
    """
    command = ["arm-none-eabi-g++", *TARGET, "-std=c++17", f"-I{ou.get_include()}", "-S", "-o-"]
    return int(
        re.findall(r"\.size\s+state, (\d+)", output(*command, "-xc++", "-", stdin=source))[0]
    )


def footprint(objects: Path, device: Device, compiler: list[str]) -> tuple[int, list[str]]:
    """Links the whole C interface for one device, with all that it pulls in and nothing else."""
    image, tools = objects.with_name("library.elf"), compiler[0].removesuffix("gcc")
    roots = [f"-Wl,--require-defined=ouremote_{name}" for name in device.functions.split()]
    output(
        *compiler, "-nostartfiles", "-Wl,--gc-sections,-e,0", *roots, objects, "-lm", "-o", image
    )
    text, data = output(f"{tools}size", image).splitlines()[1].split()[:2]
    symbols = output(f"{tools}nm", image).splitlines()
    forbidden = HEAP if device.program.startswith("station") else f"{HEAP}|{DOUBLES}"
    return int(text) + int(data), [symbol for symbol in symbols if re.search(forbidden, symbol)]


def compile_for(compiler: list[str], folder: Path) -> Path:
    # Debian has no C++ headers for bare RISC-V. The core links nothing of them, so Arm's serve.
    search = subprocess.run(
        ["arm-none-eabi-g++", "-xc++", "-E", "-v", os.devnull], capture_output=True, text=True
    ).stderr
    headers = [
        f"-isystem{path}" for path in re.findall(r"^ (\S+/c\+\+/\S+)$", search, re.MULTILINE)
    ]
    source = Path(ou.get_include()) / "ouremote" / "ouremote_c.cpp"
    output(*compiler, *FLAGS.split(), *headers, "-c", source, "-o", folder / "library.o")
    return folder / "library.o"


def most_instructions(folder: Path, program: str) -> dict[str, int]:
    """The longest call of each function that the program calls, from QEMU's trace.

    A call that writes a packet counts under the name "packet".
    """
    one_by_one = (
        ["-singlestep"]
        if "-singlestep" in output(QEMU[0], "-help")
        else ["-accel", "tcg,one-insn-per-tb=on"]
    )
    command = [*QEMU, program, *one_by_one, "-d", "exec,nochain", "-D", "trace.log"]
    subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, check=True)
    most: dict[str, int] = defaultdict(int)
    called, count = "", 0
    with (folder / "trace.log").open() as trace:
        for line in trace:
            function = line.rpartition(" ")[2].strip()
            if function in OWN_FUNCTIONS:
                most[called] = max(most[called], count)
                called, count = "", 0
            else:
                called, count = (
                    "packet" if "write_start" in function else called or function,
                    count + 1,
                )
    return dict(most)


def write_noise(path: Path) -> None:
    rng, highs = random.Random(1), (60, 100, 1100, 50, 360, 1500, 10_000, 1)
    rows = (",".join(str(rng.randint(0, high)) for high in highs) for _ in range(600))
    path.write_text("\n\n" + "".join(f"0,{row}\n" for row in rows))


def measure(device: Device, folder: Path) -> dict[str, int]:
    _, observe, ack, *_ = (f"ouremote_{name}" for name in device.functions.split())
    build(folder, device.define, device.program)
    objects = next(folder.rglob("ouremote_c.cpp.o*j"))
    state, (flash, forbidden) = value_of(device.size), footprint(objects, device, ARM + TARGET)
    if device.program == HISTORY.program:
        state, flash = (
            state - value_of(STATION.size),
            flash - footprint(objects, STATION, ARM + TARGET)[0],
        )
    if device.reads_noise:
        write_noise(folder / "station.csv")
    usual = worst = defaultdict(int, most_instructions(folder, device.program))
    if "-DUSE" in device.define:
        # With so large a theta, an ACK takes the slowest branch of each function.
        build(folder, f"{device.define} -DTHETA=1e6F", device.program)
        worst = defaultdict(int, most_instructions(folder, device.program))
    found = {
        "state bytes": state,
        "flash bytes": flash,
        "forbidden symbols": len(forbidden),
        "per reading": max(usual[observe], worst[observe]),
        "per ACK": usual[ack],
        "per ACK, at most": max(usual[ack], worst[ack]),
        "per packet": usual["packet"],
    }
    return {what: value for what, value in found.items() if value or what in device.limits}


Figure = tuple[str, str, int, int | None]  # of what, its name, its value and its limit


def device_figures(folder: Path) -> Iterator[Figure]:
    for name, device in DEVICES.items():
        for what, value in measure(device, folder).items():
            yield name, what, value, device.limits.get(what)


def stack_figures(folder: Path) -> Iterator[Figure]:
    """Each is of the whole program, with its `main`."""
    for name, (program, define, limit) in STACKS.items():
        build(folder, f"{define} -DREPORT_STACK", program)
        run = subprocess.run(
            [*QEMU, program],
            cwd=folder,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            check=True,
        )
        yield name, "stack bytes", int.from_bytes(run.stdout[-4:], "little"), value_of(limit)


def part_figures(objects: Path, compiler: list[str], target: str) -> Iterator[Figure]:
    base, is_m0 = 0, target != "Cortex-M4F"
    for name, (functions, words, (ram, *flash_limits)) in PARTS.items():
        device = Device("", "", f"{CODED} {functions}", {})
        flash, forbidden = footprint(objects, device, compiler)
        if not is_m0:
            yield name, "state bytes", value_of(f"8 * {words}" if base else PLAIN.size), ram
        yield name, f"flash, {target}", flash - base, flash_limits[is_m0]
        if forbidden:
            yield name, "forbidden symbols", len(forbidden), 0
        base = base or flash


def all_figures(folder: Path) -> Iterator[Figure]:
    yield from device_figures(folder)
    yield from stack_figures(folder)
    yield from part_figures(next(folder.rglob("ouremote_c.cpp.o*j")), ARM + TARGET, "Cortex-M4F")
    for target, compiler in WITHOUT_FPU.items():
        objects = compile_for(compiler, folder)
        if target == "Cortex-M0+":
            yield from part_figures(objects, compiler, target)
        for name in ("sender", "station", "self_tuning", "online"):
            flash, forbidden = footprint(objects, DEVICES[name], compiler)
            yield name, f"flash, {target}", flash, None
            if forbidden:
                yield name, "forbidden symbols", len(forbidden), 0


def main() -> int:
    is_over = False
    with tempfile.TemporaryDirectory() as folder:
        for name, what, value, limit in all_figures(Path(folder)):
            note = "" if limit is None else f"  (at most {limit})"
            if limit is not None and value > limit:
                note += ": OVER"
            print(f"{name:<15}{what:<20}{value:>6}{note}", flush=True)
            is_over |= limit is not None and value > limit
    return int(is_over)


if __name__ == "__main__":
    sys.exit(main())
