"""The sketch that tuning writes, on the host, with the stand-ins of the folder board."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ouremote as ou
from common import ROOT
from devices import levels, walks

ODD_NAMES = ['a"b\\', "*/ ??/", "</script>{{7*7}}", "__proto__", "温度\u2028😀", "a b", "a-b", "\n"]
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
DAY = 86_400_000  # ms

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (shutil.which("g++") and shutil.which("git")), reason="g++ or git is not installed"
    ),
]


def run(*command, folder):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """From a zip, as the IDE has it: src alone is on the path, and its sources are compiled."""
    folder = tmp_path_factory.mktemp("libraries")
    files = run("git", "ls-files", "src", "cpp/include", "library.properties", folder=ROOT).split()
    with zipfile.ZipFile(folder / "ouremote.zip", "w") as archive:
        for name in files:
            archive.write(ROOT / name, f"ouremote/{name}")
    shutil.unpack_archive(folder / "ouremote.zip", folder)
    assert f"version={ou.__version__}\n" in (folder / "ouremote/library.properties").read_text()
    run("g++", "-std=gnu++17", *WARNINGS, "-c", "ouremote/src/ouremote.cpp", folder=folder)
    return [f"-I{folder / 'ouremote' / 'src'}", folder / "ouremote.o"]


def play(library, folder, reading, *flags):
    """Gives the lines that it prints."""
    sketch = (folder / f"{folder.name}.ino").read_text()
    (folder / "sketch.cpp").write_text(
        re.sub(r"\[(FIELD\w*)\] = NAN", rf"[\1] = {reading}", sketch)
    )
    board = Path(__file__).with_name("board")
    paths = [f"-I{board}", "-I.", board / "main.cpp", *library]
    run("g++", "-std=gnu++17", *WARNINGS, *flags, *paths, folder=folder)
    return run("./a.out", folder=folder).splitlines()


@pytest.mark.parametrize("view", ["graph", "estimate"])
def test_with_no_region_it_only_prints_packets(library, tmp_path, view):
    schema = ou.Schema(
        ou.Field(name, -1e9, 1e9, 0.01, unit=name, tolerance=0) for name in ODD_NAMES
    )
    recording, folder = (
        ou.DeviceRecording(np.arange(300) * 600, walks(8, 300), schema),
        tmp_path / "hut",
    )
    radio = ou.LoRa(9, duty_cycle=0.01)
    ou.tune(recording, airtime="30s/d", radio=radio, loss=0.1, view=view).write(folder)
    assert "</script>" not in (folder / "report.html").read_text("utf-8")
    as_c = ["-std=c99", "-Wpedantic", *WARNINGS, "-Wno-unused", library[0], "-fsyntax-only", "-xc"]
    run("gcc", *as_c, "schema.h", folder=folder)

    lines = play(library, folder, "world->now / 600000", "-DDAYS=1")
    receiver = ou.DeviceReceiver(schema)
    assert all(receiver.receive(0, bytes.fromhex(line)) for line in lines)
    assert len(lines) > 10
    assert receiver.readings["__proto__"] in range(100, 144)
    with pytest.raises(subprocess.CalledProcessError):
        play(library, folder, "0", "-DUSE_RADIO=1")


@pytest.mark.parametrize("board", ["-DARDUINO_ARCH_ESP32", "-DOTHER"], ids=["deep sleep", "delay"])
def test_on_a_network(library, tmp_path, command, board):
    rows, folder = 3000, tmp_path / "hut"
    table = np.c_[np.arange(rows) * 60, walks(6, rows).round(2)]
    np.savetxt(tmp_path / "in.csv", table, "%.2f", ",", header="time,a,b,c,d,e,f", comments="")
    flags = ["--airtime", "30s/d", "--radio", "lora:9,region=US915", "--read-every", "5min"]
    assert command("tune", tmp_path / "in.csv", *flags, "--out", folder)[0] == 0
    schema = ou.Schema.load(folder / "schema.toml")
    assert schema.history == 300
    assert schema.packet_size > 11

    waves = r"9 * sin(world->now / 1e7 + \1) + sin(world->now / 1e6 * (1 + \1))"
    lines = [line.split() for line in play(library, folder, waves, board, "-DDAYS=20")]
    joins = np.array([line[1:] for line in lines if line[0] == "join"], int)
    assert joins[:, 1:].tolist() == [[3, 0], [2, 1], [1, 2]]  # ever slower, with a new nonce
    assert {" ".join(line) for line in lines if line[0] == "#"} == {
        "# joining failed with the status -1116",
        "# sending failed with the status -1108",
    }

    receiver, spent, times = ou.DeviceReceiver(schema), np.zeros(20), []
    uplinks = [
        (*map(int, line[1:4]), bytes.fromhex(line[4])) for line in lines if line[0] == "uplink"
    ]
    for ms, factor, repeats, packet in uplinks:
        assert receiver.receive(ms / 1000, packet)
        times += receiver.history.times.tolist()
        spent[ms // DAY] += repeats * ou.LoRa(factor).airtime(len(packet))
    assert {(factor, repeats) for _, factor, repeats, _ in uplinks} == {(9, 1), (9, 2)}
    assert spent[:10].mean() == pytest.approx(30, rel=0.1)
    assert spent[11:].mean() == pytest.approx(15, rel=0.1)
    # Every reading is on the grid, and none is lost, not even those whose packet was refused.
    assert np.diff(times[2:]) == pytest.approx(300, abs=7)
    assert np.ptp([ms % 300_000 for ms, *_ in uplinks[1:]]) < 200


def test_settings_that_the_sender_refuses_are_told(library, tmp_path):
    recording = ou.DeviceRecording(np.arange(300) * 43_200, walks(1, 300), levels(1))
    ou.tune(recording, f_max="1/2d").write(tmp_path / "hut")
    header = tmp_path / "hut" / "schema.h"
    header.write_text(header.read_text().replace("settings.f_max = ", "settings.f_max = -"))
    lines = play(library, tmp_path / "hut", "1", "-DDAYS=1")
    assert set(lines) == {"# starting the sender failed with the status 2"}
