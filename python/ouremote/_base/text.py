"""Users' text, made safe for the place where it is shown."""

import html
import json
import math
import re
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

_HIDDEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def printable(text: object) -> str:
    """The text on one line, with control characters spelled out, so no terminal obeys them."""
    if str(text).isprintable():
        return str(text)
    return "".join(
        c.encode("unicode_escape").decode() if unicodedata.category(c) in _HIDDEN else c
        for c in str(text)
    )


def plot_text(text: object) -> str:
    """The text for Matplotlib, which reads dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")


def csv_text(text: object) -> str:
    """One quoted cell, which no spreadsheet takes for a formula."""
    shown = printable(text).replace('"', '""')
    if shown.lstrip().startswith(("=", "+", "-", "@")):
        shown = "'" + shown
    return f'"{shown}"'


def identifier(text: str) -> str:
    """Lower-case letters, digits and underscores. Texts that differ give identifiers that do."""
    if re.fullmatch("[a-z][a-z0-9_]{0,47}", text):
        return text
    letters = re.sub("[^a-z0-9]+", "_", text.lower())[-39:].strip("_")
    return f"{letters}_{zlib.crc32(text.encode(errors='replace')):08x}".lstrip("_")


def without_unit(name: str) -> str:
    """A column's name, less a last part in brackets."""
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", name)


def number_text(number: float) -> str:
    return f"{number:.12g}" if abs(number) < 1e9 else f"{number:.16g}"


def json_line(data: Any) -> str:
    return json.dumps(without_nan(data))


def without_nan(data: Any) -> Any:
    """JSON has no inf and no NaN."""
    if isinstance(data, dict):
        return {key: without_nan(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [without_nan(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def html_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], notes: Iterable[str] = ()
) -> str:
    """A small table for a notebook. None is an empty cell."""

    def row(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(_element(tag, cell) for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in rows)
    table = f"{_element('caption', title)}<thead>{row('th', header)}</thead><tbody>{body}</tbody>"
    # These classes keep a notebook from reading dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table>{table}</table>'
        + "".join(_element("p", note) for note in notes)
        + "</div>"
    )


def _element(tag: str, content: object) -> str:
    text = f"{content:.6g}" if isinstance(content, float) else "" if content is None else content
    return f"<{tag}>{html.escape(printable(text))}</{tag}>"
