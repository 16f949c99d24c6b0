"""Saved results: a NumPy .npz archive that also holds meta.json. docs/sweeps.md has the format."""

import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from ._checks import Floats
from ._comparison import Comparison
from ._curves import CHECKPOINT_ROWS, HISTORY_ROWS, Curves, History
from ._description import describe, rebuild
from ._files import replacing
from ._result import Result
from ._setup import Setup
from ._solver import Solution

FORMAT = 1
_META = "meta.json"


def check_format(found: int, supported: int, path: object) -> None:
    if found > supported:
        raise ValueError(
            f"{path} has format {found}, which is newer than the {supported} that this release "
            "reads; upgrade ouremote"
        )


def save(saved: Result | Comparison, path: str | os.PathLike[str]) -> None:
    results = saved if isinstance(saved, Comparison) else {"": saved}
    arrays: dict[str, Any] = {}
    entries = [
        _entry(f"{i}/", name, result, arrays) for i, (name, result) in enumerate(results.items())
    ]
    meta = {"ouremote": type(saved).__name__.lower(), "format": FORMAT, "results": entries}
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(_META, json.dumps(meta, indent=1, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def load(path: str | os.PathLike[str]) -> Any:
    """Reads what `Result.save` or `Comparison.save` wrote, or the Dataset of a sweep's folder."""
    path = Path(path).expanduser()
    if path.is_dir():
        from ._sweep.folder import load_folder

        return load_folder(path)
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                meta = json.loads(archive.read(_META))
                if meta["format"] <= FORMAT:
                    return _from_archive(archive, meta)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise ValueError(f"{path} is truncated, damaged or no saved result: {error}") from None
        except (LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{path} is damaged or no saved result: {error!r}") from None
    check_format(meta["format"], FORMAT, path)


def _entry(prefix: str, name: str, result: Result, arrays: dict[str, Any]) -> dict[str, Any]:
    arrays[f"{prefix}frame"] = result.curves.frame
    arrays |= {f"{prefix}curves/{row}": result.curves._row(row) for row in CHECKPOINT_ROWS}
    if result.history is not None:
        arrays |= {f"{prefix}history/{row}": result.history._row(row) for row in HISTORY_ROWS}
    return {
        "name": name,
        "version": result.version,
        "kernel": result.kernel,
        "setup": {f.name: describe(getattr(result, f.name), arrays) for f in fields(Setup)},
        "optimum": result.optimum and asdict(result.optimum),
        "summary": {key: value for key, value in result._summary.items() if np.isfinite(value)},
    }


def _from_archive(archive: zipfile.ZipFile, meta: dict[str, Any]) -> Result | Comparison:
    arrays = {}
    for member in archive.namelist():
        if member.endswith(".npy"):
            with archive.open(member) as stream:
                arrays[member.removesuffix(".npy")] = np.load(stream, allow_pickle=False)
                stream.read()  # the checksum is tested at the end
    results = {e["name"]: _result(f"{i}/", e, arrays) for i, e in enumerate(meta["results"])}
    return Comparison(results) if meta["ouremote"] == "comparison" else results[""]


def _result(prefix: str, entry: dict[str, Any], arrays: Mapping[str, Any]) -> Result:
    def rows(group: str, names: tuple[str, ...]) -> Floats:
        return np.stack([arrays[f"{prefix}{group}/{name}"] for name in names])

    optimum = entry["optimum"] and Solution(**entry["optimum"])
    has_regret = optimum is not None
    has_history = f"{prefix}history/time" in arrays
    return Result(
        **{key: rebuild(value, arrays) for key, value in entry["setup"].items()},
        optimum=optimum,
        curves=Curves(arrays[f"{prefix}frame"], rows("curves", CHECKPOINT_ROWS), has_regret),
        history=History(rows("history", HISTORY_ROWS), has_regret) if has_history else None,
        learned=None,
        version=entry["version"],
        kernel=entry["kernel"],
    )
