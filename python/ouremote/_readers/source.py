"""From a path, a stream or an archive to bytes, and from bytes to UTF-8."""

import codecs
import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ouremote._base.text import printable

SIZE_LIMIT = 2**30

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp850", "cp866", "cp1253", "cp1254", "mac_roman"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "big5"]


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Starts any error with the file's name."""
    try:
        yield
    except ValueError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        name = "standard input" if os.fspath(source) == "-" else os.fspath(source)
        raise ValueError(printable(f"{name}: {error}")) from None


def check_size(size: int) -> None:
    if size > SIZE_LIMIT:
        raise ValueError(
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
        raise ValueError(f"it is not a readable zip archive or Excel workbook ({error})") from None
    check_size(sum(item.file_size for item in archive.infolist()))
    return archive


def _unzip(data: bytes) -> bytes:
    archive = open_zip(data)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return data  # a workbook
    names = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX/|$)", name)]
    if len(names) != 1:
        raise ValueError(f"a zip must hold one file, and this holds {names[:10]}; unpack it")
    try:
        with archive.open(names[0]) as member:
            return member.read(archive.getinfo(names[0]).file_size + 1)
    except Exception as error:  # each method of compression has errors of its own
        raise ValueError(f"its zip compression is damaged or encrypted ({error})") from None


def _gunzip(data: bytes) -> bytes:
    stated_size = int.from_bytes(data[-4:], "little")
    if stated_size < 1100 * len(data):  # no gzip packs tighter, so a larger figure is damage
        check_size(stated_size)
    try:
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(SIZE_LIMIT + 1)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"its gzip compression is cut short or damaged ({error})") from None


def as_utf8(data: bytes, notes: list[str], expected: Iterable[object] = ()) -> bytes:
    """The text in UTF-8, with Unix line ends. `expected` words help to tell code pages apart."""
    encoding = _wide_encoding(data)
    if encoding is None:
        data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
        if re.search(rb"[\0-\x06]", data[:4096]):
            raise ValueError("it is not text, Excel or Parquet")
        if not _is_utf8(data):
            encoding = _code_page(data, [str(word) for word in expected if word is not None])
            notes.append(f"the text is not UTF-8, and was read as {encoding}")
    if encoding is not None:
        data = data.decode(encoding, errors="replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data or data.isspace():
        raise ValueError("it is empty")
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _code_page(data: bytes, expected: list[str]) -> str:
    from charset_normalizer import from_bytes

    head = data[:200_000]
    lines = b"\n".join(line for line in head.splitlines() if not line.isascii())[:5000]
    for word in (word.casefold() for word in expected if not word.isascii()):
        for page in _CODE_PAGES:
            with suppress(UnicodeError):
                if word in lines.decode(page).casefold():
                    return page
    # A few accents or degree signs are too little for a guess, and most often Western.
    if not re.search(rb"[\x80-\xff]{3}", lines):
        return "cp1252"
    best = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
