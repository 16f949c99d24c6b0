"""Checks a fleet's simulation, and runs it."""

import math
import warnings

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.progress import ProgressOption, reporting
from ouremote._fleet.custom import SchedulerAdapter
from ouremote._fleet.index import FleetSolution, link_for, relaxed, thetas_by_link, told_links
from ouremote._fleet.result import FleetResult
from ouremote._fleet.schedulers import built_in_name_of
from ouremote._fleet.setup import FleetSetup, arguments_of, links_of, sources_of
from ouremote._model.delays.interface import core_delay
from ouremote._simulation.curves import ratio_curve

# A scheduler in Python polls. Near the best threshold that raises a source's MSE by a share of
# sigma² dt, which this keeps small. An unstable source needs shorter steps still.
_STEPS_IN_AN_MSE = 200
_DEFAULT_STEPS_IN_A_DELAY, _MOST_STEPS_IN_A_DELAY = 1e4, 1e9  # the most by default, and at all
_WARM_UP_ROUNDS, _LEAST_ROUNDS = 20, 5  # a round has as many frames as there are sources
_NUMBERS_IN_A_RUN, _NUMBERS_IN_A_LINK = 8000, 1500  # that the engine holds while a run goes on


def run(setup: FleetSetup, threads: int, progress: ProgressOption) -> FleetResult:
    name, count = built_in_name_of(setup.scheduler), len(setup.fleet)
    sources = sources_of(setup.fleet)
    rows, links = np.array(sources), links_of(setup.delay)
    groups = thetas_by_link(links, rows[0])
    met = [(link_for(link, thetas), thetas) for link, thetas in groups.items()]
    for link, thetas in met:
        frames_on_link = setup.frames * setup.runs * len(thetas) // count
        for text in _core.rare_delay_warnings(thetas.min(), link, frames_on_link):
            warnings.warn(text, stacklevel=3)
    _check_blocking(met, rows[0], setup.fleet.channels)
    told = told_links(links, rows[0]) if name in ("Whittle", "AgeIndex") else ([], [])
    unit = min(link.delay.mean for link in groups) or 1.0
    solution: FleetSolution | None = None
    least_mse = unit / (1 + 2 * max(*sources.theta, 0) * unit)  # roughly, if there is no solution
    if all(
        link.is_independent() and not link.erases() and (link.has_variance() or thetas.all())
        for link, thetas in met
    ):
        solution, least_mse = relaxed(sources, setup.fleet.channels, links)
    step = _idle_step(setup, unit, least_mse)

    frames = _core.checkpoint_frames(setup.frames)
    held = (_NUMBERS_IN_A_RUN + _NUMBERS_IN_A_LINK * len(links)) * (threads if name else setup.runs)
    checks.fits_in_memory(
        f"runs={setup.runs} of {count} sources", 6 * setup.runs * (len(frames) + count) + held
    )
    if setup.frames < _LEAST_ROUNDS * count:
        warnings.warn(
            f"frames = {setup.frames} is too few for {count} sources, as it counts the samples of "
            f"all of them, so the MSE is biased; use {_WARM_UP_ROUNDS * count} or more",
            stacklevel=3,
        )
    checkpoints = np.empty((2, len(frames), setup.runs))
    by_source = np.empty((2, count, setup.runs))
    with reporting(progress, setup.frames * setup.runs, "simulating") as report:
        _core.simulate_fleet(
            sources=rows,
            channels=min(setup.fleet.channels, count),
            scheduler=_core.Scheduler[name]
            if name
            else SchedulerAdapter(setup.scheduler, setup.fleet, setup.runs),
            delays=[core_delay(link.delay) for link in links],
            told_links=told,
            unit=unit,
            dt=step,
            corrects_for_dt=setup.dt is None,
            seed=setup.seed,
            warm_up_frames=min(setup.frames, _WARM_UP_ROUNDS * count),
            checkpoint_frames=frames,
            checkpoints=checkpoints,
            by_source=by_source,
            threads=threads,
            report=report,
        )
    if not checkpoints[0, -1].any():
        raise InputError("no time passed: every delay was 0, or frames is less than the channels")
    mse, rate = (_per_time(sums, checkpoints[0, -1]) for sums in by_source)
    if (starved := (rate[0] == 0) & (rows[0] <= 0)).any() and setup.frames >= _LEAST_ROUNDS * count:
        warnings.warn(
            f"source {starved.argmax()} was never sampled, and its error grows without bound: the "
            "MSE rises with frames, and may be infinite in the long run",
            stacklevel=3,
        )
    return FleetResult(
        **arguments_of(setup),
        solution=solution,
        idle_step=None if name in ("LargestError", "OldestFirst") else step,
        mse_by_source=mse[0],
        mse_by_source_stderr=mse[1],
        rate_by_source=rate[0],
        rate_by_source_stderr=rate[1],
        version=_core.version,
        kernel=_core.kernel(),
        _checkpoint_frames=np.array(frames),
        _checkpoints=checkpoints,
    )


def _check_blocking(met: list[tuple[_core.Link, Floats]], thetas: Floats, channels: int) -> None:
    """While other sources hold the channels, the least stable one waits for their delays too."""
    theta, blocking, reason = float(thetas.min()), 0, ""
    for link, link_thetas in met:
        try:
            link.for_finite_mse(theta)
        except InputError as error:
            if link_thetas.min() == theta:
                raise
            blocking, reason = blocking + len(link_thetas), str(error)
    if blocking < channels:
        return
    cause = f"source {thetas.argmin()} has to wait for the delays of other sources, and {reason}"
    if channels == 1:
        raise InputError(cause)
    warnings.warn(f"the fleet's MSE may be infinite: {cause}", stacklevel=4)


def _idle_step(setup: FleetSetup, unit: float, least_mse: float) -> float:
    wildest = min(setup.fleet.processes, key=lambda each: each.theta)
    if setup.dt is None:
        scale = 1 / (1 / least_mse + max(-2 * wildest.theta, 0))
        return max(scale / _STEPS_IN_AN_MSE, unit / _DEFAULT_STEPS_IN_A_DELAY)
    low, high = unit / _MOST_STEPS_IN_A_DELAY, max(unit, least_mse)
    if not low <= setup.dt <= high:
        checks.refuse("dt", f"from {low:.3g} to {high:.3g}, which is about a frame", setup.dt)
    _core.check_span(wildest, "dt", setup.dt)
    return setup.dt


def _per_time(sums: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Each source's mean over all runs, and its standard error."""
    pooled = ratio_curve(sums, np.broadcast_to(times, sums.shape))
    return pooled.mean, pooled.stderr if times.size > 1 else np.full(len(sums), math.inf)
