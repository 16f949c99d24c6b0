import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import ouremote as ou
from common import DELAY, PROCESS, ROOT
from ouremote import policies

ONLINE = policies.Online(d_lb=4, d_ub=5)
SMALL = {"frames": 200, "runs": 8, "seed": 1}


def user_policy():
    class Growing(ou.Policy):  # local, so that it has to travel by value
        def wait(self, delay):
            return ou.Wait(threshold=np.minimum(np.sqrt(delay), 3))

    return Growing()


def test_each_cell_is_a_simulation(tmp_path):
    laws = {"slow": DELAY, "fixed": 2}
    named = {
        "online": ONLINE,
        "zero": policies.ZeroWait(),
        "made": lambda process, law: policies.AgeThreshold(law.mean),
    }
    grid = {"theta": [0.1, 0.2], "f_max": [None, 0.02], "V": [300, 800]}
    found = ou.sweep(PROCESS, laws, named, **grid, **SMALL, out=tmp_path)
    assert found["mse"].dims == ("policy", "theta", "delay", "f_max", "V")
    cell = found.sel(theta=0.2, delay="slow", f_max=0.02, V=800)
    alone = ou.simulate(PROCESS, DELAY, policies.Online(d_lb=4, d_ub=5, f_max=0.02, V=800), **SMALL)
    for name in ("mse", "mse_stderr", "frame_length", "aoi", "regret"):
        assert cell[name].sel(policy="online") == getattr(alone, name)
    np.testing.assert_allclose(cell["optimal_mse"], 2.2462828, rtol=1e-7)
    xr.testing.assert_identical(ou.load(tmp_path), found)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "sweep.nc", engine="scipy"), found)

    for x in found.dims:
        ax = ou.plot_sweep(found, x=x, y="regret", ax=Figure().add_subplot())
        assert len(ax.lines) == found["mse"].size / found.sizes[x]


def test_a_failing_cell_is_reported_and_the_others_are_kept():
    with pytest.warns(UserWarning, match=r"1 of 2 cells(.|\n)*theta=0\.0.*Wiener"):
        found = ou.sweep(PROCESS, DELAY, ONLINE, theta=[0, 1], **SMALL)
    assert np.isnan(found["mse"]).to_numpy().ravel().tolist() == [True, False]


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"theta": [1]},
        {"policies": policies.Online(d_lb=3, d_ub=5)},
        {"delay": {"a": 3}},
        {"ack_delay": 1},
    ],
)
def test_another_studys_folder_is_refused(tmp_path, change):
    study = {"process": PROCESS, "delay": {"a": 2}, "policies": ONLINE, "out": tmp_path, **SMALL}
    first = ou.sweep(**study)
    with pytest.raises(ValueError, match="different study"):
        ou.sweep(**study | change)
    xr.testing.assert_identical(ou.sweep(**study | {"seed": None}), first)
    with pytest.raises(ValueError, match="must be empty"):
        ou.sweep(**study | {"out": tmp_path / "cells"})


@pytest.mark.slow
def test_after_a_kill_the_same_command_goes_on(tmp_path, command):
    study = tmp_path / "study.toml"
    thetas = [0.1 * i for i in range(1, 33)]
    study.write_text(
        f'theta = {thetas}\nsigma = 1\ndelays = ["exponential:1"]\npolicies = ["online"]'
    )
    arguments = ["sweep", study, "--out", tmp_path / "out", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "ouremote", *arguments, "--threads", "1"]
    ) as running:
        while running.poll() is None and not (tmp_path / "out" / "cells" / "1.json").exists():
            time.sleep(0.005)
        running.kill()
    done = {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/cells/*.json")}
    assert 0 < len(done) < 32

    status, out, _ = command(*arguments)
    assert status == 0
    assert done == {path: path.stat().st_mtime_ns for path in done}
    found = json.loads(out)
    policy = policies.Online(d_lb=1, d_ub=1)
    whole = ou.sweep(PROCESS, ou.delays.Exponential(1), policy, theta=thetas, seed=found["seed"])
    assert [cell["mse"] for cell in found["cells"]] == whole["mse"].to_numpy().ravel().tolist()


def test_the_example_study_and_mistakes_in_it(tmp_path, command):
    text = (ROOT / "examples" / "study.toml").read_text()
    study = tmp_path / "study.toml"
    for old, new, named in [
        ("sigma", "sigam", "sigam"),
        ("floor", "flor", "flor"),
        ("=", ":", "line"),
    ]:
        study.write_text(text.replace(old, new))
        status, _, error = command("sweep", study)
        assert (status, named in error) == (2, True)
    study.write_text(text.replace("10_000", "100").replace("theta = [", "theta = [0, "))
    status, out, error = command("sweep", study)
    assert status == 1
    assert "self-tuning" in out
    assert "Wiener" in error


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_bits(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("ouremote._sweep.runners._FRAMES_PER_TASK", 20_000)
    study = {"process": PROCESS, "delay": DELAY, "policies": [ONLINE, user_policy()], "seed": 1}
    study |= {"theta": np.linspace(0.1, 0.5, 8), "frames": 1000, "runs": 100}
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        victims = [min(client.run(os.getpid).values())]

        def kill_midway(done, total):
            if done >= 3 and victims:
                os.kill(victims.pop(), 9)

        with distributed.get_task_stream(client) as tasks:
            found = ou.sweep(**study, client=cluster.scheduler_address, progress=kill_midway)
    assert not victims
    assert sum("run_part" in str(task["key"]) for task in tasks.data) >= 16 * 4
    xr.testing.assert_identical(found, ou.sweep(**study))
