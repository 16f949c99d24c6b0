"""What a sweep adds to its simulations, and what a second worker gains."""

import tempfile
from collections.abc import Iterator
from functools import partial

import distributed
import numpy as np

import ouremote as ou
from harness import Row, seconds

PROCESS = ou.OUProcess(0.2, 1.0, 3.0)
DELAY = ou.delays.LogNormal(1, 1)
POLICY = ou.policies.Online(d_lb=DELAY.mean, d_ub=DELAY.mean)
# Each way runs its 1,000 cells in five turns, so that a busy machine slows all ways alike.
TURNS = np.linspace(0.1, 0.5, 1000).reshape(5, -1)


def plain(thetas: np.ndarray) -> None:
    for theta in thetas:
        ou.simulate(ou.OUProcess(theta, 1.0, 3.0), DELAY, POLICY, seed=1, threads=1)


def swept(thetas: np.ndarray, **options: object) -> None:
    with tempfile.TemporaryDirectory() as out:
        ou.sweep(PROCESS, DELAY, POLICY, theta=thetas, seed=1, out=out, progress=False, **options)


def cluster(workers: int) -> distributed.LocalCluster:
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


def measure() -> Iterator[Row]:
    with cluster(1) as one, cluster(2) as two:
        ways = [
            plain,
            partial(swept, threads=1),
            partial(swept, client=one.scheduler_address),
            partial(swept, client=two.scheduler_address),
        ]
        for way in ways:
            way(TURNS[0, :8])
        calls, local, single, double = np.sum(
            [[seconds(partial(way, turn)) for way in ways] for turn in TURNS], axis=0
        )
    note = f"{local:.0f} s against {calls:.0f} s"
    yield Row(
        "a stored sweep over plain simulate calls, %",
        100 * (local / calls - 1),
        at_most=10,
        note=note,
    )
    yield Row("one Dask worker over plain simulate calls, %", 100 * (single / calls - 1))
    yield Row(
        "two workers against one",
        single / double,
        note=f"{double:.0f} s against {single:.0f} s",
    )
