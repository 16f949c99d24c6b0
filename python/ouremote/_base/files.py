"""Stored files: writing that a crash cannot leave half done, and the check of a format."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ouremote._base.errors import InputError

PARTIAL_SUFFIX = ".partial"


def check_writable(path: str | os.PathLike[str]) -> Path:
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(2, "No such folder", str(Path(path).parent))
    if target.exists() and not target.is_file():
        raise InputError(f"{path} must be a file's name, but is a folder or a device")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(13, "Permission denied", str(path))
    return target


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Gives a path to write to. Only a finished file takes the place of `path`."""
    target = check_writable(path)
    partial = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}")
    try:
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def check_format(found: int, supported: int, path: object) -> None:
    if not found <= supported:
        raise InputError(
            f"{path} has format {found}, which is newer than the {supported} that this release "
            "reads; upgrade ouremote"
        )
