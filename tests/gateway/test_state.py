"""The folder of `receive --state`."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import ouremote as ou
from common import STORED
from uplinks import START, stored, things_stack


@pytest.mark.parametrize("schemas", [[], [ou.Schema([ou.Field("x", 0, 99, 1, tolerance=0)])]])
def test_what_came_with_no_server_is_known_after_a_restart(receive, tmp_path, schemas):
    sender = ou.DeviceSender(schemas[0]) if schemas else ou.Sender(tolerance=0.5, forecast=False)
    lines = [f"{n} {bytes(sender.observe(n, [n] if schemas else n)).hex()}" for n in range(4)]
    receive(lines[:3], schemas, "--state", tmp_path / "state")
    assert receive(lines, schemas, "--state", tmp_path / "state")[1].split()[1:] == ["3.0,3"]


def test_a_second_process_is_refused(receive, tmp_path):
    command = [sys.executable, "-m", "ouremote", "receive", "--state", tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdin.write(bytes(ou.Sender(f_max=1).observe(0, 1)).hex().encode() + b"\n")
        first.stdin.flush()
        first.stdout.readline()
        status, _, errors = receive([], [], "--state", tmp_path)
        first.communicate()
    assert (status, "another receive is using" in errors) == (2, True)
    assert receive([], [], "--state", tmp_path)[0] == 0


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("PRAGMA user_version = 3", "newer"),
        ("PRAGMA application_id = 5", "another program's"),
        ("INSERT INTO devices VALUES ('a', '[1]')", "damaged"),
        (None, "not a database"),
    ],
)
def test_a_state_that_cannot_be_used_is_left_alone(receive, tmp_path, change, named):
    receive([], [], "--state", tmp_path)
    file = tmp_path / "state.sqlite"
    if change:
        with closing(sqlite3.connect(file)) as database:
            database.executescript(change)
    else:
        file.write_text("text " * 100)
    before = file.read_bytes()
    status, _, errors = receive([], [], "--state", tmp_path)
    assert (status, named in errors, file.read_bytes() == before) == (2, True, True)


def test_devices_beyond_the_cap_leave_the_state(tmp_path):
    from ouremote._gateway import arrivals, devices, judge, store

    known, message = devices.Devices([], None, 2), bytes(ou.Sender(f_max=1).observe(0, 1))
    with store.opened(tmp_path) as state:
        for key in "abc":
            arrival = arrivals.Arrival(0, 0, key, arrivals.Content("", message))
            judge.Judge(known, judge.Memory()).take(arrival)
            state.save(known)
        state.restore(again := devices.Devices([], None, 9))
    assert list(again.by_key) == ["b", "c"]


def test_a_state_of_0_4_0_goes_on(receive, tmp_path):
    """It had taken frames 0 and 2 of a device, and no database had taken their rows."""
    folder = shutil.copytree(STORED / "gateway-0.4.0", tmp_path / "state")
    schema, packets = ou.Schema.load(folder / "schema.toml"), (folder / "packets.txt").read_text()
    lines = [
        things_stack("a", n, bytes.fromhex(packet), START + 60 * n, port=schema.port)
        for n, packet in enumerate(packets.split())
    ]
    _, out, errors = receive(lines, [schema], "--state", folder, "--influx", "-")
    assert [line.split()[1] for line in out.splitlines()] == ["x=0.0", "x=2.0", "x=1.0", "x=3.0"]
    assert "lost 0 of 4" in errors


def test_a_state_of_0_5_0_goes_on(receive, command, tmp_path, health):
    """Frame 0 waits, frame 1 was refused, frames 2 and 3 fitted no schema, and 4 was ingested."""
    folder = shutil.copytree(STORED / "gateway-0.5.0", tmp_path / "state")
    before = health(folder)
    assert (before["backlog"]["rows"], before["set_aside"]["uplinks"], before["inbox"]) == (1, 3, 1)
    schemas = [ou.Schema.load(folder / name) for name in ("old.toml", "new.toml")]
    lines = (folder / "uplinks.txt").read_text().splitlines()
    _, out, errors = receive(lines, schemas, "--state", folder, "--influx", "-")
    assert stored(out) == [(START + 60 * n, n) for n in range(6)]
    assert "lost 0 of 6" in errors


def test_the_file_of_a_killed_receiver_is_complete_by_itself(tmp_path, health):
    command = [sys.executable, "-m", "ouremote", "receive", "--state", tmp_path / "state"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(bytes(ou.Sender(f_max=1).observe(0, 1)).hex().encode() + b"\n")
        process.stdin.flush()
        process.stdout.readline()
        while not (found := health(tmp_path / "state"))["devices"]:
            assert process.poll() is None
        process.kill()
    (tmp_path / "copy").mkdir()
    shutil.copy(tmp_path / "state" / "state.sqlite", tmp_path / "copy")
    copied = health(tmp_path / "copy")
    assert (found["running"], copied["running"], len(copied["devices"])) == (True, False, 1)


def test_a_state_of_0_4_0_without_its_log_is_refused(receive, tmp_path):
    (tmp_path / "copy").mkdir()
    with closing(sqlite3.connect(tmp_path / "state.sqlite")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE facts (name, value)")
        shutil.copy(tmp_path / "state.sqlite", tmp_path / "copy")
    status, _, errors = receive([], [], "--state", tmp_path / "copy")
    assert (status, "without state.sqlite-wal" in errors) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("room", [2**19, 0])
def test_a_backlog_that_has_filled_the_disk_is_delivered(tmp_path, server, room):
    """A limit on the size of files stands for the disk. With no room, nothing can be written."""
    resource = pytest.importorskip("resource")
    schema = ou.Schema([ou.Field("x", 0, 1e6, 1, tolerance=0)])
    schema.save(tmp_path / "schema.toml")
    sender = ou.DeviceSender(schema, forecast=False)
    text = "\n".join(things_stack("a", n, sender.observe(n, [n]), START + n) for n in range(2500))

    def run(room):
        flags = ["--schema", "schema.toml", "--state", "state", "--influx", server.url]
        return subprocess.run(
            [sys.executable, "-Bm", "ouremote", "receive", *flags],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
            **{"cwd": tmp_path, "input": text, "text": True, "capture_output": True},
        )

    server.answer = lambda body: (503, "")
    first = run(2**19)
    assert (first.returncode, "it is intact" in first.stderr) == (2, True)
    server.answer = lambda body: (204, "")
    run(room)
    assert len(server.lines) >= 500
    assert run(2**30).returncode == 0
    assert len(set(server.lines)) == 2500
    assert len(server.lines) == 2500 or not room
