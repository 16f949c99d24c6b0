"""Jobs beside the headline's: idle fleets, unstable signals, erasures and whole devices."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import job_peers
import ouremote as ou
from fleet import DELAY, fleet_of, index_tables
from harness import Row, in_units, peak_megabytes, time_ratio
from ouremote.policies import SelfTuning
from ouremote.schedulers import Learning, Whittle
from peers import generator
from public_devices import wiener_fields
from speed import STEPS

RNG = generator()
FRAMES = 10**6  # of all runs together
PERIOD = 20  # rows for each packet

Loop = Callable[[int, float], tuple[float, float]]  # from frames and dt, the MSE and the rate


def against_loop(
    ours: Callable[[], object], loop: Loop, mse: float, rate: float, target: float | None = None
) -> Row:
    """The loop gets the largest step at which neither its MSE nor its rate is 0.5% off."""
    for dt in STEPS:
        bias = np.abs(np.array(loop(4 * 10**6, dt)) / (mse, rate) - 1).max()
        if bias < 0.005:
            break
    ratio, theirs, _ = time_ratio(partial(loop, FRAMES, dt), ours)
    note = f"{1e9 * theirs / FRAMES:.0f} ns at dt = {dt}, bias {bias:.2%}"
    return Row("times as fast as Numba", ratio, at_least=target, note=note)


def idle_fleets() -> Iterator[Row]:
    for count, channels in [(1, 1), (3, 1), (4, 3), (40, 30), (400, 300)]:
        thetas = np.resize([0.3, 0, -0.1, 0.1], count)
        fleet = fleet_of([(theta, 1, 1) for theta in thetas], channels)
        frames = max(10_000, 500 * count)  # the default, unless the warm-up would be much of it
        told, learning = (
            partial(
                fleet.simulate,
                DELAY,
                rule(),
                frames=frames,
                runs=FRAMES // frames,
                seed=1,
                threads=1,
            )
            for rule in (Whittle, Learning)
        )
        what = f"a frame of the index, {count} on {channels}"
        yield in_units(what, told, FRAMES, at_most=10 if count < 10 else 15)
        yield Row("Learning / the index", time_ratio(learning, told, 5)[0], at_most=1.5)

        thresholds = np.array([ou.solve(each, DELAY).threshold for each in fleet.processes])
        cells, indices = index_tables(fleet, 15, 1500)
        loop = partial(
            job_peers.sleeping_fleet, RNG, thetas, thresholds, indices, cells[0], channels
        )
        exact = told(frames=10 * frames, threads=None)
        yield against_loop(told, loop, exact.mse, exact.rate_by_source.sum())


def single_sources() -> Iterator[Row]:
    def run(theta: float, loss: float) -> Callable[[], object]:
        link = ou.delays.Erasing(DELAY, loss) if loss else DELAY
        return partial(ou.simulate, ou.OUProcess(theta, 1), link, SelfTuning(), seed=1, threads=1)

    for theta, loss in [(-0.05, 0), (-0.2, 0), (0.2, 0.3)]:
        ours = run(theta, loss)
        what = f"SelfTuning at θ = {theta} and a loss of {loss} / at 0.2 and none"
        longer = (partial(each, runs=2000) for each in (ours, run(0.2, 0)))  # each solves anew
        yield Row(what, time_ratio(*longer)[0], at_most=1.5)
        best = ours().optimum
        loop = partial(job_peers.one_source, RNG, theta, best.threshold, loss)
        yield against_loop(ours, loop, best.mse, 1 / best.frame_length, target=5)


def replays() -> Iterator[Row]:
    for count in (3, 8, 64):
        device = wiener_fields(count, 1_600_000 // count)
        sender = ou.DeviceSender(device.schema, f_max=1 / PERIOD, forecast=False)
        ours = partial(ou.replay, device, 0, sender=sender)
        what = f"a field of a row of replay, {count} fields"
        yield in_units(what, ours, device.values.size)
        loop = partial(job_peers.device, device.values, PERIOD)
        yield Row("times as fast as Numba's bare rule", time_ratio(loop, ours)[0])


def tuning() -> Iterator[Row]:
    device = wiener_fields(8, 10**6)
    ours = partial(ou.tune, device, f_max=1 / PERIOD)

    def loop() -> None:
        job_peers.views(device.values, job_peers.device(device.values, PERIOD)[1])
        job_peers.views(device.values, np.arange(0, len(device), PERIOD))

    yield in_units("a value in tune, 10⁶ rows of 8 fields", ours, 8 * 10**6, 3, at_most=15)
    yield Row("times as fast as Numba's bare rule", time_ratio(loop, ours, 3)[0])
    peak = peak_megabytes(
        f"import sys; sys.path.append({str(Path(__file__).parent)!r}); import public_devices as p; "
        f"p.ou.tune(p.wiener_fields(64, 10**6), f_max=1 / {PERIOD})"
    )
    yield Row("its peak memory with 64 fields, GB", peak / 1024, at_most=1.5)


def measure() -> Iterator[Row]:
    yield from idle_fleets()
    yield from single_sources()
    yield from replays()
    yield from tuning()
