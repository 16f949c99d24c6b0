"""Measures the float sampler on a Cortex-M4F at -Os, and fails if it is over a limit.

It needs the installed package, CMake, gcc-arm-none-eabi and qemu-system-arm.
"""

import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import ouremote as ou

EXAMPLE = Path(__file__).parents[1] / "examples" / "firmware"
TARGET = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
QEMU = ["qemu-system-arm", "-M", "mps2-an386", "-nographic", "-semihosting", "-kernel", "firmware"]
POLICIES = {"self_tuning": "SelfTuning", "online": "Online"}
API = [
    "observe",
    "ack",
    "sequence",
    "threshold",
    "save",
    "load",
    "init_estimator",
    "receive",
    "receive_numbered",
    "estimate",
]
LIMITS = {"state bytes": 128, "flash bytes": 8192, "forbidden symbols": 0, "per reading": 150}
FORBIDDEN = re.compile(r"malloc|_sbrk|_Zn[wa]|__aeabi_(d|\w*2d)|__\w+df\d")


def output(*command: str | Path, stdin: str | None = None) -> str:
    return subprocess.run(
        command, input=stdin, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def build(folder: Path, defines: str) -> None:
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
    output("cmake", "--build", folder)


def state_bytes(policy: str) -> int:
    """The C object, which is the larger, less the settings that it holds."""
    source = f"""
        #include <ouremote/ouremote.h>
        #include <ouremote/ouremote.hpp>
        using namespace ouremote;
        char state[sizeof(ouremote_sampler) - sizeof(ouremote_settings) - sizeof({policy}<float>)];
    """
    command = ["arm-none-eabi-g++", *TARGET, "-std=c++17", f"-I{ou.get_include()}", "-S", "-o-"]
    return int(
        re.findall(r"\.size\s+state, (\d+)", output(*command, "-xc++", "-", stdin=source))[0]
    )


def footprint(folder: Path, policy: str) -> tuple[int, list[str]]:
    """Links the whole C interface for one policy, with all that it pulls in and nothing else."""
    image = folder / "library.elf"
    roots = [f"-Wl,--require-defined=ouremote_{name}" for name in API]
    objects = next(folder.rglob("ouremote_c.cpp.o*j"))
    link = ["-nostartfiles", "--specs=nano.specs", f"-Wl,--gc-sections,-e,ouremote_init_{policy}"]
    output("arm-none-eabi-gcc", *TARGET, *link, *roots, objects, "-lm", "-o", image)
    text, data = output("arm-none-eabi-size", image).splitlines()[1].split()[:2]
    symbols = output("arm-none-eabi-nm", image).splitlines()
    return int(text) + int(data), [symbol for symbol in symbols if FORBIDDEN.search(symbol)]


def most_instructions(folder: Path) -> dict[str, int]:
    """The longest call of each function that main calls, from QEMU's trace of each instruction."""
    one_by_one = (
        ["-singlestep"]
        if "-singlestep" in output(QEMU[0], "-help")
        else ["-accel", "tcg,one-insn-per-tb=on"]
    )
    command = [*QEMU, *one_by_one, "-d", "exec,nochain", "-D", "trace.log"]
    subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, check=True)
    most: dict[str, int] = defaultdict(int)
    called, count = "", 0
    with (folder / "trace.log").open() as trace:
        for line in trace:
            function = line.rpartition(" ")[2].strip()
            if function == "main":
                most[called] = max(most[called], count)
                called, count = "", 0
            else:
                called, count = called or function, count + 1
    return dict(most)


def measure(policy: str, folder: Path) -> dict[str, int]:
    choice = "-DUSE_ALGORITHM_1" * (policy == "online")
    build(folder, choice)
    flash, forbidden = footprint(folder, policy)
    usual = most_instructions(folder)
    # With so large a theta, an ACK takes the slowest branch of each function.
    build(folder, f"{choice} -DTHETA=1e6F")
    worst = most_instructions(folder)
    return {
        "state bytes": state_bytes(POLICIES[policy]),
        "flash bytes": flash,
        "forbidden symbols": len(forbidden),
        "per reading": max(usual["ouremote_observe"], worst["ouremote_observe"]),
        "per ACK": usual["ouremote_ack"],
        "per ACK at a huge theta": worst["ouremote_ack"],
    }


def main() -> int:
    over = False
    for policy in POLICIES:
        with tempfile.TemporaryDirectory() as folder:
            for what, value in measure(policy, Path(folder)).items():
                limit = f"  (at most {LIMITS[what]})" if what in LIMITS else ""
                print(f"{policy:<12}{what:<26}{value:>6}{limit}")
                over |= value > LIMITS.get(what, value)
    return int(over)


if __name__ == "__main__":
    sys.exit(main())
