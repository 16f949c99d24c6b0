"""A sweep's folder: study.json, and one small file for each finished cell."""

import hashlib
import inspect
import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ouremote._base.errors import InputError
from ouremote._base.files import PARTIAL_SUFFIX, check_format, replacing
from ouremote._fleet.fleet import Fleet
from ouremote._fleet.schedulers import AnyScheduler, built_in_name_of, name_of
from ouremote._model.description import describe, stored_fields
from ouremote._model.policies.custom import Policy
from ouremote._sweep.dataset import as_dataset
from ouremote._sweep.grid import Cell
from ouremote._sweep.work import Record

FORMAT = 2
_STUDY = "study.json"


def _write(path: Path, data: Any) -> None:
    with replacing(path) as partial:
        partial.write_text(json.dumps(_without_infinity(data), indent=1), encoding="utf-8")


def _without_infinity(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_infinity(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_without_infinity(value) for value in data]
    return "inf" if isinstance(data, float) and data == math.inf else data


def read_study(folder: Path) -> dict[str, Any] | None:
    """None if there is no study yet, and so the folder is free."""
    path = folder / _STUDY
    if not path.exists():
        if folder.exists() and any(p.suffix != PARTIAL_SUFFIX for p in folder.iterdir()):
            raise InputError(f"{folder} must be empty or a sweep's folder, but has no {_STUDY}")
        return None
    try:
        study: dict[str, Any] = json.loads(path.read_bytes())
        version = int(study["format"])
        if version <= FORMAT:
            study["settings"]["seed"], study["axes"], study["cells"]
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error!r}") from None
    check_format(version, FORMAT, path)
    return study


def open_folder(folder: Path, study: dict[str, Any], cells: Sequence[Cell]) -> dict[int, Record]:
    """Claims the folder for this study, and returns the cells that it already holds."""
    wanted = _without_infinity({"format": FORMAT, **study, "cells": _fingerprint(cells)})
    found = read_study(folder)
    if found is None:
        folder.mkdir(parents=True, exist_ok=True)
        _write(folder / _STUDY, wanted)
    elif differences := [
        *(key for key, value in wanted["settings"].items() if found["settings"].get(key) != value),
        *(
            axis
            for axis in found["axes"] | wanted["axes"]
            if not _is_same_axis(axis, found["axes"].get(axis), wanted["axes"].get(axis))
        ),
        *(["a policy or a delay distribution"] if found["cells"] != wanted["cells"] else []),
    ]:
        raise InputError(
            f"{folder} holds a different study (it differs in {differences[0]}); "
            "choose another folder"
        )
    (folder / "cells").mkdir(exist_ok=True)
    return _read_cells(folder, len(cells))


def _is_same_axis(axis: str, found: Any, wanted: Any) -> bool:
    # Releases before 0.4.0 kept a delay's numeric name as text. The fingerprint holds the laws.
    if axis == "delay" and found and isinstance(found[0], str) and isinstance(wanted[0], float):
        return len(found) == len(wanted)
    return bool(found == wanted)


def store_cell(folder: Path, index: int, cell: Cell, record: Record) -> None:
    _write(folder / "cells" / f"{index}.json", {"place": cell.place, "record": record})


def store_dataset(folder: Path, dataset: xr.Dataset) -> None:
    with replacing(folder / "sweep.nc") as partial:
        dataset.to_netcdf(partial, engine="scipy")


def load_folder(folder: Path) -> xr.Dataset:
    study = read_study(folder) if (folder / _STUDY).exists() else None
    if study is None:
        raise InputError(f"{folder} is a folder with no {_STUDY}, so no sweep wrote it")
    count = math.prod(map(len, study["axes"].values()))
    return as_dataset(study, _read_cells(folder, count))


def _read_cells(folder: Path, count: int) -> dict[int, Record]:
    records = {}
    for index in range(count):
        try:
            record = json.loads((folder / "cells" / f"{index}.json").read_bytes())["record"]
            records[index] = {k: math.inf if v == "inf" else v for k, v in record.items()}
        except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
            continue  # a missing or damaged cell is run again
    return records


def _fingerprint(cells: Sequence[Cell]) -> str:
    described: dict[int, Any] = {}

    def identity(thing: Any) -> Any:
        if id(thing) not in described:
            described[id(thing)] = _identity(thing)
        return described[id(thing)]

    digest = hashlib.sha256()
    for cell in cells:
        if not isinstance(cell.setup, str):
            parts = [
                identity(value) for value in stored_fields(cell.setup, type(cell.setup)).values()
            ]
            digest.update(json.dumps(parts).encode())
    return digest.hexdigest()


def _identity(thing: Any) -> list[Any]:
    if isinstance(thing, Fleet):
        return [describe(thing.processes, {}), thing.weights, thing.channels]
    if isinstance(thing, AnyScheduler):
        plain = {
            key: value for key, value in vars(thing).items() if isinstance(value, int | float | str)
        }
        return [built_in_name_of(thing) or [name_of(thing), plain, _user_code(thing)]]
    return [describe(thing, {}), _user_code(thing) if isinstance(thing, Policy) else None]


def _user_code(policy: object) -> list[Any]:
    tables: Mapping[str, Any] = {
        name: np.asarray(value, dtype=object).astype(str).tolist()
        for name, value in vars(policy).items()
        if isinstance(value, np.ndarray | list | tuple)
    }
    kind: type = type(policy)
    return [_source(kind), tables]


@cache
def _source(policy_class: type) -> str:
    try:
        return inspect.getsource(policy_class)
    except (OSError, TypeError):
        return ""
