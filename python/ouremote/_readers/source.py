"""From a path, a stream or an archive to bytes, and from bytes to UTF-8."""

import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ouremote._base.errors import InputError
from ouremote._base.text import printable
from ouremote._readers.notes import GuessedEncoding, Note, texts

SIZE_LIMIT = 2**30
_ENCODING = "--encoding (encoding= in Python)"

# Among all encodings, the °C of a table passes for Chinese. A ping log has enough words to tell.
_TABLE_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_TABLE_ENCODINGS += ["cp1252", "cp1251", "cp866"]


@contextmanager
def naming(source: object) -> Iterator[list[Note]]:
    """Gives a list for the notes on a file. Any error then starts with the file's name."""
    notes: list[Note] = []
    try:
        yield notes
    except InputError as error:
        doubts = texts(note for note in notes if isinstance(note, GuessedEncoding))
        reason = "; ".join([str(error), *doubts])
        if isinstance(source, str | os.PathLike):
            name = "standard input" if os.fspath(source) == "-" else os.fspath(source)
            reason = f"{name}: {reason}"
        raise InputError(printable(reason)) from None


def check_size(size: int) -> None:
    if size > SIZE_LIMIT:
        raise InputError(
            f"it holds more than the size limit of {SIZE_LIMIT // 2**30} GiB; "
            "use a part of it, or pass arrays from Python"
        )


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike | io.IOBase)


def read_bytes(source: Any) -> bytes:
    """The content of a path, of standard input if that is "-", or of an open file, unpacked."""
    if isinstance(source, io.IOBase) or os.fspath(source) == "-":
        stream: Any = source if isinstance(source, io.IOBase) else sys.stdin
        data = getattr(stream, "buffer", stream).read(SIZE_LIMIT + 1)
        data = data.encode() if isinstance(data, str) else data
    else:
        file = Path(source).expanduser()
        size = file.stat().st_size
        check_size(size)
        with file.open("rb") as stream:
            data = stream.read() if size else stream.read(SIZE_LIMIT + 1)  # a pipe has no size
    if data.startswith(b"PK\x03\x04"):
        data = _unzip(data)
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    check_size(len(data))
    return bytes(data)


def open_zip(data: bytes) -> zipfile.ZipFile:
    """The archive, if the sizes that it states are within the limit. zipfile holds it to them."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception as error:  # zipfile raises many kinds
        raise InputError(f"it is not a readable zip archive or Excel workbook ({error})") from None
    check_size(sum(item.file_size for item in archive.infolist()))
    return archive


def _unzip(data: bytes) -> bytes:
    archive = open_zip(data)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return data  # a workbook
    names = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX/|$)", name)]
    if len(names) != 1:
        raise InputError(f"a zip must hold one file, and this holds {names[:10]}; unpack it")
    try:
        with archive.open(names[0]) as member:
            return member.read(archive.getinfo(names[0]).file_size + 1)
    except Exception as error:  # each method of compression has errors of its own
        raise InputError(f"its zip compression is damaged or encrypted ({error})") from None


def _gunzip(data: bytes) -> bytes:
    stated_size = int.from_bytes(data[-4:], "little")
    if stated_size < 1100 * len(data):  # no gzip packs tighter, so a larger figure is damage
        check_size(stated_size)
    try:
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(SIZE_LIMIT + 1)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"its gzip compression is cut short or damaged ({error})") from None


def encoding_of(data: bytes, notes: list[Note]) -> str:
    from charset_normalizer import from_bytes

    pages = None if re.search(rb"(?i)\bping\b", data[:300]) else _TABLE_ENCODINGS
    best = from_bytes(data, cp_isolation=pages, threshold=1, preemptive_behaviour=False).best()
    if best is None:
        raise InputError(f"it is not text, Excel or Parquet, or it needs {_ENCODING}")
    name = best.encoding
    if not name.startswith(("ascii", "utf")):
        text = f"the text is not UTF-8, and was read as {name}; {_ENCODING} sets that"
        notes.append(GuessedEncoding(text))
    return "utf-8" if name == "ascii" else name.replace("_", "-")


def as_utf8(data: bytes, encoding: str) -> bytes:
    """The text in UTF-8, with Unix line ends and without the padding that some loggers leave."""
    try:
        text = data.decode(encoding).removeprefix("\ufeff").rstrip("\0\x1a")
    except UnicodeError as error:
        raise InputError(f"it is not in {encoding} ({error}); check {_ENCODING}") from None
    if re.search("[\0-\x06]", text[:4096]):
        raise InputError("it is not text, Excel or Parquet")
    if not text or text.isspace():
        raise InputError("it is empty")
    return text.encode(errors="replace").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def lines_between(data: bytes, first: int | None, last: int | None) -> bytes:
    """The lines before the first are blanked, so that the others keep their numbers."""
    if first is None and last is None:
        return data
    above = (first or 1) - 1
    kept = b"\n".join(data.split(b"\n")[above:last])
    if not kept.strip():
        raise InputError(f"it has no text from line {above + 1:,} to {last or 'its end'}")
    return b"\n" * above + kept
