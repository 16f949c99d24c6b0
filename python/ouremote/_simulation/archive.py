"""A NumPy .npz archive that also holds meta.json. docs/sweeps.md has the format."""

import json
import os
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ouremote._base.errors import InputError
from ouremote._base.files import check_format, replacing

FORMAT = 3
_META = "meta.json"

Arrays: TypeAlias = dict[str, Any]
Entry: TypeAlias = dict[str, Any]  # plain data, which may name arrays
_Built = TypeVar("_Built")


def write_archive(
    path: str | os.PathLike[str],
    kind: str,
    results: Mapping[str, _Built],
    entry_of: Callable[[str, _Built, Arrays], Entry],
) -> None:
    """`entry_of` describes a result, and adds its arrays under a prefix."""
    arrays: Arrays = {}
    entries = [
        {"name": name, **entry_of(f"{i}/", result, arrays)}
        for i, (name, result) in enumerate(results.items())
    ]
    meta = {"ouremote": kind, "format": FORMAT, "results": entries}
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(_META, json.dumps(meta, indent=1, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def read_archive(path: Path, build: Callable[[str, list[Entry], Arrays], _Built]) -> _Built:
    """Gives `build` what `write_archive` took. What it cannot use counts as damage."""
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                meta = json.loads(archive.read(_META))
                if meta["format"] <= FORMAT:
                    built = build(meta["ouremote"], meta["results"], _arrays_in(archive))
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise InputError(
                f"{path} is truncated, damaged or not a saved result: {error}"
            ) from None
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path} is damaged or not a saved result: {error!r}") from None
    check_format(meta["format"], FORMAT, path)
    return built


def results_from(
    entries: list[Entry], arrays: Arrays, result_of: Callable[[str, Entry, Arrays], _Built]
) -> dict[str, _Built]:
    return {entry["name"]: result_of(f"{i}/", entry, arrays) for i, entry in enumerate(entries)}


def _arrays_in(archive: zipfile.ZipFile) -> Arrays:
    arrays = {}
    for member in archive.namelist():
        if member.endswith(".npy"):
            with archive.open(member) as stream:
                arrays[member.removesuffix(".npy")] = np.load(stream, allow_pickle=False)
                stream.read()  # the checksum is tested at the end
    return arrays
