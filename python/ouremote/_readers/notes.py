"""What a reader has to say about a file. A program goes by the type, and a user gets the text."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    text: str


class GuessedEncoding(Note):
    """Names with other letters than ASCII's may be wrong."""


@dataclass(frozen=True)
class CodeLeftOut(Note):
    code: float


def texts(notes: Iterable[Note]) -> tuple[str, ...]:
    return tuple(note.text for note in notes)
