"""Where cells run. Each runner yields (index, record) as cells finish."""

import asyncio
import math
import threading
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from typing import Any

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._fleet.setup import FleetSetup
from ouremote._model.policies.custom import Policy
from ouremote._simulation.job import Job, Part
from ouremote._simulation.setup import link_of
from ouremote._sweep.grid import Cell, error_text
from ouremote._sweep.work import Record, join_parts, run_cell, run_part

Finished = Generator[tuple[int, Record], None, None]

# About a second of work: much more than a task's overhead, and little to lose with a worker.
_FRAMES_PER_TASK = 2e7
_STEPS_PER_FRAME_OF_WORK = 20


def on_threads(cells: Mapping[int, Cell], threads: int) -> Finished:
    stop = threading.Event()

    def check_stop(done: int) -> None:
        if stop.is_set():
            raise CancelledError

    workers = max(min(threads, len(cells)), 1)
    pool = ThreadPoolExecutor(workers)
    try:
        share = threads // workers
        futures = {pool.submit(run_cell, cell, share, check_stop): i for i, cell in cells.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def on_cluster(cells: Mapping[int, Cell], client: Any) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError('client needs Dask: pip install "ouremote[cluster]"') from None

    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(
                distributed.Client(client, timeout=10, set_as_default=False)
            )
        elif not isinstance(client, distributed.Client):
            checks.refuse("client", "a dask.distributed.Client or a scheduler's address", client)
        try:
            client.wait_for_workers(1, timeout=600)
        except (TimeoutError, asyncio.TimeoutError):  # they differ in Python 3.10
            raise InputError("client must have a worker, but none came in ten minutes") from None

        def submit(function: Any, *args: Any) -> Any:
            return client.submit(function, *args, pure=False)

        # The cells travel once. Unlike scattered data, a task's result outlives its worker.
        study = submit(_Study.same, _Study(cells))
        futures = {}
        small = []
        for index, cell in cells.items():
            if isinstance(cell.setup, FleetSetup):
                futures[submit(_Study.run_cells, study, [index])] = [index]
            elif len(ranges := _split(cell)) == 1:
                small.append(index)
            else:
                job = submit(_Study.job, study, index)
                parts = [submit(run_part, job, runs) for runs in ranges]
                futures[submit(_Study.join_parts, study, index, job, parts)] = [index]
        for batch in _batches(cells, small, max(sum(client.nthreads().values()), 1)):
            futures[submit(_Study.run_cells, study, batch)] = batch
        stack.callback(lambda: client.cancel(list(futures)))
        for future in distributed.as_completed(futures, loop=client.loop):
            indices = futures.pop(future)
            try:
                records = future.result()
            except Exception as error:
                records = [{"error": error_text(error)}] * len(indices)
            yield from zip(indices, records, strict=True)


class _Study:
    """The cells, in a form that Dask does not look into."""

    def __init__(self, cells: Mapping[int, Cell]) -> None:
        self.cells = cells

    def same(self) -> "_Study":
        return self

    def run_cells(self, indices: list[int]) -> list[Record]:
        return [run_cell(self.cells[index]) for index in indices]

    def job(self, index: int) -> Job:
        return Job(self.cells[index].ready)

    def join_parts(self, index: int, job: Job, parts: list[Part]) -> list[Record]:
        return [join_parts(self.cells[index], job, parts)]


def _work_of_a_run(cell: Cell) -> float:
    """In frames of the frame engine."""
    setup = cell.ready
    if setup.dt is None:
        return setup.frames
    duration = max(link_of(setup).compiled().mean(), 1 / cell.f_max if cell.f_max else 0)
    return setup.frames * (1 + duration / setup.dt / _STEPS_PER_FRAME_OF_WORK)


def _split(cell: Cell) -> list[range]:
    runs = cell.ready.runs
    lanes = 32 if cell.ready.dt is None else 1  # fewer would leave the frame engine's lanes empty
    size = lanes * math.ceil(_FRAMES_PER_TASK / _work_of_a_run(cell) / lanes)
    return [range(first, min(first + size, runs)) for first in range(0, runs, size)]


def _batches(cells: Mapping[int, Cell], indices: list[int], workers: int) -> Iterator[list[int]]:
    """Quick cells share a task. The last tasks are small, so that the workers end together."""
    batch: list[int] = []
    work = 0.0
    for done, index in enumerate(indices, 1):
        cell = cells[index]
        batch.append(index)
        work += _work_of_a_run(cell) * cell.ready.runs
        is_slow = isinstance(cell.ready.policy, Policy)
        if (
            is_slow
            or work >= _FRAMES_PER_TASK / 2
            or 3 * workers * len(batch) > len(indices) - done
        ):
            yield batch
            batch, work = [], 0.0
