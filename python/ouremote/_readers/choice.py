"""Finds the column or the series that a user means."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeVar

from ouremote._base.errors import InputError
from ouremote._readers.table import Column, Table, names_of


class Named(Protocol):
    @property
    def name(self) -> str: ...


Thing = TypeVar("Thing", bound=Named)


def plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def named_exactly(things: Sequence[Thing], wanted: str | int) -> list[Thing]:
    spellings: tuple[Callable[[str], str], ...] = (str, plain)
    found = ([t for t in things if spell(t.name) == spell(str(wanted))] for spell in spellings)
    return next(filter(None, found), [])


def named_in_part(
    things: Sequence[Thing], wanted: str | int, parts: Callable[[Thing], Sequence[str]]
) -> list[Thing]:
    """The best matches: a whole part of the name, then any stretch of it, then each word."""
    text = plain(str(wanted))
    spelled = [(thing, [plain(part) for part in (thing.name, *parts(thing))]) for thing in things]

    def matches() -> Iterator[list[Thing]]:
        yield [thing for thing, spellings in spelled if text in spellings]
        yield [
            thing for thing, spellings in spelled if all(word in spellings for word in text.split())
        ]
        yield [thing for thing, spellings in spelled if text in spellings[0]]
        yield [
            thing
            for thing, spellings in spelled
            if all(_is_in(word, spellings) for word in text.split())
        ]
        for words in (text.split(), re.findall(r"[^\s/.]+", text) or [text]):
            yield [
                thing
                for thing, spellings in spelled
                if all(w in " ".join(spellings) for w in words)
            ]

    return next(filter(None, matches()), []) if text else []


def _is_in(word: str, parts: list[str]) -> bool:
    """The number 7 is no part of 17."""
    return word in parts or (not word.isdecimal() and word in " ".join(parts))


def column_at(table: Table, wanted: str | int) -> list[Column]:
    is_position = str(wanted).isdecimal() and len(str(wanted)) < 9 and int(wanted) >= 1
    return table.columns[int(wanted) - 1 : int(wanted)] if is_position else []


def find_column(table: Table, wanted: str | int, option: str) -> Column:
    found = (
        named_exactly(table.columns, wanted)
        or column_at(table, wanted)
        or named_in_part(table.columns, wanted, lambda column: [column.alias])
    )
    if len(found) != 1:
        raise InputError(
            f"it has {'several columns' if found else 'no column'} called {wanted!r}; "
            f"give {option} one of {names_of(table.columns)}, or a position from 1"
        )
    return found[0]
