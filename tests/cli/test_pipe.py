"""`send` and `receive`, with no broker."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from common import PROCESS, STORED

VALUES = PROCESS.sample_path(np.arange(600) / 10, seed=1).tolist()
LINES = [f"{t} {x}\n" for t, x in enumerate(VALUES)]


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_recording_comes_out_within_the_tolerance(pipe, flags):
    messages = pipe(LINES, "send", "--tolerance", 0.8, *flags)[1]
    assert len(messages.splitlines()) < len(LINES) / 4
    rows = [
        json.loads(line)
        for line in pipe(messages, "receive", "--every", "1s", "--json")[1].splitlines()
    ]
    assert [row["time"] for row in rows] == [*range(len(rows))]
    assert max(abs(row["estimate"] - x) for row, x in zip(rows, VALUES, strict=False)) <= 0.8
    at_messages = pipe(messages, "receive")[1].splitlines()
    assert len(at_messages) == len(messages.splitlines()) + 1
    assert float(at_messages[-1].split(",")[0]) == rows[-1]["time"]


@pytest.mark.parametrize(
    "row",
    [
        "{s} {x}",
        "{s}000,{x}",
        "{s}.0;{x}\r",
        "2023-11-14T22:13:{c}Z\t{x}",
        '"2023-11-14 22:13:{c}", {x}',
    ],
)
def test_spellings_of_a_line(pipe, row):
    rows = [
        row.format(s=1_700_000_000 + n, c=20 + n, x=x) + "\n" for n, x in enumerate([1, "nan", 9])
    ]
    status, out, errors = pipe(["time,x\n", *rows, "x" * 9000], "send", "--tolerance", 1, "--json")
    found = [
        (line["time"] - 1_700_000_000, line["value"]) for line in map(json.loads, out.splitlines())
    ]
    assert (status, found) == (0, [(0, 1), (1, None), (2, 9)])
    assert [line[:16] for line in errors.splitlines()] == ["warning: line 5,"]


def test_lines_are_answered_as_they_come():
    def start(*arguments, stdin):
        command = [sys.executable, "-m", "ouremote", *arguments]
        return subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, text=True)

    with (
        start("send", "--f-max", "1/min", stdin=subprocess.PIPE) as sending,
        start("receive", "--every", "20ms", stdin=sending.stdout) as receiving,
    ):
        print(21.5, file=sending.stdin, flush=True)
        lines = [receiving.stdout.readline() for _ in range(5)]  # with the input still open
        sending.stdin.close()
        assert (receiving.wait(30), sending.wait(30)) == (0, 0)
    times, estimates = np.loadtxt(lines[1:], delimiter=",").T
    assert (np.diff(times).round(3).tolist(), set(estimates)) == ([0.02] * 3, {21.5})


@pytest.mark.parametrize("period", [[], ["--period", "1s"]])
def test_a_state_carries_the_sender_across_a_restart(pipe, tmp_path, period):
    lines, send = [f"{x}\n" for x in VALUES] if period else LINES, ("send", "--f-max", 0.1, *period)
    halves = [
        pipe(half, *send, "--state", tmp_path / "state")[1] for half in (lines[:301], lines[301:])
    ]
    assert "".join(halves) == pipe(lines, *send)[1]
    assert [path.name for path in tmp_path.iterdir()] == ["state"]


def test_a_state_of_format_1_goes_on_and_a_bad_one_is_left_alone(pipe, tmp_path):
    path = shutil.copy(STORED / "send-state-1.json", tmp_path)
    out = pipe("0 50\n", "send", "--tolerance", 1, "--state", path, "--json")[1]
    assert json.loads(out)["sequence"] == 4  # three went before, on a clock that has restarted
    good = (tmp_path / "send-state-1.json").read_text()
    for text, tolerance, message in [
        (good, 2, "another policy"),
        (good[:-30], 1, "not the state"),
        (good.replace('"format": 1', '"format": 2'), 1, "upgrade"),
    ]:
        (tmp_path / "bad").write_text(text)
        status, _, errors = pipe(
            LINES, "send", "--tolerance", tolerance, "--state", tmp_path / "bad"
        )
        assert (status, message in errors, (tmp_path / "bad").read_text()) == (2, True, text)


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("1\n", ["send"], "--f-max"),
        ("21,5\n21,6\n", ["send", "--f-max", 1], "decimal comma"),
        ("a\nb\n", ["send", "--f-max", 1], "no line"),
        ("1\n", ["send", "--f-max", 1, "--topic", "a"], "needs --broker"),
        ("21.5\n", ["receive", "--every", 1], "no line"),
        ("", ["receive", "--every", 0], "every must be"),
    ],
)
def test_refusals(pipe, text, arguments, message):
    status, _, errors = pipe(text, *arguments)
    assert (status, message in errors.splitlines()[-1]) == (2, True)


def test_a_change_that_the_cap_held_back_goes_and_so_do_heartbeats():
    flags = ["--tolerance", "5", "--max-rate", "10/s", "--heartbeat", "200ms", "--json"]
    command = [sys.executable, "-m", "ouremote", "send", *flags]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as sending:
        print("0\n15\n1000", file=sending.stdin, flush=True)
        lines = [json.loads(sending.stdout.readline()) for _ in range(5)]
        sending.stdin.close()
    assert [line["value"] for line in lines] == [0, *[1000] * 4]
    assert lines[-1]["target"] == pytest.approx(1000, abs=5)


@pytest.mark.parametrize("text", ["0\n15\n1000\n", "0 0\n0.01 15\n0.02 1000\n"])
def test_such_a_change_also_goes_at_the_end_of_the_input(pipe, text):
    out = pipe(text, "send", "--tolerance", 5, "--max-rate", "5/s", "--json")[1]
    assert [json.loads(line)["value"] for line in out.splitlines()] == [0, 1000]


def test_an_estimate_expires(pipe):
    messages = pipe("0 1\n10 5\n", "send", "--tolerance", 1)[1]
    out = pipe(messages, "receive", "--every", 2, "--expire-after", 5)[1]
    assert out.split() == [
        "time,estimate",
        "0.0,1",
        "2.0,1",
        "4.0,1",
        "6.0,nan",
        "8.0,nan",
        "10.0,5",
    ]


@pytest.mark.parametrize(
    ("cell", "flags", "value"),
    [("1.234", ["--decimal", ","], 1234), ("21,5 °C", [], 21.5), ("1 234.5", [], 1234.5)],
)
def test_a_number_is_read_as_in_a_file(pipe, cell, flags, value):
    send = "send", "--tolerance", 1, "--json", "--delimiter", ";"
    assert json.loads(pipe([f"5;{cell}\n"], *send, *flags)[1])["value"] == value
