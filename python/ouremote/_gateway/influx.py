"""The sink for a database. Lines wait in the store, and a thread posts the oldest of them."""

import math
import threading
import time
from concurrent.futures import Future, wait

from ouremote._base import clock
from ouremote._base.log import Warnings, log
from ouremote._gateway.backlog import Batch, Entry
from ouremote._gateway.database import Database, TryLater
from ouremote._gateway.line_protocol import STORED_KINDS, LineProtocol
from ouremote._gateway.rows import Row
from ouremote._gateway.store import Store

_BATCH = 5000  # lines, as InfluxDB advises
_BEHIND = 4 * _BATCH  # with more waiting, a database that works sets the pace
# In seconds.
_GATHER, _FIRST_RETRY, _LONGEST_RETRY = 0.2, 0.25, 8
_CATCH_UP, _CATCH_UP_AT_START = 0.5, 3
_OUTAGE = 60  # a full backlog stops the input until the database has been away so long


class Influx:
    kinds = STORED_KINDS

    def __init__(self, database: Database, store: Store, protocol: LineProtocol) -> None:
        self._database, self._store, self._protocol = database, store, protocol
        self._backlog, self._warn = store.backlog, Warnings()
        self._posting: tuple[Batch, Future[dict[bytes, str]]] | None = None
        self._next_post = self._retry = 0.0
        self._trouble, self._trouble_since = "", math.inf
        self._counts = dict.fromkeys(("stored", "refused", "dropped"), 0)

    def write(self, rows: list[Row]) -> None:
        is_kept = self._store.is_kept
        self._backlog.append(
            [
                Entry(len(lines), "".join(lines).encode(), row.text.encode() if is_kept else b"")
                for row in rows
                if (lines := self._protocol.lines(row))
            ]
        )

    def write_health(self, lines: str) -> None:
        if not self._trouble:  # reports must not crowd rows out of the backlog
            self._backlog.append([Entry(0, lines.encode())])

    def flush(self) -> None:
        deadline = clock.now() + _CATCH_UP
        self._advance(0)
        while self._backlog.rows > _BEHIND and not self._trouble and clock.now() < deadline:
            self._advance(deadline - clock.now())
        while self._backlog.is_full and clock.now() < self._trouble_since + _OUTAGE:
            self._hurry()
        while self._backlog.is_full:
            dropped = self._backlog.remove(self._backlog.oldest(1))
            self._counts["dropped"] += dropped
            self._store.totals["lost_rows"] += dropped
            self._warn("the backlog is full, so its oldest rows are dropped")
        self._store.set_fact("trouble", self._trouble)
        self._store.commit()

    def catch_up(self) -> None:
        """Posts what an earlier run left. On a full disk, that makes room for all else."""
        deadline = clock.now() + _CATCH_UP_AT_START
        while not self._backlog.is_empty and not self._trouble:
            if clock.now() > deadline and not self._store.is_stuck:
                break
            self._hurry()

    def drain(self, patience: float, is_renewed: bool = True) -> None:
        """Posts what is left. It gives up when no line has gone for so many seconds."""
        waiting, deadline = self._backlog.rows, clock.now() + patience
        while not self._backlog.is_empty and clock.now() < deadline:
            self._hurry()
            if is_renewed and self._backlog.rows < waiting:
                waiting, deadline = self._backlog.rows, clock.now() + patience

    def finish(self, patience: float) -> None:
        """A stop may come in the middle of a batch. With a state, a long backlog can wait."""
        if self._store.is_kept:
            self._store.roll_back()
        self.drain(patience, is_renewed=not self._store.is_kept)
        counts = self._counts | {"still waiting": self._backlog.rows}
        summary = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
        log.info("rows for the database: %s", summary or 0)

    def _hurry(self) -> None:
        if not self._trouble:
            self._next_post = 0
        elif not self._posting:
            time.sleep(0.05)
        self._advance(0.05)

    def _advance(self, patience: float) -> None:
        if self._posting and wait([self._posting[1]], max(patience, 0)).done:
            posted, self._posting = self._posting, None
            self._settle(*posted)
        is_due = clock.now() >= self._next_post or (
            self._backlog.rows >= _BATCH and not self._trouble
        )
        if is_due and not self._posting and not self._backlog.is_empty:
            self._start(self._backlog.oldest(_BATCH), self._backlog.newest_line())

    def _start(self, batch: Batch, spare: bytes) -> None:
        def post() -> None:
            try:
                answer.set_result(self._database.post(batch.lines, spare))
            except Exception as error:  # the loop's thread gets it
                answer.set_exception(error)

        answer: Future[dict[bytes, str]] = Future()
        self._posting, self._next_post = (batch, answer), clock.now() + _GATHER
        # A pool's thread would hold up the exit until a stalled server had answered.
        threading.Thread(target=post, daemon=True).start()

    def _settle(self, batch: Batch, answer: Future[dict[bytes, str]]) -> None:
        try:
            bad = answer.result()
        except TryLater as trouble:
            if str(trouble)[:12] != self._trouble[:12]:
                log.warning("the database at %s %s; rows wait", self._database.host, trouble)
            self._trouble, self._trouble_since = str(trouble), min(self._trouble_since, clock.now())
            self._retry = min(max(2 * self._retry, _FIRST_RETRY), _LONGEST_RETRY)
            self._next_post = clock.now() + max(self._retry, trouble.wait)
            return
        if self._trouble:
            log.info("the database is back")
        self._trouble, self._trouble_since, self._retry = "", math.inf, 0
        refused = self._set_aside(batch, bad) if bad else 0
        self._counts["refused"] += refused
        self._counts["stored"] += self._store.remove(batch) - refused

    def _set_aside(self, batch: Batch, bad: dict[bytes, str]) -> int:
        line, reason = next(iter(bad.items()))
        self._warn(
            "the database refused rows with %s, such as %s",
            reason[:500],
            line.decode()[:200].strip(),
        )
        refused = 0
        for entry in self._backlog.entries_of(batch):
            lines = [line for line in entry.lines.splitlines(keepends=True) if line in bad]
            if lines and entry.rows:
                self._store.aside.add_refused(Entry(len(lines), b"".join(lines), entry.uplink))
                refused += len(lines)
        return refused
