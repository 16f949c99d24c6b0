"""The work of one cell. The same functions run on a local thread and on a cluster's worker."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _solver
from .._job import Job, Part
from .._progress import Report
from .._rule import rate_limit_of
from .grid import Cell, error_text

# A cell's numbers, with the version and the kernel; or only its "error".
Record = dict[str, Any]


def run_cell(cell: Cell, threads: int = 1, report: Report | None = None) -> Record:
    try:
        job = Job(cell.ready)
        return _record(cell, job, job.run(range(job.setup.runs), threads, report))
    except Exception as error:
        return {"error": error_text(error)}


def run_part(cell: Cell, runs: range) -> Part:
    return dataclasses.replace(Job(cell.ready).run(runs, 1, None), learned=None)


def join_parts(cell: Cell, parts: Sequence[Part]) -> Record:
    checkpoints = np.concatenate([part.checkpoints for part in parts], axis=2)
    kernel = "+".join(sorted({part.kernel for part in parts}))
    return _record(cell, Job(cell.ready), Part(checkpoints, np.empty(0), None, kernel))


def _record(cell: Cell, job: Job, part: Part) -> Record:
    result = job.result(part)
    optimum = result.optimum
    if optimum is not None and cell.f_max != rate_limit_of(result.policy):
        optimum = _solver.optimum(result.process, result._link, cell.f_max)
    record: Record = {**result._summary, "version": result.version, "kernel": result.kernel}
    if optimum is not None:
        for name in ("mse", "threshold", "frame_length"):
            record[f"optimal_{name}"] = getattr(optimum, name)
    if result.final_threshold is not None:
        record["final_threshold"] = float(result.final_threshold.mean())
    return record
