"""The public functions for sweeps."""

from __future__ import annotations

import os
import warnings
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ouremote._base import checks
from ouremote._base.progress import ProgressOption, reporting
from ouremote._base.text import printable
from ouremote._model.linear import as_any_process
from ouremote._simulation.setup import run_options, run_size
from ouremote._sweep import runners
from ouremote._sweep.fleet_grid import fleet_grid_of, has_fleets
from ouremote._sweep.grid import grid_of

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


def sweep(
    process: Any,
    delay: Any,
    policies: Any,
    *,
    theta: Any = None,
    sigma: Any = None,
    f_max: Any = None,
    V: Any = None,
    frames: int = 10_000,
    runs: int = 100,
    seed: int | None = None,
    threads: int | None = None,
    engine: str = "frame",
    dt: float | None = None,
    detection: str = "bridge",
    ack_delay: Any = None,
    sample_noise: Any = 0.0,
    out: str | os.PathLike[str] | None = None,
    client: Any = None,
    progress: ProgressOption = None,
) -> xr.Dataset:
    """Simulates each cell of a grid of policies, delays and the other axes, all with one seed.

    A cell that fails gives a warning, NaN, and its message in the variable `error`. The arguments
    that are not listed here are those of `simulate`.

    Args:
        process: The signal. Or a `Fleet`, or a list or a dict of them: `policies` are then
            schedulers, and the axes are `scheduler`, `fleet` and `delay`.
        delay: A distribution, or a list or a dict of them. A dict with numeric keys gives a numeric
            axis.
        policies: A policy, or a list or a dict of them. A function of (process, delay) that returns
            a policy can be used too.
        theta: Values, in 1 / time, that replace an `OUProcess`'s own.
        sigma: Values, in signal units / √time, that replace an `OUProcess`'s own.
        ack_delay: A distribution for all cells, or an axis in the form of `delay`.
        sample_noise: One value for all cells, or a list of values as an axis.
        f_max: Rate limits, in samples per unit of time, for each policy that has one. None in the
            list means no limit, and its coordinate is inf.
        V: Values for each policy that has a V.
        out: A folder in which each cell is stored as it finishes. Repeating the call resumes an
            interrupted sweep.
        client: A Dask client, or a scheduler's address. The default is local threads.
    """
    from ouremote._sweep import folder
    from ouremote._sweep.dataset import as_dataset

    path = None if out is None else Path(out).expanduser()
    if seed is None:
        stored = path and folder.read_study(path)
        seed = stored["settings"]["seed"] if stored else checks.seed_or_new(None) % 2**31
    numeric = {"theta": theta, "sigma": sigma, "f_max": f_max, "V": V}
    threads = checks.thread_count(threads)
    if has_fleets(process):
        others = {
            **numeric,
            "ack_delay": ack_delay,
            "sample_noise": sample_noise if np.any(sample_noise) else None,
            "engine": None if engine == "frame" else engine,
        }
        for name in (name for name, given in others.items() if given is not None):
            checks.refuse(
                name, "left out for fleets; give a dict of fleets to vary them", others[name]
            )
        size, step = run_size(frames, runs, seed), checks.positive_or_none("dt", dt)
        grid = fleet_grid_of(process, delay, policies, size, step)
    else:
        options = run_options(as_any_process(process), frames, runs, seed, engine, dt, detection)
        grid = grid_of(process, delay, policies, ack_delay, sample_noise, numeric, options)

    cells, study = grid.cells, {"settings": grid.settings, "axes": grid.axes}
    records = folder.open_folder(path, study, cells) if path else {}
    records |= {
        i: {"error": cell.setup} for i, cell in enumerate(cells) if isinstance(cell.setup, str)
    }
    todo = {index: cell for index, cell in enumerate(cells) if index not in records}
    finished = (
        runners.on_threads(todo, threads)
        if client is None or not todo
        else runners.on_cluster(todo, client)
    )
    with reporting(progress, len(cells), "sweeping") as report, closing(finished):
        for index, record in finished:
            records[index] = record
            if path and "error" not in record:
                folder.store_cell(path, index, cells[index], record)
            report(len(records))

    dataset = as_dataset(study, records)
    if path:
        folder.store_dataset(path, dataset)
    if failures := [
        f"{cells[i]}: {printable(r['error'])}" for i, r in sorted(records.items()) if "error" in r
    ]:
        lines = [
            f"{len(failures)} of {len(cells)} cells failed, and the others are kept:",
            *failures[:20],
        ]
        warnings.warn("\n  ".join(lines), stacklevel=2)
    return dataset


def plot_sweep(
    dataset: xr.Dataset, *, x: str = "theta", y: str = "mse", ax: Axes | None = None
) -> Axes:
    """Draws the variable `y` of a sweep against its axis `x`, each in its own unit.

    There is one line for each value of the other axes. Use `dataset.sel` first to have fewer.
    A cross marks each point that takes more samples than its `f_max` allows. If the sweep has no
    theta, the default `x` stands for "fleet", or else for its last axis with several values.
    """
    from ouremote._sweep.plot import draw_sweep

    return draw_sweep(dataset, x, y, ax)
