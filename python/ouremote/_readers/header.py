"""Finds the delimiter, the header and the first row of data in a text table."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ouremote._base.errors import InputError
from ouremote._base.units import SECONDS
from ouremote._readers.cells import KNOWN_UNIT, TIME_NAME, Kind, kind_of, usual_kind
from ouremote._readers.layout import NO_DELIMITER, SPACE, Layout

_FIRST_LINE = "--first-line (first_line= in Python)"


@dataclass(frozen=True)
class Header:
    delimiter: str
    names: list[str]  # with "" for a column that has none
    units: list[str]  # from a row of units
    first_line: int  # the number, from 1, of the header's first line or else of the first row
    first_row: int  # the number of lines above the data
    timeless_rows: int  # the last of those, which are data but for their time


def find_header(lines: list[str], stated: Layout) -> Header:
    body = [line for line in lines if re.search(r"\d", line) and not _is_comment(line)]
    body = body[len(body) // 4 :]
    if not body:
        raise InputError("it holds no numbers")
    delimiter = stated.delimiter or _delimiter(body, lines)
    rows = [split_row(line, delimiter) for line in body]
    width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    kinds = [
        usual_kind(column) for column in zip(*(r for r in rows if len(r) == width), strict=True)
    ]
    for number, line in enumerate(lines):
        first = split_row(line, delimiter)
        if not _is_comment(line) and _is_data(first, kinds):
            number -= _damaged_rows(lines[:number], delimiter, kinds)
            upwards = (split_row(text, delimiter) for text in reversed(lines[:number]))
            timeless = len([*itertools.takewhile(lambda row: _lacks_time(row, kinds), upwards)])
            number -= timeless
            above = [split_row(text.lstrip("#%/ "), delimiter) for text in lines[:number]]
            placed = _placed_names(lines[:number], line) if delimiter == SPACE else []
            is_placed = len(placed) == width
            first_row = _first_row(lines, above, number)
            if is_placed:
                worded = [k for k in range(number) if re.search(r"[^\W\d_]", lines[k])]
                names, units, top = placed, [""] * width, worded[-2:][0]
            else:
                names, units, used = _header(above, first, kinds)
                if not (stated.first_line and used):
                    _check_fit(lines[:number], above, used, width)
                top = min(used, default=first_row)
            return Header(delimiter, names, units, top + 1, first_row + timeless, timeless)
    raise InputError(f"it holds no column of numbers; a typical line is {body[-1][:80]!r}")


def _check_fit(lines: list[str], above: list[list[str]], used: list[int], width: int) -> None:
    """Refuses a doubtful header, and rows with no header under a line that looks like one."""
    worded = [k for k, line in enumerate(lines) if re.search(r"\w", line) and not _is_comment(line)]
    between = [k for k in worded if k > max(used, default=-1)]
    if not between:
        return
    advice = f"give the number of the header's line, or {len(lines) + 1} for none, as {_FIRST_LINE}"
    is_set_off = any(len(above[k]) < width - 1 for k in between)
    if used and is_set_off and not any(TIME_NAME.search(cell) for k in used for cell in above[k]):
        line = lines[used[0]].strip()[:80]
        raise InputError(f"line {used[0] + 1}, {line!r}, may or may not be its header; {advice}")
    names = [cell for cell in above[between[-1]] if cell]
    is_named = len(names) > 1 and any(map(TIME_NAME.search, names))
    if not used and is_named and all(kind_of(n) == "text" and n[-1] != ":" for n in names):
        raise InputError(
            f"its header has {len(names)} names, but its rows have {width} cells; if the numbers "
            f"have decimal commas, quote them; otherwise check --delimiter, or {advice}"
        )


def _placed_names(above: list[str], first: str) -> list[str]:
    """Under fixed widths, a name may have spaces and take two lines. Its place gives its column."""
    header = [line for line in above if re.search(r"[^\W\d_]", line)][-2:]
    cells = list(re.finditer(r"\S+", first))
    phrases = [list(re.finditer(r"\S+( \S+)*", line)) for line in header]
    phrases = [
        matches
        for matches in phrases
        if len(cells) / 3 < len(matches) <= len(cells) and len(matches) > 1
    ]
    if not phrases or all(len(matches[0].string.split()) == len(cells) for matches in phrases):
        return []
    places = phrases[-1] if len(phrases[-1]) == len(cells) else cells
    words: list[list[str]] = [[] for _ in cells]
    for phrase in itertools.chain(*phrases):
        overlaps = [min(phrase.end(), p.end()) - max(phrase.start(), p.start()) for p in places]
        words[overlaps.index(max(overlaps))].append(phrase[0])
    return list(map(" ".join, words)) if all(words[2:]) else []


def _damaged_rows(above: list[str], delimiter: str, kinds: list[Kind]) -> int:
    """The rows of data with one bad cell each, right under the header."""
    for rows, line in enumerate(reversed(above)):
        row = [kind_of(cell) for cell in split_row(line, delimiter)]
        if not len(row) == len(kinds) > 2 or _is_comment(line):
            break
        if "number" not in row:
            return rows
        if sum(found not in (kind, "missing") for found, kind in zip(row, kinds, strict=True)) != 1:
            break
    return 0


def _first_row(lines: list[str], above: list[list[str]], number: int) -> int:
    """Steps back over lone markers such as NaN, which are data with no value."""
    while number and lines[number - 1].strip() and len(above[number - 1]) == 1:
        if kind_of(above[number - 1][0]) != "missing":
            break
        number -= 1
    return number


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//", "%"))


def split_row(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACE:
        line = " ".join(line.split())
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
    except csv.Error:
        raise InputError("it has a line that is too long to be a row of a table") from None


def _delimiter(body: list[str], lines: list[str]) -> str:
    for delimiter in ("\t", ";", "|", ",", SPACE):
        if delimiter == "," and _commas_are_decimal(body, lines):
            continue
        if delimiter == SPACE and usual_kind(line.strip('"') for line in body) == "number":
            cells = [line.split() for line in body]
            if usual_kind(row[-1] for row in cells) != "number" or not _rises(cells):
                continue
        if sum(len(split_row(line, delimiter)) > 1 for line in body) > len(body) / 2:
            return delimiter
    return NO_DELIMITER


def _rises(rows: list[list[str]]) -> bool:
    """Whether the first cells could be times."""
    try:
        firsts = [float(row[0]) for row in rows]
    except ValueError:
        return False
    steps = [b - a for a, b in itertools.pairwise(firsts)]
    return max(sum(s > 0 for s in steps), sum(s < 0 for s in steps)) >= 0.9 * len(steps)


def _commas_are_decimal(body: list[str], lines: list[str]) -> bool:
    """Tells 23,5 as one number from 23,5 as a time and a value."""
    numbers = re.compile(r"\s*(\S+\s+)*-?[\d.]+(,\d+([eE][-+]?\d+)?)?\s*")
    if sum(len(line) < 500 and bool(numbers.fullmatch(line)) for line in body) < 0.9 * len(body):
        return False
    if any(", " in line for line in body):
        return False
    above = itertools.takewhile(lambda line: not numbers.fullmatch(line[:500]), lines)
    header = [line for line in above if line.strip() and not _is_comment(line)][-1:]
    if header and "," in header[0]:
        return False
    return not _rises([line.split(",") for line in body])


def _is_data(row: list[str], kinds: list[Kind]) -> bool:
    if len(row) != len(kinds):
        return False
    pairs = [(kind_of(cell), kind) for cell, kind in zip(row, kinds, strict=True)]
    pairs = [(found, kind) for found, kind in pairs if kind not in ("text", "missing")]
    if any(found == kind == "date" for found, kind in pairs):
        return {found for found, _ in pairs} != {"text", "date", "missing"}  # as in a title block
    return any(f == k for f, k in pairs) and all(f in (k, "missing") for f, k in pairs)


def _lacks_time(row: list[str], kinds: list[Kind]) -> bool:
    others: list[Kind] = ["text" if kind in ("date", "clock") else kind for kind in kinds]
    is_named = any(len(cell) < 12 and TIME_NAME.search(cell) for cell in row)
    return others != kinds and _is_data(row, others) and not is_named


def _header(
    above: list[list[str]], first: list[str], kinds: list[Kind]
) -> tuple[list[str], list[str], list[int]]:
    """The names, the units, and the places of the lines that give them."""
    width = len(kinds)
    rows, places = [], {}  # the nearest to the data comes first
    for place, row in reversed([*enumerate(above)]):
        while len(row) > width and not row[-1]:
            row = row[:-1]
        if width - 1 <= len(row) <= width and any(kind_of(cell) == "text" for cell in row):
            rows.append(row)
            places[id(row)] = place
    below = [row for row, upper in itertools.pairwise(rows[:3]) if _are_units(row, upper)]
    units = below[0] if below and len(below[0]) == width else [""] * width
    rows = [row for row in rows if row is not units]
    # Of a title, a header and further rows, the header is the one that names the time.
    named = [row for row in rows if len(row) > 1 and any(map(TIME_NAME.search, row))]
    named.sort(key=lambda row: not any(len(c) > 3 and TIME_NAME.search(c) for c in row))
    header = next(iter(named or rows), [""] * width)
    names = _fitted(header, first, kinds)
    # Names that repeat or are left out are told apart by the other line of the header.
    needed = [name for name, kind in zip(names, kinds, strict=True) if kind == "number"]
    pair = [row for row in rows[:2] if len(row) == width and "date" not in map(kind_of, row)]
    is_enough = all(needed[1:]) and len(set(needed)) == len(needed)
    used = [units, header] if any(names) else []
    if len(pair) == 2 and header in pair and not is_enough:
        used += pair
        spanning: Iterable[str] = itertools.accumulate(pair[1], lambda left, cell: cell or left)
        names = [f"{upper} {lower}".strip() for upper, lower in zip(spanning, pair[0], strict=True)]
    lines = sorted({places[id(row)] for row in used if id(row) in places})
    return names, [unit.strip("()[] ") for unit in units], lines


def _are_units(row: list[str], upper: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    units = [c for c in cells if re.fullmatch(rf"[(\[].*[)\]]|{KNOWN_UNIT}", c) or c in SECONDS]
    has_names_above = len(upper) == len(row) and all(kind_of(c) != "number" for c in upper)
    is_filled = all(above for above, cell in zip(upper, row, strict=False) if cell in units)
    return len(row) > 1 and has_names_above and is_filled and 2 * len(units) >= len(cells)


def _fitted(header: list[str], first: list[str], kinds: list[Kind]) -> list[str]:
    width = len(kinds)
    if len(header) == width:
        return header
    if kinds[-1] == "missing":
        return [*header, ""]
    if kinds[0] == "text" or (first[0].isdigit() and int(first[0]) < 1e8 and width > 2):
        return ["", *header]  # R's row names
    if kinds[:2] == ["date", "clock"] and len(header) > 1:
        return [header[0], "", *header[1:]]
    if len(header) == 1:
        return [""] * width  # a title
    raise InputError(
        f"its header has {len(header)} names, but its rows have {width} cells, as in {first}; "
        "if the numbers have decimal commas, quote them or separate the columns by semicolons"
    )
