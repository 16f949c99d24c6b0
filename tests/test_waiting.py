"""Long work shows that it is running, and can be stopped."""

import os
import select
import signal
import subprocess
import sys

import numpy as np
import pytest

import ouremote as ou

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals and a terminal")
PROCESS = ou.OUProcess(0.2, 1)
MEASURED = ou.delays.LogNormal(1, 1).sample(10**6, seed=1)


@pytest.mark.parametrize(
    "work",
    [
        lambda link: ou.evaluate(PROCESS, link, ou.policies.AoIOptimal()),
        lambda link: ou.evaluate(
            ou.LinearProcess(-np.eye(2), np.eye(2)), link, ou.policies.BestAge()
        ),
        lambda link: ou.delays.Gamma(2, 0.5).sample(2 * 10**7, seed=1),
    ],
)
def test_signals_are_handled_during_one_long_call(work):
    # Python merges the signals that arrive during a call which never checks for them.
    places = []
    link = ou.delays.Empirical(MEASURED)
    before = signal.signal(
        signal.SIGVTALRM, lambda _, frame: places.append((frame.f_code, frame.f_lineno))
    )
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.001, 0.001)
    try:
        work(link)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert max(map(places.count, places)) >= 5


def test_a_slow_command_shows_progress_on_a_terminal_and_none_in_its_result():
    terminal, its_end = os.openpty()
    command = subprocess.Popen(
        [sys.executable, "-m", "ouremote", "inspect", "-"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=its_end,
        env={**os.environ, "TERM": "xterm"},
    )
    shown = b""
    while b"reading" not in shown:  # the command waits for its input until then
        assert select.select([terminal], [], [], 60)[0]
        shown += os.read(terminal, 1000)
    result, _ = command.communicate(b"time,level\n0,1.5\n1,2.5\n2,2.0\n", timeout=60)
    os.close(terminal)
    os.close(its_end)
    assert command.returncode == 0
    assert result.startswith(b"series")
