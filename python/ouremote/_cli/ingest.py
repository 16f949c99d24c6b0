"""ouremote ingest."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Option

from ouremote._base.log import log
from ouremote._base.progress import working
from ouremote._base.streams import Lines
from ouremote._gateway import inbox, state_file
from ouremote._gateway.pipe_source import contents

_WHAT = "an uplink with a time"
_AT_ONCE = 1000  # so that the receiver never waits long for its state


def ingest(
    state: Annotated[Path, Option(metavar="FOLDER", help="The folder of receive --state.")],
) -> None:
    """Hand the uplinks on standard input to a receiver, which stores those that it missed."""
    lines, count = Lines(), 0
    with state_file.connected(state_file.existing(state)) as database, working("ingesting"):
        state_file.make_writable(database)
        uplinks = _uplinks(lines)
        while part := list(islice(uplinks, _AT_ONCE)):
            inbox.put(database, part)
            count += len(part)
    lines.sum_up(count, _WHAT)
    log.info("%s uplinks were handed over; ouremote status shows how many still wait", f"{count:,}")


def _uplinks(lines: Lines) -> Iterator[tuple[float, str]]:
    for content, origin in contents(lines, _WHAT):
        if content.uplink and content.time is not None:
            yield content.time, content.text
        else:
            lines.skip(f"is not {_WHAT}", origin)
