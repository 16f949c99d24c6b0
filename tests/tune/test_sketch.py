"""The sketch that tuning writes, on the host, with the stand-ins of the folder board.

If the environment variable RADIOLIB names a checkout of RadioLib, the tests use that.
"""

import os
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
BOARD = Path(__file__).with_name("board")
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
    flags = [f"-I{folder / 'ouremote' / 'src'}", folder / "ouremote.o"]
    if "RADIOLIB" not in os.environ:
        return flags
    source = Path(os.environ["RADIOLIB"], "src")
    parts = "*.cpp", "utils/*.cpp", "protocols/LoRaWAN/*.cpp", "protocols/PhysicalLayer/*.cpp"
    files = [file for part in parts for file in source.glob(part)]
    run("g++", "-r", "-nostdlib", "-O1", *files, "-o", "radiolib.o", folder=folder)
    return [*flags, f"-I{BOARD / 'real'}", f"-I{source}", "-w", folder / "radiolib.o"]


def play(library, folder, reading, *flags):
    """Gives the lines that it prints."""
    sketch = (folder / f"{folder.name}.ino").read_text()
    (folder / "sketch.cpp").write_text(
        re.sub(r"\[(FIELD\w*)\] = NAN", rf"[\1] = {reading}", sketch)
    )
    paths = [BOARD / "main.cpp", *library, f"-I{BOARD}", "-I."]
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
    lines = [
        line.split() for line in play(library, folder, waves, board, "-DDAYS=20", "-DEVENTFUL")
    ]
    joins = np.array([line[1:] for line in lines if line[0] == "join"], int)
    assert joins[:, 2].tolist() == [0, 1, 2]  # each has a new nonce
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
    reason = "the budget or the policy is missing or out of range"
    assert set(lines) == {f"# starting the sender failed: {reason}"}


WAVES = r"9 * sin(world->now / 1e7 + \1) + sin(world->now / 1e6 * (1 + \1))"


def deployed(folder, fields, region, resolution=0.1, **options):
    """The schema of a tuned device that reads every 5 minutes."""
    schema = ou.Schema(ou.Field(f"x{k}", -200, 200, resolution) for k in range(fields))
    recording = ou.DeviceRecording(np.arange(2000) * 300, walks(fields, 2000), schema)
    options = options or {"airtime": "30s/d", "history": True}
    tuning = ou.tune(recording, radio=ou.LoRa(9, region=region), **options)
    tuning.write(folder)
    return tuning.schema


def events(lines, kind):
    found = (line.split(" ") for line in lines if line.startswith(kind))
    return [(int(ms) / 1000, int(factor), rest[-1]) for _, ms, factor, *rest in found]


def rows_heard(schema, lines):
    receiver, times = ou.DeviceReceiver(schema), []
    for t, _, digits in events(lines, "uplink"):
        if digits and receiver.receive(t, bytes.fromhex(digits)):
            times += receiver.history.times.tolist()
    return np.array(times)


@pytest.mark.parametrize("fields", [2, 5], ids=["room for both", "no room for the answer"])
def test_status_requests_leave_a_distant_device_at_its_data_rate(library, tmp_path, fields):
    schema = deployed(tmp_path, fields, "US915")
    lines = play(library, tmp_path, WAVES, "-DDAYS=5", "-DREACH=10", "-DASKS_STATUS=5")
    assert not events(lines, "unheard")
    assert any(not digits for *_, digits in events(lines, "uplink")) == (fields == 5)
    assert rows_heard(schema, lines)[-1] > 4.9 * 86400


def test_a_network_may_lift_the_dwell_time(library, tmp_path):
    schema = deployed(tmp_path, 8, "AS923_2")
    assert schema.packet_size > 11
    uplinks = events(play(library, tmp_path, WAVES, "-DDAYS=3", "-DLIFTS_DWELL"), "uplink")
    assert {factor for _, factor, _ in uplinks[1:]} == {10}


def test_the_rows_of_an_nrf52_stay_on_time_when_its_clock_wraps(library, tmp_path):
    schema = deployed(tmp_path, 2, "EU868")
    lines = play(library, tmp_path, WAVES, "-DDAYS=100", "-DARDUINO_NRF52_ADAFRUIT")
    assert np.diff(rows_heard(schema, lines)[2:]) == pytest.approx(300, abs=7)


@pytest.mark.parametrize("fields", [14, 40], ids=["deep sleep", "light sleep"])
def test_many_fields_fit_an_esp32(library, tmp_path, fields):
    schema = deployed(tmp_path, fields, "EU868")
    lines = play(library, tmp_path, WAVES, "-DDAYS=2", "-DARDUINO_ARCH_ESP32")
    assert np.diff(rows_heard(schema, lines)[2:]) == pytest.approx(300, abs=7)


def test_a_distant_device_joins_soon_after_a_long_outage(library, tmp_path):
    deployed(tmp_path, 2, "EU868")
    lines = play(library, tmp_path, WAVES, "-DDAYS=7", "-DREACH=12", "-DDOWN_UNTIL=120")
    assert [factor for _, factor, _ in events(lines, "join")[:6]] == [9, 10, 11, 12, 12, 12]
    assert events(lines, "uplink")[0][0] < (120 + 4.5) * 3600
    # After the first 11 hours LoRaWAN allows 8.7 s of joins a day, and one takes 1.48 s at SF12.
    joins = np.array([t for t, *_ in events(lines, "join")])
    assert np.diff(joins[joins > 11 * 3600]).min() > 86400 * 1.483 / 8.7


def test_the_sketch_answers_a_request_for_backfill(library, tmp_path):
    schema = deployed(tmp_path, 2, "EU868", accuracy={"x0": 0.2}, max_delay="2h", log_size=1000)
    receiver, flags = ou.DeviceReceiver(schema), ["-DDAYS=2", "-DARDUINO_ARCH_ESP32"]
    uplinks = events(play(library, tmp_path, WAVES, *flags), "uplink")
    for t, _, digits in uplinks[:4] + uplinks[7:9]:
        receiver.receive(t, bytes.fromhex(digits))
    request = ",".join(map(str, receiver.backfill_request(uplinks[8][0])))
    assert receiver.missing_packets == 3
    lines = play(library, tmp_path, WAVES, *flags, f"-DREQUEST={request}")
    for t, _, digits in events(lines, "uplink")[9:]:
        receiver.receive(t, bytes.fromhex(digits))
    assert receiver.missing_packets == receiver.lost_packets == 0
