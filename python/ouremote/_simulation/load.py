"""Opens whatever a simulation or a sweep stored."""

import os
from pathlib import Path
from typing import Any

from ouremote._simulation.archive import Arrays, Entry, read_archive, results_from
from ouremote._simulation.comparison import Comparison
from ouremote._simulation.result import result_of


def load(path: str | os.PathLike[str]) -> Any:
    """Reads a result or a comparison that `save` wrote, or the Dataset of a sweep's folder."""
    path = Path(path).expanduser()
    if path.is_dir():
        from ouremote._sweep.folder import load_folder

        return load_folder(path)
    return read_archive(path, _build)


def _build(kind: str, entries: list[Entry], arrays: Arrays) -> Any:
    if kind in ("fleet result", "fleet comparison"):
        from ouremote._fleet.load import build

        return build(kind, entries, arrays)
    results = results_from(entries, arrays, result_of)
    return Comparison(results) if kind == "comparison" else results[""]
