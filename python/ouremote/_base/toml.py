"""TOML files that people edit."""

import sys
from pathlib import Path
from typing import Any

from ouremote._base.errors import InputError
from ouremote._base.text import printable

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_LARGEST = 2**20
_LONGEST_LINE = 10_000  # the parser's time grows as the square of a dotted key


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(str(error)) from None
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None


def read_toml(path: Path) -> dict[str, Any]:
    """It may be in UTF-8 or, as some Windows tools write, in UTF-16."""
    with path.open("rb") as file:
        data = file.read(_LARGEST + 1)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        if len(data) > _LARGEST or max(map(len, text.split("\n"))) > _LONGEST_LINE:
            raise InputError("it is far too long")
        return parse_toml(text)
    except ValueError as error:
        raise InputError(printable(f"{path} is not a TOML file in UTF-8: {error}")) from None
