"""The work of one cell. The same functions run on a local thread and on a cluster's worker."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from ouremote._base.progress import Report
from ouremote._fleet import result as fleet_result
from ouremote._fleet import simulate as fleet_simulation
from ouremote._fleet.setup import FleetSetup
from ouremote._model import solver
from ouremote._model.policies.interface import rate_limit_of
from ouremote._simulation.job import Job, Part
from ouremote._simulation.result import summary_of
from ouremote._simulation.setup import link_of, signal_of
from ouremote._sweep.grid import Cell, error_text

# A cell's numbers, with the version and the kernel; or only its "error".
Record = dict[str, Any]


def run_cell(cell: Cell, threads: int = 1, report: Report | None = None) -> Record:
    try:
        if isinstance(cell.setup, FleetSetup):
            return _fleet_record(cell.setup, threads, report)
        job = Job(cell.ready, threads=threads)
        return _record(cell, job, job.run(range(job.setup.runs), threads, report))
    except Exception as error:
        return {"error": error_text(error)}


def run_part(job: Job, runs: range) -> Part:
    return dataclasses.replace(job.run(runs, 1, None), learned=None)


def join_parts(cell: Cell, job: Job, parts: Sequence[Part]) -> Record:
    checkpoints = np.concatenate([part.checkpoints for part in parts], axis=2)
    kernel = "+".join(sorted({part.kernel for part in parts}))
    return _record(cell, job, Part(checkpoints, np.empty(0), None, kernel))


def _record(cell: Cell, job: Job, part: Part) -> Record:
    result = job.result(part)
    optimum = result.optimum
    if optimum is not None and cell.f_max != rate_limit_of(result.policy):
        optimum = solver.optimum(signal_of(result), link_of(result), cell.f_max)
    record: Record = {**summary_of(result), "version": result.version, "kernel": result.kernel}
    if optimum is not None:
        for name in ("mse", "threshold", "frame_length"):
            record[f"optimal_{name}"] = getattr(optimum, name)
    if result.final_threshold is not None:
        record["final_threshold"] = float(result.final_threshold.mean())
    return record


def _fleet_record(setup: FleetSetup, threads: int, report: Report | None) -> Record:
    result = fleet_simulation.run(
        setup, threads, (lambda done, _: report(done)) if report else False
    )
    record: Record = {
        **fleet_result.summary_of(result),
        "version": result.version,
        "kernel": result.kernel,
    }
    return record | ({} if result.bound is None else {"bound": result.bound})
